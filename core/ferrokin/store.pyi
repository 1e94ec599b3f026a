# The names that `ferrokin.forwarding` gives this module, for type checkers and the manual.

from ferrokin_lab.store import Run as Run
from ferrokin_lab.store import open_run as open_run
