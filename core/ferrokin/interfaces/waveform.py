"""The shape in time of a waveform that is made of straight lines."""

import bisect
import math

from ferrokin.interfaces.drive import NUDGE


class Polyline:
    """Straight lines through corners, from the time `origin` on, and again in every `period` if there is one."""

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
