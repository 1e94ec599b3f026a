"""Check a starting state one slab at a time, so that no temporary is as large as the field."""

from collections.abc import Iterator

import numpy as np

from ferrokin.errors import InputError, Key
from ferrokin.grid import Block, Grid
from ferrokin.interfaces import WallRules

SLAB_VALUES = 2**21
SUM_TOLERANCE = 1e-6
"""It lets through a φ that was once held in single precision."""
_HALF_PRECISION_TOLERANCE = 2e-3  # Two units in the last place of a 16-bit float at 1.


def slabs(block: Block, variants: int, least_rows: int = 1) -> Iterator[Block]:
    """The block, cut across its first axis."""
    if not block.size:
        return
    rows = max(least_rows, SLAB_VALUES * block.shape[0] // max(block.size * variants, 1), 1)
    for first in range(0, block.shape[0], rows):
        start = (block.start[0] + first, *block.start[1:])
        yield Block(block.grid, start, (min(rows, block.shape[0] - first), *block.shape[1:]))


def rows_of(part: Block, block: Block) -> slice:
    """Where a slab lies along the first axis of its block."""
    first = part.start[0] - block.start[0]
    return slice(first, first + part.shape[0])


def _first(bad: np.ndarray, part: Block) -> tuple[tuple[int, ...], list[int]]:
    """The first true cell of a slab: its index there, and in the whole grid."""
    index = tuple(int(i) for i in np.unravel_index(np.argmax(bad), bad.shape))
    return index, [(i + first) % n for i, first, n in zip(index, part.start, part.grid.shape, strict=True)]


def valid_phi(values: np.ndarray, part: Block, key: Key | str = ()) -> np.ndarray:
    """φ in double precision. Only round-off beyond 0 and 1 is changed, and the sum of a half-precision φ."""
    phi = np.asarray(values, float)
    coarse = values.dtype.kind == "f" and values.dtype.itemsize == 2
    tolerance = _HALF_PRECISION_TOLERANCE if coarse else SUM_TOLERANCE
    faults = []
    low, high = phi.min(), phi.max()
    if not (low >= -SUM_TOLERANCE and high <= 1 + SUM_TOLERANCE):
        outside = ~((phi >= -SUM_TOLERANCE) & (phi <= 1 + SUM_TOLERANCE))
        index, cell = _first(np.asarray(outside.any(axis=0)), part)
        variant = next(number for number, one in enumerate(outside) if one[index])
        faults.append(f"φ must lie in [0, 1], but variant {variant + 1} has {phi[variant][index]:.7g} at {cell}.")
    with np.errstate(all="ignore"):
        total = phi.sum(axis=0)
    wrong = np.abs(total - 1) > tolerance
    if wrong.any():
        index, cell = _first(wrong, part)
        faults.append(
            f"φ must sum to 1 over the variants, to within {tolerance:g}, but its sum is {total[index]:.7g} at {cell}."
        )
    if faults:
        raise InputError(*faults, key=key)
    if coarse:
        return phi / total
    if low < 0 or high > 1:
        return phi.clip(0, 1)
    return phi


def phi_from_labels(labels: np.ndarray, variants: int, part: Block) -> np.ndarray:
    """A sharp φ from the number of each cell's variant."""
    phi = np.stack([labels == number for number in range(1, variants + 1)])
    unknown = np.asarray(~phi.any(axis=0))
    if unknown.any():
        index, cell = _first(unknown, part)
        text = f"an array of the grid's shape is a label image, and holds whole numbers from 1 to {variants}, "
        text += f"but this one has {labels[index]} at {cell}."
        if labels[index] == 0:
            text += " If yours count from 0, add 1."
        raise InputError(text)
    return phi.astype(float)


def highest_phi(phi: np.ndarray, block: Block, rules: WallRules) -> np.ndarray:
    """(variants,): the largest φ of each in the cells of a block that are not inert."""
    inert = rules.inert_cells(block)
    if inert is None:
        return np.asarray(phi.reshape(len(phi), -1).max(axis=1))
    return np.array([one.max(where=~inert, initial=0.0) for one in phi])


def has_sharp_edges(phi: np.ndarray, grid: Grid, rules: WallRules, inert: np.ndarray | None = None) -> bool:
    """Whether φ jumps between neighbours by twice what the thinnest wall's profile does, or by nearly 1.

    Args:
        phi: Each variant's share of each cell, as (variants, nx, ny[, nz]).
        grid: The box.
        rules: They give the walls' widths.
        inert: True in the cells that do not count.
    """
    if rules.fine_domains:
        return False
    edges = np.array([-0.5, 0.5]) * grid.spacing
    proper = max(float(np.ptp(rules.potential.profile(edges, group.shape))) for group in rules.groups)
    limit = min(2 * proper, 0.9)
    for one in phi:
        values = one
        if inert is not None:
            values = np.where(inert, np.nan, one)
        if any((np.abs(np.diff(values, axis=axis)) > limit).any() for axis in range(grid.ndim)):
            return True
    return False
