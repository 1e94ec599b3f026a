"""Read the data of a fit. The keys of its faults are those of a `SetTable`."""

import dataclasses
import json
import re
from dataclasses import dataclass
from typing import Self, cast

import numpy as np

from ferrokin import Case, Diagnostic, InputError, Scales
from ferrokin.interfaces import Fault, shown, spelling, suggest
from ferrokin.tables import Table, read_table
from ferrokin_studies.fitting.observables import POLAR, RADIUS, Observable, observables
from ferrokin_studies.fitting.settings import SetTable

_SPELLINGS = {
    "time": ("t", "width", "pulse width"),
    "field": ("E", "electric field"),
    "voltage": ("V",),
    "polarization": ("P", "polarisation"),
    "displacement": ("D", "electric displacement"),
}
QUANTITIES = {"time": "time", "field": "electric_field", "voltage": "voltage", **POLAR}
"""The name in a run's results of what each of the usual columns holds."""
_SI_UNITS = {"time": "s", "field": "V/m", "voltage": "V", "polarization": "C/m^2", "displacement": "C/m^2"}
ELECTRIC = ("field", "voltage")
"""The usual loads."""
_SOURCE = "source_voltage"
_FEWEST_SAMPLES = 20


@dataclass(frozen=True, eq=False)
class Measurements:
    """The rows of one table, in SI if the case has units.

    Attributes:
        times: None for a loop that has no such column.
        load_name: `"field"`, `"voltage"`, or another column of a table of loads.
        loads: None if the table has no load.
        response_name: `"polarization"`, `"displacement"`, `"radius"` or a column of the history.
        responses: What was measured.
        units: The unit of each column, by name. They are empty in a dimensionless case.
        warnings: About how the file was read.
        observable: What the response is in a run. None for one that lies along the load.
        block: Which of the file's tables this is, and how many there are.
        summary: What was read, as labels and their text.
        response_column: The title of the response's column, as `columns` takes it.
        thickness: That which the file gives for the sample, in metres.
    """

    times: np.ndarray | None
    load_name: str
    loads: np.ndarray | None
    response_name: str
    responses: np.ndarray
    units: dict[str, str]
    warnings: list[Diagnostic]
    observable: Observable | None = None
    block: tuple[int, int] = (1, 1)
    summary: tuple[tuple[str, str], ...] = ()
    response_column: str = ""
    thickness: float | None = None

    @property
    def unit(self) -> str:
        """That of the response."""
        return self.units[self.response_name]

    def take(self, rows: np.ndarray) -> Self:
        """Only these rows."""
        columns = {name: getattr(self, name) for name in ("times", "loads", "responses")}
        return dataclasses.replace(self, **{name: each[rows] for name, each in columns.items() if each is not None})


def read_measurements(entry: SetTable, case: Case, key: str = "fit") -> list[Measurements]:
    """One for each table that the entry names. `key` is how advice names the entry."""
    reader = _Reader(entry, case, key)
    try:
        if isinstance(entry.block, tuple):
            return [reader.measurements(block) for block in entry.block]
        if entry.block != "all":
            return [reader.measurements(entry.block)]
        first = reader.measurements(1)
        return [first, *map(reader.measurements, range(2, first.block[1] + 1))]
    except InputError as error:
        # A fault with a key is about an option of the table reader, and one with none is about the file.
        faults = [fault if fault.key else fault.under("data") for fault in error.faults]
        faults = [_offering_all_blocks(fault) for fault in faults]
        if entry.kind == "trace" and not (entry.quantity or entry.columns) and reader.is_unread:
            faults.append(Fault("quantity", 'says what a trace measures, as "displacement" does for a tester\'s file.'))
        raise InputError(*faults) from None


def _offering_all_blocks(fault: Fault) -> Fault:
    """The table reader advises one block, as a load needs. A fit of one loop among several would predict badly."""
    start, found, rest = fault.text.partition("`block` must choose one.")
    if not found:
        return fault
    rest = re.sub(r"block = (\d+)$", r'block = "all"    # or some of them, such as \1 or [1, 2]', rest)
    return Fault(fault.key, f"{start}`block` must say which to fit.{rest}")


