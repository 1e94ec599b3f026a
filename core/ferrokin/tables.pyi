# The names that `ferrokin.forwarding` gives this module, for type checkers and the manual.

from ferrokin_tables.choice import NoHeader as NoHeader
from ferrokin_tables.reader import read_table as read_table
from ferrokin_tables.table import Table as Table
from ferrokin_tables.table import keyed as keyed
