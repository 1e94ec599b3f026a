# The names that `ferrokin.forwarding` gives this module, for type checkers and the manual.

from ferrokin_lab.hysteresis import Cycle as Cycle
from ferrokin_lab.hysteresis import summarise as summarise
from ferrokin_lab.hysteresis import units as units
