"""Read a load table, from a file or from arrays, and check it."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ferrokin import InputError
from ferrokin.interfaces import Controls, Diagnostic, Field, Time, shown, spelling, suggest
from ferrokin.loads import check_allowed
from ferrokin.parameters import Checker
from ferrokin.tables import Table, keyed, read_table
from ferrokin.units import Scales, quantity_text, range_text, to_si
from ferrokin_loads.brief import first_brief_pulse
from ferrokin_loads.loud_noise import STEPS_PER_ROW
from ferrokin_loads.trace import Trace
from ferrokin_loads.waveforms import BRIEFEST

_FILE_KEYS = ("columns", "ignore", "decimal", "block", "units", "sheet", "area", "interval")
_NOISE_RULES = ("sample", "follow")
_LARGEST = 1e100  # Products of a few such numbers still fit in a float.
_MANY_STOPS = 100_000


class _Lists(Table):
    """Columns that were given in Python."""

    def where(self, row: int) -> str:
        return f"row {row + 1}"


def read_load_table(
    load: Mapping[str, Any], controls: Controls, base: Path, scales: Scales | None
) -> tuple[np.ndarray, Trace, list[str]]:
    """The components that the table of a `[load]` sets, their signal, and any warnings."""
    slots = [(field, suffix) for field in controls.fields for suffix in field.components(controls.ndim)]
    names = [f"{field.load_key}_{suffix}".rstrip("_") for field, suffix in slots]
    every_quantity = {"time": "time"} | {name: field.name for name, (field, _) in zip(names, slots, strict=True)}
    given = load["table"]
    # An interval has a unit if the case has units, and only then.
    if "interval" in load:
        _time(load, "interval", scales)
    if isinstance(given, str | os.PathLike):
        with keyed("load", "load.table"):
            columns = _from_file(base / given, load, dict(zip(names, slots, strict=True)), scales)
    else:
        for key in load.keys() & {"sheet", "area", "interval"}:
            raise InputError("serves only for a file.", key=("load", key))
        columns = _from_arrays(given, every_quantity, load.get("units"), scales)
    source = os.path.basename(columns.path)
    rows = [row for row, name in enumerate(names) if name in columns.values]
    _check_order(columns)
    _check_overload(columns)
    quantities = {name: quantity for name, quantity in every_quantity.items() if name in columns.values}
    with keyed("load", "load.table"):
        values, warnings = columns.scaled(quantities, scales, "load.units")
    for row in rows:
        check_allowed(values[names[row]], slots[row][0], names[row])
    times = values["time"] - _time(load, "start", scales)
    period = _time(load, "period", scales) if "period" in load else None
    if period is not None and period <= 0:
        raise InputError(f"must be positive, not {load['period']!r}.", key="load.period")
    if (noise := spelling(load.get("noise", "sample"), _NOISE_RULES)) is None:
        raise InputError(
            f"unknown rule {shown(load['noise'])}. {suggest(load['noise'], _NOISE_RULES)}", key="load.noise"
        )
    table = np.stack([values[names[row]] for row in rows], axis=1)
    if not max(np.abs(table).max(), np.abs(times).max()) < _LARGEST:
        raise InputError(f"{source} holds numbers too large to work with.", key="load.table")
    peaks = _peaks(table, [slots[row][0] for row in rows], controls)
    _check_brief_pulses(columns, times, table / peaks)
    trace = Trace(times, table, peaks, period, noise == "sample")
    early = int(times.searchsorted(0.0))
    lost = early if "start" not in load and np.any(table[: early + 1] != table[0]) else 0
    ranges = {name: range_text(column.min(), column.max(), quantities[name], scales) for name, column in values.items()}
    trace.summary = columns.summary(ranges)
    return np.array(rows), trace, [*warnings, *_warnings(source, trace, lost, quantity_text(times[0], "time", scales))]


def _time(load: Mapping[str, Any], key: str, scales: Scales | None) -> float:
    """A key of `[load]` that is a time. It is 0 if it is not given."""
    check = Checker(Path(), scales)
    time = check.value(Time, load.get(key, 0), ("load", key))
    if check.faults:
        raise InputError(*check.faults)
    return time


def _peaks(table: np.ndarray, fields: list[Field], controls: Controls) -> np.ndarray:
    """For each column, the value that exerts as large a force as any in the table. An idle channel is then quiet."""
    sizes = np.abs(table).max(axis=0)
    forces = np.array([np.ptp(controls.spontaneous[:, :, controls.spans[f.name]], axis=1).max() for f in fields])
    peaks = np.divide((sizes * forces).max(), forces, out=sizes.copy(), where=forces > 0)
    return np.where(peaks > 0, peaks, 1.0)


def _warnings(source: str, trace: Trace, early: int, first: str) -> list[Diagnostic]:
    """`early` counts the rows before t = 0 that matter, and `first` is the time of the first row."""
    warnings = []
    if trace.stops > _MANY_STOPS:
        text = (
            f"the load table {source} has {trace.stops} corners, and a step ends at each, so the run will be slow. "
            "If they are noise, filter the table first."
        )
        warnings.append(Diagnostic("many-corners", text, "load.table"))
    if trace.noise:
        text = (
            f"the load table {source} is noisy. Steps sample its noise, and follow only the pulses that stand "
            f'out by more than {trace.noise:.2%} of its peak. If the wiggles are real, set load.noise = "follow".'
        )
        warnings.append(Diagnostic("noisy-load", text, "load.table"))
    if trace.loud:
        text = (
            f"the load table {source} is mostly noise: it jumps about from row to row. Is it the right column? Steps "
            f'sample it {STEPS_PER_ROW} times a row. If the wiggles are real, set load.noise = "follow".'
        )
        warnings.append(Diagnostic("mostly-noise", text, "load.table"))
    if early:
        text = (
            f"the load table {source} begins before t = 0, and the run leaves out {early} of its rows. "
            f"Set load.start to the table's time at which the run should begin. Its first is {first}."
        )
        warnings.append(Diagnostic("rows-before-start", text, "load.table"))
    return warnings


def _from_file(
    path: Path, load: Mapping[str, Any], slots: Mapping[str, tuple[Field, str]], scales: Scales | None
) -> Table:
    wanted = {"time": ["t"]} | {name: [f"{field.name}_{suffix}"] for name, (field, suffix) in slots.items()}
    # A refusal suggests the first of these. A trace is most often a vector's last component.
    likeliest = sorted(slots, key=lambda name: slots[name][0].kind == "vector")[::-1]
    options = {key: load[key] for key in _FILE_KEYS if key in load}
    if scales is not None:
        options["dimensions"] = {name: scales.unit(field.name) for name, (field, _) in slots.items()}
    return read_table(path, wanted, needed=[("time", name) for name in likeliest], **options).with_even_times()


def _from_arrays(given: Any, quantities: Mapping[str, str], units: object, scales: Scales | None) -> Table:
    """`quantities` has the name of the scale of each column that may be given, and starts with the time."""
    valid = list(quantities)
    names = valid[1:]
    if not hasattr(given, "items"):
        raise InputError(f"must be the path of a file, not {shown(given)}.", key="load.table")
    values: dict[str, np.ndarray] = {}
    own_units: dict[str, str | None] = {}
    for name, column in given.items():
        if name not in valid:
            raise InputError(f"unknown column. {suggest(name, valid)}", key=f"load.table.{name}")
        with keyed("load", f"load.table.{name}"):
            column, own_units[name] = _in_si(column, quantities[name], scales)
        try:
            array = np.array(column)
        except ValueError:
            array = np.zeros(0)
        if array.dtype.kind not in "iuf" or array.ndim != 1 or not array.size or not np.isfinite(array).all():
            raise InputError("must be a list of finite numbers.", key=f"load.table.{name}")
        values[name] = array.astype(float)
    if len({len(column) for column in values.values()}) > 1:
        raise InputError("the columns must have one length.", key="load.table")
    if "time" not in values or len(values) < 2:
        raise InputError(f"needs the column time, and one or more of {', '.join(names)}.", key="load.table")
    lists = _Lists("load.table", values, own_units, np.arange(len(values["time"])) + 1)
    with keyed("load", "load.table"):
        return lists.with_units(units)


def _in_si(column: Any, quantity: str, scales: Scales | None) -> tuple[object, str | None]:
    """A column of quantities as numbers in SI, and their unit. Any other column is left alone, and has no unit."""
    if not (isinstance(column, list | tuple) and column and all(isinstance(entry, str) for entry in column)):
        return column, None
    if scales is None:
        raise InputError(f"holds {shown(column[0])}, but the case has no units. Give bare numbers.")
    unit = scales.unit(quantity)
    return [to_si(entry, unit) for entry in column], unit or None


def _check_overload(columns: Table) -> None:
    for name, column in columns.values.items():
        marked = columns.overloads(name)
        if marked.size:
            raise InputError(
                f"{columns.where(marked[0])}: {name} is {column[marked[0]]:g}, which an instrument writes for a "
                "reading beyond its range. Remove such rows, or measure again.",
                key="load.table",
            )


def _check_brief_pulses(columns: Table, times: np.ndarray, shares: np.ndarray) -> None:
    """Refuse a load that goes out and back in a time that round-off would swallow. `shares` are those of the peaks."""
    brief = first_brief_pulse(times, shares)
    if brief is not None:
        raise InputError(
            f"{columns.where(brief)}: the pulse here lasts under {BRIEFEST:.0e} of the time before it, so round-off "
            "would shorten it or lose it. Shorten the rests, or set load.start to a time near it.",
            key="load.table",
        )


def _check_order(columns: Table) -> None:
    times = columns.values["time"]
    gaps = np.diff(times)
    if (back := np.flatnonzero(gaps < 0)).size:
        row = back[0] + 1
        raise InputError(
            f"{columns.where(row)}: time runs backwards, from {times[row - 1]:.12g} to {times[row]:.12g}.",
            key="load.table",
        )
    # Two rows at one time are a jump. The value of a row between them would never be applied.
    lost = (gaps[:-1] == 0) & (gaps[1:] == 0)
    lost &= np.any([(v[1:-1] != v[:-2]) & (v[1:-1] != v[2:]) for v in columns.values.values()], axis=0)
    if lost.any():
        row = int(np.argmax(lost)) + 2
        raise InputError(
            f"{columns.where(row)}: three rows have the time {times[row]:.12g}, so the middle one would "
            "be lost. Save the times with more digits, or give the time between rows as load.interval.",
            key="load.table",
        )
