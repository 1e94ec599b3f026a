# The names that `ferrokin.forwarding` gives this module, for type checkers and the manual.

from ferrokin_lab.runner import record as record
from ferrokin_lab.runner import resume as resume
from ferrokin_lab.runner import run_case as run_case
