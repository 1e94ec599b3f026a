"""The grain of each cell of a block."""

from abc import ABC, abstractmethod

import numpy as np

from ferrokin import InputError
from ferrokin.interfaces import Block, Diagnostic
from ferrokin.interfaces.readers import Labels
from ferrokin.interfaces.voronoi import voronoi_labels
from ferrokin_ferro.grains.labels import slabs


class GrainMap(ABC):
    """A function of a block. Every snapshot asks again, so it keeps its last answer, in a byte or two a cell.

    Attributes:
        warnings: Warnings about how the grains were read.
    """

    def __init__(self, count: int) -> None:
        self.warnings: list[Diagnostic] = []
        self._dtype = np.min_scalar_type(count - 1)
        self._last: tuple[Block, np.ndarray] | None = None

    def __call__(self, block: Block) -> np.ndarray:
        if self._last is None or self._last[0] != block:
            grains = self._build(block).astype(self._dtype, copy=False)
            grains.flags.writeable = False
            self._last = block, grains
        return self._last[1]

    @abstractmethod
    def _build(self, block: Block) -> np.ndarray: ...


class VoronoiMap(GrainMap):
    def __init__(self, centres: np.ndarray) -> None:
        super().__init__(len(centres))
        self._centres = centres

    def _build(self, block: Block) -> np.ndarray:
        return voronoi_labels(block, self._centres)


class LabelMap(GrainMap):
    """Grain k holds the k-th of the labels that are `used`. A voxel covers `refine` cells along each axis."""

    def __init__(self, labels: Labels, used: np.ndarray, refine: int) -> None:
        super().__init__(len(used))
        self._labels, self._used, self._refine = labels, used, refine

    def _build(self, block: Block) -> np.ndarray:
        shape, start = (*block.shape, 1)[:3], (*block.start, 0)[:3]
        grains = np.empty(shape, self._dtype)
        for slab in slabs(shape) if block.size else ():
            voxels = [
                (np.arange(s.start, s.stop) + first) // self._refine for s, first in zip(slab, start, strict=True)
            ]
            try:
                labels = self._labels.read(tuple(slice(int(v[0]), int(v[-1]) + 1) for v in voxels))
            except OSError as error:
                raise InputError(f"it can no longer be read: {error}", key="material.grains.file") from error
            found = np.minimum(np.searchsorted(self._used, labels), len(self._used) - 1)
            if not np.array_equal(self._used[found], labels):
                raise InputError("the labels have changed since the simulation was set up.", key="material.grains")
            grains[slab] = found[np.ix_(*(v - v[0] for v in voxels))]
        return grains.reshape(block.shape)
