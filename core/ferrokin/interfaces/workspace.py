"""Where the loop and its monitors do their own work on all walls: on the host, or on a backend's device."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ferrokin.grid import Block
from ferrokin.interfaces.energy_model import Medium
from ferrokin.interfaces.field_solver import Piece
from ferrokin.interfaces.rules import WallRules
from ferrokin.interfaces.shares import Shares
from ferrokin.interfaces.walls import Bulk, WallPairs, Walls


class Workspace:
    """This one is the host's. A backend with a device may offer a subclass, through the ability `HasWorkspace`.

    Its arrays must then serve in NumPy's functions, as CuPy's do. Code that works on them keeps to what CuPy has: it
    mixes in no array of the host, makes no array from a list of arrays, and uses no matrix product. Laws are named by
    their index in `WallRules.groups`, and cells by their flat index in the block. `to_host` is the backend's.
    """

    def __init__(self, block: Block, medium: Medium, rules: WallRules, to_host: Callable[[Any], np.ndarray]) -> None:
        self._block = block
        self._medium = medium
        self._groups = rules.groups
        self._to_host = to_host

    def put(self, values: np.ndarray) -> Any:
        """An array of the host that never changes, as an array here."""
        return values

    def get(self, array: Any) -> np.ndarray:
        """An array here, as one of the host."""
        return array

    def call(self, function: Callable[..., Any], *arrays: Any) -> Any:
        """What a plugin's function gives for arrays here, though it may take only those of the host."""
        return function(*arrays)

    def view(self, array: Any) -> Any:
        """An array of the backend as one here, which must only be read."""
        return self._to_host(array)

    def piece(self, array: Any, changes: bool = True) -> Piece:
        """A backend array, (rows, *block.shape), as it is now. `changes` says whether anything may write to it later.

        A device may send the piece's values only when they are first read.
        """
        values = self._to_host(array)
        if changes:
            values = np.array(values, order="C")
        return Piece(values, *self.place_of(values))

    def memory(self, shares: Shares) -> dict[str, Piece]:
        """`Shares.memory`, as such pieces."""
        return {name: Piece(values, *self.place_of(values)) for name, values in shares.memory().items()}

    def place_of(self, array: Any) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """Where the block's array, (rows, *block.shape), starts in that of the whole grid, and the latter's shape."""
        return (0, *self._block.start), (array.shape[0], *self._block.grid.shape)

    def grains(self, cell: Any) -> Any:
        """The grain of each of these cells."""
        return self._medium.grain_map(self._block).ravel()[cell]

    def pairs(self, walls: Walls) -> WallPairs:
        """`Walls.pairs`, with arrays here."""
        return walls.pairs()

    def rates(self, shares: Shares) -> Any:
        """The `"rates"` of `Shares.memory` as (pairs, cells), which must only be read."""
        return shares.memory()["rates"].reshape(-1, self._block.size)

    def forces(self, shares: Shares, bulk: Bulk) -> Iterator[tuple[slice, Any]]:
        """`Shares.forces` for one run of cells after another. Each array may be overwritten by the next."""
        yield slice(0, self._block.size), shares.forces(bulk)

    def nominal_law(self, index: int) -> Callable[[Any], Any]:
        """V(f) at the time, the fields and the one place at which the law was checked before the run."""
        group = self._groups[index]
        return (group.nominal or group).velocity

    def law_in_cells(self, index: int, cell: Any) -> Callable[[Any], Any]:
        """V(f) at the centres of these cells, with the time and the fields as they are at each call."""
        group = self._groups[index]
        if group.local is None:
            return group.velocity
        centres = self._block.centres(cell)
        return lambda force: group.velocity(force, centres, np.zeros(centres.shape))
