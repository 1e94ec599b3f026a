"""A shape that comes to an end."""

import math

from ferrokin.interfaces import Polyline
from ferrokin.loads import NUDGE


class FinitePolyline:
    """Straight lines through corners, gone through a number of times. The last level holds from then on.

    Args:
        corners: Each is a time and a level. A pass lasts from t = 0 to the last corner.
        passes: How many times they are gone through.
        period: The length of a cycle, if the shape has cycles.

    Attributes:
        end: The time at which the last pass ends.
    """

    def __init__(self, corners: list[tuple[float, float]], passes: int = 1, period: float | None = None) -> None:
        length, self._last_level = corners[-1]
        self._line = Polyline(0.0, [(0.0, corners[0][1]), *corners], length)
        self.span = self._line.span
        self.period = period
        self.end = passes * length

    def level(self, time: float) -> float:
        if time * NUDGE >= self.end:
            return self._last_level
        return self._line.level(time)

    def stretch(self, time: float) -> tuple[float, float]:
        """The next turn or jump, and a bound on the slope until then."""
        if time * NUDGE >= self.end:
            return math.inf, 0.0
        return self._line.stretch(time)
