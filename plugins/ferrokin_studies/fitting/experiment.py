"""The runs that repeat a measurement: their loads, and when each row of the data is read."""

import dataclasses
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ferrokin import Case, Diagnostic, InputError
from ferrokin.reports import Table
from ferrokin_studies.fitting.measurements import QUANTITIES, Measurements
from ferrokin_studies.members import warnings_held
from ferrokin_studies.values import si_factor, with_unit

MOST_LEVELS = 200
"""Each field or voltage takes a run for each set of values. More are surely noise on a few, or a loop."""
_SAME_LOAD = 0.03
"""A case's load is that of the data if the two differ by less than this share of the swing, in the mean square."""
_LEAST_REACH = 1e-4
"""Of the spontaneous polarisation."""
_MOST_COMPARED = 1000
"""This many pulses are compared with all others, to find the sign of the data."""
_MEASURED = ("field", "voltage")
"""The keys of `[load]` that a measurement sets."""
_SAMPLES = 4097
"""Times at which a case's load is read, to find its direction or its branches."""


@dataclass(frozen=True, eq=False)
class Series:
    """The rows that one run serves.

    Attributes:
        rows: Their numbers in the data.
        changes: The keys that give the case this run's load.
    """

    rows: np.ndarray
    changes: dict[str, object]


@dataclass(frozen=True, eq=False)
class Experiment:
    """A measurement as runs of a case.

    Attributes:
        case: For a loop, it has the load of the measurement.
        data: What was measured.
        times: The time of a run at which each row is read.
        loads: The field or the voltage of each row.
        axis: The direction in which a positive load drives the polarisation.
        series: One for each run.
        warnings: What the user should know about these choices.
    """

    case: Case
    data: Measurements
    times: np.ndarray
    loads: np.ndarray
    axis: np.ndarray
    series: list[Series]
    warnings: list[Diagnostic] = dataclasses.field(default_factory=list)


def polarity(experiment: Experiment, pulses: bool) -> float:
    """1 if the data follow the load, as a polarisation does, and −1 if they are counted the other way."""
    responses = experiment.data.responses
    loads = experiment.loads
    if pulses:
        return math.copysign(1.0, _trend_of_pulses(experiment.times, loads, responses))
    # In a loop the polarisation lags by up to a quarter of a cycle, so it is low while the load rises.
    cause = (loads - loads.mean()) / np.ptp(loads) - np.sign(np.gradient(loads)) / 2
    return math.copysign(1.0, cause @ (responses - responses.mean()))


def _trend_of_pulses(widths: np.ndarray, loads: np.ndarray, responses: np.ndarray) -> float:
    """Positive if a pulse that is both as wide and as strong as another takes the response further along its load.

    Other pairs show nothing: a short, strong pulse may switch more or less than a long, weak one.
    """
    trend = 0.0
    stride = math.ceil(len(loads) / _MOST_COMPARED)
    for width, load, response in zip(widths[::stride], loads[::stride], responses[::stride], strict=True):
        lesser = (widths <= width) & (np.abs(loads) <= abs(load)) & (loads * load >= 0)
        trend += np.sign(load) * np.sum(response - responses[lesser])
    return float(trend)


def polarization_reach(experiment: Experiment) -> tuple[float, float]:
    """The least and the greatest polarisation to which the loads can take the sample. This also checks its start."""
    case = experiment.case.replace(experiment.series[0].changes)
    with warnings_held():
        simulation = case.simulation()
        start = simulation.means()
    low = high = float(start["polarization"] @ experiment.axis)
    # (grains, variants)
    along = case.setup.medium.properties["polarization"] @ experiment.axis
    saturated = float(along.max(axis=1).mean())
    if (experiment.loads < 0).any():
        low = -saturated
    if (experiment.loads > 0).any():
        high = saturated
    if high - low < _LEAST_REACH:
        raise InputError(
            "the case starts polarised as far as this load can take it, so nothing would switch. Start it from the "
            "opposite variant. A positive voltage favours −z, and a positive field +z, or +y in 2D.",
            key="initial",
        )
    has_nuclei = any(len(process.brings_in) for process in simulation.processes.values()) or case.get("nucleation")
    # In the mixture an absent variant can appear by itself.
    needs_wall = case.setup.rules.scheme.draws_walls and not has_nuclei
    if needs_wall and np.ptp(along[:, start["fraction"] > 0], axis=1).max() < _LEAST_REACH:
        raise InputError(
            "the case starts with no wall that this load can move, and has no [nucleation], so nothing would switch. "
            "Without a waveform, a field is along z in a grid of three numbers, and along y otherwise.",
            key="initial",
        )
    factor = si_factor(case.scales, "polarization")
    return factor * low, factor * high


def _takes_voltage(case: Case) -> bool:
    """Whether the sample is one with electrodes."""
    controls = case.setup.sample.controls(case.setup.medium)
    return controls is not None and any(control.load_key == "voltage" for control in controls.fields)


