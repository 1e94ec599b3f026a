"""Turn each form of a changing load into its `Signal`."""

import dataclasses
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from ferrokin.errors import Fault, InputError, shown, spelling, suggest
from ferrokin.interfaces import Controls, Field
from ferrokin.interfaces.drive import Signal
from ferrokin.loads.function import Function, Probed
from ferrokin.loads.values import check_allowed, components, number, period_of, under
from ferrokin.units import Scales
from ferrokin_loads.waveforms import WAVEFORMS, Wave, Waveform


class Reader:
    """The `LoadReader` of the core."""

    waveform_keys = frozenset(
        {"waveform", "frequency", *(field.name for kind in WAVEFORMS.values() for field in dataclasses.fields(kind))}
    )

    def table(
        self, load: Mapping[str, object], controls: Controls, base: Path, scales: Scales | None
    ) -> tuple[np.ndarray, Signal, list[str]]:
        from ferrokin_loads.table import read_load_table

        return read_load_table(load, controls, base, scales)

    def function(self, given: object, controls: Controls, field: Field | None, kept: np.ndarray) -> Signal | None:
        if isinstance(given, Function):
            return Probed(given, controls, field, kept)
        if callable(given):
            return Probed(Function(given), controls, field, kept)
        return None

    def waveform(
        self, given: object, ndim: int, field: Field, kept: np.ndarray, scales: Scales | None
    ) -> np.ndarray | Signal | None:
        if isinstance(given, Mapping):
            given = _waveform(given, field, ndim, scales)
        if not isinstance(given, Waveform):
            return None
        key = f"load.{field.load_key}"
        amplitude = components(given.amplitude, field, ndim, f"{key}.amplitude")
        offset = 0 * amplitude
        if given.offset is not None:
            offset = components(given.offset, field, ndim, f"{key}.offset")
        check_allowed(np.array([amplitude, offset]), field)
        if amplitude[kept].any():
            return Wave(given, kept)
        return offset


def _waveform(typed: Mapping[str, object], field: Field, ndim: int, scales: Scales | None) -> Waveform:
    """The waveform that a table such as `[load.field]` describes."""
    key = f"load.{field.load_key}"
    table = {str(entry).lower(): value for entry, value in typed.items()}
    if len(table) < len(typed):
        raise InputError("a key is given twice, in different letter case.", key=key)
    kind = _waveform_class(table, f"{key}.waveform")
    valid = [entry.name for entry in dataclasses.fields(kind)]
    if "period" in valid:
        valid.append("frequency")
    faults = list(_missing_keys(kind, table, key))
    if "period" in table and "frequency" in table:
        faults.append(Fault(f"{key}.frequency", "give a period or a frequency, not both."))
    parameters: dict[str, object] = {}
    for entry, value in table.items():
        try:
            if entry not in valid:
                if entry != "waveform":
                    faults.append(Fault(f"{key}.{entry}", f"unknown key. {suggest(entry, valid)}"))
            elif entry in ("amplitude", "offset"):
                parameters[entry] = tuple(components(value, field, ndim, f"{key}.{entry}", scales).tolist())
            elif entry == "frequency":
                parameters["period"] = period_of(value, scales, f"{key}.{entry}")
            elif entry == "phase":
                parameters[entry] = value
            else:
                parameters[entry] = number(value, "time", scales, f"{key}.{entry}")
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*faults)
    with under(key):
        return kind(**parameters)  # type: ignore[arg-type]  # The waveform checks them.


def _waveform_class(table: Mapping[str, object], key: str) -> type[Waveform]:
    if "waveform" not in table:
        raise InputError(f"missing. {suggest('', WAVEFORMS)}", key=key)
    given = table["waveform"]
    name = spelling(given, WAVEFORMS)
    if name is None:
        raise InputError(f"unknown waveform {shown(given)}. {suggest(str(given), WAVEFORMS)}", key=key)
    return WAVEFORMS[name]


def _missing_keys(kind: type[Waveform], table: Mapping[str, object], key: str) -> Iterator[Fault]:
    for entry in dataclasses.fields(kind):
        if entry.default is not dataclasses.MISSING or entry.name in table:
            continue
        if entry.name != "period":
            yield Fault(f"{key}.{entry.name}", "missing.")
        elif "frequency" not in table:
            yield Fault(f"{key}.period", "missing. Give it, or a frequency.")
