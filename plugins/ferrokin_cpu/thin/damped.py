"""The speed of a pair in a damped step. `ferrokin_numpy.thin.damped` has the method, in plain form."""

import math
from collections.abc import Callable

import numpy as np
from numpy import ndarray, uint64

from ferrokin_cpu.compiler import inline, kernel
from ferrokin_cpu.thin.layout import AT_JUNCTION, BOTH, OWNED, WEIGHT, Pairs, Rules
from ferrokin_numpy.parts import MOST_ROOT_TRIALS, ROOT_TOLERANCE

_SIZE, _TOTAL, _LOW, _HIGH, _SLOWEST, _FASTEST, _LAST, _LAST_RESIDUAL = range(8)
"""Columns of a search: |f|, f + cP, the bracket, the speeds at its ends, and the trial before with its residual."""


def find_damped(
    law: Callable[[ndarray, ndarray], ndarray],
    force: ndarray,
    speed: ndarray,
    remembered: ndarray,
    slots: slice,
    damping: float,
) -> None:
    """Replace f and V(f) in these slots by f′ and V, and move V(f) to the second row.

    `law` takes forces, and the slots of their pairs.
    """
    count = slots.stop - slots.start
    search, trial, active = np.empty((count, 8)), np.empty(count), np.arange(slots.start, slots.stop)
    left = _begin(force, speed, remembered, damping, search, trial, active)
    for done in range(1, MOST_ROOT_TRIALS):
        if not left:
            return
        left = _continue(force, speed, damping, search, trial, active, law(trial[:left], active[:left]), done)


@inline
def _judge(
    force: ndarray, speed: ndarray, slot: uint64, damping: float, own: ndarray, trial: float, found: float, done: int
) -> float:
    """Note the law's answer to a trial, and the best force and speed so far. Returns the next trial, or else NaN."""
    residual = trial + damping * found - own[_TOTAL]
    inside = own[_LOW] <= trial <= own[_HIGH]
    if inside and residual < 0:
        own[_LOW], own[_SLOWEST] = trial, found
    if inside and residual > 0:
        own[_HIGH], own[_FASTEST] = trial, found
    close = ROOT_TOLERANCE * (own[_SIZE] + abs(trial) + ROOT_TOLERANCE * abs(own[_TOTAL])) / 2
    if (inside and abs(residual) <= close) or math.isnan(residual):
        force[0, slot], speed[0, slot] = trial, found
        return math.nan
    force[0, slot] = min(max(trial, own[_LOW]), own[_HIGH])
    speed[0, slot] = min(max((own[_TOTAL] - force[0, slot]) / damping, own[_SLOWEST]), own[_FASTEST])
    if own[_HIGH] - own[_LOW] <= close:
        return math.nan
    secant = trial - residual * (trial - own[_LAST]) / (residual - own[_LAST_RESIDUAL])
    sound = own[_LOW] < secant < own[_HIGH] and (done < 2 or abs(residual) < abs(own[_LAST_RESIDUAL]) / 2)
    own[_LAST], own[_LAST_RESIDUAL] = trial, residual
    return float(secant if sound else (own[_LOW] + own[_HIGH]) / 2)


@kernel
def _begin(
    force: ndarray,
    speed: ndarray,
    remembered: ndarray,
    damping: float,
    search: ndarray,
    trial: ndarray,
    active: ndarray,
) -> int:
    """Judge f itself. Returns how many searches go on; they are moved to the front."""
    left = 0
    for index in range(len(active)):
        slot, own = uint64(active[index]), search[left]
        total = force[0, slot] + damping * remembered[slot]
        own[_SIZE], own[_TOTAL], own[_LOW], own[_HIGH] = abs(force[0, slot]), total, min(total, 0.0), max(total, 0.0)
        own[_SLOWEST], own[_FASTEST] = -math.inf if total < 0 else 0.0, math.inf if total > 0 else 0.0
        own[_LAST], own[_LAST_RESIDUAL] = force[1, slot], force[1, slot] + damping * speed[1, slot] - total
        speed[1, slot] = speed[0, slot]
        trial[left] = _judge(force, speed, slot, damping, own, force[0, slot], speed[0, slot], 0)
        active[left] = slot
        left += not math.isnan(trial[left])
    return left


@kernel
def _continue(
    force: ndarray,
    speed: ndarray,
    damping: float,
    search: ndarray,
    trial: ndarray,
    active: ndarray,
    found: ndarray,
    done: int,
) -> int:
    """Judge the speeds that the law has `found` for the trials, likewise."""
    left = 0
    for index in range(len(found)):
        following = _judge(
            force, speed, uint64(active[index]), damping, search[index], trial[index], found[index], done
        )
        if not math.isnan(following):
            trial[left], active[left] = following, active[index]
            for column in range(search.shape[1]):
                search[left, column] = search[index, column]
            left += 1
    return left


@kernel
def lag_of_rows(pairs: Pairs, rules: Rules, start: int, stop: int) -> tuple[float, ...]:
    """The four sums and the two largest values of `Lag`, over the block's own among these rows."""
    speed_error = speeds = ringing = power = coasting = force = 0.0
    for number in range(start, stop):
        row = uint64(number)
        if pairs.state[row] & (OWNED | BOTH) != OWNED | BOTH:
            continue
        slot, weight = uint64(pairs.slot[row]), pairs.record[row, WEIGHT]
        speed, remembered = pairs.speed[0, slot], pairs.remembered[slot]
        speeds += weight * abs(speed)
        power += weight * abs(pairs.force[0, slot] * speed)
        damping = rules.damping[
            uint64(rules.pair_group[uint64(pairs.variants[row, 0]), uint64(pairs.variants[row, 1])])
        ]
        departure = speed - remembered
        if damping == 0 or departure == 0:
            continue
        ringing += weight * damping * departure * departure
        force = max(force, damping * abs(departure))
        if not pairs.state[row] & AT_JUNCTION:
            bound = abs(speed) + abs(remembered)
            error = min(max(pairs.speed[1, slot] - speed, -bound), bound)
            speed_error += weight * error * np.sign(speed + remembered)
            coasting = max(coasting, error * error / abs(departure))
    return speed_error, speeds, ringing, power, coasting, force
