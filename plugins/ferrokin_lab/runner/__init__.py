"""Run a simulation into a folder, and go on with one that was cut off."""

from ferrokin_lab.runner.resuming import resume
from ferrokin_lab.runner.starting import record, run_case

__all__ = ["record", "resume", "run_case"]
