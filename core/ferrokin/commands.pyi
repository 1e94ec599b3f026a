# The names that `ferrokin.forwarding` gives this module, for type checkers and the manual.

from ferrokin.launcher import launched as launched
from ferrokin.shell import shell_word as shell_word
from ferrokin_lab.cli.options import CaseArgument as CaseArgument
from ferrokin_lab.cli.options import SetOption as SetOption
from ferrokin_lab.cli.settings import parse_variations as parse_variations
from ferrokin_lab.cli.settings import read_with_settings as read_with_settings
