"""Steps 2 and 3: the means along the normal through the wall, and the force that the law gets."""

import math

import numpy as np
from numpy import ndarray, uint64

from ferrokin_cpu.compiler import inline, kernel, subroutine
from ferrokin_cpu.lanes import SHORT, Lanes, fma, lane, larger, load_short
from ferrokin_cpu.thin.bits import either, prefetch
from ferrokin_cpu.thin.ends import Triple, along, is_near_inert, reached
from ferrokin_cpu.thin.layout import (
    AT_JUNCTION,
    BEND,
    BULK,
    CORNER,
    FAR_FORCE,
    FIRMNESS,
    FORCE,
    GAIN,
    KEPT,
    LISTED,
    LONE,
    MAY_SERVE,
    NEAR_ROWS,
    NEEDED,
    OWN_ROWS,
    PSI,
    SERVES,
    STEEP,
    THIRD,
    WEIGHT,
    WEIGHTED_SHAPE,
    Box,
    Pairs,
    Rules,
    Stretch,
    pair_key,
)
from ferrokin_cpu.thin.memory import recall
from ferrokin_numpy.parts import AT_CORNER, OWN_WEIGHT, TIE, TUNED

_ON_AXIS, _IN_PLANE, _IN_SPACE, _NEAR_INERT = range(4)
"""Kinds of line, which take 1, 2 and 4 cells for a sample, or walk to them. Each is compiled on its own."""
_AHEAD = 160
"""In lines. It is about as far ahead as a line reaches in a large plate."""


@inline
def _record_of(box: Box, pairs: Pairs, cell: uint64, first: int, second: int, key: int) -> Lanes:
    """The pair's record in any cell. Where the cell does not list the pair, all is zero but Ψ and 1 − s."""
    place = np.int64(box.place[cell])
    variant = -1 - place
    # No branch asks whether the cell is in a wall, for it could not be predicted.
    pure = place >> 63
    row = uint64(place & ~pure | (variant == first) + 2 * (variant == second))
    while (np.int64(pairs.key[row]) ^ key) & ~(pure | 1):
        if not pairs.key[row] & 1:
            of_first, of_second = box.phi[cell, uint64(first)], box.phi[cell, uint64(second)]
            record = (1 - of_first - of_second) * load_short(pairs.record, (0, 0))
            return fma(of_first - of_second, load_short(pairs.record, (1, 0)), record)
        row += uint64(1)
    return load_short(pairs.record, (row, uint64(0)))


@inline
def _between(offsets: ndarray, position: float) -> tuple[uint64, uint64, float]:
    """What the cells on either side of a padded index add to a cell's number, and the share of the second."""
    below = np.int64(position)
    return uint64(offsets[uint64(below)]), uint64(offsets[uint64(below + 1)]), position - below


@inline
def _record_between(
    box: Box, pairs: Pairs, low: uint64, high: uint64, share: float, first: int, second: int, key: int
) -> Lanes:
    """The record between two cells."""
    near = _record_of(box, pairs, low, first, second, key)
    return fma(_record_of(box, pairs, high, first, second, key) - near, share, near)


@inline
def _axes(pairs: Pairs, row: int) -> tuple[int, int, int]:
    """The steepest axis, and the two others. One along which the normal has no part comes last."""
    x, y, z = abs(pairs.normal[0, row]), abs(pairs.normal[1, row]), abs(pairs.normal[2, row])
    major = either((x >= y) & (x >= z), 0, 1 + (z > y))
    one, other = np.int64(major == 0), 2 - (major == 2)
    minor = either(abs(pairs.normal[uint64(one), row]) >= abs(pairs.normal[uint64(other), row]), one, other)
    return major, minor, 3 - major - minor


@inline
def _sample_near_inert(
    box: Box, pairs: Pairs, row: int, axes: Triple, planes: int, minor: float, least: float
) -> Lanes:
    """The record at this offset along `axes`, between the cells that stand for those round it."""
    first, second = np.int64(pairs.variants[row, 0]), np.int64(pairs.variants[row, 1])
    below, front = math.floor(minor), math.floor(least)
    sample = 0.0 * load_short(pairs.record, (0, 0))
    for corner in range(4):
        up, back = corner & 1, corner >> 1
        share = (1 - abs(minor - (below + up))) * (1 - abs(least - (front + back)))
        if share > 0:
            cell = reached(box, pairs.indices, row, along(axes[0], planes, axes[1], below + up, front + back))
            sample = fma(_record_of(box, pairs, cell, first, second, pair_key(first, second)), share, sample)
    return sample


