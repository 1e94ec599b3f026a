"""Step 1: list the pairs, and find each one's slope, normal and own force."""

import math

import numpy as np
from numpy import ndarray, uint64

from ferrokin.interfaces import HAZE
from ferrokin_cpu.compiler import inline, kernel, subroutine
from ferrokin_cpu.lanes import (
    SHORT,
    WIDTH,
    Lanes,
    fma,
    if_above,
    larger,
    like,
    load,
    load_short,
    magnitude,
    sqrt,
    store,
)
from ferrokin_cpu.pair_force import BARRIER, BATCH, FIRST, GRADIENT, SCRATCH_ROWS, SECOND, SIDES, SQUARE, pair_force
from ferrokin_cpu.pair_force import BULK as OTHERS
from ferrokin_cpu.thin.ends import along, is_near_inert, reached
from ferrokin_cpu.thin.layout import (
    ADMITTED,
    AT_JUNCTION,
    BEND,
    HAS_FIRST,
    HAS_SECOND,
    LISTED,
    NEEDED,
    OWNED,
    PSI,
    STEEP,
    THIRD,
    WEIGHT,
    WEIGHTED_SHAPE,
    Box,
    Pairs,
    Rules,
    Stretch,
    across,
    beside,
    is_inert,
    pair_key,
)
from ferrokin_numpy.parts import LEAST_GRADIENT, LEAST_SHARE, TUNED

NO_ROOM = -1
# The series of atan(t)/t in t², good to round-off up to t = tan(π/16).
_ATAN = tuple((-1) ** n / (2 * n + 1) for n in range(10, -1, -1))
_AROUND, _HIGHEST = range(2)
"""Rows of `work`: each variant's sum and greatest value over the face neighbours."""
_DIAGONALS, _STEEP, _BEND = SCRATCH_ROWS, SCRATCH_ROWS + 3, SCRATCH_ROWS + 4
"""Further rows of the scratch array. The first three have the sum of Ψ at both ends of a diagonal in xy, xz and yz."""
Sides = tuple[uint64, uint64, uint64, uint64, uint64, uint64]
"""The cells ahead and behind, along each axis in turn."""


@inline
def _angle(scratch: ndarray, psi: Lanes, total: Lanes, weight: Lanes) -> Lanes:
    """asin(Ψ/s), from the tangent of an eighth of it."""
    tangent = psi / larger(fma(2.0, weight, total), 1e-300)
    for _ in range(2):
        tangent = tangent / (1.0 + sqrt(fma(tangent, tangent, 1.0)))
    series = like(scratch, _ATAN[0])
    for index in range(1, len(_ATAN)):
        series = fma(series, tangent * tangent, _ATAN[index])
    return 8.0 * tangent * series


@inline
def _store_normal(scratch: ndarray, pairs: Pairs, at: int, row: int, ndim: int, total: Lanes, spacing: float) -> None:
    square = like(scratch, 0.0)
    for axis in range(ndim):
        rise = load(scratch, (SIDES + 2 * axis, at)) - load(scratch, (SIDES + 2 * axis + 1, at))
        square = fma(rise, rise, square)
    least = (2 * spacing * LEAST_GRADIENT) ** 2
    scale = if_above(least, square, 0.0, if_above(LEAST_SHARE, total, 0.0, 1.0 / sqrt(larger(square, least))))
    for axis in range(ndim):
        rise = load(scratch, (SIDES + 2 * axis, at)) - load(scratch, (SIDES + 2 * axis + 1, at))
        store(pairs.normal, (axis, row), rise * scale)


@inline
def _store_bend(scratch: ndarray, pairs: Pairs, at: int, row: int, ndim: int, psi: Lanes) -> None:
    """|∇Ψ|² and |∇Ψ| (∇²Ψ − ∂²Ψ/∂n²), in units of cells."""
    length = total = square = bend = like(scratch, 0.0)
    for axis in range(ndim):
        size = magnitude(load(pairs.normal, (axis, row)))
        length, total = length + size * size, total + size
    for i in range(ndim):
        size = magnitude(load(pairs.normal, (i, row)))
        ahead, behind = load(scratch, (SIDES + 2 * i, at)), load(scratch, (SIDES + 2 * i + 1, at))
        square = square + (ahead - behind) * (ahead - behind)
        # This has the axis's part of each mixed derivative too.
        bend = bend + (length - size * total) * (ahead + behind - 2.0 * psi)
        for j in range(i + 1, ndim):
            diagonal = load(scratch, (_DIAGONALS + i + j - 1, at)) - 2.0 * psi
            bend = bend + size * magnitude(load(pairs.normal, (j, row))) * diagonal
    store(scratch, (_STEEP, at), 0.25 * square)
    store(scratch, (_BEND, at), 0.5 * sqrt(square) * bend)


