"""Numbers as a report shows them: to five digits, and in a laboratory's units."""

import math
from collections.abc import Iterable, Mapping, Sequence

from ferrokin_lab.plots.canvas import axis_label
from ferrokin_lab.plots.units import readable

Columns = Mapping[str, tuple[Sequence[str | float], str]]
"""The values of each column and their SI unit, by the column's name."""

DIGITS = 5


def laboratory_unit(values: Iterable[str | float], unit: str) -> tuple[float, str]:
    """The divisor and the unit in which a laboratory would read these values, which are in the SI unit `unit`.

    Examples:
        >>> laboratory_unit([2.5e5], "V/m")
        (100000.0, 'kV/cm')
    """
    sizes = [abs(value) for value in values if not isinstance(value, str) and math.isfinite(value)]
    return readable(max(sizes, default=0.0), unit)


def readable_columns(columns: Columns) -> list[tuple[str, list[str | float]]]:
    """Each column's title, with a readable unit, and its values in that unit. Text stays as it is.

    Columns of one SI unit get the same unit, so that they can be compared.
    """
    found = []
    for name, (values, si_unit) in columns.items():
        alike = (value for others, unit in columns.values() if unit == si_unit for value in others)
        cells = list(values)
        unit = ""
        if si_unit:
            divisor, unit = laboratory_unit(alike, si_unit)
            cells = [_divided(cell, divisor) for cell in cells]
        found.append((axis_label(name, unit), cells))
    return found


def _divided(cell: str | float, divisor: float) -> str | float:
    if isinstance(cell, str):
        return cell
    return cell / divisor


def quantity_text(value: float, unit: str) -> str:
    """Such as `2.5 kV/cm`, for a value in SI."""
    divisor, unit = laboratory_unit([value], unit)
    return f"{cell_text(value / divisor)} {unit}".strip()


def cell_text(cell: str | float) -> str:
    if isinstance(cell, str | int):
        return str(cell)
    if math.isnan(cell):
        return "–"
    # Adding zero turns −0 into 0.
    return f"{cell + 0.0:.{DIGITS}g}"


def counted(count: int, noun: str) -> str:
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {noun}s"
