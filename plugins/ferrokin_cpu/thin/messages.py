"""What a process tells its neighbours of its wall cells, and what they do with it.

Sender and receiver each have the cells that they share as runs of one length, in the same order. A line of a message
starts with the number of a cell among those. A writer fills the lines that there is room for, and returns how many
it needs.
"""

import numpy as np
from numpy import ndarray, uint64

from ferrokin_cpu.compiler import inline, kernel
from ferrokin_cpu.thin.bits import FLAGS_AT_ONCE, either, first_flags, lowest_bit
from ferrokin_cpu.thin.layout import BULK, Box, Pairs, flag_around, index_of


@inline
def _cell_of(line: ndarray, starts: ndarray, length: int) -> uint64:
    run, along = divmod(uint64(line[0]), uint64(length))
    return uint64(starts[run]) + along


@inline
def _next_flagged(box: Box, start: int, along: int, length: int) -> int:
    """The place of the first flagged cell from `along` on, in the run that begins at `start`. Or else its length."""
    for first in range(along, length, FLAGS_AT_ONCE):
        bits = first_flags(box.flagged, start + first, length - first)
        if bits:
            return int(first + lowest_bit(bits))
    return length


@kernel
def write_values(box: Box, values: ndarray, starts: ndarray, length: int, message: ndarray) -> int:
    """The rows of `values`, (the box's cells, columns), for the cells that are flagged."""
    count = 0
    for run, start in enumerate(starts):
        along = _next_flagged(box, start, 0, length)
        while along < length:
            if count < len(message):
                line, own = message[uint64(count)], values[uint64(start + along)]
                line[0] = run * length + along
                for column in range(len(own)):
                    line[uint64(1 + column)] = own[uint64(column)]
            count += 1
            along = _next_flagged(box, start, along + 1, length)
    return count


@kernel
def take_values(box: Box, values: ndarray, starts: ndarray, length: int, message: ndarray) -> None:
    """Copy them in, and flag their cells. Where a value is no longer zero, the cell's neighbours are flagged too."""
    for line in message:
        cell, came = _cell_of(line, starts, length), False
        for column in range(values.shape[1]):
            came |= (values[cell, uint64(column)] == 0) & (line[uint64(1 + column)] != 0)
            values[cell, uint64(column)] = line[uint64(1 + column)]
        box.flagged[cell] = 1
        if came:
            flag_around(box, np.int64(cell), index_of(box, cell))


@kernel
def write_forces(box: Box, pairs: Pairs, starts: ndarray, length: int, message: ndarray) -> int:
    """The key and F* of each pair. Just after the listing, the cells that have pairs are those that are flagged."""
    count = 0
    for run, start in enumerate(starts):
        along = _next_flagged(box, start, 0, length)
        while along < length:
            row = np.int64(box.place[uint64(start + along)])
            while row >= 0:
                key = pairs.key[uint64(row)]
                if count < len(message):
                    line = message[uint64(count)]
                    line[0], line[1], line[2] = run * length + along, key >> 1, pairs.record[uint64(row), BULK]
                count += 1
                row = either(key & 1 != 0, row + 1, -1)
            along = _next_flagged(box, start, along + 1, length)
    return count


@kernel
def take_forces(box: Box, pairs: Pairs, starts: ndarray, length: int, message: ndarray) -> None:
    """The outermost layer of a halo lacks neighbours, so it may list other pairs than its owner. No line reads it."""
    for line in message:
        row = np.int64(box.place[_cell_of(line, starts, length)])
        while row >= 0:
            key = pairs.key[uint64(row)]
            if key >> 1 == line[1]:
                pairs.record[uint64(row), BULK] = line[2]
            row = either(key & 1 != 0, row + 1, -1)
