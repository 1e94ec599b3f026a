"""Read and check measured wall speeds."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ferrokin import InputError
from ferrokin.interfaces import Diagnostic
from ferrokin.tables import read_table
from ferrokin.units import Scales, range_text

_COLUMNS = {
    "force": ("f", "driving_force", "driving_traction", "driving_pressure"),
    "field": ("e", "electric_field", "applied_field", "e_field"),
    "speed": ("v", "velocity", "wall_speed", "wall_velocity"),
}
_QUANTITIES = {"force": "force", "field": "electric_field", "speed": "speed"}
_SAME = 1e-6
"""Two numbers this close, relative to their size, are one number written twice."""
_SCATTER = 0.02
"""A speed may fall by this share with no warning about the file. A run still warns if its walls feel that fall."""


@dataclass(frozen=True, eq=False)
class Measurements:
    """Dimensionless forces, distinct, rising and not negative, and their speeds.

    Attributes:
        by_field: Whether the file gave the field on a 180° wall.
        warnings: What a run should warn of.
        summary: What was read.
    """

    force: np.ndarray
    speed: np.ndarray
    by_field: bool
    warnings: tuple[str, ...]
    summary: list[tuple[str, str]]


def read_measurements(path: Path, scales: Scales | None, **options: Any) -> Measurements:
    """`options` are those of `read_table`."""
    table = read_table(path, _COLUMNS, needed=[("field", "speed"), ("force", "speed")], **options)
    if set(table.values) not in ({"force", "speed"}, {"field", "speed"}):
        raise InputError(
            f"{path}: needs the column speed, and either force or field, but has {' and '.join(table.values)}. "
            "Choose columns with `columns` and `ignore`."
        )
    cause = "field" if "field" in table.values else "force"
    given, measured = table.values[cause], table.values["speed"]
    if (bad := np.flatnonzero((measured != 0) & (np.sign(measured) != np.sign(given)))).size:
        raise InputError(
            f"{table.where(bad[0])}: the data does not dissipate: at the {cause} {given[bad[0]]:.6g} the speed is "
            f"{measured[bad[0]]:.6g}. The speed must have the sign of the {cause}, or be zero."
        )
    quantities = {name: _QUANTITIES[name] for name in (cause, "speed")}
    values, warnings = table.scaled(quantities, scales)
    force, speed = np.abs(values[cause]), np.abs(values["speed"])
    if cause == "field":
        # Reversing p₀ along a field e gains 2 p₀ e, and p₀ is the unit of polarisation.
        force *= 2
    if (bad := np.flatnonzero((force > 1e30) | (speed > 1e30) | ((force > 0) & (force < 1e-30)))).size:
        raise InputError(f"{table.where(bad[0])}: these numbers are out of all range. Check their units.")
    rows = np.argsort(force, kind="stable")
    repeats = np.diff(force[rows]) <= _SAME * force[rows][1:]
    clashes = repeats & (np.abs(np.diff(speed[rows])) > _SAME * speed[rows][1:])
    if (bad := np.flatnonzero(clashes)).size:
        first, second = sorted(rows[bad[0] : bad[0] + 2])
        advice = "Average repeated measurements." if given[first] * given[second] > 0 else "The law must be odd."
        raise InputError(
            f"{table.where(second)}: the speed {measured[second]:.6g} at the {cause} {given[second]:.6g} conflicts "
            f"with {measured[first]:.6g} at {given[first]:.6g}, on line {table.lines[first]}. {advice}"
        )
    rows = rows[np.append(True, ~repeats)]
    if len(rows) < 2 or not speed.any():
        raise InputError(f"{path}: needs speeds at two or more different {cause}s, and not all zero.")
    highest = np.maximum.accumulate(speed[rows])
    falls = np.divide(highest - speed[rows], highest, out=np.zeros(len(rows)), where=highest > 0)
    if falls.max() > _SCATTER:
        text = (
            f"{table.where(rows[falls.argmax()])}: the speed falls by {falls.max():.0%} as the {cause} rises, and the "
            "law follows that. If it is a slip or noise, correct or smooth the data."
        )
        warnings.append(Diagnostic("falling-speeds", text))
    ranges = {name: range_text(column.min(), column.max(), quantities[name], scales) for name, column in values.items()}
    return Measurements(force[rows], speed[rows], cause == "field", tuple(warnings), table.summary(ranges))