def _usual_axis(case: Case, load_name: str) -> np.ndarray:
    medium = case.setup.medium
    if "electric_field" not in medium.spans or "polarization" not in medium.properties:
        raise InputError("a fit needs a model that has a field and a polarisation.", key="material.model")
    axis = np.eye(medium.ndim)[-1]
    is_film = _takes_voltage(case)
    if load_name == "field" and not is_film:
        return axis
    if load_name == "field":
        raise InputError("a film takes a voltage, but the data give a field.", key="fit.columns")
    if not is_film:
        raise InputError(
            "a voltage needs a [film]. Without one, read that column as the field, and give its meaning in fit.units, "
            'as in { field = "1 MV/cm per V" }.',
            key="fit.columns",
        )
    # The voltage is that of the top, so the field points down.
    return -axis


def _other_loads(case: Case) -> dict[str, object]:
    """The keys of `[load]` that a measurement leaves as they are, such as the stress. A table of loads is not one."""
    load = case.get("load") or {}
    if not isinstance(load, dict):
        raise InputError(
            "is one Python object, so the data cannot replace its field or voltage and leave the rest. Give a table "
            'whose values are objects, such as {"stress": function}.',
            key="load",
        )
    fields = list(case.setup.medium.fields)
    if case.setup.drive.controls is not None:
        fields += case.setup.drive.controls.fields
    others = {name.casefold() for field in fields for name in (field.load_key, field.conjugate)} - set(_MEASURED)
    return {key: value for key, value in load.items() if key.casefold() in others}


def _lost_loads(case: Case, driven: Case) -> list[Diagnostic]:
    """A warning for each other part of the load that went with a table, when the data took that table's place."""
    if not set(map(str.casefold, case.get("load") or {})) - {*map(str.casefold, _other_loads(case)), *_MEASURED}:
        return []
    times = np.linspace(0, case.end, _SAMPLES).tolist()
    before, after = _controls_at(case, times), _controls_at(driven, times)
    lost = [key for key in before if key not in _MEASURED and np.any(before[key] != after.get(key, 0.0))]
    text = "the data take the place of the case's table of loads, so the runs lack the {0} that it gave."
    remedy = " Give it as load.{0}."
    return [Diagnostic("fit-load-lost", (text + remedy).format(key), "load") for key in lost]


def _controls_at(case: Case, times: list[float]) -> dict[str, np.ndarray]:
    """What each key of `[load]` is set to, as (times, components)."""
    drive = case.setup.drive
    assert drive.controls is not None
    values = np.array([drive.given(time) for time in times])
    return {control.load_key: values[:, drive.controls.spans[control.name]] for control in drive.controls.fields}


def pulse_experiment(case: Case, data: Measurements) -> Experiment:
    """One run under each field or voltage, from the case's start, serves all its pulse widths.

    That holds for any process and any law, since a pulse is read at its end and nothing can know when that comes.
    """
    assert data.times is not None and data.loads is not None
    axis = _usual_axis(case, data.load_name)
    levels = np.unique(data.loads).tolist()
    if len(levels) > MOST_LEVELS:
        raise InputError(
            f"the {data.load_name} has {len(levels)} values, each of which needs its own run. At most {MOST_LEVELS} "
            'are taken: round them to those that were set, or use kind = "loop".',
            key="fit.data",
        )
    # A pulse has no period, so a case that counts cycles gets its end as a time.
    end = {}
    if case.get("time.cycles") is not None:
        end["time.end"] = with_unit(case.end * si_factor(case.scales, "time"), "" if case.scales is None else "s")
    series = []
    for level in levels:
        load: object = with_unit(level, data.units[data.load_name])
        if data.load_name == "field":
            load = [*[0] * (len(axis) - 1), load]
        changes: dict[str, object] = {"load": {**_other_loads(case), data.load_name: load}, **end}
        driven = case.replace(changes)
        series.append(Series(np.flatnonzero(data.loads == level), changes))
    return Experiment(case, data, data.times, data.loads, axis, series, _lost_loads(case, driven))


def loop_experiment(case: Case, data: Measurements, scratch: Path) -> Experiment:
    """One run under the case's own load if the data agree with it, and otherwise under that of the data."""
    if data.loads is None and _takes_voltage(case):
        data = dataclasses.replace(data, load_name="voltage")
    series = [Series(np.arange(len(data.responses)), {})]
    own = _OwnLoad(case, data.load_name)
    times = data.times
    if (times is None or data.loads is None) and not own.changes:
        raise InputError(
            f"the data have no time or no {data.load_name}, so the case must give the waveform of the measurement.",
            key=f"load.{data.load_name}",
        )
    if times is None:
        assert data.loads is not None
        return Experiment(case, data, own.times_in_last_cycle(data.loads), data.loads, own.axis, series)
    if data.loads is None:
        if times[0] < 0:
            raise InputError("the case's load starts at t = 0, so the time cannot be negative.", key="fit.data")
        return Experiment(case, data, times, own.at(times), own.axis, series)
    if own.changes and times[0] >= 0 and _agree(own.at(times), data.loads):
        return Experiment(case, data, times, data.loads, own.axis, series)
    warnings = []
    if own.changes:
        # The case's load starts at t = 0.
        largest = np.abs(own.at(np.maximum(times, 0)) - data.loads).max()
        difference = f"{largest:.3g} {data.units[data.load_name]}".rstrip()
        text = (
            f"the data's {data.load_name} differs from the case's by up to {difference}, so the data's drives the "
            "runs, and its first row is taken for the case's start. If that is right, remove the case's waveform. If "
            "not, give the case that of the measurement, with the same t = 0."
        )
        warnings.append(Diagnostic("fit-load-replaced", text, "load"))
    if times[0] and any("time" in group.asks for group in case.setup.rules.groups):
        first = f"{times[0]:g} {data.units['time']}".rstrip()
        text = (
            f"a law asks for the time, and gets it from the data's first row: its 0 is the data's {first}. If that is "
            "right, count the data's time from that row. If not, add the rows before it."
        )
        warnings.append(Diagnostic("fit-time-shifted", text, "fit.data"))
    times = times - times[0]
    driven = _with_trace(case, data, times, own.axis, scratch / "load.csv")
    return Experiment(driven, data, times, data.loads, own.axis, series, warnings + _lost_loads(case, driven))