def _load_columns(case: Case) -> dict[str, str]:
    """The columns that a table of loads can have in a periodic box, with their SI units."""
    setup = case.setup
    if setup.sample.controls(setup.medium) is not None:
        return {}
    return {
        f"{field.load_key}_{component}".rstrip("_"): case.scales.unit(field.name) if case.scales else ""
        for field in setup.medium.fields
        for component in field.components(setup.medium.ndim)
    }


class _Reader:
    """Finds which column is the load and which the response, and checks them.

    Attributes:
        is_unread: Whether no table has been read yet.
    """

    def __init__(self, entry: SetTable, case: Case, key: str) -> None:
        self._entry = entry
        self._key = key
        self.is_unread = True
        self._has_units = case.scales is not None
        self._observables = observables(case)
        loads = _load_columns(case)
        self._loads = [*ELECTRIC, *loads]
        units = {name: each.unit for name, each in self._observables.items()} | loads | _SI_UNITS
        self._units = {name: unit * self._has_units for name, unit in units.items()}
        self._si_units = {name: unit for name, unit in self._units.items() if unit}
        self._responses = [*POLAR, *self._observables]
        self._named = [name for name in entry.columns or () if name in self._responses and name not in self._loads]
        if entry.quantity is not None:
            name = spelling(entry.quantity, self._responses)
            if name is None:
                text = f"this case has no result {shown(entry.quantity)}. {suggest(entry.quantity, self._responses)}"
                raise InputError(text, key="quantity")
            self._named = [name]

    def _read(self, block: int | None) -> Table:
        entry = self._entry
        assert entry.data is not None
        causes = [["time", "field"], ["time", "voltage"]]
        responses = self._named or [*POLAR, RADIUS]
        others = [name for name in entry.columns or () if name in self._units]
        if entry.kind == "trace":
            causes, others = [*causes, ["time"]], list(self._units)
            responses = self._named or self._responses
        elif entry.kind == "loop":
            causes += [["field"], ["voltage"], ["time"]]
            # A column that is chosen by its unit alone is a tester's, which includes the dielectric part.
            responses = self._named or ["displacement", "polarization"]
        causes += [["time", name] for name in entry.columns or () if name in self._loads and name not in ELECTRIC]
        needed = [[*cause, response] for response in responses for cause in causes]
        if entry.kind == "trace" and not self._named:
            # A refusal would list every column of the history.
            needed = []
        wanted = _SPELLINGS | {name: () for name in (*responses, *others) if name not in _SPELLINGS}
        return read_table(
            entry.data,
            wanted,
            entry.columns,
            ignore=entry.ignore,
            decimal=entry.decimal,
            block=block,
            units=entry.units,
            needed=needed,
            sheet=entry.sheet,
            area=entry.area,
            interval=entry.interval,
            dimensions={name: self._si_units[name] for name in wanted if name in self._si_units},
        )

    def _roles(self, table: Table) -> tuple[str | None, str]:
        """The columns of the load and of the response."""
        found = [name for name in table.values if name != "time"]
        responses = [name for name in found if name in self._named]
        loads = [name for name in found if name in self._loads and name not in responses]
        if responses and "fraction_1" in found:
            # The table is a whole history, in which a stress is a result.
            loads = [name for name in loads if name in ELECTRIC or name in (self._entry.columns or ())]
        if _SOURCE in found and _SOURCE not in responses and len(found) > 1:
            loads = [_SOURCE]
        responses = responses or [name for name in found if name not in loads]
        if not responses and len(loads) == 1 and loads[0] in self._observables:
            responses, loads = loads, []
        if not responses:
            raise InputError(f"{table.path}: has no column that is a result of the case. Name one in `columns`.")
        if len(responses) > 1:
            raise InputError(f"{table.path} has both {responses[0]} and {responses[1]}. Name one in `quantity`.")
        if len(loads) > 1:
            raise InputError(f"{table.path} has both {loads[0]} and {loads[1]}. List one in `ignore`.")
        return next(iter(loads), None), responses[0]

    def measurements(self, block: int | None) -> Measurements:
        table = self._read(block)
        self.is_unread = False
        if self._entry.kind != "pulses":
            table = table.with_even_times()
        elif any(warning.code == "integrated-current" for warning in table.remarks):
            raise InputError(f"{table.path}: a current gives a charge only in a trace, and not for separate pulses.")
        load, response = self._roles(table)
        names = [name for name in ("time", load, response) if name is not None and name in table.values]
        quantities = {name: QUANTITIES.get(name, name) for name in names}
        scales = None
        if self._has_units:
            scales = Scales({quantities[name]: (1.0, self._units[name]) for name in names})
        values, texts = table.scaled(quantities, scales, f"{self._key}.units")
        self._check(table, values, load, response)
        ranges = {name: range_text(values[name], self._units[name]) for name in names}
        load_name = {None: "field", _SOURCE: "voltage"}.get(load, load)
        assert load_name is not None
        return Measurements(
            times=values.get("time"),
            load_name=load_name,
            loads=values.get(load or ""),
            response_name=response,
            responses=values[response],
            units=self._units,
            warnings=[Diagnostic(warning.code, warning) for warning in cast(list[Diagnostic], texts)],
            observable=None if response in POLAR else self._observables[response],
            block=table.block,
            summary=tuple(table.summary(ranges)),
            response_column=json.dumps(table.titles.get(response) or "...", ensure_ascii=False),
            thickness=table.thickness,
        )

    def _check(self, table: Table, values: dict[str, np.ndarray], load: str | None, response: str) -> None:
        kind = self._entry.kind
        faults = []
        if load and not values[load].any() and kind != "trace":
            faults.append(f"the {load} is 0 in every row.")
        elif load and kind == "loop" and not np.ptp(values[load]):
            faults.append(f'the {load} never changes. For a step, use kind = "pulses".')
        for name in (name for name in values if table.overloads(name).size):
            faults.append(f"the {name} has a reading beyond its instrument's range. Remove such rows.")
        if not values[response].any():
            faults.append(f"the {response} is 0 in every row.")
        elif not np.ptp(values[response]):
            faults.append(f"the {response} is the same in every row.")
        if "time" not in values and kind != "loop":
            faults.append("needs a column of times, or the key `interval`.")
        if faults:
            raise InputError(*(Fault((), f"{table.path}: {fault}") for fault in faults))
        if kind == "pulses" and load and _is_waveform(values["time"], values[load]):
            raise InputError(
                f"{table.path}: its rows sample a waveform, since the {load} changes as the time goes on. With "
                'kind = "pulses" each row would be a whole pulse of that width. Use kind = "loop" or "trace".'
            )
        if "time" in values:
            _check_times(table, values["time"], kind)


