"""Say when the figures of a Preisach density are not those of the sample's square loops."""

from collections.abc import Iterator

import numpy as np

from ferrokin import Diagnostic
from ferrokin_studies.reversal.curves import Family
from ferrokin_studies.reversal.noise import negative_part
from ferrokin_studies.reversal.strips import LEAST_STRIPS, Strips

_MOST_AT_EDGE = 0.01
"""The share of the total that may lie at the highest load, at the first reversal point or at the last."""
_EDGE = 0.03
"""An edge is a strip wide, and at least this share of the load's range."""
_MOST_SHIFT = 0.05
"""Uneven strips may shift the mean of β, or its standard deviation, by this share of that deviation."""
_LEAST_ROWS = 0.6
"""The least standard deviation of α, in rows of the deepest curve."""
_MOST_NARROWED = 0.05
"""The share by which negative weight may lower a spread."""
_SAME = 0.01
"""A strip under this share of the usual width lies between two curves from one point."""
_MOST_CHANGE = 0.02
"""The share of the total by which two such curves may differ."""
_MOST_LATE = 0.03
"""The share of the total that may be switching which went on after a reversal."""
_STRETCHES = 8
"""The dielectric's slope is the least of those of so many stretches of the deepest curve."""
_SIGMAS = 5.0
"""Noise alone takes a curve this many standard deviations below its start."""


def doubts(family: Family, strips: Strips, weights: np.ndarray, draws: np.ndarray) -> Iterator[Diagnostic]:
    """The warnings about the figures of these weights. The draws are those of their noise."""
    # A random walk leaves more noise in a whole strip than in a row.
    noise = max(family.noise, float(draws.sum(axis=2).std(axis=0).max()))
    repeated = np.abs(weights.sum(axis=1)[strips.widths <= _SAME * strips.spacing])
    if repeated.max(initial=0) > _MOST_CHANGE * weights.sum() + _SIGMAS * noise:
        text = (
            f"two curves from one reversal point differ by {repeated.max() / weights.sum():.0%} of all that switches, "
            "so the sample changed between them, and the figures are wrong. Analyse each pass by itself."
        )
        yield Diagnostic("forc-changed", text)
        return
    shares = weights / weights.sum()
    yield from _edges(strips, shares)
    loads = family.curves[-1].load
    row_step = float(shares.sum(axis=0) @ np.interp(strips.up, (loads[1:] + loads[:-1]) / 2, np.diff(loads)))
    yield from _resolution(family, strips, shares, row_step)
    yield from _negative(strips, weights, negative_part(strips, weights, draws, row_step))
    late = _late_switching(family, strips, noise) / weights.sum()
    if late > _MOST_LATE:
        text = (
            f"switching goes on after the load has reversed, and that makes up {late:.0%} of the Preisach density. It "
            "lies at low coercive fields, so it raises the total and the spreads, and shifts the means. The figures "
            "describe this measurement, and not only the sample. A slower ramp lessens it."
        )
        yield Diagnostic("forc-rate", text)


def _negative(strips: Strips, weights: np.ndarray, negative: np.ndarray) -> Iterator[Diagnostic]:
    found, without = strips.moments(weights), strips.moments(weights - negative)
    least = (1 - _MOST_NARROWED) * np.array([without.coercive_field_spread, without.bias_spread])
    spreads = np.array([found.coercive_field_spread, found.bias_spread])
    if np.isnan(spreads).any() or (spreads < least).any():
        effect = "leave a spread undefined" if np.isnan(spreads).any() else "lower its spreads by over 5%"
        text = (
            f"negative parts of the Preisach density {effect}, so the figures are not those of square loops. The "
            "sample may change from curve to curve, as by fatigue; the load or the charge may drift or be noisy; or "
            "the sample's regions may act on one another."
        )
        yield Diagnostic("forc-negative", text)


def _edges(strips: Strips, shares: np.ndarray) -> Iterator[Diagnostic]:
    reach = max(strips.spacing, _EDGE * float(np.ptp(strips.up)))
    depths = np.append(0, np.cumsum(strips.widths))
    so_far = np.append(0, np.cumsum(shares.sum(axis=1)))
    at_start, before_end = np.interp([reach, depths[-1] - reach], depths, so_far)
    at_end = max(1 - before_end, shares[:, strips.up > strips.up[-1] - reach].sum())
    if at_end > _MOST_AT_EDGE:
        text = (
            f"the reversal curves do not saturate: {at_end:.0%} of the Preisach density lies at the end of the load's "
            "range, and whatever lies beyond it is missing from the figures. Raise the amplitude."
        )
        yield Diagnostic("forc-unsaturated", text)
    if at_start > _MOST_AT_EDGE:
        text = (
            f"the reversal curves start too deep: {at_start:.0%} of the Preisach density lies next to the first "
            "reversal point, and whatever switches before it is missing from the figures. Add reversal points nearer "
            "to saturation."
        )
        yield Diagnostic("forc-incomplete", text)


def _resolution(family: Family, strips: Strips, shares: np.ndarray, row_step: float) -> Iterator[Diagnostic]:
    by_strip, by_column = shares.sum(axis=1), shares.sum(axis=0)
    across, along = _variance(strips.down, by_strip), _variance(strips.up, by_column)
    if 0 <= across < (LEAST_STRIPS * strips.spacing) ** 2 or _shifted(strips, by_strip):
        text = (
            f"the Preisach density is too narrow for these {len(family.curves)} reversal curves: much of the switching "
            "falls between two or three of them. Its spreads are not resolved, and its means only to a quarter of the "
            "distance between those reversal points. Take more curves where the sample switches."
        )
        yield Diagnostic("forc-unresolved", text)
    elif 0 <= along < (_LEAST_ROWS * row_step) ** 2:
        text = (
            "the Preisach density is too narrow for the rows of the deepest reversal curves: nearly all "
            "switching falls between two or three of them, so its spreads are not resolved. Record more rows."
        )
        yield Diagnostic("forc-unresolved", text)


def _variance(places: np.ndarray, shares: np.ndarray) -> float:
    return float(shares @ (places - shares @ places) ** 2)


def _shifted(strips: Strips, by_strip: np.ndarray) -> bool:
    """Whether the moments of β suffer from a change in the strips' width, by the Euler–Maclaurin formula."""
    # A curve that was measured twice leaves a strip with no width.
    wide = strips.widths > _SAME * strips.spacing
    widths, down = strips.widths[wide], strips.down[wide]
    density = by_strip[wide] / widths
    between = (density[1:] * widths[:-1] + density[:-1] * widths[1:]) / (widths[1:] + widths[:-1])
    shifts = between * np.diff(widths**2) / 12
    offsets = (down - widths / 2)[:-1] - by_strip @ strips.down
    variance = _variance(strips.down, by_strip)
    return bool(variance > 0 and max(abs(shifts.sum()) * variance**0.5, abs(shifts @ offsets)) > _MOST_SHIFT * variance)


def _late_switching(family: Family, strips: Strips, noise: float) -> float:
    """The weight that comes from curves that still fall, once the dielectric's part is taken off."""
    deepest = family.curves[-1]
    loads = np.linspace(deepest.load[0], deepest.load[-1], _STRETCHES + 1)
    slope = (np.diff(np.interp(loads, deepest.load, deepest.response)) / np.diff(loads)).min()
    late = 0.0
    for curve, shared in zip(family.curves, strips.shared_loads, strict=False):
        switched = np.interp(shared, curve.load, curve.response) - slope * shared
        late += max(switched[0] - switched.min() - _SIGMAS * noise, 0.0)
    return late / 2
