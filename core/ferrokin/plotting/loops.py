"""The hysteresis loops of a stored run. This file only forwards names."""

from ferrokin_lab.pictures.loops import plot_loops

__all__ = ["plot_loops"]
