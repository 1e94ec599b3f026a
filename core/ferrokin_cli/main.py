"""The entry point of the command, under its released name."""

from ferrokin_lab.cli.main import main

__all__ = ["main"]
