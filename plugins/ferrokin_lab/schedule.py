"""When a run's frames fall: evenly in time, evenly in its logarithm, or at given times."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass

from ferrokin.errors import Fault, InputError
from ferrokin.units import Scales, quantity_text

DEFAULT_FRAMES = 20
MOST_FRAMES = 1_000_000
"""A bound that keeps a slip in an end time from filling the memory with frame times."""
SPACINGS = ("linear", "log")
_ROUND_OFF = 1e-6
"""An end within this share of an interval from a regular frame takes that frame's place."""
_SAME_TIME = 1e-9
"""Times within this relative distance are one frame. "1000 us" and "1 ms" differ by round-off."""
_LOG_DIGITS = 13
"""Times in a geometric series are rounded, because the last bit of a power differs from machine to machine."""


@dataclass(frozen=True)
class Schedule:
    """The times of a run's frames, dimensionless. There is always one at the start, and one at each end.

    Attributes:
        start: The time at which the run starts.
        ends: Its end time, and each later one to which it was extended.
        interval: If given, regular frames fall at start + k × interval.
        first: If given, regular frames fall at first × ratio^k.
        ratio: Goes with `first`.
        times: Further frames, in rising order.
    """

    start: float
    ends: Sequence[float]
    interval: float | None = None
    first: float | None = None
    ratio: float | None = None
    times: Sequence[float] = ()

    @property
    def has_regular_frames(self) -> bool:
        return self.interval is not None or self.first is not None

    def reach(self, time: float) -> float:
        """A time as the number of a regular frame, with a fraction. It is 1 if there are no regular frames."""
        if self.interval is not None:
            return (time - self.start) / self.interval
        if self.first is not None and self.ratio is not None:
            return 1 + math.log(time / self.first) / math.log(self.ratio)
        return 1.0

    def _regular_time(self, number: int) -> float:
        if self.interval is not None:
            return self.start + number * self.interval
        assert self.first is not None and self.ratio is not None
        return float(f"{self.first * self.ratio ** (number - 1):.{_LOG_DIGITS}g}")

    def regular_times(self) -> list[float]:
        """The start, the regular frames and the ends."""
        times = [self.start]
        count = 1
        for end in self.ends:
            reach = self.reach(end)
            times += [self._regular_time(number) for number in range(count, math.ceil(reach - _ROUND_OFF))]
            times.append(end)
            count = math.floor(reach + _ROUND_OFF) + 1
        return times

    def frame_times(self) -> list[float]:
        """The time of every frame."""
        regular = self.regular_times()
        return sorted(regular + without(self.times, regular))


def without(times: Sequence[float], others: Sequence[float]) -> list[float]:
    """The times in rising order, each once, but for those that are among `others`, which must be sorted."""
    kept: list[float] = []
    for time in sorted(times):
        place = bisect.bisect(others, time)
        neighbours = [*others[max(place - 1, 0) : place + 1], *kept[-1:]]
        if not any(math.isclose(time, other, rel_tol=_SAME_TIME) for other in neighbours):
            kept.append(time)
    return kept


def plan_frames(
    start: float,
    end: float,
    *,
    frames: int | None = None,
    spacing: str = "linear",
    first: float | None = None,
    times: Sequence[float] | None = None,
    scales: Scales | None = None,
) -> Schedule:
    """The schedule that the keys of `[output]` ask for. `scales` gives the units of a message.

    Raises:
        InputError: With every fault, each under its key.
    """
    if frames is None and (times is None or spacing == "log"):
        frames = DEFAULT_FRAMES
    faults = _spacing_faults(start, end, frames, spacing, first, scales)
    faults += time_faults(times or (), start, end, scales)
    if faults:
        raise InputError(*faults)
    listed = without(times or (), [start])
    if frames is None:
        return Schedule(start, [end], times=listed)
    if first is None:
        return Schedule(start, [end], interval=(end - start) / frames, times=listed)
    ratio = math.exp((math.log(end) - math.log(first)) / (frames - 1))
    return Schedule(start, [end], first=first, ratio=ratio, times=listed)


def _spacing_faults(
    start: float, end: float, frames: int | None, spacing: str, first: float | None, scales: Scales | None
) -> list[Fault]:
    if spacing not in SPACINGS:
        return [Fault("spacing", f'must be "linear" or "log", not {spacing!r}.')]
    if spacing == "linear":
        if first is None:
            return []
        return [Fault("first", 'serves only with spacing = "log". Add that, or list the time in `times`.')]
    if first is None:
        return [Fault("first", 'missing. With spacing = "log" it is the time of the first frame after the start.')]
    if frames is None or frames < 2:
        return [Fault("frames", 'must be at least 2 with spacing = "log": one at `first`, and one at the end.')]
    if not (start < first and first * (1 + _SAME_TIME) ** frames < end and math.isfinite(end / first)):
        return [Fault("first", _outside(first, start, end, scales))]
    return []


def time_faults(times: Sequence[float], start: float, end: float, scales: Scales | None) -> list[Fault]:
    """What is wrong with a list of times for frames, which must lie from `start` to `end`."""
    if len(times) > MOST_FRAMES:
        return [Fault("times", f"must list at most {MOST_FRAMES} times.")]
    for time in times:
        if not start * (1 - _SAME_TIME) <= time <= end * (1 + _SAME_TIME / 2):
            return [Fault("times", _outside(time, start, end, scales))]
    return []


def _outside(time: float, start: float, end: float, scales: Scales | None) -> str:
    given, low, high = (quantity_text(value, "time", scales) for value in (time, start, end))
    return f"must lie between t = {low} and the end at t = {high}, but {given} does not."
