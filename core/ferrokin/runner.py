"""Run a simulation into a folder, or resume one. This file only forwards names."""

from ferrokin_lab.runner import record, resume, run_case

__all__ = ["record", "resume", "run_case"]
