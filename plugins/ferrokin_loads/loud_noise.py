"""Step through a trace whose noise is as large as its signal, such as that of an idle channel.

A step may cover only a hundredth of a load's swing. Such noise crosses much of the swing in every row, so following
it takes tens of steps a row. Nor can it be split from a smooth signal, as `outline` does with slight noise. But a few
even steps in each row integrate any smooth function of it closely, since the errors of rises and falls cancel.
"""

import math

import numpy as np

from ferrokin.loads import NUDGE, SWING_SHARE
from ferrokin_loads.outline import SIGMAS

STEPS_PER_ROW = 4

_OFFSET = (1 - 1 / math.sqrt(3)) / 2
"""Steps start this share of a step after the rows. At this root of the second Bernoulli polynomial, the corners add no
error of second order: the mean square of the load is exact, where steps from row to row would make it 3% too large."""
_FEWEST_REVERSALS = 100
_LEAST_REVERSING = 0.1  # The share of rows at which the trace reverses. For white noise it is 2/3.
_UNEVEN = 0.5  # The most by which the rows' spacing may vary, as a share of it. Times are often rounded.
_MEMORY = 16  # Rows over which filtered noise may be correlated.
_MOST_CORRELATION = 0.5  # Beyond those rows. A wave that is given by its corners has nearly 1.


def noisy_stretches(times: np.ndarray, values: np.ndarray, followed: np.ndarray) -> np.ndarray | None:
    """For each stretch between two rows, whether it is mere noise. None if the trace has no loud noise.

    Args:
        times: Those of the rows.
        values: (rows, columns), divided by their peaks.
        followed: The corners that steps would otherwise follow, in the same form.
    """
    travel = np.abs(np.diff(followed, axis=0)).sum(axis=0)
    if not travel.max() > STEPS_PER_ROW * len(times) * SWING_SHARE * np.ptp(followed, axis=0).max():
        return None
    moves = np.diff(values, axis=0)
    loudest = moves[:, travel.argmax()]
    spacing = np.diff(times)
    if np.ptp(spacing) >= _UNEVEN * np.median(spacing) or not _is_random(loudest):
        return None
    return np.abs(moves).max(axis=1) < SIGMAS * loudest.std()


def _is_random(moves: np.ndarray) -> bool:
    """Whether a column reverses often, and never repeats itself."""
    directions = np.sign(moves[moves != 0])
    reversals = np.count_nonzero(np.diff(directions))
    if reversals < max(_FEWEST_REVERSALS, _LEAST_REVERSING * len(moves)):
        return False
    power = np.abs(np.fft.rfft(moves, 2 * len(moves))) ** 2
    correlation = np.fft.irfft(power)[: len(moves)]
    return bool(np.abs(correlation[_MEMORY:]).max() < _MOST_CORRELATION * correlation[0])


def next_sample(times: np.ndarray, noisy: np.ndarray, stretch: int, time: float) -> float:
    """The end of a step that starts within a noisy stretch. It passes the row, unless the noise ends there."""
    start = float(times[stretch])
    end = float(times[stretch + 1])
    step = (end - start) / STEPS_PER_ROW
    for index in range(STEPS_PER_ROW):
        sample = start + (index + _OFFSET) * step
        if sample > time * NUDGE:
            return sample
    if stretch + 1 < len(noisy) and noisy[stretch + 1]:
        return end + _OFFSET * (float(times[stretch + 2]) - end) / STEPS_PER_ROW
    return end