def _agree(loads: np.ndarray, measured: np.ndarray) -> bool:
    return bool(np.sqrt(np.mean((loads - measured) ** 2)) <= _SAME_LOAD * np.ptp(measured))


def _with_trace(case: Case, data: Measurements, times: np.ndarray, axis: np.ndarray, path: Path) -> Case:
    assert data.loads is not None
    columns = {"time": times}
    if data.load_name == "voltage":
        columns["voltage"] = data.loads
    else:
        for letter, cosine in zip("xyz", axis, strict=False):
            columns[f"field_{letter}"] = cosine * data.loads
    path.write_bytes(Table(columns).to_csv())
    load = {**_other_loads(case), "table": str(path)}
    if case.scales is not None:
        load["units"] = {name: data.units[name.partition("_")[0]] for name in columns}
    end = with_unit(float(times[-1]), data.units["time"])
    return case.replace({"load": load, "time.end": end, "output.times": None})


class _OwnLoad:
    """The field or the voltage of a case, in the units of its results.

    Attributes:
        changes: Whether it changes in time.
        axis: The direction of a positive value.
    """

    def __init__(self, case: Case, load_name: str) -> None:
        self.axis = _usual_axis(case, load_name)
        self._case = case
        self._drive = case.setup.drive
        self._span = case.setup.medium.spans["electric_field"]
        self._time_factor = si_factor(case.scales, "time")
        self._factor = si_factor(case.scales, QUANTITIES[load_name])
        controls = case.setup.sample.controls(case.setup.medium)
        if controls is not None and controls.matrix is not None:
            self._factor /= float(controls.matrix[self._span, 0] @ self.axis)
        fields = self._fields(np.linspace(0, case.end, _SAMPLES))
        self.changes = bool(np.ptp(fields, axis=0).any())
        if self.changes and load_name == "field":
            swing = fields - fields[0]
            largest = swing[np.linalg.norm(swing, axis=1).argmax()]
            self.axis = largest / np.linalg.norm(largest) * np.sign(largest[np.abs(largest).round(12).argmax()])

    def _fields(self, times: np.ndarray) -> np.ndarray:
        return np.array([self._drive.at(time)[self._span] for time in times.tolist()])

    def at(self, times: np.ndarray) -> np.ndarray:
        return self._fields(times / self._time_factor) @ self.axis * self._factor

    def times_in_last_cycle(self, measured: np.ndarray) -> np.ndarray:
        """When the load has each measured value, on its rising or its falling branch. The rows must be one cycle."""
        period = self._drive.period
        if not period or self._case.end < period * (1 - 1e-6):
            key = "time.end" if self._case.get("time.cycles") is None else "time.cycles"
            raise InputError("the data have no time, so the case must run for a whole cycle.", key=key)
        times = np.linspace(max(self._case.end - period, 0), self._case.end, _SAMPLES) * self._time_factor
        loads = self.at(times)
        swing = np.ptp(loads)
        ends_apart = max(abs(loads.max() - measured.max()), abs(loads.min() - measured.min()))
        crossings = np.count_nonzero(np.diff(_sides(measured)))
        if ends_apart > _SAME_LOAD * swing or crossings > 2:
            raise InputError(
                "with no time, the rows must be one cycle in the order of measurement, between the same extremes as "
                "the case's load.",
                key="fit.data",
            )
        found = np.zeros(len(measured))
        for rows, samples in zip(_branches(measured), _branches(loads), strict=True):
            nearest = [np.abs(loads[samples] - value).argmin() for value in measured[rows]]
            found[rows] = times[samples][nearest]
        return found


def _sides(loads: np.ndarray) -> np.ndarray:
    """For the rows in the top or bottom quarter of the swing, which of the two."""
    shares = (loads - loads.min()) / np.ptp(loads) - 0.5
    return np.sign(shares[np.abs(shares) > 0.25])


def _branches(loads: np.ndarray) -> list[np.ndarray]:
    """The rows of a cycle on which the load rises, and those on which it falls."""
    order = np.roll(np.arange(len(loads)), -loads.argmin())
    return np.split(order, [loads[order].argmax()])
