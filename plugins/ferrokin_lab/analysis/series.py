"""Columns of a run's history, in readable units and with their labels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ferrokin_lab.plots.canvas import axis_label, plain
from ferrokin_lab.plots.units import shown_name, shown_unit
from ferrokin_lab.store.history import column_name
from ferrokin_studies.analyses.hysteresis import along, columns

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ferrokin_lab.store import Run

_ON_AXIS = 0.9999
"""A direction with this cosine to an axis, which is within a degree of it, is named after that axis."""
ROUND_OFF = 1e-12
"""Dimensionless means that differ by less than this are equal."""


@dataclass(frozen=True, eq=False)
class Series:
    """A value for each row of the history, and its label, with the unit that the values are in."""

    values: np.ndarray
    label: str


def _is_constant(run: "Run", quantity: str, values: np.ndarray) -> bool:
    """Whether values of a quantity, in the units of the results, differ only by round-off."""
    scale = 1.0
    if quantity != "fraction":
        scale = run._units.factor(quantity)
    return bool(len(values) and np.ptp(values) < ROUND_OFF * scale)


def without_round_off(run: "Run", quantity: str, read: Callable[[str], np.ndarray]) -> np.ndarray:
    """`read(quantity)`, made level if only round-off moves it. A picture would magnify that into peaks.

    A rate is judged by what it is the rate of, because a slow run has a true current of any smallness.
    """
    values = read(quantity)
    source = run._manifest.rates.get(quantity)
    if source:
        if _is_constant(run, source, read(source)):
            return np.zeros_like(values)
    elif quantity != "time" and _is_constant(run, quantity, values):
        return np.full_like(values, values[0])
    return values


def series(run: "Run", quantity: str, values: np.ndarray, suffix: str = "", *, from_start: bool = False) -> Series:
    """Values of a quantity, which come in the units of the results. `from_start` takes the first off them all."""
    name = f"{shown_name(quantity)} {suffix}".strip()
    if from_start:
        values = values - values[:1]
        name = f"change in {name}"
    largest = float(np.nan_to_num(np.abs(values)).max(initial=0.0))
    divisor, unit = shown_unit(quantity, largest, run.unit(quantity), run.scales is not None)
    return Series(values / divisor, axis_label(name, unit))


def direction_name(axis: np.ndarray) -> str:
    """Such as "along y", for a unit vector."""
    nearest = int(np.argmax(np.abs(axis)))
    if axis[nearest] > _ON_AXIS:
        return f"along {'xyz'[nearest]}"
    return "along (" + ", ".join(f"{x:z.2f}" for x in axis) + ")"


def projection(run: "Run", quantity: str, axis: np.ndarray, *, from_start: bool = False) -> Series:
    """A vector or tensor along a direction."""
    values = without_round_off(run, quantity, lambda name: along(run.history, name, axis))
    return series(run, quantity, values, direction_name(axis), from_start=from_start)


def component_values(run: "Run", quantity: str, component: str) -> np.ndarray:
    """One column of the history, without round-off."""
    return without_round_off(run, quantity, lambda name: run.history[column_name(name, component)])


def column(run: "Run", quantity: str, component: str | None = None, *, from_start: bool = False) -> Series:
    """One component of a quantity. The default is the one that varies most."""
    parts = columns(run.history, quantity)
    if component is None:
        component = max(parts, key=lambda name: np.ptp(parts[name]))
    return series(run, quantity, component_values(run, quantity, component), component, from_start=from_start)


def label_axes(ax: "Axes", x: Series, y: Series) -> None:
    plain(ax.set_xlabel(x.label))
    plain(ax.set_ylabel(y.label))
    ax.ticklabel_format(scilimits=(-3, 4))
    # More labels than these run into each other.
    ax.locator_params(axis="x", nbins=6)
    ax.grid(color="0.92")
    ax.set_axisbelow(True)
