"""What the simulation predicts for the rows of the data, for any values of the free keys."""

import dataclasses
import hashlib
import json
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ferrokin import Diagnostic, InputError, RunError
from ferrokin.store import write_whole
from ferrokin_studies.fitting.experiment import Experiment, Series
from ferrokin_studies.fitting.free_keys import FreeKey
from ferrokin_studies.fitting.measurements import QUANTITIES
from ferrokin_studies.fitting.probes import Probe, Reading, take_reading
from ferrokin_studies.fitting.time_scale import time_scale_key
from ferrokin_studies.folder import FORMAT_VERSION
from ferrokin_studies.values import value_text
from ferrokin_studies.workers import Failure, Workers

DIFFERENCE = 0.01
"""The step in the logarithm of a key for its derivative. A far smaller one would measure the noise of the steps."""
_NEAR_KEYS = 0.1
_NEAR_ROWS = 0.01
"""Two points are near if no key differs by more than the first share, and the rows by this share of their swing."""
_LEAST_STEP_BUDGET = 50_000
_STEP_BUDGET = 30
"""A run may take this many times the steps of the longest in the first evaluation."""


class Model:
    """A point is the logarithm of each free key over its starting value. No run is made twice.

    Args:
        experiment: The runs.
        keys: The free keys.
        pool: Makes the runs.
        memory: A file that keeps the readings, so that a fit that was cut off soon gets back to where it was.

    Attributes:
        time_scale: The number of the key that only rescales time, or None.
        bounds: The least and the greatest value of each entry of a point, as (2, keys).
        runs: How many runs the fit has needed.
        failure: Why the last run failed that did.
    """

    def __init__(self, experiment: Experiment, keys: list[FreeKey], pool: Workers, memory: Path) -> None:
        self.experiment = experiment
        self.keys = keys
        self.time_scale = time_scale_key(experiment, keys)
        self.bounds = np.array([key.bounds for key in keys]).reshape(-1, 2).T
        self.failure = ""
        self._pool = pool
        self._memory = memory
        self._readings = _remembered(memory)
        self._most_steps = math.inf
        self._last_slopes: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None

    @property
    def runs(self) -> int:
        return len(self._readings)

    def values(self, point: np.ndarray, digits: int = 12) -> dict[str, object]:
        """The keys at a point, as `Case.replace` takes them."""
        factors = np.exp(point).tolist()
        return {key.name: key.start.times(factor, digits) for key, factor in zip(self.keys, factors, strict=True)}

    def probe(self, point: np.ndarray, series: Series, times: np.ndarray) -> Probe:
        experiment = self.experiment
        quantity = QUANTITIES[experiment.data.response_name]
        changes = series.changes | self.values(point)
        return Probe(experiment.case, changes, quantity, experiment.axis.tolist(), times.tolist(), self._most_steps)

    def read(self, probes: Sequence[Probe]) -> list[Reading | None]:
        """None stands for a run that failed, or whose values the case refuses."""
        names = [_name(probe) for probe in probes]
        missing = {name: probe for name, probe in zip(names, probes, strict=True) if name not in self._readings}
        missing_names = list(missing)
        try:
            for number, outcome in self._pool.run(take_reading, list(missing.values())):
                if not isinstance(outcome, Failure):
                    self._readings[missing_names[number]] = outcome
                elif outcome.killed:
                    # To take this for bad values would steer the search away from them.
                    raise RunError(
                        f"a run could not be finished: {outcome.message} The runs so far are kept, and the same "
                        "command goes on."
                    )
                else:
                    self.failure = outcome.message
        finally:
            if missing:
                readings = {name: dataclasses.asdict(reading) for name, reading in self._readings.items()}
                write_whole(self._memory, json.dumps({"format_version": FORMAT_VERSION, "readings": readings}).encode())
        return [self._readings.get(name) for name in names]

    def _probes(self, point: np.ndarray) -> list[Probe]:
        """Each run is also read a little later than each row, if that is the effect of a key."""
        probes = []
        for series in self.experiment.series:
            times = self.experiment.times[series.rows]
            if self.time_scale is not None:
                times = np.concatenate([times, times * math.exp(DIFFERENCE)])
            probes.append(self.probe(point, series, times))
        return probes

    def _by_row(self, readings: Sequence[Reading | None], later: bool = False) -> np.ndarray:
        predicted = np.full(len(self.experiment.times), np.nan)
        for series, reading in zip(self.experiment.series, readings, strict=True):
            if reading is not None:
                first = later * len(series.rows)
                predicted[series.rows] = reading.values[first : first + len(series.rows)]
        return predicted

    def predict(self, points: Sequence[np.ndarray]) -> np.ndarray:
        """(points, rows). It is NaN where a run failed."""
        count = len(self.experiment.series)
        readings = self.read([probe for point in points for probe in self._probes(point)])
        steps = [reading.steps for reading in readings if reading is not None]
        if steps and self._most_steps == math.inf:
            self._most_steps = max(_LEAST_STEP_BUDGET, _STEP_BUDGET * max(steps))
        return np.array([self._by_row(readings[first : first + count]) for first in range(0, len(readings), count)])

    def slopes(self, point: np.ndarray) -> np.ndarray:
        """The derivative of each row by each entry of the point, (rows, keys). That of a near point serves again."""
        centre = self.predict([point])[0]
        if self._last_slopes is not None:
            last_point, last_centre, slopes = self._last_slopes
            same_keys = np.abs(point - last_point).max(initial=0.0) < _NEAR_KEYS
            if same_keys and np.sqrt(np.mean((centre - last_centre) ** 2)) <= _NEAR_ROWS * np.ptp(centre):
                return slopes
        slopes = self._differences(point, centre)
        self._last_slopes = (point, centre, slopes)
        return slopes

    def _differences(self, point: np.ndarray, centre: np.ndarray) -> np.ndarray:
        steps = DIFFERENCE * np.eye(len(point))
        # One batch keeps all workers busy.
        self.predict([point + step for number, step in enumerate(steps) if number != self.time_scale])
        slopes = np.zeros((len(centre), len(point)))
        for number, step in enumerate(steps):
            if number == self.time_scale:
                change = self._by_row(self.read(self._probes(point)), later=True) - centre
            else:
                change = self.predict([point + step])[0] - centre
            if np.isnan(change).any():
                # The key may be at a bound.
                change = centre - self.predict([point - step])[0]
            if np.isnan(change).any():
                raise RunError(f"runs fail when {self.keys[number].name} changes by 1% either way: {self.failure}")
            slopes[:, number] = change / DIFFERENCE
        return slopes

    def warnings(self, point: np.ndarray) -> list[Diagnostic]:
        """The first of each kind that the runs at a point gave, with the load of that run."""
        data = self.experiment.data
        found: dict[str, Diagnostic] = {}
        for series, reading in zip(self.experiment.series, self.read(self._probes(point)), strict=True):
            where = "in the run"
            if series.changes:
                level = f"{self.experiment.loads[series.rows[0]]:g} {data.units[data.load_name]}"
                where = f"in the run at the {data.load_name} {level.strip()}"
            assert reading is not None
            for kind, text in reading.warnings.items():
                found.setdefault(kind, Diagnostic(reading.codes.get(kind, kind), f"{where}, {text}"))
        return list(found.values())


def _name(probe: Probe) -> str:
    """The only objects among the changes are parts of the case's own load, which are the same in every run."""
    text = json.dumps([probe.changes, probe.axis, probe.times, probe.targets], default=value_text)
    return hashlib.sha256(text.encode()).hexdigest()


def _remembered(path: Path) -> dict[str, Reading]:
    if not path.exists():
        return {}
    try:
        return {name: Reading(**reading) for name, reading in json.loads(path.read_bytes())["readings"].items()}
    except (ValueError, LookupError, TypeError, AttributeError):
        raise InputError(f"{path}: is damaged. Delete it, and the fit will start again.") from None
