"""Find the values whose runs lie nearest to the data, by least squares."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ferrokin import RunError
from ferrokin_studies.fitting.free_keys import LINEAR
from ferrokin_studies.fitting.model import Model
from ferrokin_studies.fitting.start import Timing, scan
from ferrokin_studies.folder import Progress
from ferrokin_studies.values import settings_text

_LEAST_GAIN = 0.3
"""The search ends when a step gains less than this in χ². A gain of 1 is a move by one standard error."""
_LEAST_STEP = 1e-4
_ROUGH = 0.5
"""A start whose residuals are more than this share of the data's own scatter is first improved by a scan."""


@dataclass(frozen=True, eq=False)
class Solution:
    """The end of a search.

    Attributes:
        point: As in `Model`.
        linear: The amplitude and the offset, free or not.
        predicted: For each row, with those two.
        slopes: Its derivative by the point, and then by the free ones of amplitude and offset, (rows, unknowns).
        converged: False if the search ran out of evaluations.
    """

    point: np.ndarray
    linear: np.ndarray
    predicted: np.ndarray
    slopes: np.ndarray
    converged: bool


class Search:
    """The unknowns are the model's point, and then the free ones of amplitude and offset.

    Args:
        model: Makes the runs.
        linear: The amplitude and the offset of the case.
        free: The names in `fit.free`.
        progress: Is told of each set of values that is tried.
    """

    def __init__(self, model: Model, linear: np.ndarray, free: Sequence[str], progress: Progress | None) -> None:
        self._model = model
        self._measured = model.experiment.data.responses
        self._linear = linear
        self._is_free = np.array([name in free for name in LINEAR])
        self._progress = progress or (lambda line: None)
        self._swing = float(np.ptp(self._measured))

    def run(self, reach: tuple[float, float], pulses: bool, evaluations: int) -> Solution:
        """`reach` is the least and the greatest polarisation that the sample can have."""
        from scipy.optimize import least_squares

        model = self._model
        point = np.zeros(len(model.keys))
        self._progress(f"{len(self._measured)} rows. Each set of values takes {len(model.experiment.series)} run(s).")
        self._match_ranges(*reach)
        if pulses:
            amplitude, offset = self._linear
            point = Timing(model, (self._measured - offset) / amplitude, self._progress).fitted(point)
        point = scan(self._misfits, point, good_enough=_ROUGH * float(np.std(self._measured)))
        if np.isnan(self._misfits([point])[0]):
            raise RunError(f"a run fails with the starting values: {model.failure}")
        # SciPy's first step and its tolerance go by the size of the unknowns, so each is made to start from 1.
        origin = np.concatenate([point, self._linear[self._is_free]])
        sizes = np.concatenate([np.ones(len(point)), np.abs([self._linear[0], self._swing])[self._is_free]])
        bounds = np.tile([[-math.inf], [math.inf]], len(origin))
        bounds[:, : len(point)] = 1 + (model.bounds - point.clip(*model.bounds))
        found = least_squares(
            lambda scaled: self._residuals(origin + sizes * (scaled - 1)) / self._swing,
            np.ones(len(origin)),
            lambda scaled: self._slopes(origin + sizes * (scaled - 1)) * sizes / self._swing,
            bounds=tuple(bounds),
            ftol=_LEAST_GAIN / len(self._measured),
            xtol=_LEAST_STEP,
            max_nfev=evaluations,
        )
        unknowns = origin + sizes * (found.x - 1)
        predicted = self._measured + found.fun * self._swing
        return Solution(*self._split(unknowns), predicted, self._slopes(unknowns), converged=found.status > 0)

    def _match_ranges(self, low: float, high: float) -> None:
        """Start a free amplitude and offset such that the data span what the sample can switch."""
        amplitude, offset = self._linear
        if self._is_free[0]:
            amplitude = math.copysign(self._swing / (high - low), amplitude)
        if self._is_free[1]:
            offset = self._measured.min() - min(amplitude * low, amplitude * high)
        self._linear = np.array([amplitude, offset])

    def _split(self, unknowns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        count = len(self._model.keys)
        linear = self._linear.copy()
        linear[self._is_free] = unknowns[count:]
        return unknowns[:count], linear

    def _misfits(self, points: Sequence[np.ndarray]) -> np.ndarray:
        amplitude, offset = self._linear
        residuals = offset + amplitude * self._model.predict(points) - self._measured
        return np.sqrt(np.mean(residuals**2, axis=1))

    def _residuals(self, unknowns: np.ndarray) -> np.ndarray:
        model = self._model
        point, (amplitude, offset) = self._split(unknowns)
        residuals = offset + amplitude * model.predict([point])[0] - self._measured
        data = model.experiment.data
        outcome = f"rms {np.sqrt(np.mean(residuals**2)):.4g} {data.units[data.response_name]}".strip()
        if np.isnan(residuals).any():
            outcome = f"failed ({model.failure})"
        self._progress(f"{model.runs} runs: {outcome} with {settings_text(model.values(point, digits=4))}")
        return residuals

    def _slopes(self, unknowns: np.ndarray) -> np.ndarray:
        point, (amplitude, _) = self._split(unknowns)
        simulated = self._model.predict([point])[0]
        by_linear = np.column_stack([simulated, np.ones(len(simulated))])
        return np.hstack([amplitude * self._model.slopes(point), by_linear[:, self._is_free]])