@inline
def _ramp(value: float, start: float, end: float) -> float:
    return min(max((value - start) * (1 / (end - start)), 0.0), 1.0)


@inline
def _means(box: Box, pairs: Pairs, row: int, axes: Triple, width: float, kind: int) -> tuple[float, ...]:
    """Step 2. The rise, the largest share of other variants, F̄, ρ̄, the curvature and the fall."""
    own = pairs.record[row]
    major, minor, least = uint64(axes[0]), uint64(axes[1]), uint64(axes[2])
    steepest = abs(pairs.normal[major, row])
    if steepest == 0:
        return 0.0, max(own[THIRD], 0.0), own[BULK], pairs.keeping[row], 0.0, 0.0
    first, second = np.int64(pairs.variants[row, 0]), np.int64(pairs.variants[row, 1])
    key = pair_key(first, second)
    direction = 2 * (pairs.normal[major, row] > 0) - 1
    minor_step, least_step = pairs.normal[minor, row] / steepest, pairs.normal[least, row] / steepest
    major_index, minor_index, least_index = (
        pairs.indices[row, major],
        pairs.indices[row, minor],
        pairs.indices[row, least],
    )
    major_offsets, minor_offsets, least_offsets = box.offset[major], box.offset[minor], box.offset[least]
    # The line's ends, counted in planes from this cell.
    reach = width / 2 + TUNED.margin
    start, end = (-reach - pairs.distance[row]) * steepest, (reach - pairs.distance[row]) * steepest

    last = by_length = by_rise = highest = 0.0 * load_short(pairs.record, (0, 0))
    rise = fall = inside_before = 0.0
    own_minor, own_least = uint64(minor_offsets[uint64(minor_index)]), uint64(least_offsets[uint64(least_index)])
    for plane in range(math.floor(start), math.ceil(end) + 1):
        base = uint64(major_offsets[uint64(major_index + direction * plane)])
        low, high, share = _between(minor_offsets, minor_index + plane * minor_step)
        if kind == _ON_AXIS:
            sample = _record_of(box, pairs, base + own_minor + own_least, first, second, key)
        elif kind == _IN_PLANE:
            base += own_least
            sample = _record_between(box, pairs, base + low, base + high, share, first, second, key)
        elif kind == _IN_SPACE:
            front, back, depth = _between(least_offsets, least_index + plane * least_step)
            sample = _record_between(box, pairs, base + low + front, base + high + front, share, first, second, key)
            behind = _record_between(box, pairs, base + low + back, base + high + back, share, first, second, key)
            sample = fma(behind - sample, depth, sample)
        else:
            offset = direction * plane, plane * minor_step, plane * least_step
            sample = _sample_near_inert(box, pairs, row, axes, *offset)
        # The shares of the intervals before and after this sample that lie on the line.
        inside_after = max(min(plane + 1.0, end) - max(float(plane), start), 0.0)
        length = (inside_before + inside_after) / 2
        highest = larger(length * sample, highest)
        by_length = fma(sample, length, by_length)
        change = inside_before * (lane(sample, PSI) - lane(last, PSI))
        step = max(change, 0.0)
        rise, fall = rise + step, fall + (step - change)
        by_rise = fma(sample + last, step / 2, by_rise)
        last, inside_before = sample, inside_after
    if kind == _NEAR_INERT and box.marks[uint64(pairs.cell[row])] == AT_CORNER:
        rise, fall = 2.0, 0.0
    third = max(lane(highest, THIRD), own[THIRD])
    bulk = (lane(by_rise, BULK) + OWN_WEIGHT * own[BULK]) / (lane(by_rise, LISTED) + OWN_WEIGHT)
    shape = (lane(by_length, WEIGHTED_SHAPE) + OWN_WEIGHT * pairs.keeping[row]) / (lane(by_length, WEIGHT) + OWN_WEIGHT)
    curvature = width * lane(by_length, BEND) / (lane(by_length, STEEP) + OWN_WEIGHT)
    return rise, third, bulk, shape, curvature, fall