@subroutine
def _finish_batch(pairs: Pairs, rules: Rules, scratch: ndarray, ndim: int, start: int, count: int) -> None:
    """The gathered pairs are the rows from `start`. A last vector may spill into rows that are not yet in use."""
    for line in range(len(scratch)):
        store(scratch, (line, count), 1.0)
    for at in range(0, count, WIDTH):
        barrier, gradient = load(scratch, (BARRIER, at)), load(scratch, (GRADIENT, at))
        turn = 2 * rules.spacing * sqrt(barrier / gradient)
        square = load(scratch, (SQUARE, at))
        force, slope = pair_force(scratch, at, ndim, rules.spacing, barrier, gradient, turn, rules.triple, square)
        first, second = load(scratch, (FIRST, at)), load(scratch, (SECOND, at))
        weight = sqrt(first * second)
        _store_normal(scratch, pairs, at, start + at, ndim, first + second, rules.spacing)
        _store_bend(scratch, pairs, at, start + at, ndim, first - second)
        store(pairs.slope, (start + at,), slope)
        store(pairs.distance, (start + at,), _angle(scratch, first - second, first + second, weight) / turn)
        store(pairs.keeping, (start + at,), (force + load(scratch, (OTHERS, at))) / barrier)
        store(scratch, (SQUARE, at), weight)
    for number in range(count):
        at, row = uint64(number), uint64(start + number)
        first, second, weight = scratch[FIRST, at], scratch[SECOND, at], scratch[SQUARE, at]
        record = pairs.record[row]
        record[PSI], record[THIRD], record[LISTED] = first - second, 1 - first - second, 1.0
        record[WEIGHT], record[WEIGHTED_SHAPE] = weight, weight * pairs.keeping[row]
        record[STEEP], record[BEND] = scratch[_STEEP, at], scratch[_BEND, at]


@inline
def _survey(box: Box, cell: uint64, sides: Sides, work: ndarray, candidates: ndarray) -> int:
    """Fill `work` and `candidates`, which are all variants in the cell or beside it. Returns how many those are."""
    phi, variants = box.phi, box.phi.shape[1]
    for start in range(0, variants, SHORT):
        around = highest = load_short(phi, (sides[0], uint64(start)))
        for side in range(1, 6):
            if side < 2 * box.ndim:
                there = load_short(phi, (sides[side], uint64(start)))
                around, highest = around + there, larger(highest, there)
        store(work, (_AROUND, uint64(start)), around)
        store(work, (_HIGHEST, uint64(start)), highest)
    count = 0
    for variant in range(variants):
        candidates[uint64(count)] = variant
        count += phi[cell, uint64(variant)] + work[_AROUND, uint64(variant)] > 0
    return count


@inline
def _passes_gate(box: Box, rules: Rules, cell: uint64, variant: uint64, work: ndarray) -> bool:
    return bool((box.phi[cell, variant] > 0) | (work[_AROUND, variant] > rules.gate))


@inline
def _has_haze_peak(box: Box, rules: Rules, cell: uint64, variant: uint64, work: ndarray) -> bool:
    here = box.phi[cell, variant]
    if not ((here > 0) & (here < HAZE) & (here >= work[_HIGHEST, variant])):
        return False
    for other in range(box.phi.shape[1]):  # noqa: SIM110  # Numba cannot compile `any` over a generator.
        if box.phi[cell, other] >= HAZE and rules.yields[variant, other]:
            return True
    return False


