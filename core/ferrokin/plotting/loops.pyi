# The names that `ferrokin.forwarding` gives this module, for type checkers and the manual.

from ferrokin_lab.pictures.loops import plot_loops as plot_loops
