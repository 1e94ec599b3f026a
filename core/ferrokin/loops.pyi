# The names that `ferrokin.forwarding` gives this module, for type checkers and the manual.

from ferrokin_studies.analyses.hysteresis import Cycle as Cycle
from ferrokin_studies.analyses.hysteresis import summarise as summarise
from ferrokin_studies.analyses.hysteresis import units as units
