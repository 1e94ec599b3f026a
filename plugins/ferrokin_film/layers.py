"""What each layer of a film's cells holds, where it has inert regions."""

from dataclasses import dataclass

import numpy as np

from ferrokin import Grid
from ferrokin.interfaces import Block, Medium


@dataclass(frozen=True, eq=False)
class Layers:
    """The solids of a film are its material, with all its grains, and then each inert region.

    Attributes:
        shares: (nz, solids): the share of each layer's cells that each solid fills.
        rows: For each solid, its rows in the medium's tables.
    """

    shares: np.ndarray
    rows: list[np.ndarray]

    @classmethod
    def of(cls, grid: Grid, medium: Medium) -> "Layers":
        """Those of a medium on a film's grid."""
        nx, ny, layers = grid.shape
        if medium.inert is None:
            return cls(np.ones((layers, 1)), [np.arange(len(medium.offset))])
        rows = [np.flatnonzero(~medium.inert), *np.flatnonzero(medium.inert)[:, None]]
        cells = np.zeros((layers, len(medium.inert)), int)
        for slab in Block.whole(grid).slabs():
            by_layer = medium.grain_map(slab) + len(medium.inert) * np.arange(layers)
            cells += np.bincount(by_layer.ravel(), minlength=cells.size).reshape(cells.shape)
        return cls(np.transpose([cells[:, own].sum(axis=1) for own in rows]) / (nx * ny), rows)

    def means(self, table: np.ndarray) -> np.ndarray:
        """Each solid's mean of a table over its grains and variants: (grains, variants, ...) → (solids, ...)."""
        return np.array([table[own].mean(axis=(0, 1)) for own in self.rows])

    def by_cells(self, values: np.ndarray) -> np.ndarray:
        """The mean over each layer's cells of a value for each solid: (solids, ...) → (nz, ...)."""
        return np.tensordot(self.shares, values, 1)

    def kinds(self) -> tuple[np.ndarray, np.ndarray]:
        """Which solids each kind of layer holds, as (kinds, solids) of booleans, and the kind of each layer."""
        kinds, of_layer = np.unique(self.shares > 0, axis=0, return_inverse=True)
        return kinds, of_layer.ravel()
