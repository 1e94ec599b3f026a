"""List the pairs of the flagged cells, in batches for the local pass, and sort them by group."""

import numpy as np
from numpy import ndarray, uint64

from ferrokin_cpu.compiler import inline, kernel, subroutine
from ferrokin_cpu.lanes import SHORT, WIDTH, load_short
from ferrokin_cpu.pair_force import BATCH
from ferrokin_cpu.thin.bits import FLAGS_AT_ONCE, either, first_flags, lowest_bit, positive_bits, prefetch
from ferrokin_cpu.thin.ends import Triple, is_near_inert
from ferrokin_cpu.thin.layout import (
    AT_JUNCTION,
    FAR_ROWS,
    GATED_ROWS,
    NEAR_ROWS,
    NEEDED,
    OWN_ROWS,
    OWNED,
    Box,
    Pairs,
    Rules,
    Stretch,
    across,
    beside,
    index_of,
    is_inert,
    pair_key,
)
from ferrokin_cpu.thin.local import local_pass

NO_ROOM = -1
Sides = tuple[uint64, uint64, uint64, uint64, uint64, uint64]
"""The cells ahead and behind, along each axis in turn."""


@inline
def _sides(box: Box, cell: int, index: Triple) -> Sides:
    return (
        beside(box, cell, 0, index[0], 1),
        beside(box, cell, 0, index[0], -1),
        beside(box, cell, 1, index[1], 1),
        beside(box, cell, 1, index[1], -1),
        beside(box, cell, 2, index[2], 1),
        beside(box, cell, 2, index[2], -1),
    )


@inline
def _candidates(box: Box, cell: uint64, sides: Sides, ndim: int, first: int) -> int:
    """A bit for each variant from `first` on, up to eight, that is in the cell or beside it."""
    total = load_short(box.phi, (cell, uint64(first)))
    for side in range(6):
        if side < 2 * ndim:
            total = total + load_short(box.phi, (sides[side], uint64(first)))
    return int(positive_bits(total) & ((1 << min(box.phi.shape[1] - first, SHORT)) - 1))


@inline
def _write_row(pairs: Pairs, row: uint64, cell: int, index: Triple, a: int, b: int, state: int, more: bool) -> None:
    pairs.cell[row], pairs.state[row], pairs.key[row] = cell, state, pair_key(a, b) + more
    pairs.indices[row, 0], pairs.indices[row, 1], pairs.indices[row, 2] = index
    pairs.variants[row, 0], pairs.variants[row, 1], pairs.variants[row, 2], pairs.variants[row, 3] = a, b, 0, row


@inline
def _note_sides(near: ndarray, row: uint64, sides: Sides, ndim: int) -> None:
    for side in range(6):
        if side < 2 * ndim:
            near[row, side] = sides[side]


@inline
def _state_at(box: Box, index: Triple) -> int:
    return int(box.zone[0, uint64(index[0])] & box.zone[1, uint64(index[1])])


@inline
def _list_cell(box: Box, pairs: Pairs, own: Stretch, cell: int, index: Triple, row: int) -> int:
    """List any cell, from this row on. Returns the next row, or `NO_ROOM`."""
    if is_inert(box, cell):
        box.flagged[cell] = 0
        return row
    sides, count = _sides(box, cell, index), 0
    for first in range(0, box.phi.shape[1], SHORT):
        bits = _candidates(box, uint64(cell), sides, box.ndim, first)
        while bits:
            own.candidates[count] = first + lowest_bit(bits)
            count, bits = count + 1, bits & bits - 1
    box.flagged[cell] = count > 1
    box.place[cell] = row if count > 1 else -1 - own.candidates[0]
    if row + count * (count - 1) // 2 + FLAGS_AT_ONCE + WIDTH >= own.span[3]:
        return NO_ROOM
    state = _state_at(box, index) + AT_JUNCTION * (count > 2)
    for i in range(count):
        for j in range(i + 1, count):
            _write_row(pairs, uint64(row), cell, index, own.candidates[i], own.candidates[j], state, i < count - 2)
            _note_sides(pairs.near, uint64(row), sides, box.ndim)
            row += 1
    return row


@inline
def _index(line: Triple, along: int, ndim: int) -> Triple:
    """That of the cell so far along a line of the last axis."""
    if ndim == 2:
        return line[0], line[1] + along, line[2]
    return line[0], line[1], line[2] + along


