"""Numbers as a report shows them: to five digits, and in a laboratory's units."""

import math
from collections.abc import Iterable, Mapping, Sequence

from ferrokin_lab.plots.canvas import axis_label
from ferrokin_lab.plots.units import readable

Columns = Mapping[str, tuple[Sequence[str | float], str]]
"""The values of each column and their SI unit, by the column's name."""

DIGITS = 5
_EXACT_DIGITS = 17
"""So many tell any two floats apart."""


def readable_unit(values: Iterable[str | float], unit: str) -> tuple[float, str]:
    """The divisor and the unit in which these values, which are in the SI unit `unit`, read well."""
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
            divisor, unit = readable_unit(alike, si_unit)
            cells = [_divided(cell, divisor) for cell in cells]
        found.append((axis_label(name, unit), cells))
    return found


def _divided(cell: str | float, divisor: float) -> str | float:
    if isinstance(cell, str):
        return cell
    return cell / divisor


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
    return f"{cell + 0.0:.{DIGITS}g}"


def distinct_texts(values: Sequence[str | float], digits: int = DIGITS) -> list[str]:
    """Each value as text, with more than `digits` digits if unequal ones would look alike. An int is given whole."""
    while True:
        texts = [_text(value, digits) for value in values]
        if len(set(texts)) >= len(set(values)) or digits >= _EXACT_DIGITS:
            return texts
        digits += 1


def _text(value: str | float, digits: int) -> str:
    if isinstance(value, str | int):
        return str(value)
    return f"{value + 0.0:.{digits}g}"


def rounded_imprint(results: Mapping[str, float]) -> dict[str, float]:
    """A loop's results, with the imprint cut to the last digit that is shown of the coercive field.

    It is the difference of two such fields, so its further digits are noise.
    """
    shown = dict(results)
    coercive = shown.get("coercive_field", math.nan)
    if "imprint" in shown and 0 < coercive < math.inf:
        shown["imprint"] = round(shown["imprint"], DIGITS - 1 - math.floor(math.log10(coercive))) + 0.0
    return shown


def counted(count: int, noun: str) -> str:
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {noun}s"
