# The names that `ferrokin.forwarding` gives this module, for type checkers and the manual.

from ferrokin_studies.analyses.loop_plots import plot_loops as plot_loops
