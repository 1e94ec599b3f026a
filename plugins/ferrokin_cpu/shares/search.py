"""The search for each pair's transfer. Python calls the laws between two kernels, on the pairs that are still open."""

import math
from typing import NamedTuple

from numpy import ndarray, uint64

from ferrokin_cpu.compiler import inline, kernel
from ferrokin_cpu.shares.cells import Batch, Pairs, lost_share
from ferrokin_numpy.parts import LEAST_GIVER, MOST_SIZES

LOW, HIGH, TRIAL, LAST, LAST_RESIDUAL = range(5)
BRACKET = 5


class Search(NamedTuple):
    """The open pairs of a batch, in the order of `Pairs.order`, so that those of one law lie together."""

    ends: ndarray  # where the rows of each pair end
    cell: ndarray
    force: ndarray  # at which the law is to be read
    speed: ndarray  # its answer
    bracket: ndarray  # (rows, BRACKET). Before the second trial, only TRIAL is set


@kernel
def begin(pairs: Pairs, count: int, batch: Batch, search: Search) -> None:
    """List the pairs whose giver is present, each with its first trial."""
    row = uint64(0)
    for place, pair in enumerate(pairs.order):
        first, second = batch.phi[pairs.first[pair]], batch.phi[pairs.second[pair]]
        for cell in range(uint64(count)):
            h, expected = batch.stiffness[pair, cell], batch.expected[pair, cell]
            pushing = batch.force[pair, cell] + h * expected
            share = second[cell] if pushing > 0 else first[cell]
            sign = math.copysign(1.0, pushing)
            trial = min(max(sign * expected, 0.0), share, abs(pushing) / h)
            batch.draw[pair, cell] = batch.alone[pair, cell] = 0.0
            search.cell[row], search.bracket[row, TRIAL] = cell, trial
            search.force[row] = sign * max(abs(pushing) - h * trial, 0.0)
            row += uint64((pushing != 0) & (share > LEAST_GIVER))
        search.ends[place] = row


@inline
def _draw(travel: float, size: float, avrami: float) -> float:
    if avrami == 2:
        return travel * (2 * size + travel)
    if travel < size:
        return size**avrami * math.expm1(avrami * math.log1p(travel / size))
    return (size + travel) ** avrami - size**avrami


@inline
def _next_trial(
    trials: int, trial: float, residual: float, last: float, before: float, low: float, high: float
) -> float:
    if trials == 0:
        return trial + residual if trial + residual <= high else (low + high) / 2
    secant = trial - residual * (trial - last) / (residual - before)
    if low < secant < high and (trials == 1 or abs(residual) < abs(before) / 2):
        return secant
    return (low + high) / 2


@kernel
def refine(pairs: Pairs, step: float, tolerance: float, trials: int, batch: Batch, search: Search) -> None:
    """Take the laws' speeds after so many earlier trials. Settle the pairs that are close, and keep the rest open."""
    kept, stop, bracket = uint64(0), uint64(0), search.bracket
    for place, pair in enumerate(pairs.order):
        start, stop = stop, uint64(search.ends[place])
        first, second, scale = uint64(pairs.first[pair]), uint64(pairs.second[pair]), step / pairs.size[pair]
        for row in range(start, stop):
            cell = uint64(search.cell[row])
            h = batch.stiffness[pair, cell]
            pushing = batch.force[pair, cell] + h * batch.expected[pair, cell]
            sign, force = math.copysign(1.0, pushing), abs(pushing)
            share = batch.phi[second if pushing > 0 else first, cell]
            draw = min(max(sign * search.speed[row] * scale, 0.0), MOST_SIZES)
            if pairs.avrami != 1:
                draw = _draw(draw, batch.size[first if pushing > 0 else second, cell], pairs.avrami)
            found, trial = share * lost_share(draw), bracket[row, TRIAL]
            residual, close = found - trial, tolerance * force
            if h * abs(residual) <= close:
                batch.draw[pair, cell], batch.alone[pair, cell] = sign * draw, sign * found
                continue
            low, high = 0.0, min(share, force / h)
            if trials:
                low, high = bracket[row, LOW], bracket[row, HIGH]
            if residual > 0:
                low = trial
            else:
                high = trial
            if h * (high - low) <= close:
                settled = min(max(found, low), high)
                if settled != found:
                    draw = -math.log1p(-settled / share)
                batch.draw[pair, cell], batch.alone[pair, cell] = sign * draw, sign * settled
                continue
            following = _next_trial(trials, trial, residual, bracket[row, LAST], bracket[row, LAST_RESIDUAL], low, high)
            bracket[kept, LOW], bracket[kept, HIGH], bracket[kept, TRIAL] = low, high, following
            bracket[kept, LAST], bracket[kept, LAST_RESIDUAL] = trial, residual
            search.cell[kept], search.force[kept] = cell, sign * max(force - h * following, 0.0)
            kept += uint64(1)
        search.ends[place] = kept
