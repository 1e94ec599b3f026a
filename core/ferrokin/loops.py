"""The figures of each cycle of a stored run. This file only forwards names."""

from ferrokin_lab.hysteresis import Cycle, summarise, units

__all__ = ["Cycle", "summarise", "units"]
