"""The signal of a load table. Its values are the table's own; its outline only says where steps end."""

import math

import numpy as np

from ferrokin.loads import NUDGE, along_slope
from ferrokin_loads.loud_noise import next_sample, noisy_stretches
from ferrokin_loads.outline import FEW_ROWS, outline
from ferrokin_loads.period import find_period

_SUDDEN = 200
"""In a long table, an edge of one row is a jump if the stretches on both sides are this many times longer."""


class Trace:
    """Straight lines between rows. The first and last values hold outside the table's span.

    Args:
        times: They never fall. Two equal times make a jump.
        values: (rows, columns).
        peaks: For each column, the size against which its wiggles are judged.
        period: The length of a cycle. If None, it is looked for.
        sample_noise: Whether steps may pass over dense, small wiggles.

    Attributes:
        noise: The height of the wiggles that steps pass over, as a share of the peak. 0 if the table is clean.
        stops: How many times there are at which a step must end.
        loud: Whether its noise is as large as its signal, so that steps sample each row a few times.
        summary: What was read, as labels and their text.
    """

    def __init__(
        self, times: np.ndarray, values: np.ndarray, peaks: np.ndarray, period: float | None, sample_noise: bool
    ) -> None:
        self._times, self._values = times, values
        shape = outline(times, values / peaks, sample_noise)
        self.noise, self.stops = shape.noise, len(shape.rows)
        self._corners, self._turns = times[shape.rows], np.append(times[shape.rows[shape.turns]], math.inf)
        self._levels = shape.levels * peaks
        self._swings = np.maximum(np.ptp(self._levels, axis=0), shape.noise * peaks)
        lengths = np.diff(self._corners)
        beside = np.concatenate([[0.0], lengths, [0.0]])
        # The data does not resolve such an edge, and a train of pulses has thousands.
        unresolved = (np.diff(shape.rows) == 1) & (len(times) > FEW_ROWS)
        gradual = (lengths > 0) & ~(unresolved & (_SUDDEN * lengths < np.minimum(beside[:-2], beside[2:])))
        self._slopes = np.zeros((len(lengths), len(peaks)))
        np.divide(np.abs(np.diff(self._levels, axis=0)), lengths[:, None], out=self._slopes, where=gradual[:, None])
        self.period = period or find_period(self._corners, shape.levels)
        self._noisy = None
        if sample_noise:
            self._noisy = noisy_stretches(times, values / peaks, shape.levels)
        self.loud = self._noisy is not None
        self.summary: list[tuple[str, str]] = []

    def at(self, time: float) -> np.ndarray:
        times, values = self._times, self._values
        after = int(times.searchsorted(time * NUDGE, "right"))
        if after in (0, len(times)):
            return values[max(after - 1, 0)]
        share = max(time - times[after - 1], 0.0) / (times[after] - times[after - 1])
        return values[after - 1] + share * (values[after] - values[after - 1])

    def until(self, time: float, latest: float, weights: np.ndarray, change: float) -> float:
        if change == math.inf:
            return float(self._turns[self._turns.searchsorted(time * NUDGE, "right")])
        if self._noisy is not None:
            stretch = int(self._times.searchsorted(time * NUDGE, "right")) - 1
            if 0 <= stretch < len(self._noisy) and self._noisy[stretch]:
                return next_sample(self._times, self._noisy, stretch, time)
        after = int(self._corners.searchsorted(time * NUDGE, "right"))
        if after == len(self._corners):
            return latest
        rate = float(weights @ self._slopes[after - 1]) if after else 0.0
        return along_slope(time, float(self._corners[after]), latest, rate, float(weights @ self._swings), change)

    def samples(self) -> np.ndarray:
        levels = self._levels
        extremes = [*levels.argmin(axis=0), *levels.argmax(axis=0), np.square(levels).sum(axis=1).argmax()]
        return levels[np.unique([*extremes, *np.linspace(0, len(levels) - 1, 200).astype(int)])]
