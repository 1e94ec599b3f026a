"""Find the few cells that a sweep may change."""

from numpy import ndarray, uint64

from ferrokin.interfaces import HAZE
from ferrokin_cpu.compiler import inline, kernel
from ferrokin_cpu.thin.layout import OWNED, Box, Pairs, beside


@inline
def _may_be_haze(box: Box, pairs: Pairs, row: uint64, variant: uint64) -> bool:
    """A sweep never lowers a value of `HAZE` or more, so it leaves the cells that rise to one within two steps."""
    cell = pairs.cell[row]
    here = box.phi[uint64(cell), variant]
    if not 0 < here < HAZE:
        return False
    for axis in range(box.ndim):
        for side in (1, -1):
            near = box.phi[beside(box, cell, axis, pairs.indices[row, axis], side), variant]
            far = box.phi[beside(box, cell, axis, pairs.indices[row, axis], 2 * side), variant]
            if near > here and max(near, far) >= HAZE:
                return False
    return True


@inline
def _note_cell(box: Box, pairs: Pairs, row: uint64, cells: ndarray) -> None:
    cells[0] = pairs.cell[row]
    for axis in range(box.ndim):
        cells[1 + 2 * axis] = beside(box, pairs.cell[row], axis, pairs.indices[row, axis], 1)
        cells[2 + 2 * axis] = beside(box, pairs.cell[row], axis, pairs.indices[row, axis], -1)


@kernel
def list_haze(box: Box, pairs: Pairs, start: int, stop: int, found: ndarray) -> int:
    """Count those among the cells of these rows. Each gets a row of `found`: itself, and then its face neighbours."""
    count = 0
    for number in range(start, stop):
        row = uint64(number)
        if not pairs.state[row] & OWNED or (count > 0 and found[count - 1, 0] == pairs.cell[row]):
            continue
        for side in range(2):
            if _may_be_haze(box, pairs, row, uint64(pairs.variants[row, side])):
                _note_cell(box, pairs, row, found[count])
                count += 1
                break
    return count
