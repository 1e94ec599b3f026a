"""The load that measures first-order reversal curves."""

from dataclasses import dataclass
from typing import Annotated

from annotated_types import Ge, Gt, Le

from ferrokin.interfaces import Components, Time, check_parameters
from ferrokin_loads.finite import FinitePolyline

_MOST_CURVES = 10_000
"""Testers take about 100. The cost of a run grows with their number."""


@dataclass(frozen=True)
class Forc:
    """First-order reversal curves: from +amplitude down to a reversal point and back, each one deeper than the last.

    The load first rises from the offset to +amplitude. Curve k turns at amplitude × (1 − 2k/curves), so the last is
    the whole loop. The load then falls to the offset, which it reaches at period × (curves + 2)/2.

    Attributes:
        amplitude: One number for each component. It should saturate the sample.
        period: Of the whole loop. Every ramp has the slope 4 × amplitude/period.
        curves: How many there are.
        offset: The middle of the whole loop. The default is zero.

    Examples:
        >>> Forc(amplitude=[0, 2], period=4, curves=30).shape().end
        64.0
    """

    amplitude: Components
    period: Annotated[Time, Gt(0)]
    curves: Annotated[int, Ge(1), Le(_MOST_CURVES)]
    offset: Components | None = None

    def __post_init__(self) -> None:
        check_parameters(self)

    def shape(self) -> FinitePolyline:
        """Its level in time."""
        corners = [(0.0, 0.0), (self.period / 4, 1.0)]
        for curve in range(1, self.curves + 1):
            depth = curve / self.curves
            top = self.period * (0.25 + depth * (curve + 1) / 2)
            corners += [(top - depth * self.period / 2, 1 - 2 * depth), (top, 1.0)]
        corners.append((self.period * (self.curves + 2) / 2, 0.0))
        return FinitePolyline(corners)
