"""Say when the figures of a Preisach density are not those of the sample's square loops."""

from collections.abc import Iterator

import numpy as np

from ferrokin import Diagnostic
from ferrokin_studies.reversal.curves import Family
from ferrokin_studies.reversal.strips import Strips

_MOST_AT_EDGE = 0.01
"""The share of the total that may lie within a strip's width of the highest load or of the lowest."""
_LEAST_STRIPS = 0.55
"""The least standard deviation of β, in strips. Sheppard's correction then holds to 3% for a normal distribution."""
_MOST_LATE = 0.03
"""The share of the total that may be switching which went on after a reversal."""
_STRETCHES = 8
"""The dielectric's slope is the least of those of so many stretches of the deepest curve."""
_SIGMAS = 5.0
"""Noise alone takes a curve this many standard deviations below its start."""


def doubts(family: Family, strips: Strips, weights: np.ndarray) -> Iterator[Diagnostic]:
    """The warnings about the figures of these weights."""
    shares = weights / weights.sum()
    at_edge = max(shares[-1].sum(), shares[:, strips.up > strips.up[-1] - strips.spacing].sum())
    if at_edge > _MOST_AT_EDGE:
        text = (
            f"the reversal curves do not saturate: {at_edge:.0%} of the Preisach density lies at the end of the load's "
            "range, and whatever lies beyond it is missing from the figures. Raise the amplitude."
        )
        yield Diagnostic("forc-unsaturated", text)
    by_strip = shares.sum(axis=1)
    if by_strip @ (strips.down - by_strip @ strips.down) ** 2 < (_LEAST_STRIPS * strips.spacing) ** 2:
        text = (
            f"the Preisach density is too narrow for {len(family.curves)} reversal curves: nearly all switching falls "
            "between two or three of them. Its spreads are not resolved, and its means only to a quarter of the "
            "distance between reversal points. Take more curves, or a lower amplitude."
        )
        yield Diagnostic("forc-unresolved", text)
    late = _late_switching(family, strips) / weights.sum()
    if late > _MOST_LATE:
        text = (
            f"switching goes on after the load has reversed, and that makes up {late:.0%} of the Preisach density. It "
            "lies at low coercive fields, so it raises the total and the spreads, and shifts the means. The figures "
            "describe this measurement, and not only the sample. A slower ramp lessens it."
        )
        yield Diagnostic("forc-rate", text)


def _late_switching(family: Family, strips: Strips) -> float:
    """The weight that comes from curves that still fall, once the dielectric's part is taken off."""
    deepest = family.curves[-1]
    loads = np.linspace(deepest.load[0], deepest.load[-1], _STRETCHES + 1)
    slope = (np.diff(np.interp(loads, deepest.load, deepest.response)) / np.diff(loads)).min()
    late = 0.0
    for curve, shared in zip(family.curves, strips.shared_loads, strict=False):
        switched = np.interp(shared, curve.load, curve.response) - slope * shared
        late += max(switched[0] - switched.min() - _SIGMAS * family.noise, 0.0)
    return late / 2
