"""Loads that are Python functions of time."""

import bisect
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ferrokin.errors import InputError, RunError, suggest
from ferrokin.interfaces import Controls, Field
from ferrokin.interfaces.drive import NUDGE, SWING_SHARE
from ferrokin.loads.values import check_allowed, components
from ferrokin.parameters import check_parameters
from ferrokin.parameters.objects import with_text
from ferrokin.quantities import Positive
from ferrokin.units import is_quantity

_FINEST = 1e-3
_FINEST_SHARE = 1e-4
"""By default a function is sampled every `_FINEST`, or this share of the time so far if that is longer."""
_PAST = (1.0, 0.93, 0.79, 0.62, 0.38, 0.17)
"""Shares of the time so far at which the swing is sampled. They are uneven, so as not to fall in step with a period."""
_JUMP_SHARE = 0.01  # A fixed step ends at a jump of more than this share of the load.
_FIRST_CHANGE_SHARE = 1e-3  # Of the change allowed for the whole load, which a large bias may dominate.


@dataclass(frozen=True)
class Function:
    """A function of time, with what the program cannot learn by calling it. A plain function serves too.

    Each step samples it ahead, and ends where the load has changed or jumped. Only a pulse that fits between two
    samples is missed. The function is called out of order, so its value must depend on the time alone.

    Attributes:
        function: Returns one field's components or, for the whole load, a mapping of them by key.
        breaks: Times at which a step must end, such as the edges of a very short pulse.
        resolution: The longest time between two samples. The default is 0.001, or a ten-thousandth of the time so
            far if that is longer.
        period: The length of a cycle, if the load repeats and its loops are wanted.

    Examples:
        >>> blip = Function(lambda t: [0.0, float(2.0 <= t < 2.0001)], breaks=(2.0, 2.0001))
        >>> blip.function(2.00005)
        [0.0, 1.0]
    """

    function: Callable[[float], object]
    breaks: tuple[float, ...] = ()
    resolution: Positive | None = None
    period: Positive | None = None

    def __post_init__(self) -> None:
        check_parameters(self)


