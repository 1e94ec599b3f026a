# The names that `ferrokin.forwarding` gives this module, for type checkers and the manual.

from ferrokin_lab.analysis.base import Analysis as Analysis
from ferrokin_lab.analysis.calling import collect_results as collect_results
from ferrokin_lab.analysis.numbers import laboratory_unit as laboratory_unit
from ferrokin_lab.analysis.picture import Picture as Picture
from ferrokin_lab.analysis.series import Series as Series
from ferrokin_lab.analysis.table import Table as Table
from ferrokin_lab.report.study import StudyReport as StudyReport
from ferrokin_lab.store.report_file import find_report as find_report
