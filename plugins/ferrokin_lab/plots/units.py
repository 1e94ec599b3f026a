"""The units in which a laboratory would read a quantity."""

import math
from collections.abc import Iterable

from ferrokin.interfaces import Quantity
from ferrokin_lab.plots.canvas import prefixed

_USUAL = {"V/m": (1e5, "kV/cm"), "Pa": (1e6, "MPa")}
"""For an SI unit, the size and the name of the usual one."""
_USUAL_RANGE = (0.1, 1e4)
"""Beyond this many of the usual unit, another prefix reads better."""
_BY_CENTIMETRE = {"V/m": (1e2, "V/cm"), "A/m^2": (1e4, "A/cm²")}
_PREFIXED = ("s", "m", "m/s", "V", "A", "C", "Pa", "J/m^3")
_LEAST_PER_CENT = 1e-4
"""A smaller strain is shown in parts per million."""


def readable(largest: float, unit: str) -> tuple[float, str]:
    """The divisor and the unit in which to show values up to `largest`, which is in the SI unit `unit`.

    A bare number keeps its size, and so does a value in a unit that is not known here.
    """
    if unit == "C/m^2":
        return 1e-2, "µC/cm²"
    if unit == "m/V":
        return 1e-12, "pm/V"
    if unit in _USUAL:
        size, name = _USUAL[unit]
        if not 0 < largest < math.inf or _USUAL_RANGE[0] <= largest / size < _USUAL_RANGE[1]:
            return size, name
    if unit in _BY_CENTIMETRE:
        size, name = _BY_CENTIMETRE[unit]
        divisor, name = prefixed(largest / size, name)
        return size * divisor, name
    divisor = 1.0
    if unit in _PREFIXED:
        divisor, unit = prefixed(largest, unit)
    return divisor, unit.replace("^2", "²").replace("^3", "³")


def shown_unit(dimension: str, largest: float, unit: str, has_units: bool) -> tuple[float, str]:
    """As `readable`, but a true strain is in % or ppm. That of a case without units is scaled, and stays bare."""
    if dimension == "strain" and has_units and not unit:
        if 0 < largest < _LEAST_PER_CENT:
            return 1e-6, "ppm"
        return 1e-2, "%"
    return readable(largest, unit)


def dimension_of(name: str, quantities: Iterable[Quantity]) -> str:
    """The dimension of the quantity with this name. Any other name is that of a scale."""
    return next((quantity.dimension for quantity in quantities if quantity.name == name), name)


def shown_name(quantity: str) -> str:
    """The name of a column or a field, as an axis gives it."""
    return quantity.replace("_", " ").replace("ization", "isation")
