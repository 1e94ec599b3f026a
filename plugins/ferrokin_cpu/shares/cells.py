"""Kernels that work out what each cell of a batch needs before the search for its transfers, and apply them after it.

Arrays of a batch are (pairs, cells) or (variants, cells). Loops over its cells come last, so that they are vectorised.
"""

import math
from typing import NamedTuple

from numpy import ndarray, uint64

from ferrokin_cpu.compiler import inline, kernel
from ferrokin_cpu.lanes import SHORT, fma, load_short, store
from ferrokin_numpy.parts import (
    CALM_RINGING,
    LEAST_GIVER,
    LEAST_MARGIN,
    MARGIN_FALL,
    MARGIN_RISE,
    MOST_MARGIN,
    NO_STIFFNESS,
    NOISE,
    SAME_ENERGY,
    CellState,
)

_SHORT_SERIES, _LONG_SERIES, _EMPTYING = 1e-4, 0.05, 40.0
"""Below the first two, four and eight terms give 1 − e^(−u) to round-off. Above the last, it is 1."""


class Pairs(NamedTuple):
    """`PairTable`, with its indices as the kernels take them."""

    first: ndarray
    second: ndarray
    size: ndarray
    avrami: float
    order: ndarray  # the pairs, sorted by their laws


class Batch(NamedTuple):
    """The working arrays of one thread."""

    phi: ndarray  # (variants, cells)
    energy: ndarray
    size: ndarray  # Avrami's y
    lost: ndarray
    gained: ndarray
    force: ndarray  # (pairs, cells)
    stiffness: ndarray
    expected: ndarray
    draw: ndarray
    alone: ndarray  # the transfer, were the pair its giver's only taker
    terms: ndarray  # 1, the fields and their products, in one cell
    sums: ndarray  # the energies of one cell


@inline
def lost_share(draw: float) -> float:
    """1 − e^(−u)."""
    if draw < _SHORT_SERIES:
        return draw * (1 - draw * (1 / 2 - draw * (1 / 6 - draw * (1 / 24))))
    if draw < _LONG_SERIES:
        tail = 1 / 24 - draw * (1 / 120 - draw * (1 / 720 - draw * (1 / 5040 - draw * (1 / 40320))))
        return draw * (1 - draw * (1 / 2 - draw * (1 / 6 - draw * tail)))
    if draw > _EMPTYING:
        return 1.0
    return -math.expm1(-draw)


@inline
def _add_up(pairs: Pairs, amounts: ndarray, batch: Batch, count: int) -> None:
    """Set `lost` and `gained` to the sums of signed transfers or draws."""
    for variant in range(len(batch.phi)):
        lost, gained = batch.lost[variant], batch.gained[variant]
        for cell in range(count):
            lost[cell] = gained[cell] = 0.0
    for pair in range(len(pairs.first)):
        own = amounts[pair]
        for variant, sign in ((pairs.first[pair], 1.0), (pairs.second[pair], -1.0)):
            lost, gained = batch.lost[variant], batch.gained[variant]
            for cell in range(count):
                lost[cell] += max(-sign * own[cell], 0.0)
                gained[cell] += max(sign * own[cell], 0.0)


@inline
def _scale_by_giver(pairs: Pairs, amounts: ndarray, scale: ndarray, count: int) -> None:
    for pair in range(len(pairs.first)):
        own, first, second = amounts[pair], scale[pairs.first[pair]], scale[pairs.second[pair]]
        for cell in range(count):
            own[cell] = max(own[cell], 0.0) * second[cell] + min(own[cell], 0.0) * first[cell]


@kernel
def expect(pairs: Pairs, phi: ndarray, rates: ndarray, step: float, start: int, count: int, batch: Batch) -> None:
    """Copy the batch's φ, and set the transfers that the rates predict."""
    for variant in range(len(phi)):
        own, whole = batch.phi[variant], phi[variant, start:]
        for cell in range(count):
            own[cell] = whole[cell]
    for pair in range(len(rates)):
        own, whole = batch.expected[pair], rates[pair, start:]
        for cell in range(count):
            own[cell] = whole[cell] * step
    _add_up(pairs, batch.expected, batch, count)
    for variant in range(len(phi)):
        share, asked = batch.phi[variant], batch.lost[variant]
        for cell in range(count):
            asked[cell] = share[cell] / asked[cell] if asked[cell] > share[cell] else 1.0
    _scale_by_giver(pairs, batch.expected, batch.lost, count)


