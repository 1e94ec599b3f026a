"""A map of the speed at which walls move along their normals.

In a cell that holds two variants, Ψ = φ_first − φ_second changes at V |∇Ψ|, so the contour of Ψ through that cell moves
at the law's V. The contours of a profile that is still settling move against each other. So a wall's speed is that of
its middle, Ψ = 0, and every cell across the wall is given that one. At a junction three or more pairs exchange, and no
one V is the speed of anything. The thin-wall scheme adds a term that keeps the profile, which is left out here: it
moves only what is sharper than the drawn wall, such as a seam that is closing or the tip of a new nucleus.
"""

import numpy as np

from ferrokin.grid import Block
from ferrokin.interfaces import Hold, WallPairs

WALL_SPEED = "wall_speed"
"""Its name among the fields."""

_LEAST_PHI = 0.02
"""A cell belongs to a wall if it has this much of both variants."""
_AT_FLOOR = 1e-5
"""A φ this near to its lower bound is held by it, even in single precision."""
_NO_ROW = -1


def _free_speed(pairs: WallPairs, held: Hold | None) -> np.ndarray:
    """The law's V of each pair, or 0 where it would shrink a variant that is held at its lower bound."""
    if held is None or not len(held.cell):
        return pairs.speed
    order = np.argsort(held.cell)
    bound = order[np.searchsorted(held.cell, pairs.cell, sorter=order).clip(max=len(order) - 1)]
    grows_first = pairs.speed > 0
    loser = np.where(grows_first, pairs.second, pairs.first)
    loser_phi = np.where(grows_first, pairs.phi_second, pairs.phi_first)
    is_bounded = (held.cell[bound] == pairs.cell) & (held.variant[bound] == loser)
    return np.where(is_bounded & (np.abs(loser_phi - held.floor[bound]) < _AT_FLOOR), 0.0, pairs.speed)


def _neighbours(cells: np.ndarray, first: np.ndarray, second: np.ndarray, block: Block) -> np.ndarray:
    """(faces, rows): the row across each face of each row's cell, if it holds the same pair, and else `_NO_ROW`."""
    row_at = np.full(block.shape, _NO_ROW, np.int32)
    row_at.ravel()[cells] = np.arange(len(cells))
    index = np.unravel_index(cells, block.shape)
    found = []
    for axis, count in enumerate(block.shape):
        wraps = block.grid.periodic[axis] and count == block.grid.shape[axis]
        for step in (-1, 1):
            place = index[axis] + step
            rows = row_at[(*index[:axis], place % count, *index[axis + 1 :])]
            inside = wraps | ((place >= 0) & (place < count))
            found.append(np.where(inside & (first[rows] == first) & (second[rows] == second), rows, _NO_ROW))
    return np.array(found)


def _at_the_middle(psi: np.ndarray, speed: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """V at Ψ = 0, interpolated across each face at which Ψ changes sign. It is NaN for a cell with no such face."""
    beside = psi[neighbours]
    crosses = (neighbours != _NO_ROW) & ((psi > 0) != (beside > 0))
    # Weighting by the jump in Ψ favours the face that lies most squarely across the normal.
    weighted = np.abs(beside) * speed + np.abs(psi) * speed[neighbours]
    with np.errstate(invalid="ignore"):
        return (weighted * crosses).sum(axis=0) / (np.abs(beside - psi) * crosses).sum(axis=0)


def _spread_outwards(psi: np.ndarray, speed: np.ndarray, neighbours: np.ndarray) -> None:
    """Give each cell without a speed the mean of those of its neighbours that are nearer to the middle."""
    inward = (neighbours != _NO_ROW) & (np.abs(psi[neighbours]) < np.abs(psi))
    while True:
        rows = np.flatnonzero(np.isnan(speed))
        offered = np.where(inward[:, rows], speed[neighbours[:, rows]], np.nan)
        reached = ~np.isnan(offered).all(axis=0)
        if not reached.any():
            return
        speed[rows[reached]] = np.nanmean(offered[:, reached], axis=0)


def wall_speed(pairs: WallPairs, held: Hold | None, block: Block) -> np.ndarray:
    """The dimensionless speed, never negative, as (1, nx, ny[, nz]). It is NaN off the walls, and at junctions."""
    in_wall = ~pairs.junction & (np.minimum(pairs.phi_first, pairs.phi_second) > _LEAST_PHI)
    cells = pairs.cell[in_wall]
    psi = (pairs.phi_first - pairs.phi_second)[in_wall]
    neighbours = _neighbours(cells, pairs.first[in_wall], pairs.second[in_wall], block)
    speed = _at_the_middle(psi, _free_speed(pairs, held)[in_wall], neighbours)
    _spread_outwards(psi, speed, neighbours)
    result = np.full((1, *block.shape), np.nan)
    result.ravel()[cells] = np.abs(speed)
    return result
