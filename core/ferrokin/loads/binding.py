"""Check a load against a medium's fields, and make its `Drive`."""

import functools
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TypeGuard

import numpy as np

from ferrokin.diagnostics import Diagnostic
from ferrokin.errors import Fault, InputError, shown, suggest
from ferrokin.interfaces import Controls, Field, Medium, Waveform, sample_of
from ferrokin.interfaces.abilities import TakesLoads, has
from ferrokin.interfaces.drive import Drive, LoadReader, Signal
from ferrokin.loads.controls import MappedDrive, imposed_drive, imposed_field, with_idle_controls
from ferrokin.loads.function import Function, Probed
from ferrokin.loads.values import check_allowed, components
from ferrokin.loads.waveforms import bind_waveform, waveform_keys
from ferrokin.parameters import Checker
from ferrokin.registry import registry
from ferrokin.units import Scales, quantity_text


def _readers() -> dict[str, LoadReader]:
    """The reader of each key that sets several components at once."""
    return {name: registry().find("load reader", name).factory() for name in registry().names("load reader")}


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
    return tuple(name for name in _readers() if name in table and not isinstance(table[name], Mapping))


def load_from_case(table: object, medium: Medium, base: str | os.PathLike[str], scales: Scales | None) -> Drive:
    """Check a `[load]` table. Paths are relative to `base`, and `scales` is None for a dimensionless case."""
    return read_load(table, medium, Checker(Path(base), scales))


def read_load(table: object, medium: Medium, check: Checker, processes: Iterable[object] = ()) -> Drive:
    """The same, with the folder and the scales of a checker, which also notes the files that waveforms name.

    The `processes` may add keys of their own.
    """
    scales = check.scales
    if isinstance(table, Drive):
        if table.peak.size != medium.components:
            raise InputError("it was bound to a material with other fields.", key="load")
        return table
    read = functools.partial(_read, check)
    controls = sample_of(medium).controls(medium)
    if controls is not None:
        if isinstance(table, Mapping):
            offered = [field for process in processes if has(process, TakesLoads) for field in process.load_fields]
            controls = with_idle_controls(controls, [field for field in offered if field.load_key in table])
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


def _read(outer: Checker, table: object, controls: Controls, scales: Scales | None) -> Drive:
    """The controls as functions of time."""
    check = Checker(outer.base, scales, files=outer.files)
    values = np.zeros(controls.components)
    signals: list[tuple[np.ndarray, Signal]] = []
    read: list[tuple[np.ndarray, Signal]] = []
    warnings: list[str] = []
    fields = {field.load_key: field for field in controls.fields}
    if _is_function(table):
        every = np.ones(controls.components, bool)
        signals.append((np.flatnonzero(every), _probed(table, controls, None, every, scales, warnings)))
        table = {}
    if not isinstance(table, Mapping):
        raise InputError(f"must be a table with keys from {[*fields, *_readers()]}, not {shown(table)}.", key="load")

    readers = {name: reader for name, reader in _readers().items() if name in table}
    valid = [*fields, *readers, *(key for reader in readers.values() for key in reader.keys)]
    faults = [_misplaced(key, fields) for key in table if key not in valid]
    overridden = np.zeros(controls.components, bool)
    for reader in readers.values():
        try:
            rows, signal, found = reader.read(table, controls, check.base or Path(), scales)
        except InputError as error:
            faults += error.faults
            continue
        read.append((rows, signal))
        overridden[rows] = True
        warnings += found

    for key in (key for key in fields if key in table):
        span = controls.spans[fields[key].name]
        kept = ~overridden[span]
        try:
            part = _bind_field(table[key], fields[key], controls, kept, check, warnings)
        except InputError as error:
            faults += error.faults
            continue
        if isinstance(part, np.ndarray):
            values[span] = part
        elif kept.any():
            signals.append((span.start + np.flatnonzero(kept), part))
        if _is_replaced(table[key], part, kept):
            text = f"load.{key} changes nothing, because load.{next(iter(readers))} replaces it. The two are not added."
            warnings.append(Diagnostic("unused-key", text, f"load.{key}"))
    if faults:
        raise InputError(*faults)
    drive = Drive(values, signals + read, warnings)
    drive.controls = controls
    drive.summary = [row for _, signal in read for row in getattr(signal, "summary", ())]
    return drive


def _is_replaced(given: object, part: np.ndarray | Signal, kept: np.ndarray) -> bool:
    """Whether a field's key gives a load, of which nothing is left in the components that are `kept`."""
    if kept.all():
        return False
    if not isinstance(part, np.ndarray):
        return not kept.any()
    is_waveform = isinstance(given, Mapping) or has(given, Waveform)
    return bool(is_waveform or part.any()) and not part[kept].any()


def _misplaced(key: str, fields: Mapping[str, Field]) -> Fault:
    """The fault for an unknown key of `[load]`, which says where the key belongs."""
    homes = []
    if fields and key in waveform_keys():
        homes.append(f"a waveform, which goes in {' or '.join(f'[load.{name}]' for name in fields)}")
    valid = [*fields, *(field.conjugate for field in fields.values() if field.kind == "tensor" and field.solved)]
    for name, reader in _readers().items():
        valid += [name, *reader.keys]
        if key in reader.keys:
            homes.append(f"a load {name}, but load.{name} is not given")
    if homes:
        return Fault(f"load.{key}", f"unknown key. It belongs to {', or to '.join(homes)}.")
    return Fault(f"load.{key}", f"unknown key. {suggest(key, dict.fromkeys(valid))}")


def _is_function(given: object) -> TypeGuard[Function | Callable[[float], object]]:
    return isinstance(given, Function) or callable(given)


def _probed(
    given: Function | Callable[[float], object],
    controls: Controls,
    field: Field | None,
    kept: np.ndarray,
    scales: Scales | None,
    warnings: list[str],
) -> Probed:
    """The signal of a function of time. It knows no units, so a simulation that has them gets a warning."""
    if not isinstance(given, Function):
        given = Function(given)
    if scales is not None:
        names = ["time", *(each.name for each in controls.fields if field in (None, each) and scales.unit(each.name))]
        ones = ", and ".join(quantity_text(1.0, name, scales) for name in names)
        text = f"a function that gives the load works in dimensionless numbers, in which 1 stands for {ones}."
        text += " A waveform or a table takes units."
        warnings.append(Diagnostic("units", text, "load"))
    return Probed(given, controls, field, kept)


def _bind_field(
    given: object, field: Field, controls: Controls, kept: np.ndarray, check: Checker, warnings: list[str]
) -> np.ndarray | Signal:
    """One field's components if they are constant, or else the signal of those that `kept` selects."""
    if _is_function(given):
        return _probed(given, controls, field, kept, check.scales, warnings)
    if isinstance(given, Mapping) or has(given, Waveform):
        part, found = bind_waveform(given, field, controls.ndim, kept, check)
        warnings += found
        return part
    values = components(given, field, controls.ndim, f"load.{field.load_key}", check.scales)
    check_allowed(values, field)
    return values