@kernel
def fill_middle(pairs: Pairs, start: int, count: int, batch: Batch, middle: ndarray) -> None:
    """φ after half of the expected transfers."""
    _add_up(pairs, batch.expected, batch, count)
    for variant in range(len(middle)):
        out, share, lost, gained = (
            middle[variant, start:],
            batch.phi[variant],
            batch.lost[variant],
            batch.gained[variant],
        )
        for cell in range(count):
            out[cell] = max(share[cell] - lost[cell] / 2, 0.0) + gained[cell] / 2


@kernel
def fill_forces(
    pairs: Pairs, table: ndarray, grains: ndarray, fields: ndarray, added: ndarray, start: int, count: int, batch: Batch
) -> bool:
    """`table` is (grains, terms, padded variants): each term's factor in each energy. False if one is not finite.

    `added` has further energies as (variants, cells), or is empty.
    """
    terms, solved, total = batch.terms, len(fields), 0.0
    terms[0] = 1.0
    for cell in range(count):
        at, term = uint64(start + cell), 1 + solved
        for i in range(solved):
            terms[uint64(1 + i)] = fields[uint64(i), at]
        for i in range(solved):
            factor = terms[uint64(1 + i)]
            for j in range(i + 1):
                terms[uint64(term + j)] = factor * terms[uint64(1 + j)]
            term += i + 1
        grain = uint64(grains[at])
        for first in range(0, table.shape[2], SHORT):
            # Two sums, so that neither waits for the other.
            even = odd = 0.0 * load_short(table, (grain, 0, first))
            for term in range(0, len(terms) - 1, 2):
                even = fma(terms[uint64(term)], load_short(table, (grain, term, first)), even)
                odd = fma(terms[uint64(term + 1)], load_short(table, (grain, term + 1, first)), odd)
            if len(terms) % 2:
                even = fma(terms[-1], load_short(table, (grain, len(terms) - 1, first)), even)
            store(batch.sums, (first,), even + odd)
        for variant in range(len(batch.energy)):
            batch.energy[variant, cell] = batch.sums[variant]
            total += batch.sums[variant]
    for variant in range(len(added)):
        energy, more = batch.energy[variant], added[variant, start:]
        for cell in range(count):
            energy[cell] += more[cell]
    for pair in range(len(pairs.first)):
        force, one, other = batch.force[pair], batch.energy[pairs.first[pair]], batch.energy[pairs.second[pair]]
        for cell in range(count):
            gap = other[cell] - one[cell]
            force[cell] = 0.0 if abs(gap) <= SAME_ENERGY * (abs(one[cell]) + abs(other[cell])) else gap
    return math.isfinite(total)


@kernel
def fill_stiffness(softness: ndarray, margins: ndarray, grains: ndarray, start: int, count: int, batch: Batch) -> None:
    """`softness` is (grains, variants, padded pairs). Without grains, h is 0 and no transfer is expected."""
    if len(softness) == 0:
        for pair in range(len(batch.force)):
            for cell in range(count):
                batch.stiffness[pair, cell], batch.expected[pair, cell] = NO_STIFFNESS, 0.0
        return
    for cell in range(count):
        grain = uint64(grains[uint64(start + cell)])
        for first in range(0, softness.shape[2], SHORT):
            mean = batch.phi[0, cell] * load_short(softness, (grain, 0, first))
            for variant in range(1, len(batch.phi)):
                mean = fma(batch.phi[variant, cell], load_short(softness, (grain, variant, first)), mean)
            store(batch.sums, (first,), margins[0, start + cell] / mean)
        for pair in range(len(batch.force)):
            batch.stiffness[pair, cell] = batch.sums[pair]


