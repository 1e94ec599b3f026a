"""Runs on the disk. docs/format.md describes the files."""

from ferrokin_lab.store.run import Run, open_run

__all__ = ["Run", "open_run"]
