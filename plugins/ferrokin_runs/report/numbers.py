"""Numbers as a report shows them: to five digits, and in a laboratory's units."""

import math
from collections.abc import Iterable, Sequence

from ferrokin_plots.canvas import axis_label
from ferrokin_plots.units import readable


def readable_unit(values: Iterable[str | float], unit: str) -> tuple[float, str]:
    """The divisor and the unit in which these values, which are in the SI unit `unit`, read well."""
    sizes = [abs(value) for value in values if not isinstance(value, str) and math.isfinite(value)]
    return readable(max(sizes, default=0.0), unit)


def readable_values(name: str, values: Sequence[str | float], unit: str) -> tuple[str, list[str | float]]:
    """The title of a row or a column, with its unit, and its values in that unit. Text stays as it is."""
    divisor, unit = readable_unit(values, unit)
    cells = list(values)
    for place, cell in enumerate(cells):
        if unit and not isinstance(cell, str):
            cells[place] = cell / divisor
    return axis_label(name, unit), cells


def quantity_text(value: float, unit: str) -> str:
    """Such as `2.5 kV/cm`, for a value in SI."""
    divisor, unit = readable_unit([value], unit)
    return f"{cell_text(value / divisor)} {unit}".strip()


def cell_text(cell: str | float) -> str:
    if isinstance(cell, str | int):
        return str(cell)
    if math.isnan(cell):
        return "–"
    # Adding zero turns −0 into 0.
    return f"{cell + 0.0:.5g}"


def counted(count: int, noun: str) -> str:
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {noun}s"
