"""Voronoi cells. A cell's result depends only on its own position, so it is the same in any block."""

import itertools
from collections.abc import Iterator

import numpy as np

from ferrokin.grid import Block, Grid

_CHUNK = 1 << 16  # Cells that are looked up at once, so that no temporary is as large as the grid.


def uniform_numbers(seed: int, shape: tuple[int, ...], stream: int = 0) -> np.ndarray:
    """Random numbers in [0, 1). Different streams of one seed are independent.

    NumPy promises to keep the raw bits of PCG64 the same in every version, but not what `Generator` makes of them.
    """
    bits = np.random.PCG64([seed, stream]).random_raw(shape)
    return (bits >> np.uint64(11)) * 2.0**-53


def voronoi_centres(grid: Grid, count: int, seed: int) -> np.ndarray:
    """Points spread uniformly over the box, as (count, axes). They keep their places if the grid is refined."""
    return uniform_numbers(seed, (count, grid.ndim)) * grid.lengths


def _chunks(block: Block) -> Iterator[tuple[slice, np.ndarray]]:
    """Runs of the flattened block, with their cell centres as (n, axes)."""
    for first in range(0, block.size, _CHUNK):
        last = min(first + _CHUNK, block.size)
        index = np.stack(np.unravel_index(np.arange(first, last), block.shape), axis=1)
        yield slice(first, last), (index + block.start + 0.5) * block.grid.spacing


def _periods(grid: Grid) -> np.ndarray:
    """The period along each axis. One that does not wrap gets a period so long that no image is ever nearest."""
    return np.where(grid.periodic, grid.lengths, 2 * sum(grid.lengths))


def voronoi_labels(block: Block, centres: np.ndarray) -> np.ndarray:
    """For each cell of the block, the index of the nearest centre or periodic image of one."""
    from scipy.spatial import KDTree

    lengths = _periods(block.grid)
    # The second modulo is for a tiny negative coordinate, which the first rounds up to the length itself.
    tree = KDTree(centres % lengths % lengths, boxsize=lengths)
    labels = np.empty(block.size, np.int32)
    for run, points in _chunks(block):
        labels[run] = tree.query(points)[1]
    return labels.reshape(block.shape)


def voronoi_distances(block: Block, centres: np.ndarray, count: int = 6) -> tuple[np.ndarray, np.ndarray]:
    """The `count` nearest centres of each cell, nearest first, and the signed distance to each one's boundary.

    Both arrays are (count, *block.shape). The distance is positive inside, and is that to the bisecting plane which
    bounds it most, among these neighbours. Each centre counts through its nearest periodic image alone. If there are
    fewer centres than `count`, the last is repeated with the distance −∞.
    """
    from scipy.spatial import KDTree

    lengths = _periods(block.grid)
    centres = centres % lengths % lengths
    tree = KDTree(centres, boxsize=lengths)
    real = min(count, len(centres))
    labels = np.empty((count, block.size), np.int32)
    distances = np.full((count, block.size), np.inf)
    distances[real:] = -np.inf
    for run, points in _chunks(block):
        radii, nearest = (result.T for result in tree.query(points, [min(rank + 1, real) for rank in range(count)]))
        labels[:, run] = nearest
        images = centres[nearest] + np.round((points - centres[nearest]) / lengths) * lengths
        for own, other in itertools.combinations(range(real), 2):
            apart = np.maximum(np.linalg.norm(images[own] - images[other], axis=1), 1e-300)
            inside = (radii[other] ** 2 - radii[own] ** 2) / (2 * apart)
            for rank, distance in ((own, inside), (other, -inside)):
                np.minimum(distances[rank, run], distance, out=distances[rank, run])
    return labels.reshape(count, *block.shape), distances.reshape(count, *block.shape)
