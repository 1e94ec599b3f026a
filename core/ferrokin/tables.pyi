# The names that `ferrokin.forwarding` gives this module, for type checkers and the manual.

from ferrokin_tables import NoHeader as NoHeader
from ferrokin_tables import Table as Table
from ferrokin_tables import keyed as keyed
from ferrokin_tables import read_table as read_table
