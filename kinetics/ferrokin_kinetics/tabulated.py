"""A measured law."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ferrokin import InputError
from ferrokin.interfaces import Setup, check_parameters
from ferrokin.units import Scales
from ferrokin_kinetics.display import Plotted
from ferrokin_kinetics.interpolation import Curve, interpolate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ferrokin_kinetics.measurements import Measurements

_DECADES = 100.0
"""Speeds that span this factor are interpolated on a logarithmic scale."""


@dataclass(frozen=True)
class _Fit:
    """The curve from `low` to `high`, a power law down to `rest`, and a straight line above."""

    curve: Curve
    rest: float
    low: float
    high: float
    exponent: float
    slope: float

    @classmethod
    def through(cls, force: np.ndarray, speed: np.ndarray) -> "_Fit":
        first = int(np.argmax(speed > 0))
        logarithmic = bool(speed[first:].min() > 0 and speed.max() >= _DECADES * speed[first:].min())
        slope = max((speed[-1] - speed[-2]) / (force[-1] - force[-2]), 0.0)
        rest, exponent = 0.0, 1.0
        if logarithmic and first:
            rest, force, speed = force[first - 1], force[first:], speed[first:]
        if speed[0] > 0 and speed[1] > 0:
            # Below 1, the law would be infinitely steep at rest, and no step would be stable.
            exponent = max(
                (math.log(speed[1]) - math.log(speed[0])) / math.log((force[1] - rest) / (force[0] - rest)), 1.0
            )
        return cls(interpolate(force, speed, logarithmic), rest, force[0], force[-1], exponent, slope)

    def __call__(self, size: np.ndarray) -> np.ndarray:
        speed = self.curve(np.clip(size, self.low, self.high))
        if self.low > 0:
            speed *= np.power(np.clip((size - self.rest) / (self.low - self.rest), 0.0, 1.0), self.exponent)
        return speed + self.slope * np.maximum(size - self.high, 0.0)


@dataclass(frozen=True)
class Tabulated(Plotted):
    """Measured speeds against the force, or against the field along the polar axis of a 180° wall.

    The law is odd, and passes through every point without overshoot, on a logarithmic scale if the speeds span two
    decades or more. Below the data it follows the power law through the first two points, with an exponent of at
    least 1. Above, it follows the straight line through the last two, and never falls. A run warns of both.

    Attributes:
        file: A table with the columns `speed`, and `force` or `field`.
        columns: The file's own title for any of those, or its position, counted from 1.
        ignore: Titles of columns to leave out.
        decimal: The decimal mark, where the numbers leave that open.
        scales: Converts the units in the header. A case with units supplies it.
        block: Which of several tables in the file.
        units: What 1 in a column stands for, where its header does not say.
        sheet: Which sheet of a workbook, by name or position.
        area: As for any table. A law has no charge or current, so it only draws a warning.
        interval: As for any table. A law has no times, so it is refused.

    Examples:
        With no units in its header, a table is dimensionless:

        >>> import numpy as np
        >>> from pathlib import Path
        >>> _ = Path("speeds.csv").write_text("force,speed\\n0,0\\n1,2\\n2,8\\n")
        >>> Tabulated("speeds.csv").velocity(np.array([-1.0, 2.0]))
        array([-2.,  8.])
    """

    file: Path
    columns: dict[str, str | int] | None = None
    ignore: tuple[str, ...] = ()
    decimal: str | None = None
    scales: Scales | None = None
    block: int | None = None
    units: dict[str, str | float] | None = None
    sheet: str | int | None = None
    area: str | None = None
    interval: str | float | None = None

    if TYPE_CHECKING:
        _data: ClassVar[Measurements]
        _fit: ClassVar[_Fit]

    def __post_init__(self) -> None:
        from ferrokin_kinetics.measurements import read_measurements

        check_parameters(self)
        keys = ("columns", "ignore", "decimal", "block", "units", "sheet", "area", "interval")
        options = {key: getattr(self, key) for key in keys}
        try:
            data = read_measurements(self.file, self.scales, **options)
        except InputError as error:
            # A fault with a key is about an option, and one with none is about the file.
            faults = (fault if fault.key else fault.under("file") for fault in error.faults)
            raise InputError(*faults) from error.__cause__
        object.__setattr__(self, "_data", data)
        object.__setattr__(self, "_fit", _Fit.through(data.force, data.speed))

    @property
    def known_forces(self) -> tuple[float, float]:
        """The span of the data. It starts at 0 if the wall is at rest at the first point."""
        return float(self._data.force[0]) if self._data.speed[0] else 0.0, float(self._data.force[-1])

    @property
    def wall_class(self) -> str | None:
        """Only on a 180° wall does a field stand for a force."""
        return "180" if self._data.by_field else None

    @property
    def remarks(self) -> tuple[str, ...]:
        """The warnings about the data, which a run gives when it starts."""
        return self._data.warnings

    def describe(self, setup: Setup) -> dict[str, list[tuple[str, str]]]:
        """What was read from the file, for `ferrokin describe`."""
        return {"Table": self._data.summary}

    def velocity(self, force: np.ndarray) -> np.ndarray:
        return np.copysign(self._fit(np.abs(np.atleast_1d(force))), force).reshape(np.shape(force))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the data and the law through it, a little beyond both ends, and return the axes."""
        from ferrokin.plotting import plot_law

        fit, data = self._fit, self._data
        logarithmic = fit.curve.logarithmic
        forces = (
            np.geomspace(0.9 * fit.low, 1.2 * fit.high, 801) if logarithmic else np.linspace(0, 1.2 * fit.high, 801)
        )
        ax = plot_law(self, ax, forces=forces, scales=self.scales)
        per_force, per_speed = (self.scales.factor(name) if self.scales else 1.0 for name in ("force", "speed"))
        ax.plot(data.force * per_force, data.speed * per_speed, "o", markersize=4, color=ax.lines[-1].get_color())
        if logarithmic:
            ax.set_yscale("log", nonpositive="mask")
        if ax.get_xscale() == "linear":
            ax.ticklabel_format(axis="x", scilimits=(-2, 4))
        return ax
