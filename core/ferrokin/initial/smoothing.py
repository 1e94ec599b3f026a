"""Give sharp domains their walls' profiles."""

import functools
import itertools
import math

import numpy as np

from ferrokin.grid import Grid
from ferrokin.interfaces import WallRules

_ROUNDING = 3.0
"""In σ. Blurring takes less than this from the tip of a corner of 30°, so a cell that is further from what is left of
its domain belongs to a feature that has faded."""


def _blur_width(grid: Grid, rules: WallRules) -> float:
    """The Gaussian's σ in cells: enough to average out a staircase of pixels, and little beside a wall."""
    return max(0.9, max(group.shape.width for group in rules.groups) / grid.spacing / 6)


def smoothing_reach(grid: Grid, rules: WallRules) -> int:
    """How many cells around a block `smoothed` needs."""
    return math.ceil(5 * _blur_width(grid, rules))


def smoothed(phi: np.ndarray, inner: tuple[slice, ...], grid: Grid, rules: WallRules) -> tuple[np.ndarray, bool]:
    """Proper profiles around the largest variant of each cell, and whether a feature was too thin to survive.

    The result covers the cells `inner`. Along each axis, `phi` spans the grid or has a margin of `smoothing_reach`.

    Blurred by a Gaussian, a flat edge at any angle becomes the normal distribution function of the distance
    from it. Inverting that gives a distance free of the pixels' staircase. Each variant then takes the product
    of its profiles against all others. A cell's result depends only on its surroundings, so blocks agree exactly.
    """
    from scipy.ndimage import gaussian_filter, maximum_filter
    from scipy.special import ndtri

    sigma, reach = _blur_width(grid, rules), smoothing_reach(grid, rules)
    modes = np.where(grid.periodic, "wrap", "reflect").tolist()
    largest = phi == phi.max(axis=0)
    ties = largest.sum(axis=0)
    blurred = {
        v: gaussian_filter(one / ties, sigma, mode=modes, radius=reach) for v, one in enumerate(largest) if one.any()
    }
    greatest = functools.reduce(np.maximum, blurred.values())
    survives = np.zeros(ties.shape, bool)
    for variant, share in blurred.items():
        near = maximum_filter(share == greatest, size=2 * math.ceil(_ROUNDING * sigma) + 1, mode=modes)
        survives |= largest[variant] & near
    blurred = {variant: share[inner] for variant, share in blurred.items()}
    result = np.zeros((len(phi), *ties[inner].shape))
    for variant, share in blurred.items():
        result[variant] = share > 0
    # Sampling the Gaussian at cell centres takes a cell's own variance, 1/12, from it.
    scale = math.sqrt(sigma**2 - 1 / 12) * grid.spacing
    for first, second in itertools.combinations(blurred, 2):
        both = (blurred[first] > 0) & (blurred[second] > 0)
        own, other = blurred[first][both], blurred[second][both]
        profile = rules.profile(scale * ndtri((own / (own + other)).clip(1e-15, 1 - 1e-15)), first, second)
        result[first][both] *= profile
        result[second][both] *= 1 - profile
    result /= result.sum(axis=0)
    return result, not survives[inner].all()
