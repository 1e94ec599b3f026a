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
        """That of a law's disorder."""
        if group.split not in self._strengths:
            self._strengths[group.split] = self._tabulated(group)
        return self._strengths[group.split]

    def _tabulated(self, group: WallGroup) -> Strength:
        if group.split is None:
            return Strength(NO_DISORDER, zeros(1, np.float64))
        strength = group.split.strength
        table = upload(strength.logarithm(self.block), np.float64)
        if strength.interpolated:
            return Strength(INTERPOLATED, table)
        return Strength(BY_CELL, table)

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
