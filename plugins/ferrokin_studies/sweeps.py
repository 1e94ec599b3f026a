"""Run a case for every combination of some values."""

import contextlib
import itertools
import json
import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

from ferrokin.errors import InputError, key_name, shown
from ferrokin_lab.case import Case
from ferrokin_lab.case.document import parse_key, plain
from ferrokin_lab.store.files import write_whole
from ferrokin_lab.store.history import csv_lines
from ferrokin_studies.folder import Progress, StudyFolder, as_case, fingerprint
from ferrokin_studies.members import RUNS, Member, complete, last_cycle, open_member, stored_status
from ferrokin_studies.pictures import draw_sweep
from ferrokin_studies.reports.sweep import FinalDomains, sweep_page
from ferrokin_studies.reports.writing import leave_report
from ferrokin_studies.values import as_quantity, settings_text, value_text
from ferrokin_studies.workers import Failure, Workers, check_workers

MOST_CASES = 10_000
"""Each is checked before any is run, and gets a folder. More than this is taken for a slip."""
TABLE = "sweep.csv"
PICTURE = "sweep.png"


@dataclass(frozen=True)
class SweepRow:
    """One combination of values.

    Attributes:
        settings: The value of each key, as it was given.
        run: The folder of its stored run, within the sweep's.
        figures: The final `fraction_1`, `fraction_2`, ..., and the figures of the last whole cycle.
        warnings: Those of the run.
        failure: Why there are no figures, or None.
    """

    settings: dict[str, object]
    run: str
    figures: dict[str, float]
    warnings: list[str]
    failure: str | None = None


@dataclass(frozen=True)
class Sweep:
    """The result of `sweep`.

    Attributes:
        directory: Its folder.
        rows: One for each combination. The last key varies fastest.
        columns: The keys and the figures, as in `sweep.csv`. Numbers are in SI if the case has units.
        units: The unit of each column that has one.
    """

    directory: Path
    rows: list[SweepRow]
    columns: dict[str, list[float | str]]
    units: dict[str, str]


