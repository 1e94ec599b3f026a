"""The data sets of a fit: each table of measurements, with the case and the runs that repeat it."""

import contextlib
import dataclasses
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ferrokin import Case, Diagnostic, InputError
from ferrokin.interfaces import Fault
from ferrokin.units import to_si
from ferrokin_studies.fitting.cycling import NO_CYCLES, Cycles, frequency_text, load_period, response_closes
from ferrokin_studies.fitting.experiment import (
    Experiment,
    comparable_load,
    has_this_load,
    loop_experiment,
    pulse_experiment,
    trace_experiment,
)
from ferrokin_studies.fitting.measurements import Measurements, read_measurements
from ferrokin_studies.fitting.observables import RADIUS
from ferrokin_studies.fitting.own_load import sides
from ferrokin_studies.fitting.settings import FitTable, SetTable, key_path
from ferrokin_studies.values import is_within, key_spelling, si_factor

_CHOOSING = ("pattern", "law", "waveform", "file", "table")
"""A table of changes that has one of these keys takes the place of the case's. Any other changes it key by key."""
_MOST_LOAD_ROWS = 2_000_000


@dataclass(frozen=True, eq=False)
class DataSet:
    """One table of measurements. Other data or cycles make another set, through `dataclasses.replace`.

    Attributes:
        number: Its place among the fit's sets, from 1.
        key: That of its table in the case, such as `fit.sets[2]`.
        entry: That table.
        changes: Those of `entry.set`, each under a whole key.
        case: The case with those changes.
        data: What was measured.
        cycles: Those of the load before the first row.
        centred: Whether it has an unknown offset of its own.
        scratch: A folder that lasts as long as the fit.
        is_alone: Whether it is the fit's only set.
        is_rough: Whether its run may follow the load less closely, and need not stop at each row.
    """

    number: int
    key: str
    entry: SetTable
    changes: dict[str, object]
    case: Case
    data: Measurements
    cycles: Cycles
    centred: bool
    scratch: Path
    is_alone: bool
    is_rough: bool = False

    @property
    def source(self) -> str:
        """Its file, and its table there."""
        assert self.entry.data is not None
        block, count = self.data.block
        return self.entry.data.name + f", block {block}" * (count > 1)

    @property
    def name(self) -> str:
        return f"set {self.number} ({self.source})"

    @property
    def is_fitted(self) -> bool:
        return self.entry.weight > 0

    @property
    def is_pulses(self) -> bool:
        return self.entry.kind == "pulses"

    @property
    def is_polar(self) -> bool:
        """Whether its response is a polarisation or a displacement along the load."""
        return self.data.observable is None

    @property
    def measures(self) -> str:
        """The name of its response, in which a displacement counts as a polarisation."""
        return "polarization" if self.is_polar else self.data.response_name

    @property
    def gives_its_load(self) -> bool:
        """Whether the fitted case is saved with this set's load, as it is for one loop whose keys stand in `[fit]`."""
        return self.is_alone and self.key == "fit" and not self.changes

    @property
    def pace(self) -> str:
        """The frequency of its load, in words. It is empty unless that load is one cycle, or the case's waveform."""
        period = None
        if self.data.times is None or self.data.loads is None:
            period = (self.case.setup.drive.period or 0.0) * si_factor(self.case.scales, "time")
        elif load_period(self.data) and np.count_nonzero(np.diff(sides(self.data.loads))) <= 2:
            period = load_period(self.data)
        return frequency_text(period, self.data.units["time"]) if period else ""

    @cached_property
    def experiment(self) -> Experiment:
        with faults_under(self.key):
            if self.is_pulses:
                rest = in_si(self.entry.rest or 0.0, self.data.units["time"], "fit.rest")
                if rest < 0:
                    raise InputError("cannot be negative.", key="fit.rest")
                return pulse_experiment(self.case, self.data, rest)
            folder = Path(tempfile.mkdtemp(dir=self.scratch))
            experiment = trace_experiment if self.entry.kind == "trace" else loop_experiment
            return experiment(self.case, self.data, folder, self.cycles, self.is_rough)

    @property
    def warnings(self) -> list[Diagnostic]:
        """Those of reading its file, and of choosing its load."""
        own = [Diagnostic(warning.code, warning, f"{self.key}.data") for warning in self.data.warnings]
        # Among several sets, the case's waveform cannot be that of all.
        has_own_load = self.is_alone or any(is_within(key, "load") for key in self.changes)
        chosen = [each for each in self.experiment.warnings if each.code != "fit-load-replaced" or has_own_load]
        return [*own, *map(self.about, chosen)]

    def about(self, warning: Diagnostic) -> Diagnostic:
        """A warning that names this set, if there are others."""
        if self.is_alone:
            return warning
        return Diagnostic(warning.code, f"for {self.name}, {warning}", self.key)


