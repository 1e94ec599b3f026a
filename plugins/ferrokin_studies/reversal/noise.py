"""Keep the noise of a measured trace out of the moments, and find what it leaves in them.

Noise gives every cell of the Preisach plane some weight, and a variance counts the distant ones most. So only a
rectangle round what stands out from the noise is kept. A weight is a mixed difference of four readings, so their noise
cancels within such a rectangle and along its sides. Its edge is tapered, which spreads the corners over many readings.
"""

import numpy as np

from ferrokin_studies.reversal.curves import Family
from ferrokin_studies.reversal.strips import Strips

_DRAWS = 40
"""So many give a standard deviation to about 11%."""
_SCALE = 0.03
"""As a share of the load's range: the width of the Gaussian under which weight is looked for."""
_SIGMAS = 5.5
"""What stands out by this many standard deviations is no noise. The plane has a few hundred independent patches."""
_TAPER = 4.0
"""The window falls to zero over this many of those widths, so that faint tails count."""
_ENDS = 0.25
"""The share of the load's range, next to saturation, in which the curves should differ by noise alone."""
_WANDERS = 2.0
"""The charge wanders if those ends scatter by this many times what white noise explains."""
_ORDER = 4
"""Of the differences between strips. A smooth density has almost none of so high an order."""
_FEWEST_ENDS = 10
"""Among fewer strips, that scatter cannot be told from the density."""
_NEGATIVE_SIGMAS = 4.0
"""Weight that is this many standard deviations below zero is negative."""


def noise_draws(family: Family, strips: Strips, weights: np.ndarray) -> np.ndarray:
    """The weights that the trace's noise alone would give, as (draws, strips, columns). They are always the same.

    The noise is white, with the random walk of an integrator if the curves' saturated ends show one.
    """
    random = np.random.default_rng(0)
    draws = [[random.normal(0, family.noise, len(curve.load)) for curve in family.curves] for _ in range(_DRAWS)]
    white = np.array([strips.weights(responses) for responses in draws])
    found, explained = _scatter_of_ends(strips, weights), _scatter_of_ends(strips, white)
    if found <= _WANDERS * explained:
        return white
    steps = [[random.normal(size=len(curve.load)) for curve in family.curves] for _ in range(_DRAWS)]
    walks = np.array([strips.weights([np.cumsum(each) for each in draw]) for draw in steps])
    both: np.ndarray = white + walks * np.sqrt(found**2 - explained**2) / _scatter_of_ends(strips, walks)
    return both


def _scatter_of_ends(strips: Strips, weights: np.ndarray) -> float:
    """The median size of the differences between neighbouring strips, near saturation."""
    span = float(np.ptp(strips.up))
    middles = strips.up[-1] - _ENDS * span * np.array([0.25, 0.5, 0.75])
    patches = weights @ _fall(np.abs(strips.up[:, None] - middles) / (_ENDS * span / 4))
    whole = [loads[0] <= strips.up[-1] - _ENDS * span for loads in strips.shared_loads]
    if sum(whole) < _FEWEST_ENDS:
        return 0.0
    return float(np.median(np.abs(np.diff(patches[..., whole, :], _ORDER, axis=-2))))


def negative_part(strips: Strips, weights: np.ndarray, draws: np.ndarray, row_step: float) -> np.ndarray:
    """Each cell's smoothed weight where that is below zero by more than noise explains, and otherwise 0."""
    # Interpolation leaves ripples of both signs, as long as the step between rows.
    signal, noise = _against_noise(strips, weights, draws, max(_width(strips), row_step))
    areas = strips.widths[:, None] * (strips.up[1] - strips.up[0])
    return np.where(signal < -_NEGATIVE_SIGMAS * noise, signal * areas, 0.0)


def _width(strips: Strips) -> float:
    return max(_SCALE * float(np.ptp(strips.up)), strips.spacing / 2)


def _against_noise(
    strips: Strips, weights: np.ndarray, draws: np.ndarray, width: float
) -> tuple[np.ndarray, np.ndarray]:
    """The smoothed density in each cell, and its standard deviation."""
    signal, noise = (strips.smoothed(each, width, strips.up, strips.down) for each in (weights, draws))
    return signal, np.sqrt(np.mean(noise**2, axis=0))


def window(strips: Strips, weights: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """The share of each cell's weight that counts. It is 1 round all that stands out from the draws of noise."""
    width = _width(strips)
    signal, noise = _against_noise(strips, weights, draws, width)
    stands_out = np.abs(signal) > _SIGMAS * noise
    # Smoothing reaches across the diagonal, where there are no units.
    stands_out &= strips.up > strips.down[:, None]
    if not stands_out.any():
        return np.zeros(weights.shape)
    across = _taper(strips.down, strips.down[stands_out.any(axis=1)], width)
    along = _taper(strips.up, strips.up[stands_out.any(axis=0)], width)
    # Each strip ends on a single reading at the diagonal, so the window falls to zero there too, if it has room.
    gap = strips.up - strips.down[:, None]
    kept: np.ndarray = np.outer(across, along) * _fall(1 - gap / gap[stands_out].min())
    return kept


def _taper(places: np.ndarray, kept: np.ndarray, width: float) -> np.ndarray:
    """1 from the least of `kept` to the greatest, and then down to 0."""
    return _fall(np.maximum(kept.min() - places, places - kept.max()) / (_TAPER * width))


def _fall(beyond: np.ndarray) -> np.ndarray:
    """1 up to 0, then half a cosine, and 0 from 1 on."""
    levels: np.ndarray = (1 + np.cos(np.pi * np.clip(beyond, 0, 1))) / 2
    return levels
