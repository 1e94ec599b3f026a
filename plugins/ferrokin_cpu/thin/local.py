"""Step 1: find the slope, normal and own force of each pair that has been listed."""

import numpy as np
from numpy import ndarray, uint64

from ferrokin.interfaces import HAZE
from ferrokin_cpu.compiler import inline, subroutine
from ferrokin_cpu.lanes import WIDTH, Lanes, fma, if_above, larger, like, load, magnitude, sqrt, store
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
)
from ferrokin_cpu.thin.packing import with_shape
from ferrokin_numpy.parts import LEAST_GRADIENT, LEAST_SHARE

# The series of atan(t)/t in t², good to round-off up to t = tan(π/16).
_ATAN = tuple((-1) ** n / (2 * n + 1) for n in range(10, -1, -1))
_OF_FIRST = SCRATCH_ROWS
_OF_SECOND = _OF_FIRST + 6
_DIAGONALS = _OF_SECOND + 6
_STEEP, _BEND, _STATE = range(_DIAGONALS + 3, _DIAGONALS + 6)
"""Further rows of the scratch array: φ of each variant in the face neighbours, the sum of Ψ at both ends of a diagonal
in xy, xz and yz, and three results.
"""
SCRATCH_SHAPE = _STATE + 1, BATCH + WIDTH
_FIRST_PEAKS, _SECOND_PEAKS = 256, 512
"""Further bits of a state in the scratch array: that variant is faint, and no higher in any face neighbour."""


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


@inline
def _variant_bits(
    scratch: ndarray, at: int, ndim: int, own: int, sides: int, gate: float
) -> tuple[Lanes, Lanes, Lanes]:
    """Whether one variant of the pair is present, passes the gate, and has a faint peak. Each is 0 or 1."""
    here = load(scratch, (own, at))
    around = highest = load(scratch, (sides, at))
    for side in range(1, 2 * ndim):
        there = load(scratch, (sides + side, at))
        around, highest = around + there, larger(highest, there)
    present = if_above(here, 0.0, 1.0, 0.0)
    peak = if_above(highest, here, 0.0, if_above(HAZE, here, present, 0.0))
    return present, if_above(around, gate, 1.0, present), peak


@inline
def _store_sides(rules: Rules, scratch: ndarray, at: int, ndim: int) -> None:
    """Ψ in the face neighbours, the square that `pair_force` takes, and the bits of the state that depend on φ."""
    product = like(scratch, 0.0)
    for ahead in range(0, 2 * ndim, 2):
        first, second = load(scratch, (_OF_FIRST + ahead, at)), load(scratch, (_OF_SECOND + ahead, at))
        first_behind, second_behind = (
            load(scratch, (_OF_FIRST + ahead + 1, at)),
            load(scratch, (_OF_SECOND + ahead + 1, at)),
        )
        store(scratch, (SIDES + ahead, at), first - second)
        store(scratch, (SIDES + ahead + 1, at), first_behind - second_behind)
        product = product + (first - first_behind) * (second - second_behind)
    store(scratch, (SQUARE, at), magnitude(product) if rules.guin else like(scratch, -1.0))
    has_first, first_passes, first_peaks = _variant_bits(scratch, at, ndim, FIRST, _OF_FIRST, rules.gate)
    has_second, second_passes, second_peaks = _variant_bits(scratch, at, ndim, SECOND, _OF_SECOND, rules.gate)
    state = HAS_FIRST * has_first + HAS_SECOND * has_second + ADMITTED * first_passes * second_passes
    store(scratch, (_STATE, at), state + _FIRST_PEAKS * first_peaks + _SECOND_PEAKS * second_peaks)


@inline
def _finish_vector(pairs: Pairs, rules: Rules, scratch: ndarray, at: int, row: int, ndim: int) -> None:
    """A last vector may spill into rows that are not yet in use. W is left in the row `SQUARE`."""
    barrier, gradient = load(scratch, (BARRIER, at)), load(scratch, (GRADIENT, at))
    turn = 2 * rules.spacing * sqrt(barrier / gradient)
    square = load(scratch, (SQUARE, at))
    force, slope = pair_force(scratch, at, ndim, rules.spacing, barrier, gradient, turn, rules.triple, square)
    first, second = load(scratch, (FIRST, at)), load(scratch, (SECOND, at))
    weight = sqrt(first * second)
    _store_normal(scratch, pairs, at, row, ndim, first + second, rules.spacing)
    _store_bend(scratch, pairs, at, row, ndim, first - second)
    store(pairs.slope, (row,), slope)
    store(pairs.distance, (row,), _angle(scratch, first - second, first + second, weight) / turn)
    store(pairs.keeping, (row,), (force + load(scratch, (OTHERS, at))) / barrier)
    store(scratch, (SQUARE, at), weight)


@inline
def _is_haze(box: Box, rules: Rules, cell: uint64, variant: uint64) -> bool:
    """Whether a variant with a faint peak here may give way to one that is not faint."""
    for other in range(box.phi.shape[1]):  # noqa: SIM110  # Numba cannot compile `any` over a generator.
        if box.phi[cell, other] >= HAZE and rules.yields[variant, other]:
            return True
    return False