def range_text(values: np.ndarray, unit: str) -> str:
    from ferrokin.reports import laboratory_unit

    divisor, unit = laboratory_unit([values.min(), values.max()], unit)
    return f"{values.min() / divisor:.4g} to {values.max() / divisor:.4g} {unit}".rstrip()


def _is_waveform(times: np.ndarray, loads: np.ndarray) -> bool:
    """Whether the times rise through a long table, mostly in even steps, while the load goes up and down."""
    gaps, changes = np.diff(times), np.diff(loads)
    if len(times) < _FEWEST_SAMPLES or gaps.min() <= 0 or not changes.min() < 0 < changes.max():
        return False
    return bool(np.mean(np.isclose(gaps, np.median(gaps), rtol=0.1, atol=0)) > 0.5)


def _check_times(table: Table, times: np.ndarray, kind: str | None) -> None:
    if kind == "pulses":
        wrong = np.flatnonzero(times < 0)
        rule = "the width of a pulse cannot be negative"
    else:
        wrong = np.flatnonzero(np.diff(times) <= 0) + 1
        rule = (
            f"in a {kind}, the time must rise from row to row. If the times were rounded, give `interval`. If each row "
            'is a pulse, use kind = "pulses"'
        )
    if wrong.size:
        raise InputError(f"{table.where(wrong[0])}: {rule}.")
    if not times.any():
        raise InputError(f"{table.path}: the time is 0 in every row.")
