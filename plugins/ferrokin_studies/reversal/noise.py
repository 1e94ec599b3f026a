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


def noise_draws(family: Family, strips: Strips) -> np.ndarray:
    """The weights that the trace's noise alone would give, as (draws, strips, columns). They are always the same."""
    random = np.random.default_rng(0)
    draws = [[random.normal(0, family.noise, len(curve.load)) for curve in family.curves] for _ in range(_DRAWS)]
    return np.array([strips.weights(responses) for responses in draws])


def window(strips: Strips, weights: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """The share of each cell's weight that counts. It is 1 round all that stands out from the draws of noise."""
    width = max(_SCALE * float(np.ptp(strips.up)), strips.spacing / 2)
    signal, noise = (strips.smoothed(each, width, strips.up, strips.down) for each in (weights, draws))
    stands_out = np.abs(signal) > _SIGMAS * np.sqrt(np.mean(noise**2, axis=0))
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
