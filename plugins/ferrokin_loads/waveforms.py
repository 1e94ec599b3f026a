"""Loads of a standard shape: offset + amplitude × a shape in time."""

import math
from dataclasses import dataclass
from typing import Annotated

from annotated_types import Ge, Gt

from ferrokin import InputError, RunError
from ferrokin.interfaces import Components, Polyline, Time, check_parameters
from ferrokin.loads import NUDGE

BRIEFEST = 1e-10
"""The least length of a pulse, as a share of the time at which it comes. `NUDGE` may take 1% off such a one."""


class _Train(Polyline):
    """Pulses that repeat, for as long as the time can be told finely enough."""

    def __init__(self, origin: float, corners: list[tuple[float, float]], period: float, duration: float) -> None:
        super().__init__(origin, corners, period)
        self._last = duration / BRIEFEST * NUDGE

    def stretch(self, time: float) -> tuple[float, float]:
        if time > self._last:
            raise RunError(
                f"the run has lasted {1 / BRIEFEST:.0e} times as long as one of the load's pulses, so round-off would "
                "shorten the later ones, and then lose them. Give a shorter period, or end the run sooner."
            )
        return super().stretch(time)


class _Sinusoid:
    span = (-1.0, 1.0)

    def __init__(self, period: float, phase: float) -> None:
        self.period = period
        self._half = period / 2
        self._crest = _last_crest(period, phase)

    def level(self, time: float) -> float:
        return math.cos(math.pi * (time - self._crest) / self._half)

    def stretch(self, time: float) -> tuple[float, float]:
        return self._crest + ((time * NUDGE - self._crest) // self._half + 1) * self._half, math.pi / self._half


def _last_crest(period: float, phase: float) -> float:
    return -period * ((phase / 360 - 0.25) % 1.0)


@dataclass(frozen=True)
class _Oscillation:
    amplitude: Components
    period: Annotated[Time, Gt(0)]
    offset: Components | None = None
    phase: float = 0.0

    def __post_init__(self) -> None:
        check_parameters(self)


@dataclass(frozen=True)
class Triangle(_Oscillation):
    """A triangle wave. It starts at the offset and first rises to offset + amplitude, as a sine does.

    Attributes:
        amplitude: One number for each component: half the swing.
        period: The length of a cycle.
        offset: The middle of the swing. The default is zero.
        phase: In degrees. With 90 the wave starts at its crest.

    Examples:
        >>> Triangle(amplitude=[0, 2], period=100)
        Triangle(amplitude=(0.0, 2.0), period=100.0, offset=None, phase=0.0)
    """

    def shape(self) -> Polyline:
        """Its level in time."""
        corners = [(0.0, 1.0), (self.period / 2, -1.0), (self.period, 1.0)]
        return Polyline(_last_crest(self.period, self.phase), corners, self.period)


@dataclass(frozen=True)
class Sine(_Oscillation):
    """offset + amplitude × sin(2π t / period + phase), with the phase in degrees.

    Attributes:
        amplitude: One value for each component of the field, stress or voltage: half the swing.
        period: The length of a cycle, such as `"1 ms"`.
        offset: The middle of the swing. The default is zero.
        phase: In degrees. With 90 the wave starts at its crest.

    Examples:
        >>> wave = Sine(amplitude=[0, 0, "3 kV/cm"], period="1 s")
    """

    def shape(self) -> _Sinusoid:
        """Its level in time."""
        return _Sinusoid(self.period, self.phase)


@dataclass(frozen=True)
class Step:
    """The offset until `start`, and offset + amplitude from then on.

    Attributes:
        amplitude: One number for each component.
        start: When the step begins.
        rise: How long it takes, along a straight ramp.
        offset: The load before it. The default is zero.

    Examples:
        >>> ramp = Step(amplitude=[0, 0, "3 kV/cm"], start="1 ms", rise="10 us")
    """

    amplitude: Components
    start: Annotated[Time, Ge(0)] = 0.0
    rise: Annotated[Time, Ge(0)] = 0.0
    offset: Components | None = None

    def __post_init__(self) -> None:
        check_parameters(self)

    def shape(self) -> Polyline:
        """Its level in time."""
        return Polyline(self.start, [(0.0, 0.0), (self.rise, 1.0)], None)


@dataclass(frozen=True)
class Pulse:
    """offset + amplitude for a while, and the offset otherwise. With a period, a train of such pulses.

    Attributes:
        amplitude: One number for each component.
        duration: From the start of the rise to the start of the fall, which is the width at half height.
        start: When the first pulse begins.
        rise: How long each edge takes, along a straight ramp.
        period: From the start of one pulse to that of the next. Without it there is one pulse.
        offset: The load between pulses. The default is zero.

    Examples:
        >>> Pulse(amplitude=[0, 2], duration=1, period=10)
        Pulse(amplitude=(0.0, 2.0), duration=1.0, start=0.0, rise=0.0, period=10.0, offset=None)
    """

    amplitude: Components
    duration: Annotated[Time, Gt(0)]
    start: Annotated[Time, Ge(0)] = 0.0
    rise: Annotated[Time, Ge(0)] = 0.0
    period: Annotated[Time, Gt(0)] | None = None
    offset: Components | None = None

    def __post_init__(self) -> None:
        check_parameters(self)
        if self.rise > self.duration:
            raise InputError("must not be longer than the duration.", key="rise")
        if self.period and self.duration + self.rise > self.period * NUDGE:
            raise InputError("the pulses overlap. It must be at least duration + rise.", key="period")
        if self.duration < BRIEFEST * max(self.start, self.period or 0.0):
            raise InputError("too short beside start and period to be told from round-off.", key="duration")

    def shape(self) -> Polyline:
        """Its level in time."""
        corners = [(0.0, 0.0), (self.rise, 1.0), (self.duration, 1.0), (self.duration + self.rise, 0.0)]
        if self.period:
            return _Train(self.start, corners, self.period, self.duration)
        return Polyline(self.start, corners, None)
