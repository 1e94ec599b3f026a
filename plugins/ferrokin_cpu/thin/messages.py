"""What a process tells its neighbours of its wall cells, and what they do with it.

Sender and receiver each have a list of the cells that they share, in the same order. The first column of a message has
places in that list.
"""

import numpy as np
from numpy import ndarray, uint64

from ferrokin_cpu.compiler import kernel
from ferrokin_cpu.thin.layout import BULK, Box, Pairs, flag_around, index_of


def flagged_values(box: Box, values: ndarray, cells: ndarray) -> ndarray:
    """The rows of `values`, (the box's cells, columns), for those of these cells that are flagged."""
    message = np.empty((len(cells), 1 + values.shape[1]))
    return message[: _write_flagged(box, values, cells, message)]


@kernel
def _write_flagged(box: Box, values: ndarray, cells: ndarray, message: ndarray) -> int:
    count = 0
    for place, cell in enumerate(cells):
        if box.flagged[uint64(cell)]:
            message[uint64(count), 0] = place
            for column in range(values.shape[1]):
                message[uint64(count), uint64(1 + column)] = values[uint64(cell), uint64(column)]
            count += 1
    return count


@kernel
def take_values(box: Box, values: ndarray, cells: ndarray, message: ndarray) -> None:
    """Copy them in, and flag their cells. Where a value is no longer zero, the cell's neighbours are flagged too."""
    for line in message:
        cell, came = uint64(cells[uint64(line[0])]), False
        for column in range(values.shape[1]):
            came |= (values[cell, uint64(column)] == 0) & (line[uint64(1 + column)] != 0)
            values[cell, uint64(column)] = line[uint64(1 + column)]
        box.flagged[cell] = 1
        if came:
            flag_around(box, np.int64(cell), index_of(box, cell))


def bulk_forces(box: Box, pairs: Pairs, cells: ndarray) -> ndarray:
    """The key and F* of each pair in these cells."""
    message = np.empty((len(cells), 3))
    count = _write_forces(box, pairs, cells, message)
    if count > len(message):
        message = np.empty((count, 3))
        _write_forces(box, pairs, cells, message)
    return message[:count]


@kernel
def _write_forces(box: Box, pairs: Pairs, cells: ndarray, message: ndarray) -> int:
    """As many as there is room for. Returns how many there are."""
    count = 0
    for place, cell in enumerate(cells):
        row = np.int64(box.place[uint64(cell)])
        while row >= 0:
            key = pairs.key[uint64(row)]
            if count < len(message):
                line = message[uint64(count)]
                line[0], line[1], line[2] = place, key >> 1, pairs.record[uint64(row), BULK]
            count += 1
            row = row + 1 if key & 1 else -1
    return count


@kernel
def take_forces(box: Box, pairs: Pairs, cells: ndarray, message: ndarray) -> None:
    """The outermost layer of a halo lacks neighbours, so it may list other pairs than its owner. No line reads it."""
    for line in message:
        row = np.int64(box.place[uint64(cells[uint64(line[0])])])
        while row >= 0:
            key = pairs.key[uint64(row)]
            if key >> 1 == line[1]:
                pairs.record[uint64(row), BULK] = line[2]
            row = row + 1 if key & 1 else -1
