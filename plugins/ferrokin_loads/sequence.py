"""A load that is given point by point."""

import itertools
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge, MinLen

from ferrokin import InputError
from ferrokin.interfaces import Component, Components, Time, check_parameters
from ferrokin.loads import NUDGE
from ferrokin_loads.brief import first_brief_pulse
from ferrokin_loads.finite import FinitePolyline
from ferrokin_loads.period import find_period
from ferrokin_loads.waveforms import BRIEFEST

_Point = tuple[Annotated[Time, Ge(0)], Component | Components]


@dataclass(frozen=True)
class Sequence:
    """Straight lines between points. Two points at one time make a jump.

    The first value holds from t = 0 until the first point, and the last value holds once the sequence has ended.

    Attributes:
        points: Each is a time and a value: one number for a voltage, or a list of the components of a field.
        repeat: How many times the points are gone through in all. Each pass lasts from t = 0 to the last point.

    Examples:
        >>> pulses = Sequence(points=[(0, 0), (1, 0), (1, 2), (3, 2), (3, 0), (4, 0)], repeat=10)
        >>> pulses.shape()[0].end
        40.0
    """

    points: Annotated[tuple[_Point, ...], MinLen(2)]
    repeat: Annotated[int, Ge(1)] = 1

    def __post_init__(self) -> None:
        check_parameters(self)
        if len({len(value) for value in self._values()}) > 1:
            raise InputError("every point needs the same number of components.", key="points")
        for index, ((before, _), (time, _)) in enumerate(itertools.pairwise(self.points), 1):
            if time * NUDGE < before:
                raise InputError(
                    "time runs backwards here. Give each point's time since the start, not a duration.",
                    key=("points", index),
                )
        if self.points[-1][0] == 0:
            raise InputError("the last point must come after t = 0.", key="points")
        times, levels = self._corners()
        brief = first_brief_pulse(times + (self.repeat - 1) * times[-1], levels)
        if brief is not None:
            raise InputError(
                f"the pulse that starts here lasts under {BRIEFEST:.0e} of the time before it, so round-off would "
                "shorten it or lose it. Lengthen it, or shorten the rests.",
                key=("points", brief),
            )

    @property
    def amplitude(self) -> tuple[float, ...]:
        """The largest magnitude of each component."""
        return tuple(max(map(abs, component)) for component in zip(*self._values(), strict=True))

    def shape(self) -> list[FinitePolyline]:
        """The level of each component in time."""
        times, levels = self._corners()
        period: float | None = float(times[-1])
        if self.repeat == 1:
            # The points may spell out whole cycles, as the rows of a table may.
            period = find_period(times, levels)
        return [
            FinitePolyline(list(zip(times.tolist(), own, strict=True)), self.repeat, period)
            for own in levels.T.tolist()
        ]

    def _values(self) -> list[tuple[float, ...]]:
        """The components of each point."""
        return [value if isinstance(value, tuple) else (value,) for _, value in self.points]

    def _corners(self) -> tuple[np.ndarray, np.ndarray]:
        """The times, and the values over the amplitude as (points, components)."""
        times = np.array([float(time) for time, _ in self.points])
        # One time in two units, such as "1 us" and "1000 ns", may differ by round-off.
        for index in range(1, len(times)):
            if times[index] <= times[index - 1] * NUDGE:
                times[index] = times[index - 1]
        values = np.array([[float(component) for component in value] for value in self._values()])
        peaks = np.abs(values).max(axis=0)
        return times, values / np.where(peaks > 0, peaks, 1.0)