class Probed:
    """The `Signal` of a function: for the `kept` components of one field, or with no field for the whole load."""

    def __init__(self, given: Function, controls: Controls, field: Field | None, kept: np.ndarray) -> None:
        self._given = given
        self.period = given.period
        self._breaks = [*sorted(given.breaks), math.inf]
        self._field = field
        self._kept = kept
        self._ndim = controls.ndim
        self._spans = {f.load_key: (f, controls.spans[f.name]) for f in controls.fields}
        self._key = "load"
        if field:
            self._key = f"load.{field.load_key}"
        self._value(0.0)

    def _value(self, time: float) -> np.ndarray:
        try:
            given = self._given.function(time)
        except Exception as error:
            raise InputError(f"the function raised {type(error).__name__}: {error}.", key=self._key) from error
        if self._field:
            return self._checked(given, self._field)[self._kept]
        if not isinstance(given, Mapping):
            raise InputError(
                f"the function must return a mapping with keys from {list(self._spans)}, not {given!r}.", key="load"
            )
        values = np.zeros(len(self._kept))
        for key, value in given.items():
            if key not in self._spans:
                raise InputError(f"unknown key. {suggest(key, self._spans)}", key=f"load.{key}")
            field, span = self._spans[key]
            values[span] = self._checked(value, field)
        return values

    def _checked(self, given: object, field: Field) -> np.ndarray:
        key = f"load.{field.load_key}"
        try:
            values = components(given, field, self._ndim, key)
        except InputError:
            for text in filter(is_quantity, np.array(with_text(given), object).ravel()):
                raise InputError(
                    f"the function returned {text!r}, but a function takes and returns dimensionless numbers. Convert "
                    f'it with scales.parse({text!r}, "{field.name}"), or give a waveform or a table.',
                    key=key,
                ) from None
            raise
        check_allowed(values, field)
        return values

    def _sample(self, time: float) -> np.ndarray:
        try:
            return self._value(time)
        except InputError as error:
            raise RunError(f"the load failed when asked for t = {time:.6g}. {error}") from error.__cause__

    def at(self, time: float) -> np.ndarray:
        # Users write `t > 1` as often as `t >= 1`. At a break, either must give the value after it.
        upcoming = self._breaks[bisect.bisect_left(self._breaks, time / NUDGE)]
        if upcoming <= time * NUDGE:
            return self._sample(upcoming * NUDGE)
        return self._sample(time)

    def until(self, time: float, latest: float, weights: np.ndarray, change: float) -> float:
        end = min(latest, self._breaks[bisect.bisect_right(self._breaks, time * NUDGE)])
        if end == math.inf:
            end = 2 * time + 1
        if change == math.inf:
            return self._until_jump(time, end, weights)
        return self._until_changed(time, end, weights, _FIRST_CHANGE_SHARE * change)

    def _intervals(self, time: float, end: float) -> Iterator[tuple[float, float]]:
        """Each pair of neighbouring times at which to sample the function, from `time` to `end`."""
        earlier = time
        while earlier < end:
            spacing = min(self._given.resolution or max(_FINEST, _FINEST_SHARE * earlier), (end - time) / 2)
            later = max(earlier + spacing, math.nextafter(earlier, math.inf))
            if later * NUDGE >= end:
                later = end
            yield earlier, later
            earlier = later

    def _until_jump(self, time: float, end: float, weights: np.ndarray) -> float:
        before = self.at(time)
        for earlier, later in self._intervals(time, end):
            value = self._sample(later)
            size = _JUMP_SHARE * float(weights @ np.maximum(np.abs(value), np.abs(before)))
            if weights @ np.abs(value - before) > size:
                jump = self._jump(earlier, later, weights, size)
                if jump:
                    return jump
            before = value
        return end

    def _until_changed(self, time: float, end: float, weights: np.ndarray, change: float) -> float:
        """When the load has moved by `change`, which is widened once to suit the function's own swing."""
        first = self.at(time)
        widened = False

        def departure(then: float) -> float:
            return float(weights @ np.abs(self._sample(then) - first))

        for earlier, later in self._intervals(time, end):
            moved = departure(later)
            if moved > change and not widened:
                change = max(change, self._usual_change(later, weights))
                widened = True
            if moved > change:
                return crossing(departure, time, earlier, later, change)
        return end

    def _usual_change(self, time: float, weights: np.ndarray) -> float:
        """The share of the swing of force so far that a step may cover. A swing above 1 counts as 1."""
        start = self._sample(0.0)
        swing = max(float(weights @ np.abs(self._sample(time * share) - start)) for share in _PAST)
        return SWING_SHARE * min(1.0, swing)

    def _jump(self, low: float, high: float, weights: np.ndarray, size: float) -> float | None:
        """The time of a jump larger than `size` between two samples. None if the load is merely steep there."""
        left, right = self._sample(low), self._sample(high)
        while weights @ np.abs(right - left) > size:
            if not _can_halve(low, high):
                return high
            middle = (low + high) / 2
            value = self._sample(middle)
            if weights @ np.abs(value - left) > weights @ np.abs(right - value):
                high, right = middle, value
            else:
                low, left = middle, value
        return None

    def samples(self) -> np.ndarray | None:
        if self.period is None:
            return None
        return np.array([self._value(time) for time in np.linspace(0, self.period, 65).tolist()])


def crossing(departure: Callable[[float], float], time: float, low: float, high: float, change: float) -> float:
    """A time at which a load's departure from its value at `time` is from half of `change` to all of it, or the jump.

    The departure must be within `change` at `low`, and beyond it at `high`.
    """
    if departure(low) > change / 2 and low > time * NUDGE:
        return low
    while _can_halve(low, high):
        middle = (low + high) / 2
        moved = departure(middle)
        if change / 2 < moved <= change:
            return middle
        if moved > change:
            high = middle
        else:
            low = middle
    return high


def _can_halve(low: float, high: float) -> bool:
    """Whether bisection can go on. Without the floor, a jump at time 0 would be chased into subnormal numbers."""
    return low < (low + high) / 2 < high and high > 1e-15
