"""List the pairs of the flagged cells, in batches for the local pass, and sort them by group."""

from numpy import ndarray, uint64

from ferrokin_cpu.compiler import inline, kernel, subroutine
from ferrokin_cpu.lanes import SHORT, WIDTH, load_short
from ferrokin_cpu.pair_force import BATCH
from ferrokin_cpu.thin.bits import FLAGS_AT_ONCE, flag_bits, lowest_bit, positive_bits
from ferrokin_cpu.thin.ends import Triple, is_near_inert
from ferrokin_cpu.thin.layout import (
    AT_JUNCTION,
    NEEDED,
    OWNED,
    Box,
    Pairs,
    Rules,
    Stretch,
    across,
    beside,
    is_inert,
    pair_key,
)
from ferrokin_cpu.thin.local import local_pass
from ferrokin_numpy.parts import TUNED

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
    depth = max(box.depth[0, uint64(index[0] - box.pad)], box.depth[1, uint64(index[1] - box.pad)])
    return int(OWNED * (depth == 0) + NEEDED * (depth <= TUNED.near_steps))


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
        ahead, behind = (
            across(box, first + along, last, index[last], 1),
            across(box, first + along, last, index[last], -1),
        )
        sides = cell + x_ahead, cell + x_behind, cell + y_ahead, cell + y_behind, ahead, behind
        if ndim == 2:
            sides = cell + x_ahead, cell + x_behind, ahead, behind, cell, cell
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
    """Fill `order` and `slot` for these rows, by counting, and `own.group_slots`. Rows not needed come last."""
    ends, count = own.bucket_ends, rules.group_buckets[-1]
    for bucket in range(len(ends)):
        ends[bucket] = 0
    for number in range(start, stop):
        row = uint64(number)
        bucket = rules.bucket[uint64(pairs.variants[row, 0]), uint64(pairs.variants[row, 1])]
        bucket += count * (pairs.state[row] & NEEDED == 0)
        pairs.slot[row] = bucket
        ends[uint64(bucket)] += 1
    begin = start
    for bucket in range(len(ends)):
        begin, ends[bucket] = begin + ends[bucket], begin
    own.group_slots[0] = start
    for group, buckets in enumerate(rules.group_buckets):
        own.group_slots[group + 1] = ends[buckets]
    for number in range(start, stop):
        row = uint64(number)
        own_bucket = uint64(pairs.slot[row])
        slot = ends[own_bucket]
        pairs.slot[row], pairs.order[uint64(slot)], ends[own_bucket] = slot, number, slot + 1


@kernel
def list_pairs(box: Box, pairs: Pairs, rules: Rules, own: Stretch) -> tuple[int, bool]:
    """List a thread's cells, and do step 1. Returns where its rows end, or `NO_ROOM`, and whether there is haze."""
    row = done = own.span[2]
    haze, length = False, box.shape[box.ndim - 1]
    first = own.span[0]
    while first < own.span[1]:
        bits = flag_bits(box.flagged, first)
        if not bits:
            first += FLAGS_AT_ONCE
            continue
        first += lowest_bit(bits)
        if first >= own.span[1]:
            break
        plane, along = divmod(first, box.shape[2])
        line = plane // box.shape[1] + box.pad, plane % box.shape[1] + box.pad, along + box.pad
        count = min(FLAGS_AT_ONCE, length + box.pad - line[box.ndim - 1], own.span[1] - first)
        bits = flag_bits(box.flagged, first) & ~(-2 << count - 1)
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
    return row, haze
