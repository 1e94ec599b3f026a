"""A waveform."""

from dataclasses import dataclass
from typing import Annotated

from annotated_types import Gt

from ferrokin.interfaces import Components, Polyline, Time


@dataclass(frozen=True)
class Sawtooth:
    """A load that rises steadily from zero to its amplitude, and drops back to zero at the end of each period.

    Attributes:
        amplitude: The peak, with one number for each component of the field.
        period: The length of a cycle. A case may give `frequency` instead.
    """

    amplitude: Components
    period: Annotated[Time, Gt(0)]

    def shape(self) -> Polyline:
        return Polyline(origin=0.0, corners=[(0.0, 0.0), (self.period, 1.0)], period=self.period)
