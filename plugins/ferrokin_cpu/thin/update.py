"""Step 4: how strongly each profile is kept, and the exchange."""

import math

from numpy import ndarray, uint64

from ferrokin_cpu.compiler import inline, kernel
from ferrokin_cpu.thin.layout import AT_JUNCTION, HAS_FIRST, HAS_SECOND, OWNED, Box, Pairs, Rules, flag_around
from ferrokin_cpu.update import advance_many, advance_two, raise_to_floor
from ferrokin_numpy.parts import LEAST_SECANT, PLAIN_SPEED_SHARE, SECANT, SPEED_SHARE

FORCE, SPEED, STEEPNESS, MOBILITY = range(4)
"""Rows of the largest values in each group."""
_BOTH = HAS_FIRST | HAS_SECOND


@inline
def _end_of_cell(pairs: Pairs, row: int, stop: int) -> int:
    end = row + 1
    while end < stop and pairs.cell[uint64(end)] == pairs.cell[uint64(row)]:
        end += 1
    return end


@kernel
def own_speeds(pairs: Pairs, solved: bool, start: int, stop: int) -> None:
    """Start V_near from a share of the largest |V| in each cell, over the pairs whose two variants are present."""
    row = start
    while row < stop:
        end, fastest = _end_of_cell(pairs, row, stop), 0.0
        for other in range(row, end):
            present = pairs.state[uint64(other)] & _BOTH == _BOTH
            fastest = max(fastest, present * abs(pairs.speed[0, uint64(pairs.slot[uint64(other)])]))
        share = PLAIN_SPEED_SHARE
        if solved or pairs.state[uint64(row)] & AT_JUNCTION:
            share = SPEED_SHARE
        for other in range(row, end):
            pairs.fastest[0, uint64(other)] = share * fastest
        row = end


@inline
def _fastest_beside(pairs: Pairs, source: int, row: int) -> float:
    fastest = pairs.fastest[source, row]
    for side in range(pairs.near.shape[1]):
        fastest = max(fastest, pairs.fastest[source, uint64(pairs.near[row, uint64(side)])])
    return fastest


@kernel
def spread_speeds(pairs: Pairs, source: int, start: int, stop: int) -> None:
    """Spread V_near by one step, from this row of `pairs.fastest` into the other."""
    for row in range(start, stop):
        pairs.fastest[uint64(1 - source), uint64(row)] = _fastest_beside(pairs, uint64(source), uint64(row))


@kernel
def find_rates(
    pairs: Pairs, rules: Rules, source: int, start: int, stop: int, largest: ndarray
) -> tuple[float, float, float]:
    """Spread V_near by its last step, and find M and V + M (ρ − θ ρ̄). Returns the sums of `Forces`.

    `largest`, (4, groups), receives the largest values over the live pairs.
    """
    change = flux = slopes = 0.0
    for number in range(start, stop):
        row = uint64(number)
        state = pairs.state[row]
        if not state & OWNED:
            continue
        first, second, slot = uint64(pairs.variants[row, 0]), uint64(pairs.variants[row, 1]), uint64(pairs.slot[row])
        force, speed, barrier = pairs.force[0, slot], pairs.speed[0, slot], rules.barrier[first, second]
        steepness = abs(pairs.speed[1, slot] - speed) / max(SECANT * abs(force), LEAST_SECANT * barrier)
        mobility = 0.0
        if speed != 0 or (force == 0 and steepness != 0):
            mobility = max(_fastest_beside(pairs, uint64(source), row), barrier * steepness)
        pairs.rate[row] = speed + mobility * pairs.keeping[row] + pairs.corner[row] * abs(speed)

        group = uint64(rules.pair_group[first, second])
        if math.isnan(force):
            largest[FORCE, group] = force
        elif (state & HAS_FIRST or force > 0) and (state & HAS_SECOND or force < 0):
            if abs(force) > largest[FORCE, group]:
                largest[FORCE, group] = abs(force)
            largest[SPEED, group] = max(largest[SPEED, group], abs(speed))
            largest[STEEPNESS, group] = max(largest[STEEPNESS, group], steepness)
            largest[MOBILITY, group] = max(largest[MOBILITY, group], mobility)
        if state & _BOTH == _BOTH:
            change += abs(speed - pairs.last_speed[row]) * pairs.slope[row]
            if not state & AT_JUNCTION:
                flux += abs(speed) * pairs.slope[row]
                slopes += pairs.slope[row]
        pairs.last_speed[row] = speed
    return change, flux, slopes


@kernel
def advance_pairs(
    box: Box,
    pairs: Pairs,
    rate: ndarray,
    slope: ndarray,
    start: int,
    stop: int,
    step: float,
    halved: bool,
    work: ndarray,
) -> None:
    """Advance the block's own cells among these rows. `rate` and `slope` are those of `pairs`, as (1, rows)."""
    number = start
    while number < stop:
        row, end = uint64(number), _end_of_cell(pairs, number, stop)
        cell, changed = uint64(pairs.cell[row]), False
        if pairs.state[row] & OWNED:
            if end == number + 1:
                gain = 0.5 * step * pairs.rate[row] * pairs.slope[row]
                changed = advance_two(
                    box.phi, cell, uint64(pairs.variants[row, 0]), uint64(pairs.variants[row, 1]), gain
                )
            else:
                changed = advance_many(box.phi[cell], pairs.variants[number:end], rate, slope, step, halved, work)
        if changed:
            flag_around(box, pairs.cell[row])
        number = end


@kernel
def impose_floors(box: Box, cells: ndarray, variants: ndarray, floors: ndarray) -> None:
    """Impose a hold on these cells."""
    for index in range(len(cells)):
        if raise_to_floor(box.phi[cells[index]], variants[index], floors[index]):
            flag_around(box, cells[index])
