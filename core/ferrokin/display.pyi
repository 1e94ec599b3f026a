# The names that `ferrokin.forwarding` gives this module, for type checkers and the manual.

from ferrokin_lab.plots.progress import reporting as reporting
from ferrokin_lab.plots.snapshots import plot_snapshot as plot_snapshot
from ferrokin_lab.plots.snapshots import snapshot_png as snapshot_png
