"""Where walls are, and what a law reads there: the strength of disorder, the fields, and the arrays of processes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ferrokin.interfaces import Block, Medium, WallGroup
from ferrokin_cuda import source
from ferrokin_cuda.device import Kernels, upload, zeros
from ferrokin_numpy.parts import INERT

NO_DISORDER, BY_CELL, INTERPOLATED = range(3)
"""How ln s is read from its values at the centres of the cells."""
_CELLS_AT_ONCE = 2**20
"""The host works out s for so many cells at a time, which bounds its temporary arrays."""


@dataclass(frozen=True, eq=False)
class AtWalls:
    """Walls whose middles and gradients are `place[:, :, first:]`, of a device array (2, ndim, slots)."""

    place: Any
    first: int = 0


@dataclass(frozen=True, eq=False)
class InCells:
    """Walls at the centres of the cells whose flat indices this device array has, as 64-bit integers."""

    cell: Any


Where = AtWalls | InCells


class Strength(NamedTuple):
    """ln s at the centre of each cell, on the device, and how it is read between them."""

    reading: int
    table: Any


class Places:
    """What all laws of place share. Nothing is compiled or uploaded until one needs it."""

    def __init__(self, block: Block, medium: Medium) -> None:
        self.block, self._medium = block, medium
        self._strengths: dict[object, Strength] = {}
        self._process_arrays: dict[str, tuple[int, Any]] = {}

    @cached_property
    def _kernels(self) -> Kernels:
        return Kernels(source.place_source(self._medium))

    @cached_property
    def _box(self) -> np.ndarray:
        inert = self._medium.inert_cells(self.block)
        if inert is None:
            return source.box(self.block.grid, self._medium)
        self._marks = upload(inert * np.uint8(INERT), np.uint8)
        return source.box(self.block.grid, self._medium, self._marks.data.ptr)

    def arguments(self, force: Any, where: Where, strength: Strength, with_place: bool) -> Any:
        """Rows of f / s and, `with_place`, of the position in the box and the direction of the push."""
        count = len(force)
        arguments = zeros((1 + 2 * self.block.grid.ndim * with_place, count), np.float64)
        shared = self._box, count, force, *strength, np.int32(with_place), arguments
        if isinstance(where, InCells):
            self._kernels.launch("cell_arguments", count, *shared, where.cell)
        else:
            self._kernels.launch("wall_arguments", count, *shared, where.place, where.place.shape[-1], where.first)
        return arguments

    def strength(self, group: WallGroup) -> Strength:
        """That of a law's disorder. It raises if no reading of a table gives the host's."""
        if group.split not in self._strengths:
            self._strengths[group.split] = self._tabulated(group)
        return self._strengths[group.split]

    def _tabulated(self, group: WallGroup) -> Strength:
        if group.split is None:
            return Strength(NO_DISORDER, zeros(1, np.float64))
        assert group.local is not None
        block, strength = self.block, group.split.strength
        table = np.empty(block.size)
        for start in range(0, block.size, _CELLS_AT_ONCE):
            cells = np.arange(start, min(start + _CELLS_AT_ONCE, block.size))
            table[cells] = np.log(strength(block.centres(cells)))
        # The readings differ just before the first cell with an extreme value, even if nearly all cells are alike.
        telling = block.centres(np.array([table.argmin(), table.argmax()])) - 0.3 * block.grid.spacing
        position = np.hstack([telling, group.local.samples(128)[0]])
        where, ones = AtWalls(upload([position, position], np.float64)), upload(np.ones(position.shape[1]), np.float64)
        on_device = upload(table, np.float64)
        for reading in (BY_CELL, INTERPOLATED):
            found = self.arguments(ones, where, Strength(reading, on_device), with_place=False).get()[0]
            if np.allclose(found * strength(position), 1, rtol=0, atol=1e-10):
                return Strength(reading, on_device)
        raise ValueError("its disorder is not read from the centres of the cells")

    def read(self, inputs: Any, name: str, position: Any) -> Any:
        """As `read` of these `LawInputs`, for a contiguous device array of positions."""
        field, count = inputs.in_cells(name), position.shape[1]
        newer, older = field.newer, field.older
        if isinstance(newer, np.ndarray):
            newer = older = self._uploaded(name, field.version, newer)
        values = zeros((len(field.load), count), np.float64)
        for row, mean in enumerate(field.load.tolist()):
            if newer is None:
                values[row].fill(mean)
            else:
                cells = float(mean), newer[row], older[row], float(field.reach)
                self._kernels.launch("read_cells", count, self._box, count, position, *cells, values[row])
        if len(values) == 1:
            return values[0]
        return values

    def _uploaded(self, name: str, version: int, values: np.ndarray) -> Any:
        """A process's array crosses once each time that the loop takes it up."""
        if name not in self._process_arrays or self._process_arrays[name][0] != version:
            self._process_arrays[name] = version, upload(values, np.float64)
        return self._process_arrays[name][1]
