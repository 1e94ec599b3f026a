"""How does a load change in time?"""

import bisect
import math
from collections.abc import Sequence
from typing import Annotated, Protocol

from ferrokin.interfaces.drive import NUDGE
from ferrokin.quantities import Dimension

LOAD = "load"
"""Stands for the dimension of whichever field a waveform is given for."""

Component = Annotated[float, Dimension(LOAD)]
"""The value of one component of that field."""

Components = tuple[Component, ...]
"""One value for each component of that field."""


class Shape(Protocol):
    """A level as a function of time.

    One that comes to an end also has `end`, the time from which its level holds. A case then needs no `time.end`.
    """

    @property
    def period(self) -> float | None:
        """The length of a cycle, or None if it does not repeat."""

    @property
    def span(self) -> tuple[float, float]:
        """The lowest level and the highest."""

    def level(self, time: float) -> float:
        """The level. At a jump, that just after it."""

    def stretch(self, time: float) -> tuple[float, float]:
        """The time of the next turn or jump, which may be infinite, and a bound on the slope until then."""


class Waveform(Protocol):
    """The load offset + amplitude × level(t). The fields of a dataclass become the keys of `[load.FIELD]`.

    One that has the field `period` also takes `frequency` in its place.

    Examples:
        >>> import dataclasses
        >>> from ferrokin.interfaces import Time
        >>> @dataclasses.dataclass
        ... class Sawtooth:
        ...     amplitude: Components
        ...     period: Time
        ...     offset: Components | None = None
        ...
        ...     def shape(self):
        ...         return Polyline(0.0, [(0.0, 0.0), (self.period, 1.0)], self.period)
        >>> Sawtooth((0.0, 1.0), period=2.0).shape().level(2.5)
        0.25
    """

    @property
    def amplitude(self) -> Sequence[float]:
        """One number for each component."""

    def shape(self) -> Shape | Sequence[Shape]:
        """Its level in time, such as a `Polyline`, or a list with one for each component, all of one period and end.

        If the waveform also has an `offset`, that is added.
        """


class Polyline:
    """Straight lines through corners, from the time `origin` on, and again in every `period` if there is one.

    Each corner is a time since the origin, and a level. Two corners at one time make a jump.

    Examples:
        >>> Polyline(origin=0.0, corners=[(0.0, 0.0), (2.0, 1.0)], period=None).level(0.5)
        0.25
    """

    def __init__(self, origin: float, corners: list[tuple[float, float]], period: float | None) -> None:
        self._origin = origin
        self.period = period
        self._times = [time for time, _ in corners]
        self._levels = [level for _, level in corners]
        self.span = min(self._levels), max(self._levels)

    def _piece(self, time: float) -> tuple[float, float, float, float]:
        """The start and end of the straight piece at this time, its first level, and its slope."""
        times, levels = self._times, self._levels
        origin = self._origin
        since = time * NUDGE - origin
        if since < 0:
            return time, origin, levels[0], 0.0
        if self.period:
            cycles, since = divmod(since, self.period)
            origin += cycles * self.period
        after = bisect.bisect_right(times, since)
        if after == len(times):
            return time, origin + (self.period or math.inf), levels[-1], 0.0
        slope = (levels[after] - levels[after - 1]) / (times[after] - times[after - 1])
        return origin + times[after - 1], origin + times[after], levels[after - 1], slope

    def level(self, time: float) -> float:
        start, _, level, slope = self._piece(time)
        return level + slope * max(time - start, 0.0)

    def stretch(self, time: float) -> tuple[float, float]:
        """The next turn or jump, and a bound on the slope until then."""
        _, end, _, slope = self._piece(time)
        return end, abs(slope)
