# The names that `ferrokin.forwarding` gives this module, for type checkers and the manual.

from ferrokin_lab.case import Case as Case
from ferrokin_lab.case import read_case as read_case
from ferrokin_lab.examples import examples as examples