@inline
def _other_candidates(
    box: Box, rules: Rules, cell: int, first: int, second: int, work: ndarray, candidates: ndarray
) -> float:
    """The force that they add where walls differ in barrier or, if asked, in gradient."""
    force = 0.0
    for other in candidates:
        if other != first and other != second:
            force += 4 * (rules.barrier[second, other] - rules.barrier[first, other]) * box.phi[cell, other]
            if rules.variational:
                laplacian = (work[_AROUND, other] - 2 * box.ndim * box.phi[cell, other]) / rules.spacing**2
                force += (rules.gradient[second, other] - rules.gradient[first, other]) * laplacian
    return force


@inline
def _gather(box: Box, rules: Rules, cell: int, sides: Sides, a: int, b: int, scratch: ndarray, at: int) -> None:
    phi = box.phi
    scratch[FIRST, at], scratch[SECOND, at] = phi[cell, a], phi[cell, b]
    scratch[BARRIER, at], scratch[GRADIENT, at] = rules.barrier[a, b], rules.gradient[a, b]
    for side in range(6):
        if side < 2 * box.ndim:
            scratch[SIDES + side, at] = phi[sides[side], a] - phi[sides[side], b]
    square = -1.0
    if rules.guin:
        product = 0.0
        for axis in range(box.ndim):
            ahead, behind = sides[2 * axis], sides[2 * axis + 1]
            product += (phi[ahead, a] - phi[behind, a]) * (phi[ahead, b] - phi[behind, b])
        square = math.fabs(product)
    scratch[SQUARE, at] = square


@inline
def _gather_diagonal(
    box: Box, pairs: Pairs, row: uint64, sides: Sides, i: int, j: int, scratch: ndarray, at: uint64
) -> None:
    """Ψ on that diagonal of the axes i and j which lies more nearly along the wall."""
    cell, a, b = uint64(pairs.cell[row]), uint64(pairs.variants[row, 0]), uint64(pairs.variants[row, 1])
    rise = scratch[SIDES + 2 * i, at] - scratch[SIDES + 2 * i + 1, at]
    product = rise * (scratch[SIDES + 2 * j, at] - scratch[SIDES + 2 * j + 1, at])
    if is_near_inert(box, cell):
        side = -1 if product > 0 else 1
        one = reached(box, pairs.indices, row, along(i, 1, j, side, 0))
        other = reached(box, pairs.indices, row, along(i, -1, j, -side, 0))
    else:
        turn = uint64(product > 0) * (sides[2 * j + 1] - sides[2 * j])
        one, other = sides[2 * i] + sides[2 * j] + turn - cell, sides[2 * i + 1] + sides[2 * j + 1] - turn - cell
    scratch[_DIAGONALS + i + j - 1, at] = (box.phi[one, a] - box.phi[one, b]) + (box.phi[other, a] - box.phi[other, b])


@inline
def _write_row(
    box: Box, pairs: Pairs, row: int, cell: int, index: tuple[int, int, int], a: int, b: int, state: int
) -> None:
    first, second = box.phi[cell, a], box.phi[cell, b]
    pairs.cell[row] = cell
    pairs.indices[row, 0], pairs.indices[row, 1], pairs.indices[row, 2] = index
    pairs.variants[row, 0], pairs.variants[row, 1], pairs.variants[row, 2], pairs.variants[row, 3] = a, b, 0, row
    pairs.state[row] = state + HAS_FIRST * (first > 0) + HAS_SECOND * (second > 0)


@inline
def _next_flagged(box: Box, words: ndarray, cell: int, stop: int) -> int:
    """The first flagged cell from `cell` on, or `stop`. Flags are passed over eight at a time."""
    while cell < stop and not box.flagged[uint64(cell)]:
        cell += 1
        while cell & 7 == 0 and cell < stop and not words[uint64(cell >> 3)]:
            cell += 8
    return min(cell, stop)


