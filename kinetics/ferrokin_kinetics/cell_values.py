"""Read a value that each cell has, at any point of the box."""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ferrokin import Grid
from ferrokin.interfaces import Block

_TILE_SIDE = {0: 64, 1: 64, 2: 64, 3: 16}
"""By the number of axes that are longer than one cell."""


class CellValues:
    """Works the values out in tiles, each when it is first needed. So a process holds them only where it has had walls.

    Args:
        grid: The box.
        compute: Gives the values on a block.
    """

    def __init__(self, grid: Grid, compute: Callable[[Block], np.ndarray]) -> None:
        self._grid = grid
        self._compute = compute
        self._axes = [axis for axis, cells in enumerate(grid.shape) if cells > 1]
        self._side = _TILE_SIDE[len(self._axes)]
        # A tile also holds the next layer along each axis, so that one tile serves for an interpolation.
        self._tile_shape = tuple(min(cells, self._side) + (cells > 1) for cells in grid.shape)
        self._strides = np.cumprod([1, *self._tile_shape[:0:-1]])[::-1]
        self._slots = np.full([-(-cells // self._side) for cells in grid.shape], -1)
        self._tiles = np.zeros((0, *self._tile_shape))
        self._count = 0
        # What a cell's index along each axis adds to the number of its tile, and to its place within that.
        indices = [np.divmod(np.arange(cells), self._side) for cells in grid.shape]
        self._tile_of = [tile * math.prod(self._slots.shape[axis + 1 :]) for axis, (tile, _) in enumerate(indices)]
        self._within = [within * stride for (_, within), stride in zip(indices, self._strides, strict=True)]
        self._on_device: Any = None

    def __deepcopy__(self, memo: object) -> "CellValues":
        """A backend may move a law's arrays to its device as it copies it. Those that give the values must stay."""
        return CellValues(self._grid, self._compute)

    def on_block(self, block: Block) -> np.ndarray:
        """The values in a block's cells. They are worked out by tiles, so no block changes their round-off."""
        values, side = np.empty(block.shape), self._side
        for corner in itertools.product(*(range(span.start // side * side, span.stop, side) for span in block.slices)):
            shape = np.minimum(side, np.subtract(self._grid.shape, corner))
            low = np.maximum(corner, block.start)
            high = np.minimum(corner + shape, np.add(block.start, block.shape))
            tile = self._compute(Block(self._grid, corner, tuple(shape.tolist())))
            place = tuple(map(slice, low - block.start, high - block.start))
            values[place] = tile[tuple(map(slice, low - corner, high - corner))]
        return values

    def nearest(self, position: np.ndarray) -> np.ndarray:
        """The value of the cell in which each point lies: (ndim, n) → (n,)."""
        index = np.floor(position / self._grid.spacing)
        if not isinstance(index, np.ndarray):
            return self._from_device(index)
        entries = self._entries(index)
        return self._tiles.ravel()[entries]

    def _from_device(self, index: Any) -> Any:
        """A device holds all cells, so that the host need not hear where the walls are."""
        if self._on_device is None:
            values = np.concatenate([self._compute(slab) for slab in Block.whole(self._grid).slabs()])
            self._on_device = np.asarray(values.ravel(), like=index)
        return self._on_device[np.ravel_multi_index(tuple(index.astype(np.intp)), self._grid.shape, mode="wrap")]

    def interpolated(self, position: np.ndarray) -> np.ndarray:
        """The same, linearly between the centres of the cells."""
        cells = position / self._grid.spacing - 0.5
        if not self._grid.periodic[-1]:
            cells[-1] = cells[-1].clip(0, self._grid.shape[-1] - 1)
        below = np.floor(cells)
        beyond = cells - below
        entries = self._entries(below)
        values = self._tiles.ravel()

        def along(axes: list[int], corner: np.ndarray) -> np.ndarray:
            if not axes:
                return values[corner]
            low = along(axes[1:], corner)
            return low + beyond[axes[0]] * (along(axes[1:], corner + self._strides[axes[0]]) - low)

        return along(self._axes, entries)

    def _entries(self, index: np.ndarray) -> np.ndarray:
        """Where these cells are among the tiles' values. The indices are whole numbers, and are wrapped round."""
        tile = np.zeros(index.shape[1], np.intp)
        within = np.zeros(index.shape[1], np.intp)
        for axis in self._axes:
            cell = index[axis].astype(np.intp) % self._grid.shape[axis]
            tile += self._tile_of[axis][cell]
            within += self._within[axis][cell]
        slots = self._slots.ravel()
        found = slots[tile]
        if found.min(initial=0) < 0:
            for missing in np.unique(tile[found < 0]).tolist():
                slots[missing] = self._add_tile(np.unravel_index(missing, self._slots.shape))
            found = slots[tile]
        return found * math.prod(self._tile_shape) + within

    def _add_tile(self, tile: tuple[np.intp, ...]) -> int:
        if self._count == len(self._tiles):
            self._tiles = np.concatenate([self._tiles, np.zeros((self._count + 1, *self._tile_shape))])
        # Along each axis: the tile's own cells, and then the next layer, which may lie across the box's edge.
        pieces = []
        for number, cells in zip(tile, self._grid.shape, strict=True):
            start = int(number) * self._side
            size = min(self._side, cells - start)
            pieces.append([(0, start, size), (size, (start + size) % cells, 1)][: 1 + (cells > 1)])
        for piece in itertools.product(*pieces):
            _, corner, shape = zip(*piece, strict=True)
            place = tuple(slice(offset, offset + size) for offset, _, size in piece)
            self._tiles[self._count][place] = self._compute(Block(self._grid, corner, shape))
        self._count += 1
        return self._count - 1
