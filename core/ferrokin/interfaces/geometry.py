"""Places in a box that wraps round, and signed distances, which are positive inside."""

from collections.abc import Sequence

import numpy as np

from ferrokin.grid import Grid, folded

_BISECTIONS = 56  # Each halves the logarithm of the bracket. This many narrow it to round-off.


def wrap(offset: np.ndarray, period: float) -> np.ndarray:
    """The periodic image of an offset that is nearest to zero."""
    return (offset + period / 2) % period - period / 2


def flat_cells(index: np.ndarray, grid: Grid) -> np.ndarray:
    """The flat indices of cells that may lie outside the box: (axes, ...) → (...)."""
    within = [folded(*axis) for axis in zip(index, grid.shape, grid.periodic, strict=True)]
    return np.ravel_multi_index(tuple(within), grid.shape)


def stripe_distance(position: np.ndarray, period: float, width: float) -> np.ndarray:
    """The distance to the nearest edge of the stripes where position mod period < width."""
    return width / 2 - np.abs(wrap(position - width / 2, period))


def ellipsoid_distance(points: np.ndarray, semi_axes: Sequence[float]) -> np.ndarray:
    """The distance to an ellipse or ellipsoid at the origin, for points (axes, n) in the frame of its axes.

    The nearest point of the surface is a² y / (a² + t), for the one t > −min(a)² that puts it on the surface.
    """
    axes = np.array(semi_axes, float)[:, None]
    # On a plane of symmetry the root can be degenerate; just off it, it never is.
    y = np.maximum(np.abs(points), 1e-10 * axes.min())
    excess = axes**2 - axes.min() ** 2
    low, high = axes.min() * y[np.argmin(axes)], np.sqrt(np.sum((axes * y) ** 2, axis=0))
    for _ in range(_BISECTIONS):
        middle = np.sqrt(low * high)
        outside = np.sum((axes * y / (middle + excess)) ** 2, axis=0) > 1
        low, high = np.where(outside, middle, low), np.where(outside, high, middle)
    return (axes.min() ** 2 - low) * np.sqrt(np.sum((y / (low + excess)) ** 2, axis=0))