@inline
def _index_of(box: Box, cell: int, line: int, index: tuple[int, int, int]) -> tuple[int, tuple[int, int, int]]:
    """A cell's index plus `Box.pad`, and where its line along the last axis starts. It divides only for a new line."""
    last = box.ndim - 1
    if cell >= line + box.shape[last]:
        line = cell - cell % box.shape[last]
        plane = line // box.shape[2]
        index = (plane // box.shape[1] + box.pad, plane % box.shape[1] + box.pad, box.pad)
    if last == 1:
        return line, (index[0], cell - line + box.pad, index[2])
    return line, (index[0], index[1], cell - line + box.pad)


@inline
def _sides(box: Box, cell: int, index: tuple[int, int, int]) -> Sides:
    if not is_near_inert(box, cell):
        return (
            across(box, cell, 0, index[0], 1),
            across(box, cell, 0, index[0], -1),
            across(box, cell, 1, index[1], 1),
            across(box, cell, 1, index[1], -1),
            across(box, cell, 2, index[2], 1),
            across(box, cell, 2, index[2], -1),
        )
    return (
        beside(box, cell, 0, index[0], 1),
        beside(box, cell, 0, index[0], -1),
        beside(box, cell, 1, index[1], 1),
        beside(box, cell, 1, index[1], -1),
        beside(box, cell, 2, index[2], 1),
        beside(box, cell, 2, index[2], -1),
    )


@subroutine
def _sort_pairs(pairs: Pairs, rules: Rules, start: int, stop: int, own: Stretch) -> None:
    """Fill `order` and `slot` for these rows, by counting, and then `own.group_slots`."""
    ends = own.bucket_ends
    for bucket in range(len(ends)):
        ends[bucket] = 0
    for number in range(start, stop):
        row = uint64(number)
        bucket = rules.bucket[uint64(pairs.variants[row, 0]), uint64(pairs.variants[row, 1])]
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
    """List a thread's cells. Returns where its rows end, or `NO_ROOM`, and whether there is haze."""
    span, words, work, candidates, scratch = own.span, own.words, own.work, own.candidates, own.scratch
    row = batch = span[2]
    haze = False
    line, index = np.int64(-box.shape[box.ndim - 1]), (np.int64(0), np.int64(0), np.int64(0))
    following = _next_flagged(box, words, span[0], span[1])
    while following < span[1]:
        line, index = _index_of(box, following, line, index)
        cell = uint64(following)
        sides = _sides(box, following, index)
        depth = max(box.depth[0, uint64(index[0] - box.pad)], box.depth[1, uint64(index[1] - box.pad)])
        following = _next_flagged(box, words, following + 1, span[1])
        if is_inert(box, cell):
            box.flagged[cell] = 0
            continue
        count = _survey(box, cell, sides, work, candidates)
        box.flagged[cell] = count > 1
        box.place[cell] = row if count > 1 else -1 - np.int64(candidates[0])
        if row + count * (count - 1) // 2 + WIDTH >= span[3]:
            return NO_ROOM, False
        state = AT_JUNCTION * (count > 2) + OWNED * (depth == 0) + NEEDED * (depth <= TUNED.near_steps)
        for i in range(count):
            a = candidates[uint64(i)]
            haze |= depth == 0 and _has_haze_peak(box, rules, cell, a, work)
            for j in range(i + 1, count):
                b, at = candidates[uint64(j)], uint64(row - batch)
                admitted = _passes_gate(box, rules, cell, a, work) & _passes_gate(box, rules, cell, b, work)
                _write_row(box, pairs, uint64(row), cell, index, a, b, state + ADMITTED * admitted)
                pairs.key[uint64(row)] = pair_key(a, b) + (i < count - 2)
                _gather(box, rules, cell, sides, a, b, scratch, at)
                _gather_diagonal(box, pairs, uint64(row), sides, 0, 1, scratch, at)
                if box.ndim == 3:
                    _gather_diagonal(box, pairs, uint64(row), sides, 0, 2, scratch, at)
                    _gather_diagonal(box, pairs, uint64(row), sides, 1, 2, scratch, at)
                scratch[OTHERS, at] = 0.0
                if count > 2:
                    scratch[OTHERS, at] = _other_candidates(box, rules, cell, a, b, work, candidates[:count])
                row += 1
                if row - batch == BATCH:
                    _finish_batch(pairs, rules, scratch, box.ndim, batch, row - batch)
                    batch = row
    _finish_batch(pairs, rules, scratch, box.ndim, batch, row - batch)
    _sort_pairs(pairs, rules, span[2], row, own)
    return row, haze
