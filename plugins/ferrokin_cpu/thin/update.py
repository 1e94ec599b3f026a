"""Step 4: how strongly each profile is kept, and the exchange."""

import math

from numpy import ndarray, uint64

from ferrokin_cpu.compiler import inline, kernel
from ferrokin_cpu.thin.bits import only_if
from ferrokin_cpu.thin.layout import (
    ADMITTED,
    AT_JUNCTION,
    BOTH,
    CORNER,
    FIRMNESS,
    GAIN,
    HAS_FIRST,
    HAS_SECOND,
    KEPT,
    LONE,
    NEEDED,
    OWNED,
    Box,
    Pairs,
    Rules,
    Stretch,
    flag_around,
)
from ferrokin_cpu.update import advance_many, advance_two, raise_to_floor
from ferrokin_numpy.parts import TUNED

FORCE, SPEED, STEEPNESS, MOBILITY, HAZE, JUNCTION_FORCE = range(6)
"""Rows of the largest values in each group. The last is always −1, for the scheme counts all cells as plain."""


@inline
def _end_of_cell(pairs: Pairs, row: int, stop: int) -> int:
    end = row + 1
    while end < stop and pairs.cell[uint64(end)] == pairs.cell[uint64(row)]:
        end += 1
    return end


@kernel
def take_speeds(pairs: Pairs, speeds: ndarray, ceiling: float, barrier: float, start: int, stop: int) -> None:
    """Note V and V′ in these slots, which are those of one group. `speeds` has V at f, and then at the far ends."""
    count = stop - start
    for index in range(count):
        slot = uint64(start + index)
        near = min(max(speeds[uint64(index)], -ceiling), ceiling)
        far = min(max(speeds[uint64(count + index)], -ceiling), ceiling)
        span = max(TUNED.secant * abs(pairs.force[0, slot]), TUNED.least_secant * barrier)
        pairs.speed[0, slot], pairs.speed[1, slot], pairs.steepness[slot] = near, far, abs(far - near) / span


@kernel
def own_speeds(pairs: Pairs, share: float, start: int, stop: int) -> None:
    """Start V_near from a share of |V| in each plain cell whose two variants are present. Such a cell has one row."""
    for number in range(start, stop):
        row = uint64(number)
        counts = pairs.state[row] & (NEEDED | BOTH | AT_JUNCTION) == NEEDED | BOTH
        pairs.fastest[0, row] = only_if(counts, share * abs(pairs.speed[0, uint64(pairs.slot[row])]))


@inline
def _fastest_beside(pairs: Pairs, source: int, row: int) -> float:
    fastest = pairs.fastest[source, row]
    for side in range(6):
        if side < 4 or pairs.near.shape[1] > 4:
            fastest = max(fastest, pairs.fastest[source, uint64(pairs.near[row, side])])
    return fastest


@kernel
def spread_speeds(pairs: Pairs, source: int, start: int, stop: int) -> None:
    """Spread V_near by one step, from this row of `pairs.fastest` into the other."""
    for row in range(start, stop):
        pairs.fastest[uint64(1 - source), uint64(row)] = _fastest_beside(pairs, uint64(source), uint64(row))


@kernel
def find_rates(
    pairs: Pairs, rules: Rules, source: int, own: Stretch, stop: int, haze: bool, largest: ndarray
) -> tuple[float, float, float]:
    """Spread V_near by its last step, and find M and gain × V + M (ρ − θ ρ̄). Returns the sums of `Forces`.

    `largest`, (6, groups), receives the largest values over the live pairs.
    """
    change = flux = slopes = 0.0
    for group in range(len(rules.damping)):
        barrier, damping = rules.group_barrier[group], rules.damping[group]
        strongest, fastest, steepest, firmest, finite = -1.0, 0.0, 0.0, 0.0, True
        for number in range(own.group_slots[group], own.group_slots[group + 1]):
            slot = uint64(number)
            row = uint64(pairs.order[slot])
            state = pairs.state[row]
            if not state & OWNED:
                continue
            terms = pairs.terms[uint64(pairs.line[row])]
            force, speed, steepness = pairs.force[0, slot], pairs.speed[0, slot], pairs.steepness[slot]
            mobility = 0.0
            if speed != 0 or (force == 0 and steepness != 0):
                alone = terms[LONE] * barrier * steepness / (1 + 2 * damping * steepness)
                mobility = max(terms[FIRMNESS] * _fastest_beside(pairs, uint64(source), row), alone)
            rate = terms[GAIN] * speed + mobility * (pairs.keeping[row] - terms[KEPT]) + terms[CORNER] * abs(speed)
            pairs.rate[row] = only_if(state & ADMITTED != 0, rate)

            needs = ADMITTED + HAS_FIRST * (force <= 0) + HAS_SECOND * (force >= 0)
            live = state & needs == needs
            finite &= not math.isnan(force)
            strongest = max(strongest, only_if(live, abs(force)) - (not live))
            fastest = max(fastest, only_if(live, abs(speed)))
            steepest = max(steepest, only_if(live, steepness))
            firmest = max(firmest, only_if(live, mobility))
            slope = only_if(state & BOTH == BOTH, pairs.slope[row])
            change += abs(speed - pairs.last_speed[row]) * slope
            slope = only_if(state & AT_JUNCTION == 0, slope)
            flux, slopes = flux + abs(speed) * slope, slopes + slope
            pairs.last_speed[row] = speed
        largest[FORCE, group], largest[JUNCTION_FORCE, group] = strongest if finite else math.nan, -1.0
        largest[SPEED, group], largest[STEEPNESS, group], largest[MOBILITY, group] = fastest, steepest, firmest
        largest[HAZE, group] = haze
    for number in range(own.group_slots[-1], stop):
        pairs.rate[uint64(pairs.order[uint64(number)])] = 0.0
    return change, flux, slopes


@kernel
def advance_pairs(box: Box, pairs: Pairs, rules: Rules, own: Stretch, stop: int, step: float) -> None:
    """Advance the block's own cells among a thread's rows, which end at `stop`."""
    rate, slope = pairs.rate[None], pairs.slope[None]
    number = own.span[2]
    while number < stop:
        row, end = uint64(number), number + 1
        cell, state, changed = uint64(pairs.cell[row]), pairs.state[row], False
        if state & AT_JUNCTION:
            end = _end_of_cell(pairs, number, stop)
            if state & OWNED:
                variants = pairs.variants[number:end]
                changed = advance_many(box.phi[cell], variants, rate, slope, step, rules.guin, own.exchange_work)
        elif state & OWNED:
            gain = 0.5 * step * pairs.rate[row] * pairs.slope[row]
            changed = advance_two(box.phi, cell, uint64(pairs.variants[row, 0]), uint64(pairs.variants[row, 1]), gain)
        if changed:
            flag_around(box, pairs.cell[row])
        number = end


@kernel
def impose_floors(box: Box, cells: ndarray, variants: ndarray, floors: ndarray) -> None:
    """Impose a hold on these cells."""
    for index in range(len(cells)):
        if raise_to_floor(box.phi[cells[index]], variants[index], floors[index]):
            flag_around(box, cells[index])
