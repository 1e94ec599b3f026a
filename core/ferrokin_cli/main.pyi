# The names that `ferrokin.forwarding` gives this module, for type checkers and the manual.

from ferrokin_lab.cli.main import main as main