def in_si(value: str | float, unit: str, key: str) -> float:
    """A value of `[fit]`, which has a unit if the data have one."""
    if isinstance(value, str) and unit:
        try:
            return to_si(value, unit)
        except InputError as error:
            raise InputError(*error.faults, key=key) from None
    if isinstance(value, str) or (unit and value):
        raise InputError("must have a unit if the case has units, and none otherwise.", key=key)
    return value


@contextlib.contextmanager
def faults_under(key: str) -> Iterator[None]:
    """Move the faults of `[fit]` to the set with this key. Those of the case's other tables go under it whole."""
    try:
        yield
    except InputError as error:
        if key == "fit":
            raise
        faults = []
        for fault in error.faults:
            if fault.key[:1] == ("fit",):
                faults.append(Fault(fault.key[1:], fault.text).under(key))
            else:
                faults.append(Fault(key, str(fault)))
        raise InputError(*faults) from None


def whole_keys(changes: Mapping[str, Any], outer: str = "") -> dict[str, object]:
    """TOML reads `a.b = 1` as a table within a table. That must change one key, as `"a.b" = 1` does."""
    flat: dict[str, object] = {}
    for key, value in changes.items():
        if isinstance(value, Mapping) and value and not set(map(key_spelling, value)) & set(_CHOOSING):
            flat |= whole_keys(value, f"{outer}{key}.")
        else:
            flat[outer + key] = value
    return flat


def data_sets(case: Case, settings: FitTable, scratch: Path) -> list[DataSet]:
    """Read all the data, and check that the case can repeat them.

    Raises:
        InputError: With the faults of every set.
    """
    sets: list[DataSet] = []
    faults: list[Fault] = []
    for key, entry in settings.entries.items():
        try:
            with faults_under(key):
                sets += _sets_of(case, settings, key, entry, scratch, len(sets))
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*faults)
    if len(sets) == 1:
        sets = [dataclasses.replace(sets[0], is_alone=True)]
    for one in sets:
        _ = one.experiment
    return sets


def _sets_of(case: Case, settings: FitTable, key: str, entry: SetTable, scratch: Path, before: int) -> list[DataSet]:
    changes = {key_path(name, case): value for name, value in whole_keys(entry.set or {}).items()}
    if any(is_within(name, "fit") for name in changes):
        raise InputError("changes the case, and cannot change [fit].", key="fit.set")
    try:
        own = case.replace(changes) if changes else case
    except InputError as error:
        raise InputError(*map(str, error.faults), key="fit.set") from None
    if (own.scales is None) != (case.scales is None):
        raise InputError("must have units if the case has them, and none otherwise.", key="fit.set")
    try:
        tables = read_measurements(entry, own, key)
    except InputError as error:
        raise InputError(*error.faults, key="fit") from None
    # Programs that were written before there were sets rely on one loop in `[fit]` being taken as it stands.
    is_testers = entry.kind == "loop" and (bool(settings.sets) or not isinstance(entry.block, int | None))
    centred = entry.centred
    if centred is None:
        has_offset = bool(entry.offset) or key_spelling(f"{key}.offset") in free_in_fit(settings)
        is_alone = len(settings.entries) == len(tables) == 1
        centred = is_testers and not has_offset and not (is_alone and "fit.offset" in free_in_fit(settings))
    sets = []
    for number, data in enumerate(tables, before + 1):
        if data.response_name == RADIUS and not own.setup.rules.scheme.draws_walls:
            raise InputError("a radius needs drawn walls, and the mixture draws none.", key="fit.data")
        if entry.rest and data.observable and data.observable.is_rate:
            raise InputError(f"cannot serve for a rate such as {data.response_name}. Give a charge.", key="fit.rest")
        cycles = _cycles(own, entry, data, is_testers)
        sets.append(DataSet(number, key, entry, changes, own, data, cycles, centred, scratch, is_alone=False))
    return sets


def free_in_fit(settings: FitTable) -> list[str]:
    """The free names, each as if it were a key of `[fit]`, as an amplitude or an offset is."""
    return [key_spelling(f"fit.{name}") for name in settings.free]


def _cycles(case: Case, entry: SetTable, data: Measurements, is_testers: bool) -> Cycles:
    period = load_period(data)
    if entry.cycled:
        if period is None:
            text = (
                "needs data with a time and a load that ends where it began. Give the case the whole waveform instead."
            )
            raise InputError(text, key="fit.cycled")
        if (entry.cycled + 1) * len(data.responses) > _MOST_LOAD_ROWS:
            raise InputError(f"would make a load of over {_MOST_LOAD_ROWS:,} rows. Thin the data.", key="fit.cycled")
        return Cycles(entry.cycled, period)
    if entry.cycled is not None or not is_testers or period is None or not response_closes(data):
        return NO_CYCLES
    assert data.times is not None
    if np.isclose(data.times[0] / period, 0, atol=0.5) or not has_this_load(comparable_load(case, data), data):
        return Cycles(1, period)
    # The data are of a later cycle of the case's own waveform.
    return NO_CYCLES