@kernel
def fill_sizes(avrami: float, count: int, batch: Batch) -> None:
    for cell in range(count):
        for variant in range(len(batch.phi)):
            others = 0.0
            for other in range(len(batch.phi)):
                others += batch.phi[other, cell] * (other != variant)
            batch.size[variant, cell] = math.log1p(batch.phi[variant, cell] / max(others, LEAST_GIVER)) ** (1 / avrami)


@kernel
def apply_draws(
    pairs: Pairs, step: float, start: int, count: int, batch: Batch, phi: ndarray, rates: ndarray, sums: ndarray
) -> None:
    """Share out each giver's loss. Write the next φ and rates, and the numbers of a `Trial` in `sums`."""
    _add_up(pairs, batch.draw, batch, count)
    for variant in range(len(phi)):
        share, total = batch.phi[variant], batch.lost[variant]
        for cell in range(count):
            if total[cell] > 0:
                total[cell] = share[cell] * lost_share(total[cell]) / total[cell]
    _scale_by_giver(pairs, batch.draw, batch.lost, count)
    lag = work = moved = change = largest = 0.0
    for pair in range(len(rates)):
        out = rates[pair, start:]
        for cell in range(count):
            transfer = batch.draw[pair, cell]
            out[cell] = transfer / step
            lag += abs(transfer * batch.stiffness[pair, cell] * (batch.alone[pair, cell] - batch.expected[pair, cell]))
            work += abs(transfer * batch.force[pair, cell])
            moved += abs(transfer)
    _add_up(pairs, batch.draw, batch, count)
    for variant in range(len(phi)):
        out, share, lost, gained = phi[variant, start:], batch.phi[variant], batch.lost[variant], batch.gained[variant]
        for cell in range(count):
            out[cell] = max(share[cell] - lost[cell], 0.0) + gained[cell]
            change += abs(out[cell] - share[cell])
            largest = max(largest, abs(out[cell] - share[cell]))
    sums[0], sums[1], sums[2], sums[3], sums[4] = lag, work, moved, change / 2, largest


@kernel
def adapt_margins(
    pairs: Pairs, tolerance: float, start: int, count: int, batch: Batch, now: CellState, following: CellState
) -> None:
    """After `apply_draws`, write the next departures and margins."""
    doubt, moved = batch.energy[0], batch.energy[1]
    for cell in range(count):
        doubt[cell] = moved[cell] = 0.0
    for pair in range(len(pairs.first)):
        transfer, expected, force, h = batch.draw[pair], batch.expected[pair], batch.force[pair], batch.stiffness[pair]
        for cell in range(count):
            doubt[cell] += abs(transfer[cell] * force[cell] / h[cell])
            moved[cell] += abs(transfer[cell])
        for cell in range(count):
            expected[cell] = transfer[cell] - expected[cell]
    _add_up(pairs, batch.expected, batch, count)
    for cell in range(count):
        at = uint64(start + cell)
        size, product = (NOISE * tolerance * doubt[cell] / (moved[cell] + LEAST_GIVER)) ** 2 + LEAST_GIVER, 0.0
        for variant in range(len(batch.phi)):
            departure, earlier = batch.gained[variant, cell] - batch.lost[variant, cell], now.departures[variant, at]
            following.departures[variant, at] = departure
            size += departure * departure + earlier * earlier
            product += departure * earlier
        factor = 1 - MARGIN_FALL + MARGIN_RISE * max(-2 * product / size - CALM_RINGING, 0.0)
        following.margins[0, at] = min(max(now.margins[0, at] * factor, LEAST_MARGIN), MOST_MARGIN)


@kernel
def add_moments(phi: ndarray, grains: ndarray, fields: ndarray, sums: ndarray) -> None:
    for cell in range(len(grains)):
        grain = uint64(grains[cell])
        for variant in range(len(phi)):
            share = phi[variant, cell]
            sums[grain, variant, 0] += share
            for i in range(len(fields)):
                sums[grain, variant, 1 + i] += share * fields[i, cell]
