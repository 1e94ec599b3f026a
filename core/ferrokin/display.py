"""The pictures of a snapshot, and a notebook's progress bar. This file only forwards names."""

from ferrokin_lab.plots.progress import Progress, reporting
from ferrokin_lab.plots.snapshots import plot_snapshot, snapshot_png, snapshot_speed

__all__ = ["Progress", "plot_snapshot", "reporting", "snapshot_png", "snapshot_speed"]