@inline
def _list_plain(box: Box, pairs: Pairs, bits: int, first: int, line: Triple, row: int, ndim: int) -> tuple[int, int]:
    """List the cells first + i for the bits i, as far as they are plain. Returns the other bits, and the next row.

    This is `_list_cell` for most cells, at half the cost. They lie in one line of the last axis, from the index `line`.
    """
    last = ndim - 1
    # The same for every cell of the line.
    x_ahead, x_behind = across(box, 0, 0, line[0], 1), across(box, 0, 0, line[0], -1)
    y_ahead, y_behind = across(box, 0, 1, line[1], 1), across(box, 0, 1, line[1], -1)
    while bits:
        along = lowest_bit(bits)
        cell, index = uint64(first + along), _index(line, along, ndim)
        ahead = across(box, first + along, last, index[last], 1)
        behind = across(box, first + along, last, index[last], -1)
        sides = cell + x_ahead, cell + x_behind, cell + y_ahead, cell + y_behind, ahead, behind
        if ndim == 2:
            sides = cell + x_ahead, cell + x_behind, ahead, behind, cell, cell
        # A wall that passes here goes on through the next lines.
        further = np.int64(cell + uint64(3) * (y_ahead if ndim == 3 else x_ahead))
        prefetch(box.phi, further * box.phi.shape[1])
        prefetch(box.place, further)
        present = _candidates(box, cell, sides, ndim, 0)
        others = present & present - 1
        if others & others - 1 or is_near_inert(box, cell):
            break
        if others:
            box.place[cell] = row
            a, b = lowest_bit(present), lowest_bit(others)
            _write_row(pairs, uint64(row), cell, index, a, b, _state_at(box, index), False)
            _note_sides(pairs.near, uint64(row), sides, ndim)
            row += 1
        else:
            box.flagged[cell], box.place[cell] = 0, -1 - lowest_bit(present)
        bits &= bits - 1
    return bits, row


@subroutine
def _sort_pairs(pairs: Pairs, rules: Rules, start: int, stop: int, own: Stretch) -> None:
    """Fill `order` and `slot` for these rows, by counting, and `own.group_slots`."""
    ends, count = own.bucket_ends, rules.group_buckets[-1]
    for bucket in range(len(ends)):
        ends[bucket] = 0
    for number in range(start, stop):
        row = uint64(number)
        bucket = rules.bucket[uint64(pairs.variants[row, 0]), uint64(pairs.variants[row, 1])]
        owned, needed = pairs.state[row] & OWNED != 0, pairs.state[row] & NEEDED != 0
        bucket += count * either(needed, either(owned, OWN_ROWS, NEAR_ROWS), either(owned, GATED_ROWS, FAR_ROWS))
        pairs.slot[row] = bucket
        ends[uint64(bucket)] += 1
    begin = start
    for bucket in range(len(ends)):
        begin, ends[bucket] = begin + ends[bucket], begin
    for kind in range(len(own.group_slots)):
        own.group_slots[kind, 0] = ends[kind * count]
        for group, buckets in enumerate(rules.group_buckets):
            own.group_slots[kind, group + 1] = ends[kind * count + buckets]
    for number in range(start, stop):
        row = uint64(number)
        own_bucket = uint64(pairs.slot[row])
        slot = ends[own_bucket]
        pairs.slot[row], pairs.order[uint64(slot)], ends[own_bucket] = slot, number, slot + 1


@inline
def _number_in_block(box: Box, pairs: Pairs, start: int, stop: int) -> None:
    first_x, first_y, length = box.pad + box.halos[0], box.pad + box.halos[1], box.shape[1] - 2 * box.halos[1]
    for number in range(start, stop):
        row = uint64(number)
        line = (pairs.indices[row, 0] - first_x) * length + pairs.indices[row, 1] - first_y
        pairs.own_cell[row] = either(
            pairs.state[row] & OWNED != 0, line * box.shape[2] + pairs.indices[row, 2] - box.pad, 0
        )


@kernel
def list_pairs(box: Box, pairs: Pairs, rules: Rules, own: Stretch) -> tuple[int, bool]:
    """List a thread's cells, and do step 1. Returns where its rows end, or `NO_ROOM`, and whether there is haze."""
    row = done = own.span[2]
    haze, length = False, box.shape[box.ndim - 1]
    first = own.span[0]
    while first < own.span[1]:
        bits = first_flags(box.flagged, first, own.span[1] - first)
        if not bits:
            first += FLAGS_AT_ONCE
            continue
        first += lowest_bit(bits)
        line = index_of(box, first)
        count = min(FLAGS_AT_ONCE, length + box.pad - line[box.ndim - 1], own.span[1] - first)
        bits = first_flags(box.flagged, first, count)
        while bits:
            if row + FLAGS_AT_ONCE + WIDTH >= own.span[3]:
                return NO_ROOM, False
            if box.phi.shape[1] <= SHORT and box.ndim == 2:
                bits, row = _list_plain(box, pairs, bits, first, line, row, 2)
            elif box.phi.shape[1] <= SHORT:
                bits, row = _list_plain(box, pairs, bits, first, line, row, 3)
            if bits:
                along = lowest_bit(bits)
                row = _list_cell(box, pairs, own, first + along, _index(line, along, box.ndim), row)
                if row == NO_ROOM:
                    return NO_ROOM, False
                bits &= bits - 1
        while row - done >= BATCH:
            haze |= local_pass(box, pairs, rules, own.scratch, done, BATCH)
            done += BATCH
        first += count
    haze |= local_pass(box, pairs, rules, own.scratch, done, row - done)
    _sort_pairs(pairs, rules, own.span[2], row, own)
    if box.halos[0] or box.halos[1]:
        _number_in_block(box, pairs, own.span[2], row)
    return row, haze
