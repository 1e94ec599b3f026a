"""The shape of the walls, worked out from their list of pairs."""

import functools
import itertools
import math

import numpy as np

from ferrokin.interfaces import Block, WallPairs

_MIDDLE = 0.3
"""The shape is measured where |asin Ψ| is below this, so that all the cells around lie within the wall."""


class WallMiddles:
    """A sample of the cells at the middle of some walls. Across a sine profile, d = asin Ψ is a distance.

    Attributes:
        rows: Their rows in `pairs`.
        weight: The area of whole wall for which each stands, as a multiple of its own.
        normal: (axes, rows): ∇d / |∇d|, which points into the first variant.
        curvature: −(∇²d − n·∇∇d·n) / |∇d|, in 1/cells. It is positive round the first variant. This and the
            normal are NaN next to a junction, and at the edge of this process's block.
        roughness: |n·∇∇d·n| / |∇d|, which is 0 in a sound profile. Noise from cell to cell shows alike in both.
    """

    def __init__(self, pairs: WallPairs, rows: np.ndarray, block: Block, most: int) -> None:
        self._block = block
        self._cells = pairs.cell[rows]
        self._distance = np.arcsin(np.clip(pairs.phi_first[rows] - pairs.phi_second[rows], -1, 1))
        middle = np.flatnonzero(np.abs(self._distance) < _MIDDLE)
        stride = 1 + len(middle) // most
        middle = middle[::stride]
        self.weight = stride / math.sin(_MIDDLE)
        self.rows = rows[middle]
        self._index = np.unravel_index(self._cells[middle], block.shape)

        at = self._distance_at
        axes = np.eye(len(block.shape), dtype=int)
        gradient = np.stack([at(axis) - at(-axis) for axis in axes]) / 2
        steepness = np.sqrt(np.maximum(np.sum(gradient**2, axis=0), 1e-12))
        self.normal = gradient / steepness
        second = np.stack([at(axis) + at(-axis) - 2 * self._distance[middle] for axis in axes])
        across = np.sum(second * self.normal**2, axis=0)
        for i, j in itertools.combinations(range(len(axes)), 2):
            mixed = at(axes[i] + axes[j]) + at(-axes[i] - axes[j]) - at(axes[i] - axes[j]) - at(axes[j] - axes[i])
            across += mixed * self.normal[i] * self.normal[j] / 2
        self.curvature = (across - second.sum(axis=0)) / steepness
        self.roughness = np.abs(across) / steepness

    def _distance_at(self, offset: np.ndarray) -> np.ndarray:
        """d so many cells from each. It is NaN outside these walls, beyond this process's block, and beyond a face."""
        shape, grid = self._block.shape, self._block.grid
        moved = [index + step for index, step in zip(self._index, offset.tolist(), strict=True)]
        wanted = np.ravel_multi_index(moved, shape, mode="wrap")
        found = np.minimum(np.searchsorted(self._cells, wanted), len(self._cells) - 1)
        known = self._cells[found] == wanted
        for index, cells, whole, wraps in zip(moved, shape, grid.shape, grid.periodic, strict=True):
            if cells != whole or (cells > 1 and not wraps):
                known &= (index >= 0) & (index < cells)
        return np.where(known, self._distance[found], np.nan)


def near_junctions(pairs: WallPairs, rows: np.ndarray, block: Block, width: float) -> np.ndarray:
    """(rows,): whether each lies within about a wall's width of a junction in this block, on a grid of half widths."""
    if not pairs.junction.any():
        return np.zeros_like(rows, bool)
    side = math.ceil(width / block.grid.spacing / 2)
    near = np.zeros([math.ceil(cells / side) for cells in block.shape], bool, like=rows)
    near[tuple(index // side for index in np.unravel_index(pairs.cell[pairs.junction], block.shape))] = True
    for axis in range(near.ndim):
        near = functools.reduce(np.logical_or, [np.roll(near, shift, axis) for shift in range(-2, 3)])
    return near[tuple(index // side for index in np.unravel_index(pairs.cell[rows], block.shape))]
