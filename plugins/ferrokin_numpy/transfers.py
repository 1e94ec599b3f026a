"""The transfers of the mixture in one step, written as they read. Arrays are (pairs, cells) or (variants, cells).

Under a force f > 0 the first variant of a pair takes from the second. In a step it draws u on its giver, who loses
φ (1 − e^(−U)), where U is the sum of the draws of all its takers.
"""

from collections.abc import Callable

import numpy as np

from ferrokin.interfaces import PairTable

LEAST_GIVER = 1e-300
"""A smaller share gives nothing. None is rounded to zero, since Avrami's law grows from tiny ones."""
MOST_SIZES = 1e30
"""In domain sizes. It empties any giver, and its powers do not overflow."""
SAME_ENERGY = 1e-13
"""Energies that differ by less than this share of their size are equal. Rotated tensors leave such round-off."""
MOST_TRIALS = 200
"""Each trial halves the bracket of a root or its residual, so no search needs as many."""
LEAST_MARGIN, MOST_MARGIN = 0.3, 16.0
"""Bounds on a cell's factor on h. Its neighbours may answer a transfer by far less than h, and many pairs by more."""
MARGIN_FALL, MARGIN_RISE = 0.01, 0.5
"""The share by which that factor falls in each step, and by which it rises for each unit of ringing."""
CALM_RINGING = 0.3
"""A sound step rings up to this much."""
NOISE = 3.0
"""Departures within this many tolerances of the roots are noise, and count as no ringing."""

Speeds = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
"""From the pair, the cell and the force of each of some walls, gives their speeds."""


def _by_variant(pairs: PairTable, of_first: np.ndarray, of_second: np.ndarray) -> np.ndarray:
    """Sums over the pairs in which each variant is the first, and those in which it is the second."""
    sums = np.zeros((pairs.second[-1] + 1, of_first.shape[1]))
    for pair, (first, second) in enumerate(zip(pairs.first, pairs.second, strict=True)):
        sums[first] += of_first[pair]
        sums[second] += of_second[pair]
    return sums


def given(pairs: PairTable, amounts: np.ndarray) -> np.ndarray:
    """The sum of signed transfers or draws that each variant gives."""
    return _by_variant(pairs, np.maximum(-amounts, 0), np.maximum(amounts, 0))


