"""The bulk's part of the driving force."""

import numpy as np

from ferrokin.interfaces import Bulk, Medium
from ferrokin_numpy.band import Band


def bulk_force(band: Band, medium: Medium, grains: np.ndarray, bulk: Bulk) -> np.ndarray:
    """G_β − G_α, as (pairs,). `grains` is (all cells,).

    G = c − b·y − ½ y·Ky, where y is the fields' fluctuation, K the moduli, and c and b are from `Medium.at_load`.
    """
    cells = band.pair_cells
    grain = grains[cells]
    constant, linear = medium.at_load(bulk.load)
    if bulk.newer is None:
        return constant[grain, band.pairs.second] - constant[grain, band.pairs.first]
    fields = fluctuation(bulk, cells).T

    def energy(variant: np.ndarray) -> np.ndarray:
        induced = np.einsum("nij,nj->ni", medium.solved_moduli[grain, variant], fields)
        return constant[grain, variant] - np.sum(fields * (linear[grain, variant] + 0.5 * induced), axis=1)

    return energy(band.pairs.second) - energy(band.pairs.first)


def added_force(band: Band, added: np.ndarray) -> np.ndarray:
    """What energies of the shape (variants, all cells) add to G_β − G_α, as (pairs,)."""
    return added[band.pairs.second, band.pair_cells] - added[band.pairs.first, band.pair_cells]


def fluctuation(bulk: Bulk, cells: np.ndarray | slice) -> np.ndarray:
    """The solved fields less their means, y = newer + reach × (newer − older), as (solved components, cells)."""
    components = len(bulk.newer)
    newer = bulk.newer.reshape(components, -1)[:, cells]
    older = bulk.older.reshape(components, -1)[:, cells]
    return newer + bulk.reach * (newer - older)
