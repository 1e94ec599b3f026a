"""The weight of the Preisach plane, strip by strip, and its moments.

A unit switches up at the load α and down at β. Two neighbouring curves, from the reversal points r′ > r, differ at the
load E by twice the weight of the units with r < β < r′ and α > E. Whatever is reversible cancels in that difference.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ferrokin_studies.reversal.curves import Curve

_CELLS = 400
"""Along α. They are far finer than the strips."""
_SETTLING = 0.5
"""In strips: how much of each curve's start is left out. Switching goes on there for a moment, and would pass for
units with no coercive field. So units whose coercive field is under half a strip count as reversible."""
LEAST_STRIPS = 0.55
"""The least standard deviation of β, in strips. Sheppard's correction then holds to 3% for a normal distribution."""
_FEW_ROWS = 75
"""Across the range of the load. With fewer, straight lines between measured rows would broaden the density."""


@dataclass(frozen=True)
class Moments:
    """The total weight, and the means and standard deviations of (α − β)/2 and (α + β)/2."""

    total: float
    mean_coercive_field: float
    coercive_field_spread: float
    mean_bias: float
    bias_spread: float


class Strips:
    """Cells of the Preisach plane: a strip between each two reversal points, cut evenly along α.

    Attributes:
        up: The α of each column's middle.
        down: The β of each strip's middle.
        widths: The width of each strip in β.
        spacing: The root mean square width of the strips in which the weight lies.
        shared_loads: For each strip, the edges of the columns, cut to where its two curves are compared.
    """

    def __init__(self, curves: Sequence[Curve], measured: bool) -> None:
        self._curves = curves
        self._read = _cubic if measured and len(curves[-1].load) < _FEW_ROWS else np.interp
        reversals = np.array([curve.reversal for curve in curves])
        edges = np.linspace(reversals[-1], max(curve.load[-1] for curve in curves), _CELLS + 1)
        self.up = (edges[1:] + edges[:-1]) / 2
        self.down = (reversals[1:] + reversals[:-1]) / 2
        self.widths = -np.diff(reversals)
        # Weighted by themselves, so that curves which were measured twice do not count.
        usual = float(np.average(self.widths, weights=self.widths))
        self.shared_loads = []
        for (upper, lower), width in zip(itertools.pairwise(curves), self.widths, strict=True):
            first = max(upper.load[0], lower.load[0], upper.reversal + _SETTLING * min(width, usual))
            self.shared_loads.append(np.clip(edges, first, min(upper.load[-1], lower.load[-1])))
        held = np.abs(self.weights([curve.response for curve in curves]).sum(axis=1))
        self.spacing = usual
        if held @ self.widths > 0:
            self.spacing = math.sqrt(np.average(self.widths**2, weights=held))

    def weights(self, responses: Sequence[np.ndarray]) -> np.ndarray:
        """The weight of each cell, as (strips, columns), if the curves had these responses."""
        pairs = itertools.pairwise(zip(self._curves, responses, strict=True))
        gaps = [
            self._read(loads, upper.load, above) - self._read(loads, lower.load, below)
            for loads, ((upper, above), (lower, below)) in zip(self.shared_loads, pairs, strict=True)
        ]
        return -np.diff(gaps, axis=1) / 2

    def smoothed(self, weights: np.ndarray, width: float, up: np.ndarray, down: np.ndarray) -> np.ndarray:
        """The weight in a unit area at each `down` and `up`, under a Gaussian of this standard deviation."""
        # A strip's own width has smoothed it already. One that is far wider than the rest is smoothed as it needs.
        variances = np.maximum(width**2 - self.widths**2 / 12, self.widths**2 / 4)
        across = _gaussian(down[:, None] - self.down, np.sqrt(variances))
        density: np.ndarray = across @ weights @ _gaussian(self.up[:, None] - up, width)
        return density

    def moments(self, weights: np.ndarray) -> Moments:
        """A spread is NaN if negative weights make its variance negative."""
        total = float(weights.sum())
        shares = weights / total
        # Sheppard's correction: a strip's weight is put at its middle, which adds width²/12 to the variance of β.
        # That does not hold for a strip which is wider than the peak.
        by_strip = shares.sum(axis=1)
        widest = max(by_strip @ (self.down - by_strip @ self.down) ** 2, 0.0) / LEAST_STRIPS**2
        added = float(by_strip @ np.minimum(self.widths**2, widest)) / 12 / 4
        figures = [total]
        for sign in (-1, 1):
            values = (self.up + sign * self.down[:, None]) / 2
            mean = float((shares * values).sum())
            variance = float((shares * (values - mean) ** 2).sum())
            spread = math.nan
            if variance >= 0:
                spread = math.sqrt(max(variance - added, 0.0))
            figures += [mean, spread]
        return Moments(*figures)


def _cubic(at: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Catmull–Rom interpolation. Unlike straight lines, it adds no variance to the derivative's peak."""
    x, kept = np.unique(x, return_index=True)
    if len(x) == 1:
        return np.full(len(at), y[0])
    y = y[kept]
    slopes = np.gradient(y) / np.gradient(x)
    row = np.clip(x.searchsorted(at) - 1, 0, len(x) - 2)
    step, rise = np.diff(x)[row], np.diff(y)[row]
    share = np.clip((at - x[row]) / step, 0, 1)
    bend = (1 - share) * (slopes[row] * step - rise) - share * (slopes[row + 1] * step - rise)
    values: np.ndarray = y[row] + share * (rise + (1 - share) * bend)
    return values


def _gaussian(distance: np.ndarray, width: float | np.ndarray) -> np.ndarray:
    values: np.ndarray = np.exp(-0.5 * (distance / width) ** 2) / (math.sqrt(2 * math.pi) * width)
    return values