@inline
def _means_of_any(box: Box, pairs: Pairs, row: uint64, width: float) -> tuple[float, ...]:
    axes = _axes(pairs, row)
    if is_near_inert(box, pairs.cell[row]):
        return _means(box, pairs, row, axes, width, _NEAR_INERT)
    if pairs.normal[uint64(axes[2]), row] != 0:
        return _means(box, pairs, row, axes, width, _IN_SPACE)
    if pairs.normal[uint64(axes[1]), row] != 0:
        return _means(box, pairs, row, axes, width, _IN_PLANE)
    return _means(box, pairs, row, axes, width, _ON_AXIS)


@inline
def _fetch_ahead(box: Box, pairs: Pairs, row: uint64) -> None:
    """What the lines near a later row will read. They reach it in no order that the processor could guess."""
    prefetch(box.place, pairs.cell[row])
    for other in range(-3, 4):
        prefetch(pairs.record, (np.int64(row) + other) * SHORT)


@subroutine
def _follow_lines(box: Box, pairs: Pairs, rules: Rules, start: int, stop: int, middles: bool) -> None:
    """Steps 2 and 3 for these lines, which fill `Pairs.terms`."""
    for line in range(start, stop):
        row, terms = uint64(pairs.origin[uint64(line)]), pairs.terms[uint64(line)]
        _fetch_ahead(box, pairs, uint64(pairs.origin[uint64(min(line + _AHEAD, stop - 1))]))
        first, second = uint64(pairs.variants[row, 0]), uint64(pairs.variants[row, 1])
        barrier, width = rules.barrier[first, second], rules.width[first, second]
        rise, third, bulk, shape, curvature, fall = _means_of_any(box, pairs, row, width)
        lone = _ramp(rise - fall + TUNED.junction_rise * third, TUNED.whole_rise, TUNED.lone_rise)
        force = bulk + barrier * (curvature + lone * (shape * (1 + TUNED.curvature_gain / width**2) - curvature))
        span = max(TUNED.secant * abs(force), TUNED.least_secant * barrier)
        terms[FORCE], terms[FAR_FORCE] = force, force + span * (1 - 2 * (force < 0))
        plain = 1 - _ramp(TUNED.junction_rise * third, 0.0, 1.0)
        growing = (bulk * curvature < 0) * _ramp(rise, TUNED.speck_rise, TUNED.nucleus_rise)
        flat = 1 - (1 - growing) * _ramp(abs(curvature), TUNED.layer_curvature, TUNED.speck_curvature)
        layer = plain * flat * _ramp(fall / (rise + OWN_WEIGHT), 0.0, TUNED.layer_fall)
        whole = _ramp(rise, TUNED.worn_rise, TUNED.whole_rise)
        terms[KEPT] = (whole + layer * (_ramp(rise, 0.0, TUNED.least_rise) - whole)) * shape
        terms[GAIN] = 1 + layer * (2 / min(max(rise, TUNED.least_rise), 2.0) - 1)
        terms[FIRMNESS], terms[LONE] = 1 - layer * (1 - lone), lone
        beyond = shape - min(max(shape, -TUNED.corner), TUNED.corner)
        terms[CORNER] = rules.anisotropy[first, second] * plain * beyond
        if middles:
            pairs.state[row] |= SERVES * ((rise >= TUNED.whole_rise) & (third <= TUNED.most_third))


@kernel
def middle_lines(box: Box, pairs: Pairs, rules: Rules, start: int, stop: int) -> int:
    """Follow the lines of those rows whose cells are at the middle of a wall. Returns the number of the next line."""
    normal, line = pairs.normal, start
    for number in range(start, stop):
        row = uint64(number)
        half_cell = (abs(normal[0, row]) + abs(normal[1, row]) + abs(normal[2, row])) / 2
        at_middle = (abs(pairs.distance[row]) <= half_cell + TUNED.middle_slack) & (pairs.state[row] & MAY_SERVE != 0)
        pairs.origin[uint64(line)] = number
        pairs.line[row] = either(at_middle, line, -1)
        line += at_middle
    _follow_lines(box, pairs, rules, start, line, True)
    return line


