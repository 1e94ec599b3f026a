"""A table for a CSV file, a report or the terminal."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from ferrokin.errors import InputError, shown, suggest
from ferrokin_lab.analysis.numbers import DIGITS, readable_columns
from ferrokin_lab.plots.canvas import axis_label

Cell = str | float


@dataclass(frozen=True)
class Table:
    """Columns of numbers or text. Text stays text in a page and in a spreadsheet.

    Attributes:
        columns: The values of each column, by its name. NaN stands for a value that is missing. A report shows a name
            such as `coercive_field` as words.
        units: The SI unit of each column that has one.
        title: Its heading in the report. An analysis's table that has none is left out of the report.
        note: Stands below it there.
        file: The name of the file that holds all of it, such as `"cycles.csv"`. An analysis's table is written there.

    Examples:
        >>> table = Table({"time": [0.001, 0.002], "walls": [4, 2]}, {"time": "s"})
        >>> table.to_csv()
        b'time (s),walls\\n0.001,4\\n0.002,2\\n'
        >>> print(table.in_laboratory_units().to_text())
        time (ms)  walls
                1      4
                2      2
    """

    columns: Mapping[str, Iterable[Cell]]
    units: Mapping[str, str] = field(default_factory=dict)
    title: str = ""
    note: str = ""
    file: str = ""

    def __post_init__(self) -> None:
        columns = {str(name): [_cell(value, name) for value in values] for name, values in self.columns.items()}
        if len({len(values) for values in columns.values()}) != 1:
            raise InputError("needs at least one column, and the same number of values in each.", key="columns")
        for name in self.units:
            if name not in columns:
                raise InputError(f"there is no column {shown(name)}. {suggest(name, columns)}", key="units")
        object.__setattr__(self, "columns", columns)
        object.__setattr__(self, "units", {name: str(unit) for name, unit in self.units.items()})
        for name in ("title", "note", "file"):
            object.__setattr__(self, name, str(getattr(self, name)))

    @property
    def header(self) -> list[str]:
        """The name of each column, with its unit."""
        return [axis_label(name, self.units.get(name, "")) for name in self.columns]

    @property
    def rows(self) -> list[list[Cell]]:
        """The values, a row at a time."""
        return [list(row) for row in zip(*self.columns.values(), strict=True)]

    def in_laboratory_units(self) -> "Table":
        """The table in the units of a report, such as kV/cm, which become part of the columns' names.

        Columns of one SI unit get the same unit, so that they can be compared.
        """
        columns = {name: (list(cells), self.units.get(name, "")) for name, cells in self.columns.items()}
        return replace(self, columns=dict(readable_columns(columns)), units={})

    def to_csv(self) -> bytes:
        """The contents of a CSV file, with every digit of each number."""
        # Every start of ferrokin may import this module, and the store loads HDF5.
        from ferrokin_lab.store.history import csv_lines

        return csv_lines([self.header, *self.rows])

    def to_text(self) -> str:
        """Columns that line up, with five digits of each number. If the first holds text, it is set to the left."""
        rows = self.rows
        texts = [self.header, *([_text(cell) for cell in row] for row in rows)]
        widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
        starts_with_text = any(isinstance(row[0], str) for row in rows)
        lines = []
        for row in texts:
            cells = [cell.rjust(width) for cell, width in zip(row, widths, strict=True)]
            if starts_with_text:
                cells[0] = row[0].ljust(widths[0])
            lines.append("  ".join(cells).rstrip())
        return "\n".join(lines)


def _cell(value: object, column: str) -> Cell:
    """A value as one of Python's own types. Those of NumPy would be written with their type's name."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, str | int):
        return value
    if isinstance(value, numbers.Real):
        return float(value)
    raise InputError(f"{shown(column)} holds {shown(value)}, which is neither a number nor text.", key="columns")


def _text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.{DIGITS}g}"
    return str(cell)
