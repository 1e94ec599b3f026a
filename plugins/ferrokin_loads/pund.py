"""The pulses of a PUND measurement: positive, up, negative, down."""

from dataclasses import dataclass
from typing import Annotated

from annotated_types import Ge, Gt

from ferrokin import InputError
from ferrokin.interfaces import Components, Polyline, Time, check_parameters

_SIGNS = (-1.0, 1.0, 1.0, -1.0, -1.0)
"""The pulse that presets the sample, and then P, U, N and D."""


@dataclass(frozen=True)
class Pund:
    """A pulse of −amplitude that presets the sample, then two of +amplitude and two of −amplitude.

    Each follows a rest, so the last has ended at 5 × (delay + duration + rise).

    Attributes:
        amplitude: One number for each component.
        duration: Of each pulse, at half height.
        delay: The rest before each pulse.
        rise: How long each edge takes. If it equals `duration`, the pulses are triangles.
        offset: The load at rest. The default is zero.

    Examples:
        >>> Pund(amplitude=[0, 2], duration=1, delay=3)
        Pund(amplitude=(0.0, 2.0), duration=1.0, delay=3.0, rise=0.0, offset=None)
    """

    amplitude: Components
    duration: Annotated[Time, Gt(0)]
    delay: Annotated[Time, Gt(0)]
    rise: Annotated[Time, Ge(0)] = 0.0
    offset: Components | None = None

    def __post_init__(self) -> None:
        check_parameters(self)
        if self.rise > self.duration:
            raise InputError("must not be longer than the duration.", key="rise")
        if not 1e-9 < self.duration / self.delay < 1e9:
            raise InputError("too unlike the duration for both to be told from round-off.", key="delay")

    def shape(self) -> Polyline:
        """Its level in time."""
        corners = [(0.0, 0.0)]
        for sign in _SIGNS:
            start = corners[-1][0] + self.delay
            fall = start + self.duration
            corners += [(start, 0.0), (start + self.rise, sign), (fall, sign), (fall + self.rise, 0.0)]
        return Polyline(0.0, corners, None)