@inline
def _middle_index(pairs: Pairs, row: uint64, axis: int) -> np.int64:
    return np.int64(pairs.indices[row, axis] + (0.5 - (1 - TIE) * pairs.distance[row] * pairs.normal[axis, row]))


@inline
def _cell_at_middle(box: Box, pairs: Pairs, row: uint64) -> int:
    cell = 0
    for axis in range(3):
        cell += box.offset[axis, uint64(_middle_index(pairs, row, axis))]
    return cell


@inline
def _middle_cell(box: Box, pairs: Pairs, row: uint64) -> int:
    """The cell that holds the middle of a row's wall, or that stands for it beyond an inert one."""
    if not is_near_inert(box, pairs.cell[row]):
        return _cell_at_middle(box, pairs, row)
    x = _middle_index(pairs, row, 0) - pairs.indices[row, 0]
    y = _middle_index(pairs, row, 1) - pairs.indices[row, 1]
    z = _middle_index(pairs, row, 2) - pairs.indices[row, 2]
    return int(np.int64(reached(box, pairs.indices, row, (x, y, z))))


@inline
def barred_middle(box: Box, pairs: Pairs, row: uint64) -> int:
    """The cell that stands for the middle of a row's wall, if inert cells bar that. Otherwise −1."""
    if not is_near_inert(box, pairs.cell[row]):
        return -1
    cell = _middle_cell(box, pairs, row)
    return -1 if cell == _cell_at_middle(box, pairs, row) else cell


@kernel
def find_barred_middles(box: Box, pairs: Pairs, rows: ndarray, cells: ndarray) -> None:
    """`barred_middle` of each row."""
    for index in range(len(rows)):
        cells[index] = barred_middle(box, pairs, uint64(rows[index]))


@inline
def _serving_line(box: Box, pairs: Pairs, row: uint64) -> np.int64:
    """The line of the cell that holds the middle of a row's wall, or −1 if that does not serve it."""
    # A cell without rows reads the first row of all, which serves none.
    other, key = uint64(max(box.place[uint64(_middle_cell(box, pairs, row))], 0)), np.int64(pairs.key[row])
    while pairs.key[other] & 1 and np.int64(pairs.key[other]) & ~1 != key:
        other += uint64(1)
    alignment = 0.0
    for axis in range(3):
        alignment += pairs.normal[axis, row] * pairs.normal[axis, other]
    serves = (np.int64(pairs.key[other]) & ~1 == key) & (pairs.state[other] & SERVES != 0)
    serves &= (alignment >= TUNED.least_alignment) & (pairs.state[row] & AT_JUNCTION == 0)
    return either(serves, pairs.line[other], -1)


@kernel
def wall_forces(box: Box, pairs: Pairs, rules: Rules, own: Stretch, stop: int, first_line: int) -> None:
    """Give a thread's rows their lines, neighbours and forces. New lines are numbered from `first_line`."""
    start, line = own.span[2], first_line
    for number in range(start, stop):
        row = uint64(number)
        serving = either(pairs.line[row] >= 0, pairs.line[row], _serving_line(box, pairs, row))
        pairs.origin[uint64(line)], pairs.line[row] = number, either(serving >= 0, serving, line)
        line += (serving < 0) & (pairs.state[row] & NEEDED != 0)
    _follow_lines(box, pairs, rules, first_line, line, False)
    for number in range(start, stop):
        row = uint64(number)
        for side in range(6):
            if side < 4 or box.ndim == 3:
                other = np.int64(box.place[pairs.near[row, side]])
                pairs.near[row, side] = either(other >= 0, other, number)
    for number in range(own.group_slots[NEAR_ROWS, 0], own.group_slots[OWN_ROWS, -1]):
        slot = uint64(number)
        terms = pairs.terms[uint64(pairs.line[uint64(pairs.order[slot])])]
        pairs.force[0, slot], pairs.force[1, slot] = terms[FORCE], terms[FAR_FORCE]


@kernel
def recall_speeds(box: Box, pairs: Pairs, start: int, stop: int) -> None:
    """P in these slots."""
    for slot in range(start, stop):
        row = uint64(pairs.order[uint64(slot)])
        served = uint64(pairs.origin[uint64(pairs.line[row])]) != row
        pairs.remembered[uint64(slot)] = recall(box, pairs, row, _middle_cell(box, pairs, row), served)
