"""Check a load against a medium's fields, and make its `Drive`."""

import functools
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Protocol

import numpy as np

from ferrokin.errors import Fault, InputError, shown, suggest
from ferrokin.interfaces import Controls, Field, Medium, sample_of
from ferrokin.interfaces.drive import Drive, Signal
from ferrokin.loads.controls import MappedDrive, imposed_drive, imposed_field
from ferrokin.loads.values import check_allowed, components
from ferrokin.registry import registry
from ferrokin.units import Scales

TABLE_KEYS = ("table", "columns", "ignore", "decimal", "block", "units", "start", "period", "noise")
"""The keys of `[load]` that describe its table."""


class LoadReader(Protocol):
    """Knows the forms of a changing load. They are many, and the loop needs only a `Signal`, so they are in a plugin.

    `kept` selects the components that the signal gives. A method returns None for a value of another form.
    """

    waveform_keys: frozenset[str]

    def table(
        self, load: Mapping[str, object], controls: Controls, base: Path, scales: Scales | None
    ) -> tuple[np.ndarray, Signal, list[str]]:
        """The components that `[load] table` sets, their signal, and any warnings."""

    def function(self, given: object, controls: Controls, field: Field | None, kept: np.ndarray) -> Signal | None:
        """A function of time that gives one field or, with None, all of them by their keys."""

    def waveform(
        self, given: object, ndim: int, field: Field, kept: np.ndarray, scales: Scales | None
    ) -> np.ndarray | Signal | None:
        """A waveform, or its table. With no amplitude it is a constant."""


def _reader() -> LoadReader:
    return registry().load_reader()


def bind_load(load: object, medium: Medium) -> Drive:
    """Check a load that was given in Python. All its numbers are dimensionless.

    Args:
        load: None, a mapping with the keys of `[load]`, or a function of time that returns each field's components
            by its key. In the mapping a field may also be a waveform or a function of time, and `table` may be a
            mapping of columns as well as a path.
        medium: The material's tables.
    """
    if load is None:
        load = {}
    return load_from_case(load, medium, ".", None)


def load_files(table: Mapping[str, object]) -> tuple[str, ...]:
    """The keys of a `[load]` table that hold paths."""
    if "table" in table and not isinstance(table["table"], Mapping):
        return ("table",)
    return ()


def load_from_case(table: object, medium: Medium, base: str | os.PathLike[str], scales: Scales | None) -> Drive:
    """Check a `[load]` table. Paths are relative to `base`, and `scales` is None for a dimensionless case."""
    if isinstance(table, Drive):
        if table.peak.size != medium.components:
            raise InputError("it was bound to a material with other fields.", key="load")
        return table
    read = functools.partial(_read, Path(base))
    controls = sample_of(medium).controls(medium)
    if controls is not None:
        if isinstance(table, Mapping):
            faults = [Fault(("load", key), why) for key, why in controls.refusals.items() if key in table]
            if faults:
                raise InputError(*faults)
        source = read(table, controls, scales)
        if controls.matrix is not None:
            return MappedDrive(source, controls)
        source.condition = controls.condition
        return source
    keys = [field.load_key for field in medium.fields]
    if isinstance(table, Mapping) and "voltage" in table and "voltage" not in keys:
        raise InputError("only a film has electrodes. Add a [film] table, or give a field.", key="load.voltage")
    field = imposed_field(table, medium)
    if field is not None and isinstance(table, Mapping):
        return imposed_drive(table, field, medium, scales, read)
    return read(table, Controls(medium, medium.fields), scales)


def _read(base: Path, table: object, controls: Controls, scales: Scales | None) -> Drive:
    """The controls as functions of time."""
    every = np.ones(controls.components, bool)
    signal = _reader().function(table, controls, None, every)
    if signal is not None:
        drive = Drive(np.zeros(every.size), [(np.flatnonzero(every), signal)])
        drive.controls = controls
        return drive
    fields = {field.load_key: field for field in controls.fields}
    if not isinstance(table, Mapping):
        raise InputError(f"must be a table with keys from {[*fields, 'table']}, not {shown(table)}.", key="load")
    valid = list(fields)
    if "table" in table:
        valid += TABLE_KEYS
    faults = [_misplaced(key, fields) for key in table if key not in valid]
    table_signals = []
    overridden = np.zeros(controls.components, bool)
    remarks: list[str] = []
    if "table" in table:
        try:
            rows, trace, remarks = _reader().table(table, controls, base, scales)
            table_signals.append((rows, trace))
            overridden[rows] = True
        except InputError as error:
            faults += error.faults
    values = np.zeros(controls.components)
    signals: list[tuple[np.ndarray, Signal]] = []
    for key, field in fields.items():
        if key not in table:
            continue
        span = controls.spans[field.name]
        kept = ~overridden[span]
        try:
            part = _bind_field(table[key], field, controls, kept, scales)
        except InputError as error:
            faults += error.faults
            continue
        if isinstance(part, np.ndarray):
            values[span] = part
        elif kept.any():
            signals.append((span.start + np.flatnonzero(kept), part))
    if faults:
        raise InputError(*faults)
    drive = Drive(values, signals + table_signals, remarks)
    drive.controls = controls
    drive.summary = [row for _, trace in table_signals for row in getattr(trace, "summary", ())]
    return drive


def _misplaced(key: str, fields: Mapping[str, Field]) -> Fault:
    """The fault for an unknown key of `[load]`, which says where the key belongs."""
    homes = []
    if fields and key in _reader().waveform_keys:
        homes.append(f"a waveform, which goes in {' or '.join(f'[load.{name}]' for name in fields)}")
    if key in TABLE_KEYS:
        homes.append("a load table, but load.table is not given")
    if homes:
        return Fault(f"load.{key}", f"unknown key. It belongs to {', or to '.join(homes)}.")
    imposable = [field.conjugate for field in fields.values() if field.kind == "tensor" and field.solved]
    valid = dict.fromkeys([*fields, *imposable, *TABLE_KEYS])
    return Fault(f"load.{key}", f"unknown key. {suggest(key, valid)}")


def _bind_field(
    given: object, field: Field, controls: Controls, kept: np.ndarray, scales: Scales | None
) -> np.ndarray | Signal:
    """One field's components if they are constant, or else the signal of those that `kept` selects."""
    part: np.ndarray | Signal | None = _reader().function(given, controls, field, kept)
    if part is None:
        part = _reader().waveform(given, controls.ndim, field, kept, scales)
    if part is None:
        part = components(given, field, controls.ndim, f"load.{field.load_key}", scales)
        check_allowed(part, field)
    return part
