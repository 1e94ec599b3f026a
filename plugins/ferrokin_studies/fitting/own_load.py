"""The load that a case has of its own, and what is left of it when the data's load drives the runs."""

import numpy as np

from ferrokin import Case, Diagnostic, InputError
from ferrokin_studies.fitting.measurements import ELECTRIC, QUANTITIES
from ferrokin_studies.values import si_factor

SAME_LOAD = 0.03
"""A case's load is that of the data if the two differ by less than this share of the swing, in the mean square."""
_SAMPLES = 4097
"""Times at which a case's load is read, to find its direction or its branches."""


def takes_voltage(case: Case) -> bool:
    """Whether the sample is one with electrodes."""
    controls = case.setup.sample.controls(case.setup.medium)
    return controls is not None and any(control.load_key == "voltage" for control in controls.fields)


def usual_axis(case: Case, load_name: str) -> np.ndarray:
    medium = case.setup.medium
    if "electric_field" not in medium.spans or "polarization" not in medium.properties:
        raise InputError("a fit needs a model that has a field and a polarisation.", key="material.model")
    axis = np.eye(medium.ndim)[-1]
    is_film = takes_voltage(case)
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


def other_loads(case: Case, load_name: str = "field") -> dict[str, object]:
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
    others = {name.casefold() for field in fields for name in (field.load_key, field.conjugate)}
    if load_name in ELECTRIC:
        # A current would take the place of the voltage.
        others -= {*ELECTRIC, "current"}
    return {key: value for key, value in load.items() if key.casefold() in others}


def lost_loads(case: Case, driven: Case, load_name: str) -> list[Diagnostic]:
    """A warning for each other part of the load that went with a table, when the data took that table's place."""
    if not set(map(str.casefold, case.get("load") or {})) - {
        *map(str.casefold, other_loads(case)),
        *ELECTRIC,
        "current",
    }:
        return []
    times = np.linspace(0, case.end, _SAMPLES).tolist()
    before, after = _controls_at(case, times), _controls_at(driven, times)
    measured = ELECTRIC if load_name in ELECTRIC else (load_name.rpartition("_")[0] or load_name,)
    lost = [key for key in before if key not in measured and np.any(before[key] != after.get(key, 0.0))]
    text = "the data take the place of the case's table of loads, so the runs lack the {0} that it gave."
    remedy = " Give it as load.{0}."
    return [Diagnostic("fit-load-lost", (text + remedy).format(key), "load") for key in lost]


def _controls_at(case: Case, times: list[float]) -> dict[str, np.ndarray]:
    """What each key of `[load]` is set to, as (times, components)."""
    drive = case.setup.drive
    assert drive.controls is not None
    values = np.array([drive.given(time) for time in times])
    return {control.load_key: values[:, drive.controls.spans[control.name]] for control in drive.controls.fields}


class OwnLoad:
    """The field or the voltage of a case, in the units of its results.

    Attributes:
        changes: Whether it changes in time.
        axis: The direction of a positive value.
    """

    def __init__(self, case: Case, load_name: str) -> None:
        self.axis = usual_axis(case, load_name)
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

    def cycle(self) -> np.ndarray:
        """Its values at even times through the first period. The load must have one."""
        assert self._drive.period
        return self.at(np.linspace(0, self._drive.period, _SAMPLES) * self._time_factor)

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
        crossings = np.count_nonzero(np.diff(sides(measured)))
        if ends_apart > SAME_LOAD * swing or crossings > 2:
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


def sides(loads: np.ndarray) -> np.ndarray:
    """For the rows in the top or bottom quarter of the swing, which of the two."""
    shares = (loads - loads.min()) / np.ptp(loads) - 0.5
    return np.sign(shares[np.abs(shares) > 0.25])


def _branches(loads: np.ndarray) -> list[np.ndarray]:
    """The rows of a cycle on which the load rises, and those on which it falls."""
    order = np.roll(np.arange(len(loads)), -loads.argmin())
    return np.split(order, [loads[order].argmax()])
