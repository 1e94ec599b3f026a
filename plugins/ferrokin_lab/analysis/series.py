"""The quantities of a run's history, in readable units and with their labels."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ferrokin.errors import InputError, suggest
from ferrokin.interfaces import Quantity
from ferrokin_lab.plots.canvas import CURVE_COLOURS, axis_label, plain
from ferrokin_lab.plots.units import dimension_of, shown_name, shown_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ferrokin_lab.store import Run

_ON_AXIS = 0.9999
"""A direction with this cosine to an axis, which is within a degree of it, is named after that axis."""
_EDGE = 1e-9
"""The three rows at a jump of the load lie within this share of the run."""
ROUND_OFF = 1e-12
"""Dimensionless means that differ by less than this are equal."""


@dataclass(frozen=True, eq=False)
class Series:
    """One axis of a curve.

    Attributes:
        values: One for each row of the history.
        label: Their name, with the unit that they are in.
        divisor: The size of that unit in the run's own.
    """

    values: np.ndarray
    label: str
    divisor: float = 1.0

    @classmethod
    def of(
        cls,
        run: "Run",
        quantity: str,
        component: str | None = None,
        *,
        along: Sequence[float] | np.ndarray | None = None,
        from_start: bool = False,
        rate: bool = False,
    ) -> "Series":
        """A quantity of a run's history, in a laboratory's units. It is made level if only round-off moves it.

        Args:
            run: A stored run.
            quantity: `"time"`, `"fraction"`, or any of `run.quantities`.
            component: Such as `"y"`, or a variant's number as text. The default is the one that varies most.
            along: A unit vector, in place of `component`. It gives a vector's or a tensor's normal component there.
            from_start: Take the first value off them all.
            rate: Give its rate of change. Unless the history has that, it comes from the rows on either side.
        """
        rates = {stored.rate_of: name for name, stored in run.quantities.items()}
        if rate and quantity in rates:
            quantity, rate = rates[quantity], False
        columns = _columns(run, quantity)
        if along is not None:
            suffix = direction_name(np.asarray(along))
            weights = {name: _weight(name, along) for name in columns}
        else:
            if component is None:
                component = max(columns, key=lambda name: np.ptp(columns[name]))
            if component not in columns:
                raise InputError(f"{quantity} has no component '{component}'. {suggest(component, columns)}")
            suffix, weights = component, {component: 1.0}
        values = shown_values(run, quantity, weights)
        unit = run.unit(quantity)
        if rate:
            # Every start of ferrokin may import this module, and the store loads HDF5.
            from ferrokin_lab.quantities import rate_name
            from ferrokin_lab.store.results import ResultUnits

            values = np.gradient(values) / np.gradient(run.history["time"])
            quantity, unit = rate_name(quantity), ResultUnits(run.scales).rate_unit(unit)
        name = f"{shown_name(quantity)} {suffix}".strip()
        if from_start:
            values = values - values[:1]
            name = f"change in {name}"
        largest = float(np.nan_to_num(np.abs(values)).max(initial=0.0))
        divisor, unit = shown_unit(
            dimension_of(quantity, run.quantities.values()), largest, unit, run.scales is not None
        )
        return cls(values / divisor, axis_label(name, unit), divisor)

    def plot(self, x: "Series", ax: "Axes", **style: object) -> None:
        """Draw it against `x`, and label both axes. `style` holds keywords of matplotlib's `plot`.

        By default it gets the first colour of `CURVE_COLOURS` that no curve on the axes has yet.
        """
        taken = [line.get_color() for line in ax.lines if isinstance(line.get_color(), str)]
        colour = min(CURVE_COLOURS, key=taken.count)
        ax.plot(x.values, self.values, **{"color": colour, "linewidth": 1.6, **style})  # type: ignore[arg-type]
        plain(ax.set_xlabel(x.label))
        plain(ax.set_ylabel(self.label))
        for name, scale in (("x", ax.get_xscale()), ("y", ax.get_yscale())):
            if scale == "linear":
                ax.ticklabel_format(axis=name, scilimits=(-3, 4))  # type: ignore[arg-type]
        if ax.get_xscale() == "linear":
            # More labels than these run into each other.
            ax.locator_params(axis="x", nbins=6)
        ax.grid(color="0.92")
        ax.set_axisbelow(True)


def _columns(run: "Run", name: str) -> dict[str, np.ndarray]:
    """The columns of a quantity, by component."""
    numbers = tuple(str(number + 1) for number in range(len(run.variants)))
    known = {"time": Quantity("time"), "fraction": Quantity("fraction", components=numbers), **run.quantities}
    if name not in known:
        raise InputError(f"the history has no quantity '{name}'. {suggest(name, known)}")
    quantity = known[name]
    return {
        component: run.history[title] for component, title in zip(quantity.components, quantity.columns, strict=True)
    }


def _weight(component: str, direction: Sequence[float] | np.ndarray) -> float:
    """What a component adds to the normal component along a direction. A shear stands for two entries of its tensor."""
    cosines = dict(zip("xyz", direction, strict=False))
    if not component or not set(component) <= cosines.keys():
        raise InputError("needs a vector or a tensor, and a number for each axis of the grid.", key="along")
    return math.prod(cosines[letter] for letter in component) * len(set(component))


def _without_spikes(run: "Run", rate: np.ndarray, level: np.ndarray) -> np.ndarray:
    """A rate without the one row that carries the step of `level` at each jump of the load. Its height is no result."""
    time = run.history["time"]
    brief = time[2:] - time[:-2] < _EDGE * run.ends[0]
    spikes = np.flatnonzero(brief & (level[1:-1] == level[:-2]) & (level[2:] != level[1:-1])) + 1
    rate = rate.copy()
    rate[spikes] = rate[spikes - 1]
    return rate


def shown_values(run: "Run", quantity: str, weights: Mapping[str, float]) -> np.ndarray:
    """A weighted sum of a quantity's components, made level if only round-off moves it, which a picture would magnify.

    A rate is judged by what it is the rate of, because a slow run has a true current of any smallness. Its spikes at
    the jumps of the load are left out, or a picture would show nothing else.
    """

    def read(name: str) -> np.ndarray:
        columns = _columns(run, name)
        return np.array(list(weights.values())) @ np.array([columns[component] for component in weights])

    values = read(quantity)
    source = quantity
    if quantity in run.quantities:
        source = run.quantities[quantity].rate_of or quantity
    if source != quantity:
        values = _without_spikes(run, values, read(source))
    scale = 1.0
    if run.scales is not None and source != "fraction":
        scale = run.scales.factor(source)
    if quantity == "time" or not len(values) or not np.ptp(read(source)) < ROUND_OFF * scale:
        return values
    if source != quantity:
        return np.zeros_like(values)
    return np.full_like(values, values[0])


def direction_name(axis: np.ndarray) -> str:
    """Such as "along y", for a unit vector."""
    nearest = int(np.argmax(np.abs(axis)))
    if axis[nearest] > _ON_AXIS:
        return f"along {'xyz'[nearest]}"
    return "along (" + ", ".join(f"{x:z.2f}" for x in axis) + ")"
