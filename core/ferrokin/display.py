"""The pictures of a snapshot, and a notebook's progress bar. This file only forwards names."""

from ferrokin_plots.progress import Progress, reporting
from ferrokin_plots.snapshots import plot_snapshot, snapshot_png, snapshot_speed

__all__ = ["Progress", "plot_snapshot", "reporting", "snapshot_png", "snapshot_speed"]
