"""The most memory that the plain wall step takes. Its arrays grow with the walls, so the figures are measured ones."""

from ferrokin.interfaces import Setup

_BYTES_A_VARIANT = {2: 100, 3: 250}
"""For each cell, by the number of axes along which φ varies: φ at the neighbours of a band that fills the box."""
_PAIRS_A_CELL = {2: 0.75, 3: 3.5}
"""Likewise, the pairs of variants. Junctions have many, and in a small box they take up most cells."""
_BYTES_A_SAMPLE = 330
"""Of the line that the thin-wall scheme follows through the wall, from each pair of each cell."""
_SAMPLES_BEYOND_THE_WALL = 5
_COPIES_OF_THE_RATES = 8
_BATCH_BYTES = 30_000_000
"""The working arrays of the mixture, which takes its cells a batch at a time."""


def wall_step_bytes(setup: Setup) -> int:
    """What a step takes beyond the arrays of `NumpyBackend.memory`."""
    grid = setup.grid
    if not setup.rules.scheme.draws_walls:
        return shares_bytes(setup, grid.size)
    axes = max(2, sum(cells > 1 for cells in grid.shape))
    per_cell: float = _BYTES_A_VARIANT[axes] * len(setup.medium.variants)
    if setup.rules.scheme.thin_walls:
        samples = max(group.shape.width for group in setup.rules.groups) / grid.spacing + _SAMPLES_BEYOND_THE_WALL
        per_cell += _PAIRS_A_CELL[axes] * samples * _BYTES_A_SAMPLE
    return int(per_cell * grid.size)


def shares_bytes(setup: Setup, cells: int) -> int:
    """What the mixture takes on so many cells, beyond the arrays of `Backend.memory`."""
    grains, variants = setup.medium.offset.shape
    pairs, solved = variants * (variants - 1) // 2, len(setup.medium.solved)
    # The rates now and next, and their copies for a checkpoint and for a look at the laws; φ and its departures.
    per_cell = 8 * (_COPIES_OF_THE_RATES * pairs + 6 * variants)
    # The table of h, with the products from which it is made.
    per_grain = 8 * pairs * variants * (3 + 2 * solved)
    return per_cell * cells + per_grain * grains + _BATCH_BYTES
