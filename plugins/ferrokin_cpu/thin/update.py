"""Step 4: how strongly each profile is kept, and the exchange."""

import math

from numpy import ndarray, uint64

from ferrokin_cpu.compiler import inline, kernel
from ferrokin_cpu.thin.layout import (
    ADMITTED,
    AT_JUNCTION,
    BOTH,
    HAS_FIRST,
    HAS_SECOND,
    OWNED,
    Box,
    Pairs,
    Rules,
    flag_around,
)
from ferrokin_cpu.update import advance_many, advance_two, raise_to_floor
from ferrokin_numpy.parts import TUNED

FORCE, SPEED, STEEPNESS, MOBILITY = range(4)
"""Rows of the largest values in each group."""


@inline
def _end_of_cell(pairs: Pairs, row: int, stop: int) -> int:
    end = row + 1
    while end < stop and pairs.cell[uint64(end)] == pairs.cell[uint64(row)]:
        end += 1
    return end


@kernel
def find_steepness(force: ndarray, speed: ndarray, steepness: ndarray, barrier: float, start: int, stop: int) -> None:
    """V′ in these slots, which are those of one group."""
    for number in range(start, stop):
        slot = uint64(number)
        span = max(TUNED.secant * abs(force[0, slot]), TUNED.least_secant * barrier)
        steepness[slot] = abs(speed[1, slot] - speed[0, slot]) / span


@kernel
def own_speeds(pairs: Pairs, share: float, start: int, stop: int) -> None:
    """Start V_near from a share of |V| in each plain cell whose two variants are present. Such a cell has one row."""
    for number in range(start, stop):
        row = uint64(number)
        counts = pairs.state[row] & (BOTH | AT_JUNCTION) == BOTH
        pairs.fastest[0, row] = counts * share * abs(pairs.speed[0, uint64(pairs.slot[row])])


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
    """Spread V_near by its last step, and find M and gain × V + M (ρ − θ ρ̄). Returns the sums of `Forces`.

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
        group = uint64(rules.pair_group[first, second])
        steepness, damping = pairs.steepness[slot], rules.damping[group]
        mobility = 0.0
        if speed != 0 or (force == 0 and steepness != 0):
            own = pairs.lone[row] * barrier * steepness / (1 + 2 * damping * steepness)
            mobility = max(pairs.firmness[row] * _fastest_beside(pairs, uint64(source), row), own)
        rate = pairs.gain[row] * speed + mobility * pairs.keeping[row] + pairs.corner[row] * abs(speed)
        pairs.rate[row] = rate if state & ADMITTED else 0.0

        if math.isnan(force):
            largest[FORCE, group] = force
        elif state & ADMITTED and (state & HAS_FIRST or force > 0) and (state & HAS_SECOND or force < 0):
            if abs(force) > largest[FORCE, group]:
                largest[FORCE, group] = abs(force)
            largest[SPEED, group] = max(largest[SPEED, group], abs(speed))
            largest[STEEPNESS, group] = max(largest[STEEPNESS, group], steepness)
            largest[MOBILITY, group] = max(largest[MOBILITY, group], mobility)
        if state & BOTH == BOTH:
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
