"""Stored runs. This file only forwards names."""

from ferrokin_lab.store import Run, open_run

__all__ = ["Run", "open_run"]
