"""Get from the case's values to ones from which least squares can work.

Under a steep law, values that are a few times off switch all before the first row or nothing by the last. The
residuals are then flat, and show no way. But the logarithm of the time that a run needs to reach a measured
polarisation is never flat, and for the usual laws it is nearly linear in their constants.
"""

import dataclasses
import math
from collections.abc import Callable, Sequence

import numpy as np

from ferrokin_studies.fitting.experiment import Series
from ferrokin_studies.fitting.model import DIFFERENCE, Model
from ferrokin_studies.fitting.time_scale import may_keep_time
from ferrokin_studies.folder import Progress
from ferrokin_studies.values import settings_text

Costs = Callable[[Sequence[np.ndarray]], np.ndarray]
"""A number for each point, which is less for a better one, and NaN for one that fails."""

_MIDDLE = (0.1, 0.9)
"""The part of the data's swing in which a polarisation fixes a time."""
_SERIES_TIMED = 3
_HORIZON = 1e60
"""How many times the widest pulse a timed run may last. Its cost is the walls' travel, whatever the time."""
_NEAR_HORIZON = 100.0
"""The same where a process or a law may keep time, and so need steps even while the walls rest."""
_STEPS_A_CELL = 1000
"""A timed run has stalled after this many steps for each cell of the box's side."""
_MIXTURE_STEPS = 25
"""Divided by `numerics.step_error`, the same under the mixture scheme, whose steps do not depend on the grid."""
_TIME_ERROR = 0.1
_KEY_ERROR = 2.0
"""Keys that the times do not fix stay near the start: a change by this in a logarithm weighs as `_TIME_ERROR` does."""
_TIMING_TOLERANCE = 0.1
_TIMING_EVALUATIONS = 12
_NEAR = 0.2
"""A rough fit keeps its derivatives until a key has changed by this share."""
_SCAN_FACTORS = (3.0, 1 / 3, 9.0, 1 / 9)
_SCAN_ROUNDS = 3


def scan(costs: Costs, point: np.ndarray, good_enough: float) -> np.ndarray:
    """Multiply and divide one key at a time, and keep the best, until the cost is good enough or no longer falls."""
    moves = [math.log(factor) * step for factor in _SCAN_FACTORS for step in np.eye(len(point))]
    for _ in range(_SCAN_ROUNDS):
        if not moves or costs([point])[0] <= good_enough:
            break
        points = [point, *(point + move for move in moves)]
        best = int(np.nan_to_num(costs(points), nan=math.inf).argmin())
        if best == 0:
            break
        point = points[best]
    return point


class Timing:
    """Fits the times at which a few runs under pulses reach the polarisations that were measured.

    Args:
        model: Makes the runs.
        targets: The data, as polarisations of the simulation.
        progress: Is told of each point that is tried.
    """

    def __init__(self, model: Model, targets: np.ndarray, progress: Progress) -> None:
        experiment = model.experiment
        self._model = model
        self._targets = targets
        self._progress = progress
        self._differenced: np.ndarray | None = None
        self._horizon = _HORIZON * experiment.times.max()
        if may_keep_time(experiment.case):
            self._horizon = _NEAR_HORIZON * experiment.times.max()
        shares = (targets - targets.min()) / np.ptp(targets)
        usable = (shares > _MIDDLE[0]) & (shares < _MIDDLE[1]) & (experiment.times > 0) & (experiment.loads != 0)
        series = [Series(one.rows[usable[one.rows]], one.changes) for one in experiment.series]
        series = [one for one in series if one.rows.size]
        chosen = np.linspace(0, len(series) - 1, min(len(series), _SERIES_TIMED)).round().astype(int)
        self._series = [series[number] for number in chosen]

    def _at_starting_speed(self, point: np.ndarray) -> np.ndarray:
        return np.where(np.arange(len(point)) == self._model.time_scale, 0.0, point)

    def _times(self, points: Sequence[np.ndarray]) -> np.ndarray:
        """(points, rows), each for a run at the starting value of the key that only rescales time."""
        model = self._model
        setup = model.experiment.case.setup
        most_steps: float = _STEPS_A_CELL * max(setup.grid.shape)
        if not setup.rules.scheme.draws_walls:
            most_steps = _MIXTURE_STEPS / setup.rules.numerics.step_error
        probes = []
        for point in points:
            for series in self._series:
                sign = np.sign(model.experiment.loads[series.rows[0]])
                probe = model.probe(self._at_starting_speed(point), series, np.array([self._horizon]))
                axis = (sign * model.experiment.axis).tolist()
                targets = (sign * self._targets[series.rows]).tolist()
                probes.append(dataclasses.replace(probe, axis=axis, targets=targets, most_steps=most_steps))
        times = []
        for probe, reading in zip(probes, model.read(probes), strict=True):
            if reading is None:
                times += [math.nan] * len(probe.targets or ())
            else:
                times += reading.values
        return np.reshape(times, (len(points), -1))

    def _residuals(self, points: Sequence[np.ndarray]) -> np.ndarray:
        """The logarithm of each time over the width of its pulse."""
        widths = np.concatenate([self._model.experiment.times[series.rows] for series in self._series])
        times = self._times(points)
        # What a run has reached at its start tells nothing of its speed.
        residuals = np.log(np.where(times == 0, widths, times) / widths)
        if self._model.time_scale is not None:
            residuals -= np.array(points)[:, self._model.time_scale, None] * (times > 0)
        return residuals

    def _unreached(self, points: Sequence[np.ndarray]) -> np.ndarray:
        times = self._times(points)
        return np.mean(~(times < self._horizon / 2), axis=1)

    def _near_differenced(self, point: np.ndarray) -> np.ndarray:
        """Where to take the derivatives for a point. They cost no run if that is where they were last taken."""
        point = self._at_starting_speed(point)
        if self._differenced is None or np.abs(point - self._differenced).max() > _NEAR:
            self._differenced = point
        return self._differenced

    def fitted(self, point: np.ndarray) -> np.ndarray:
        """A better point. It is the same one if no row lies in the middle of the swing, or runs never get there."""
        from scipy.optimize import least_squares

        if not self._series or not point.size:
            return point
        point = scan(self._unreached, point, good_enough=0.5)
        reached = self._times([point])[0] < self._horizon / 2
        if not reached.any() or np.isnan(self._times([point])).any():
            return point
        weight = 1 / (_TIME_ERROR * math.sqrt(reached.sum()))

        def residuals(points: Sequence[np.ndarray]) -> np.ndarray:
            return np.hstack([weight * self._residuals(points)[:, reached], np.array(points) / _KEY_ERROR])

        def tried(shifted: np.ndarray) -> np.ndarray:
            values = settings_text(self._model.values(shifted - 1, digits=4))
            self._progress(f"{self._model.runs} runs: finding a start from the times of switching, with {values}")
            return residuals([shifted - 1])[0]

        def slopes(shifted: np.ndarray) -> np.ndarray:
            centre = self._near_differenced(shifted - 1)
            found = residuals([centre, *(centre + DIFFERENCE * np.eye(len(point)))])
            return np.nan_to_num((found[1:] - found[0]).T / DIFFERENCE)

        # SciPy's first step and its tolerance go by the size of the unknowns, so they are shifted away from 0.
        solution = least_squares(
            tried,
            point.clip(*self._model.bounds) + 1,
            slopes,
            bounds=tuple(self._model.bounds + 1),
            ftol=_TIMING_TOLERANCE,
            xtol=DIFFERENCE,
            max_nfev=_TIMING_EVALUATIONS,
        )
        return solution.x - 1
