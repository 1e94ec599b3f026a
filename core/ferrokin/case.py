"""Case files. This file only forwards names."""

from ferrokin_lab.case import Case, read_case

__all__ = ["Case", "read_case"]
