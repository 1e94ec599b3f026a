"""Read the data of a fit."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from ferrokin import Diagnostic, InputError, Scales
from ferrokin.interfaces import Fault
from ferrokin.tables import Table, read_table
from ferrokin_studies.fitting.settings import FitTable

_SPELLINGS = {
    "time": ("t", "width", "pulse width"),
    "field": ("E", "electric field"),
    "voltage": ("V",),
    "polarization": ("P", "polarisation"),
    "displacement": ("D", "electric displacement"),
}
QUANTITIES = {
    "time": "time",
    "field": "electric_field",
    "voltage": "voltage",
    "polarization": "polarization",
    "displacement": "electric_displacement",
}
"""The name in a run's results of what each column holds."""
_SI_UNITS = {"time": "s", "field": "V/m", "voltage": "V", "polarization": "C/m^2", "displacement": "C/m^2"}
_SI = Scales({QUANTITIES[name]: (1.0, unit) for name, unit in _SI_UNITS.items()})


@dataclass(frozen=True, eq=False)
class Measurements:
    """The rows of the data, in SI if the case has units.

    Attributes:
        times: None for a loop that has no such column.
        load_name: `"field"` or `"voltage"`.
        loads: None for a loop that has neither.
        response_name: `"polarization"` or `"displacement"`.
        responses: What was measured.
        units: The unit of each column, by name. They are empty in a dimensionless case.
        warnings: About how the file was read.
    """

    times: np.ndarray | None
    load_name: str
    loads: np.ndarray | None
    response_name: str
    responses: np.ndarray
    units: dict[str, str]
    warnings: list[Diagnostic]


def read_measurements(settings: FitTable, scales: Scales | None) -> Measurements:
    try:
        table = _read(settings)
        values, texts = table.scaled({name: QUANTITIES[name] for name in table.values}, scales and _SI, "fit.units")
    except InputError as error:
        raise InputError(*map(_keyed, error.faults)) from None
    warnings = [Diagnostic(warning.code, warning, "fit.data") for warning in cast(list[Diagnostic], texts)]
    load_name = _one_of(table, "field", "voltage")
    response_name = _one_of(table, "polarization", "displacement")
    responses = values[response_name]
    if len(responses) <= len(settings.free):
        raise InputError(f"{len(responses)} rows cannot fix {len(settings.free)} values.", key="fit.data")
    for name in (response_name, load_name):
        if name in values and not values[name].any():
            raise InputError(f"{table.path}: the {name} is 0 in every row.", key="fit.data")
    if not np.ptp(responses):
        raise InputError(f"{table.path}: the {response_name} is the same in every row.", key="fit.data")
    if settings.kind == "loop" and load_name in values and not np.ptp(values[load_name]):
        raise InputError(
            f'{table.path}: the {load_name} never changes. For a step, use kind = "pulses".', key="fit.data"
        )
    if "time" in values:
        _check_times(table, settings.kind)
    units = dict.fromkeys(_SI_UNITS, "")
    if scales is not None:
        units = _SI_UNITS
    return Measurements(values.get("time"), load_name, values.get(load_name), response_name, responses, units, warnings)


def _keyed(fault: Fault) -> Fault:
    """A fault with a key is about an option of the table reader, and one with none is about the file."""
    if fault.key:
        return fault.under("fit")
    return fault.under("fit.data")


def _read(settings: FitTable) -> Table:
    causes = [["time", "field"], ["time", "voltage"]]
    if settings.kind == "loop":
        causes += [["field"], ["voltage"], ["time"]]
    return read_table(
        settings.data,
        _SPELLINGS,
        settings.columns,
        ignore=settings.ignore,
        decimal=settings.decimal,
        block=settings.block,
        units=settings.units,
        needed=[[*cause, response] for response in ("polarization", "displacement") for cause in causes],
    )


def _one_of(table: Table, usual: str, other: str) -> str:
    if other not in table.values:
        return usual
    if usual in table.values:
        raise InputError(f"{table.path} has both {usual} and {other}. List one in fit.ignore.", key="fit.data")
    return other


def _check_times(table: Table, kind: str) -> None:
    times = table.values["time"]
    if kind == "pulses":
        wrong = np.flatnonzero(times < 0)
        rule = "the width of a pulse cannot be negative"
    else:
        wrong = np.flatnonzero(np.diff(times) <= 0) + 1
        rule = "in a loop, the time must rise from row to row"
    if wrong.size:
        raise InputError(f"{table.where(wrong[0])}: {rule}.", key="fit.data")
    if not times.any():
        raise InputError(f"{table.path}: the time is 0 in every row.", key="fit.data")