@inline
def _other_variants(box: Box, pairs: Pairs, rules: Rules, row: uint64) -> float:
    """The force that they add at a junction, where walls differ in barrier or, if asked, in gradient."""
    cell, first, second, force = pairs.cell[row], pairs.variants[row, 0], pairs.variants[row, 1], 0.0
    for other in range(box.phi.shape[1]):
        if other != first and other != second:
            force += 4 * (rules.barrier[second, other] - rules.barrier[first, other]) * box.phi[cell, other]
            if rules.variational:
                around = 0.0
                for side in pairs.near[row]:
                    around += box.phi[side, other]
                laplacian = (around - 2 * box.ndim * box.phi[cell, other]) / rules.spacing**2
                force += (rules.gradient[second, other] - rules.gradient[first, other]) * laplacian
    return force


@inline
def _psi(box: Box, pairs: Pairs, row: uint64, cell: uint64) -> float:
    return float(box.phi[cell, uint64(pairs.variants[row, 0])] - box.phi[cell, uint64(pairs.variants[row, 1])])


@inline
def _gather(box: Box, pairs: Pairs, rules: Rules, scratch: ndarray, start: int, count: int, ndim: int) -> None:
    phi = box.phi
    for number in range(count):
        at, row = uint64(number), uint64(start + number)
        cell, a, b = uint64(pairs.cell[row]), uint64(pairs.variants[row, 0]), uint64(pairs.variants[row, 1])
        scratch[FIRST, at], scratch[SECOND, at], scratch[OTHERS, at] = phi[cell, a], phi[cell, b], 0.0
        scratch[BARRIER, at], scratch[GRADIENT, at] = rules.barrier[a, b], rules.gradient[a, b]
        for side in range(2 * ndim):
            there = uint64(pairs.near[row, side])
            scratch[_OF_FIRST + side, at], scratch[_OF_SECOND + side, at] = phi[there, a], phi[there, b]


@inline
def _gather_diagonals(box: Box, pairs: Pairs, scratch: ndarray, start: int, count: int, i: int, j: int) -> None:
    """Ψ on that diagonal of the axes i and j which lies more nearly along the wall."""
    for number in range(count):
        at, row = uint64(number), uint64(start + number)
        cell, near = uint64(pairs.cell[row]), pairs.near[row]
        rise = scratch[SIDES + 2 * i, at] - scratch[SIDES + 2 * i + 1, at]
        back = np.int64(rise * (scratch[SIDES + 2 * j, at] - scratch[SIDES + 2 * j + 1, at]) > 0)
        one = uint64(near[2 * i]) + uint64(near[uint64(2 * j + back)]) - cell
        other = uint64(near[2 * i + 1]) + uint64(near[uint64(2 * j + 1 - back)]) - cell
        if is_near_inert(box, cell):
            one = reached(box, pairs.indices, row, along(i, 1, j, 1 - 2 * back, 0))
            other = reached(box, pairs.indices, row, along(i, -1, j, 2 * back - 1, 0))
        scratch[_DIAGONALS + i + j - 1, at] = _psi(box, pairs, row, one) + _psi(box, pairs, row, other)


@inline
def _write_records(box: Box, pairs: Pairs, rules: Rules, scratch: ndarray, start: int, count: int) -> bool:
    """And the states. Returns whether there is haze."""
    haze = False
    for number in range(count):
        at, row = uint64(number), uint64(start + number)
        first, second, weight = scratch[FIRST, at], scratch[SECOND, at], scratch[SQUARE, at]
        record = pairs.record[row]
        record[PSI], record[THIRD], record[LISTED] = first - second, 1 - first - second, 1.0
        record[WEIGHT], record[WEIGHTED_SHAPE] = weight, weight * pairs.keeping[row]
        record[STEEP], record[BEND] = scratch[_STEEP, at], scratch[_BEND, at]
        state = np.int64(scratch[_STATE, at]) + pairs.state[row]
        pairs.state[row] = state & ~(NEEDED * (state & rules.needs_speed != rules.needs_speed))
        if state >= _FIRST_PEAKS and state & OWNED:
            for side in range(2):
                if state & _FIRST_PEAKS << side:
                    haze |= _is_haze(box, rules, uint64(pairs.cell[row]), uint64(pairs.variants[row, side]))
    return haze


@subroutine
def local_pass(box: Box, pairs: Pairs, rules: Rules, room: ndarray, start: int, count: int) -> bool:
    """For a batch of rows from `start`, whose `near` holds cells. Returns whether there is haze."""
    scratch = with_shape(room, SCRATCH_SHAPE)
    for line in range(len(scratch)):
        store(scratch, (line, count), 1.0)
    if box.ndim == 2:
        _gather(box, pairs, rules, scratch, start, count, 2)
    else:
        _gather(box, pairs, rules, scratch, start, count, 3)
    for at in range(count):
        if pairs.state[uint64(start + at)] & AT_JUNCTION:
            scratch[OTHERS, at] = _other_variants(box, pairs, rules, uint64(start + at))
    for at in range(0, count, WIDTH):
        _store_sides(rules, scratch, at, box.ndim)
    for i in range(box.ndim):
        for j in range(i + 1, box.ndim):
            if box.shape[i] > 1 and box.shape[j] > 1:
                _gather_diagonals(box, pairs, scratch, start, count, i, j)
    for at in range(0, count, WIDTH):
        _finish_vector(pairs, rules, scratch, at, start + at, box.ndim)
    return _write_records(box, pairs, rules, scratch, start, count)
