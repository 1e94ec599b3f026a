# The names that `ferrokin.forwarding` gives this module, for type checkers and the manual.

from ferrokin_lab.pictures.movie import write_movie as write_movie
