"""Read the strength of disorder at the middle of each wall, from its values in the cells."""

import math

import numpy as np
from numpy import ndarray, uint64

from ferrokin.interfaces import Block, WallGroup
from ferrokin_cpu.compiler import inline, kernel
from ferrokin_cpu.thin.layout import Box, Pairs
from ferrokin_cpu.thin.line import barred_middle


class Landscape:
    """The disorder of one group's law V(f / s), on a block with its halo.

    Attributes:
        plain: The same walls at s = 1.
    """

    def __init__(self, group: WallGroup, block: Block, box: Box) -> None:
        assert group.split is not None
        self.plain = group.without_disorder()
        self._box, self._block, self._interpolated = box, block, group.split.strength.interpolated
        logarithm = np.empty(block.shape)
        for part, place, order in block.parts_in_box():
            logarithm[place] = group.split.strength.logarithm(part)[order]
        self._logarithm = logarithm.ravel()
        self._origin = np.resize(np.subtract(block.start, box.pad), 3)

    def strength(self, pairs: Pairs, slots: slice) -> ndarray:
        """s for the pairs in these slots."""
        found, grid = np.empty(slots.stop - slots.start), self._block.grid
        if self._interpolated:
            _interpolate(self._box, pairs, self._logarithm, not grid.periodic[-1], slots.start, found)
        else:
            faces, spacing = not grid.periodic[-1], float(grid.spacing)
            _take_nearest(self._box, pairs, self._logarithm, faces, self._origin, spacing, slots.start, found)
        return np.exp(found, out=found)


@inline
def _between(box: Box, pairs: Pairs, row: uint64, axis: int, faces: bool) -> tuple[uint64, uint64, float]:
    """What the cells on either side of the middle add to a cell's number, and the share of the second."""
    index, shift = np.int64(pairs.indices[row, axis]), -pairs.distance[row] * pairs.normal[axis, row]
    if faces:
        shift = min(max(shift, box.pad - index), box.pad + box.shape[axis] - 1 - index)
    whole = math.floor(shift)
    below = uint64(index + whole)
    return uint64(box.offset[axis, below]), uint64(box.offset[axis, below + uint64(1)]), shift - whole


@inline
def _mixed(low: float, high: float, share: float) -> float:
    return low + share * (high - low)


@inline
def _in_plane(values: ndarray, x: tuple[uint64, uint64, float], y: tuple[uint64, uint64, float], z: uint64) -> float:
    low = _mixed(values[x[0] + y[0] + z], values[x[0] + y[1] + z], y[2])
    return _mixed(low, _mixed(values[x[1] + y[0] + z], values[x[1] + y[1] + z], y[2]), x[2])


@kernel
def _interpolate(box: Box, pairs: Pairs, values: ndarray, faces: bool, start: int, found: ndarray) -> None:
    """Linearly between the centres of the cells, for the slots from `start`. With `faces`, z does not wrap."""
    for number in range(len(found)):
        row = uint64(pairs.order[uint64(start + number)])
        cell = barred_middle(box, pairs, row)
        x, y = _between(box, pairs, row, 0, False), _between(box, pairs, row, 1, False)
        if cell >= 0:
            found[number] = values[cell]
        elif box.ndim == 2:
            found[number] = _in_plane(values, x, y, uint64(0))
        else:
            low, high, share = _between(box, pairs, row, 2, faces)
            found[number] = _mixed(_in_plane(values, x, y, low), _in_plane(values, x, y, high), share)


@kernel
def _take_nearest(
    box: Box, pairs: Pairs, values: ndarray, faces: bool, origin: ndarray, spacing: float, start: int, found: ndarray
) -> None:
    """The value of the cell that holds the middle. `origin` turns `Pairs.indices` into those of the whole grid."""
    for number in range(len(found)):
        row = uint64(pairs.order[uint64(start + number)])
        cell = barred_middle(box, pairs, row)
        if cell < 0:
            cell = 0
            for axis in range(box.ndim):
                centre = pairs.indices[row, axis] + origin[axis] + 0.5
                # By way of the position, so that a middle on a face falls to the same side on every backend.
                position = (centre - pairs.distance[row] * pairs.normal[axis, row]) * spacing
                index = math.floor(position / spacing) - origin[axis]
                if faces and axis == 2:
                    index = min(max(index, box.pad), box.pad + box.shape[2] - 1)
                cell += box.offset[axis, uint64(index)]
        found[number] = values[cell]
