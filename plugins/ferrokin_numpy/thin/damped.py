"""The speed of a pair in a damped step: the root of V = law(f − c (V − P)), where P is its remembered speed."""

from collections.abc import Callable

import numpy as np

from ferrokin_numpy.thin.constants import MOST_ROOT_TRIALS, ROOT_TOLERANCE

Law = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""From forces, and the indices of the pairs that they act on, gives their speeds."""


def damped_motion(
    law: Law, forces: np.ndarray, speeds: np.ndarray, remembered: np.ndarray, damping: float
) -> tuple[np.ndarray, np.ndarray]:
    """The force f′ at which each pair runs, and its speed. `forces` is f and the far end of its secant, (2, pairs).

    f′ + c V(f′) must equal f + c P. A law has the sign of its force, so f′ lies between that sum and 0. The first trial
    is f, and the rest are secants that bisection guards. So of several roots, one near f is found.
    """
    (trial, last), (speed, last_speed) = forces, speeds
    found = np.array([trial, speed])
    rows, size = np.arange(len(trial)), np.abs(trial)
    total = trial + damping * remembered
    last_residual = last + damping * last_speed - total
    low, high = np.minimum(total, 0.0), np.maximum(total, 0.0)
    slowest, fastest = np.where(total < 0, -np.inf, 0.0), np.where(total > 0, np.inf, 0.0)
    for count in range(MOST_ROOT_TRIALS):
        residual = trial + damping * speed - total
        inside = (low <= trial) & (trial <= high)
        raises, lowers = inside & (residual < 0), inside & (residual > 0)
        low, slowest = np.where(raises, trial, low), np.where(raises, speed, slowest)
        high, fastest = np.where(lowers, trial, high), np.where(lowers, speed, fastest)
        close = ROOT_TOLERANCE * (size + np.abs(trial) + ROOT_TOLERANCE * np.abs(total)) / 2
        # A NaN ends the search too, and is left for the loop to report.
        solved = inside & (np.abs(residual) <= close) | np.isnan(residual)
        # Where the law is too steep for that, or jumps, the wall slides at whatever speed holds the force there.
        force = np.where(inside, trial, np.clip(trial, low, high))
        sliding = np.minimum(np.maximum((total - force) / damping, slowest), fastest)
        found[:, rows] = np.where(solved, [trial, speed], [force, sliding])
        left = ~solved & (high - low > close)
        if not left.any():
            break
        with np.errstate(all="ignore"):
            secant = trial - residual * (trial - last) / (residual - last_residual)
        sound = (low < secant) & (secant < high) & ((count < 2) | (np.abs(residual) < np.abs(last_residual) / 2))
        state = (
            rows,
            size,
            total,
            low,
            high,
            slowest,
            fastest,
            trial,
            residual,
            np.where(sound, secant, (low + high) / 2),
        )
        rows, size, total, low, high, slowest, fastest, last, last_residual, trial = (each[left] for each in state)
        speed = law(trial, rows)
    return found[0], found[1]
