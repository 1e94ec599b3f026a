"""Let the monitors, and the loop's own work on all walls, run on the device through CuPy."""

import contextlib
import functools
import weakref
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ferrokin.interfaces import Block, Bulk, Medium, Piece, WallPairs, WallRules, Workspace
from ferrokin_cuda.device import upload, zeros
from ferrokin_cuda.downloads import LatePiece
from ferrokin_cuda.laws import Laws
from ferrokin_cuda.places import AtWalls, InCells, Where


class DeviceWorkspace(Workspace):
    """Only counts and sums come to the host. `grains` is the device's copy of `grain_map`."""

    def __init__(self, block: Block, medium: Medium, rules: WallRules, laws: Laws, grains: Any) -> None:
        super().__init__(block, medium, rules, self.get)
        self._laws, self._grains = laws, grains
        self._copies: list[tuple[weakref.ref[np.ndarray], Any]] = []

    def put(self, values: np.ndarray) -> Any:
        """Each array crosses once, and its copy is kept for as long as the host keeps the array."""
        self._copies = [entry for entry in self._copies if entry[0]() is not None]
        for original, copy in self._copies:
            if original() is values:
                return copy
        copy = upload(values, values.dtype.type).ravel()[: values.size].reshape(values.shape)
        self._copies.append((weakref.ref(values), copy))
        return copy

    def get(self, array: Any) -> np.ndarray:
        if isinstance(array, np.ndarray):
            return array
        return array.get()

    def call(self, function: Callable[..., Any], *arrays: Any) -> Any:
        with contextlib.suppress(Exception):
            found = function(*arrays)
            if type(found) is type(arrays[0]):
                return found
        return self.put(np.array(function(*map(self.get, arrays))))

    def view(self, array: Any) -> Any:
        return array

    def piece(self, array: Any, changes: bool = True) -> Piece:
        return LatePiece(array, *self.place_of(array), changes=changes)

    def memory(self, shares: Any) -> dict[str, Piece]:
        return {name: self.piece(array) for name, array in shares.memory_on_device().items()}

    def grains(self, cell: Any) -> Any:
        if len(self._medium.offset) == 1:
            return np.zeros_like(cell)
        return self._grains[cell]

    def pairs(self, walls: Any) -> WallPairs:
        return walls.pairs_on_device()

    def rates(self, shares: Any) -> Any:
        return shares.memory_on_device()["rates"].reshape(-1, self._block.size)

    def forces(self, shares: Any, bulk: Bulk) -> Iterator[tuple[slice, Any]]:
        return shares.forces_on_device(bulk)

    def nominal_law(self, index: int) -> Callable[[Any], Any]:
        local, index = self._groups[index].local, self._laws.nominal(index)
        if local is None:
            return functools.partial(self._speeds, index, None)
        position, normal = upload(local.samples(1), np.float64)

        def at_one_place(force: Any) -> Any:
            # A wall is pushed down its gradient by a positive force.
            gradient = np.where(force < 0, normal, -normal)
            return self._speeds(index, AtWalls(np.stack([np.broadcast_to(position, gradient.shape), gradient])), force)

        return at_one_place

    def law_in_cells(self, index: int, cell: Any) -> Callable[[Any], Any]:
        return functools.partial(self._speeds, index, InCells(cell))

    def _speeds(self, index: int, where: Where | None, force: Any) -> Any:
        speed = zeros(force.shape, np.float64)
        if force.size:
            self._laws.apply_checked(index, force, speed, where)
        return speed