def of_giver(pairs: PairTable, sign: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each pair's giver's value."""
    return np.where(sign > 0, values[pairs.second], values[pairs.first])


def after(pairs: PairTable, phi: np.ndarray, transfers: np.ndarray) -> np.ndarray:
    """φ after these transfers. Round-off must not take a share below zero."""
    return np.maximum(phi - given(pairs, transfers), 0) + given(pairs, -transfers)


def predicted(pairs: PairTable, phi: np.ndarray, rates: np.ndarray, step: float) -> np.ndarray:
    """The transfers if the rates went on, scaled down to what each giver has."""
    transfers = rates * step
    asked = given(pairs, transfers)
    scale = np.divide(phi, asked, out=np.ones(phi.shape), where=asked > phi)
    return transfers * of_giver(pairs, transfers, scale)


def pair_forces(pairs: PairTable, energies: np.ndarray) -> np.ndarray:
    first, second = energies[pairs.first], energies[pairs.second]
    return np.where(np.abs(second - first) <= SAME_ENERGY * (np.abs(first) + np.abs(second)), 0.0, second - first)


def extended_sizes(phi: np.ndarray, avrami: float) -> np.ndarray:
    """y = ln(1 + φ/S)^(1/n), where S is the sum of the other shares: how far a variant's walls have gone, over d."""
    others = (1 - np.eye(len(phi))) @ phi
    return np.log1p(phi / np.maximum(others, LEAST_GIVER)) ** (1 / avrami)


def draw(travel: np.ndarray, size: np.ndarray, avrami: float) -> np.ndarray:
    """u = (y + travel)ⁿ − yⁿ, without the cancellation that a short travel would cause."""
    if avrami == 1:
        return travel
    short = travel < size
    ratio = np.divide(travel, size, out=np.zeros(size.shape), where=short)
    return np.where(short, size**avrami * np.expm1(avrami * np.log1p(ratio)), (size + travel) ** avrami - size**avrami)


def find_draws(
    pairs: PairTable,
    phi: np.ndarray,
    pushing: np.ndarray,
    stiffness: np.ndarray,
    start: np.ndarray,
    speeds: Speeds,
    step: float,
    tolerance: float,
) -> tuple[np.ndarray, np.ndarray]:
    """The signed draw and transfer of each pair, were it its giver's only taker.

    The size m of the transfer is the root of T(m) − m, where T is what the law transfers under |`pushing`| − h m.
    The first trial is `start`, the next is its T, and the rest are secants that bisection guards. So of several roots,
    which a falling law can have, one near `start` is found.
    """
    draws, transfers = np.zeros(pushing.shape), np.zeros(pushing.shape)
    pair, cell = np.nonzero((pushing != 0) & (of_giver(pairs, pushing, phi) > LEAST_GIVER))
    sign, force, h = np.sign(pushing[pair, cell]), np.abs(pushing[pair, cell]), stiffness[pair, cell]
    share = of_giver(pairs, pushing, phi)[pair, cell]
    size = np.zeros(len(pair))
    if pairs.avrami != 1:
        size = of_giver(pairs, -pushing, extended_sizes(phi, pairs.avrami))[pair, cell]
    low, high = np.zeros(len(pair)), np.minimum(share, force / h)
    trial = np.clip(sign * start[pair, cell], low, high)
    last, last_residual = np.zeros((2, len(pair)))
    for count in range(MOST_TRIALS):
        speed = sign * speeds(pair, cell, sign * np.maximum(force - h * trial, 0))
        u = draw(np.clip(speed * (step / pairs.size[pair]), 0, MOST_SIZES), size, pairs.avrami)
        found = -share * np.expm1(-u)
        residual = found - trial
        low, high = np.where(residual > 0, trial, low), np.where(residual > 0, high, trial)
        close = tolerance * force / h
        done = (np.abs(residual) <= close) | (high - low <= close)
        # Where the law is too steep for its own answer to lie in the bracket, the fields set the transfer.
        settled = np.where(np.abs(residual) <= close, found, np.clip(found, low, high))
        u = np.where(settled == found, u, -np.log1p(-settled / share))
        draws[pair[done], cell[done]] = (sign * u)[done]
        transfers[pair[done], cell[done]] = (sign * settled)[done]
        if done.all():
            break
        following = _next_trial(count, trial, residual, last, last_residual, low, high)
        state = pair, cell, sign, force, h, share, size, low, high, following, trial, residual
        pair, cell, sign, force, h, share, size, low, high, trial, last, last_residual = (each[~done] for each in state)
    return draws, transfers


def _next_trial(
    count: int,
    trial: np.ndarray,
    residual: np.ndarray,
    last: np.ndarray,
    last_residual: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
) -> np.ndarray:
    middle = (low + high) / 2
    if count == 0:
        return np.where(trial + residual <= high, trial + residual, middle)
    secant = trial - residual * (trial - last) / (residual - last_residual)
    sound = (low < secant) & (secant < high) & (np.abs(residual) < np.abs(last_residual) / 2)
    return np.where(sound | ((count == 1) & (low < secant) & (secant < high)), secant, middle)


def shared_out(pairs: PairTable, phi: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """The transfers, when each giver's loss is shared among its takers in proportion to their draws."""
    total = given(pairs, draws)
    loss_per_draw = np.divide(-phi * np.expm1(-total), total, out=np.zeros(phi.shape), where=total > 0)
    return draws * of_giver(pairs, draws, loss_per_draw)


def next_margins(margins: np.ndarray, departures: np.ndarray, earlier: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Each cell's factor on h for the next step.

    Too small an h makes the shares overshoot, so that their departure from the prediction changes sign in every step.
    Too large a one makes them lag, and costs steps. So the factor rises where a cell rings, and slowly falls elsewhere.
    """
    size = (departures**2 + earlier**2).sum(axis=0) + noise**2 + LEAST_GIVER
    ringing = -2 * (departures * earlier).sum(axis=0) / size
    factor = 1 - MARGIN_FALL + MARGIN_RISE * np.maximum(ringing - CALM_RINGING, 0)
    return np.clip(margins * factor, LEAST_MARGIN, MOST_MARGIN)
