# The names that `ferrokin.forwarding` gives this module, for type checkers and the manual.

from ferrokin_studies.junctions import Junction as Junction
from ferrokin_studies.junctions import find_junctions as find_junctions