def sweep(
    case: Case | str | os.PathLike[str],
    vary: Mapping[str, Iterable[object]],
    out: str | os.PathLike[str],
    *,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Run every combination of values, as `ferrokin sweep` does. A run that fails stops no other.

    Args:
        case: A case, or the path of a case file.
        vary: The values of each key, such as `{"kinetics.180.mobility": [1, 2]}`. Keys are as in `Case.replace`.
        out: A new or empty folder. If it holds a sweep of the same case and keys, only the missing runs are made.
        workers: How many runs go on at a time. The default is one for each core.
        progress: Is given a line of text as each run ends.

    Raises:
        InputError: Before any run, if any combination is no valid case.
    """
    case = as_case(case)
    check_workers(workers)
    combinations = _combinations(vary)
    with contextlib.ExitStack() as stack:
        pool = None
        if not os.path.lexists(out):
            # All cases are to be run, so the workers can start up while the cases are checked.
            pool = stack.enter_context(contextlib.closing(Workers(workers, len(combinations))))
            pool.start(complete.__module__)
        identities = [_checked(case, settings) for settings in combinations]
        folder = stack.enter_context(StudyFolder(out, "sweep", fingerprint(case, sorted(vary))).claimed())
        # A combination keeps its folder when values are added or left out.
        known = _known_runs(folder)
        for identity in identities:
            known.setdefault(identity, f"{RUNS}/{len(known) + 1:04d}")
        folder.write({"status": "unfinished", "folders": known})
        members = [
            Member(case, settings, folder.path / known[identity])
            for settings, identity in zip(combinations, identities, strict=True)
        ]
        domains = FinalDomains([member.directory for member in members])
        rows, units = _run_all(folder.path, members, pool or workers, domains, progress)
        result = _collect(folder.path, rows, units)
        _write_table(result)
        draw_sweep(result.columns, list(vary), result.units, folder.path / PICTURE)
        leave_report(folder.path, lambda: sweep_page(case, result, domains, folder.path / TABLE, folder.path / PICTURE))
        stored_rows = [asdict(row) for row in result.rows]
        folder.write({"status": "finished", "units": result.units, "rows": stored_rows, "folders": known})
    return result


def _combinations(vary: Mapping[str, Iterable[object]]) -> list[dict[str, object]]:
    if not isinstance(vary, Mapping) or not vary:
        raise InputError("give at least one key, with its values.", key="vary")
    lists = {}
    for key, values in vary.items():
        if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
            raise InputError(f"needs a list of values, not {shown(values)}.", key=key)
        lists[key] = list(itertools.islice(values, MOST_CASES + 1))
        if not lists[key]:
            raise InputError("needs at least one value.", key=key)
    count = math.prod(map(len, lists.values()))
    if count > MOST_CASES:
        raise InputError(f"these values make {count:,} cases or more, and a sweep takes at most {MOST_CASES:,}.")
    _check_distinct_keys(list(lists))
    for key, values in lists.items():
        lists[key] = [_plain(value, key) for value in values]
        if len({json.dumps(value, default=str) for value in lists[key]}) < len(values):
            raise InputError("a value is given twice.", key=key)
    return [dict(zip(lists, values, strict=True)) for values in itertools.product(*lists.values())]


def _plain(value: object, key: str) -> object:
    if value is None:
        return None
    return plain(value, parse_key(key))


def _check_distinct_keys(keys: list[str]) -> None:
    """A key within another would be overridden by it, and its column would be false."""
    for outer, inner in itertools.permutations(keys, 2):
        outer_key = parse_key(outer.casefold())
        if parse_key(inner.casefold())[: len(outer_key)] == outer_key:
            raise InputError(f"is also set by {key_name(parse_key(outer))}. Vary only one of them.", key=inner)


def _checked(case: Case, settings: Mapping[str, object]) -> str:
    """The fingerprint of a combination, which must be a valid case."""
    try:
        return fingerprint(case.replace(settings))
    except InputError as error:
        raise InputError(*error.faults, f"That is with {settings_text(settings)}. Nothing was run.") from None


def _known_runs(folder: StudyFolder) -> dict[str, str]:
    """The folder of each combination that this sweep has ever had, by its fingerprint."""
    known = folder.stored.get("folders", {})
    if not isinstance(known, dict) or list(known.values()) != [f"{RUNS}/{n + 1:04d}" for n in range(len(known))]:
        raise InputError(f"{folder.path}: its sweep.json is damaged. Name a new folder.")
    return known


def _run_all(
    directory: Path,
    members: list[Member],
    workers: Workers | int | None,
    domains: FinalDomains,
    progress: Progress | None,
) -> tuple[list[SweepRow], dict[str, str]]:
    """Make the missing runs. Returns each member's row, and the units of the figures.

    A run is read and drawn as soon as it ends, so that little is left for one core to do at the end.
    """
    missing = [member for member in members if stored_status(member.directory) != "finished"]
    done = len(members) - len(missing)
    if progress:
        progress(f"{len(members)} cases, of which {done} are done already.")
    if not isinstance(workers, Workers):
        workers = Workers(workers, len(missing))
    rows = {}
    units: dict[str, str] = {}
    with contextlib.closing(workers) as pool:
        for number, outcome in pool.run(complete, missing):
            member = missing[number]
            done += 1
            failure = None
            verb = "finished"
            if isinstance(outcome, Failure):
                failure = outcome.message
                verb = "failed"
            if progress:
                progress(f"{done} of {len(members)} {verb}: {settings_text(member.changes)}")
            rows[member.directory] = _row(directory, member, failure, units)
            if not failure:
                domains.prepare(member.directory)
    for member in members:
        if member.directory not in rows:
            rows[member.directory] = _row(directory, member, None, units)
    return [rows[member.directory] for member in members], units


def _row(directory: Path, member: Member, failure: str | None, units: dict[str, str]) -> SweepRow:
    """Read a run. The units of its figures are added to `units`."""
    figures = {}
    warnings = []
    try:
        run = open_member(member.directory)
        warnings = run.warnings
        if failure is None:
            figures = {name: float(column[-1]) for name, column in run.history.items() if name.startswith("fraction_")}
            for name, (value, unit) in last_cycle(run).items():
                figures[name] = value
                units[name] = unit
    except InputError as error:
        failure = failure or str(error)
    return SweepRow(
        dict(member.changes), member.directory.relative_to(directory).as_posix(), figures, warnings, failure
    )


def _collect(directory: Path, rows: list[SweepRow], units: dict[str, str]) -> Sweep:
    columns: dict[str, list[float | str]] = {}
    for key in rows[0].settings:
        columns[key], units[key] = _key_column([row.settings[key] for row in rows])
    for name in dict.fromkeys(name for row in rows for name in row.figures):
        columns[name] = [row.figures.get(name, math.nan) for row in rows]
    return Sweep(directory, rows, columns, {name: unit for name, unit in units.items() if unit})


def _key_column(values: list[object]) -> tuple[list[float | str], str]:
    """Numbers in SI and their unit, if the values are all of one kind. Otherwise their text."""
    quantities = [quantity for quantity in map(as_quantity, values) if quantity is not None]
    # A bare 0 serves for any quantity.
    units = {quantity.unit for quantity in quantities if quantity.si or quantity.unit}
    if len(quantities) < len(values) or len(units) > 1:
        return [value_text(value) for value in values], ""
    column: list[float | str] = []
    for value, quantity in zip(values, quantities, strict=True):
        if isinstance(value, int | float):
            column.append(value)
        else:
            # Without the round-off of converting the unit.
            column.append(float(f"{quantity.si:.14g}"))
    return column, "".join(units)


def _write_table(result: Sweep) -> None:
    lines: list[list[object]] = [[*result.columns, "status", "run", "warnings", "failure"]]
    for number, row in enumerate(result.rows):
        status = "finished"
        if row.failure:
            status = "failed"
        cells = [column[number] for column in result.columns.values()]
        lines.append([*cells, status, row.run, len(row.warnings), " ".join((row.failure or "").splitlines())])
    write_whole(result.directory / TABLE, csv_lines(lines))
