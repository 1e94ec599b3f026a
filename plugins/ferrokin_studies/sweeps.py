"""Run a case for every combination of some values."""

import contextlib
import itertools
import json
import math
import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from ferrokin import Case, Diagnostic, FerrokinWarning, InputError, Run
from ferrokin.interfaces import shown
from ferrokin.reports import Table, collect_results
from ferrokin.store import remove_listed, write_whole
from ferrokin_studies.disk import reporting_full_disk
from ferrokin_studies.folder import Progress, StudyFolder, as_case, fingerprint, law_speeds
from ferrokin_studies.inputs import Inputs
from ferrokin_studies.members import (
    RUNS,
    Member,
    check_inputs,
    check_sendable,
    complete,
    complete_all,
    open_member,
    stored_status,
)
from ferrokin_studies.pictures import SWEEP_PICTURE, sweep_picture
from ferrokin_studies.reports.sweep import FinalDomains, sweep_report
from ferrokin_studies.values import as_quantity, is_within, settings_text, shown_units, value_text
from ferrokin_studies.workers import Workers, check_workers

MOST_CASES = 10_000
"""Each is checked before any is run, and gets a folder. More than this is taken for a slip."""
TABLE = "sweep.csv"
_LAST_COLUMNS = ("status", "run", "warnings", "failure")
"""These follow the figures in the table."""


@dataclass(frozen=True)
class SweepRow:
    """One combination of values.

    Attributes:
        settings: The value of each key, as it was given.
        run: The folder of its stored run, within the sweep's.
        figures: The final `fraction_1`, `fraction_2`, ..., the final mean of each quantity of a process, and the
            results of the analyses, such as those of the last whole cycle.
        warnings: Those of the run. Each is a `Diagnostic`.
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


@dataclass(frozen=True)
class _Combination:
    """Values that make a valid case.

    Attributes:
        changes: The values as they were given.
        settings: The same as a case holds them, so with text for a quantity of pint and a list for an array.
        identity: The fingerprint of that case, or None if it holds Python objects.
        outputs: The columns of the history that its processes add.
        copies: The copy of each of its input files, by the key that names the file.
        laws: Samples of the speeds of its laws.
    """

    changes: dict[str, object]
    settings: dict[str, object]
    identity: str | None
    outputs: list[str]
    copies: dict[str, Path]
    laws: Mapping[str, object]


def sweep(
    case: Case | str | os.PathLike[str],
    vary: Mapping[str, Iterable[object]],
    out: str | os.PathLike[str],
    *,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Run every combination of values, as `ferrokin sweep` does. A run that fails stops no other.

    The input files are copied at the start, so they may be edited meanwhile.

    Args:
        case: A case, or the path of a case file.
        vary: The values of each key, such as `{"kinetics.180.mobility": [1, 2]}`. Keys are as in `Case.replace`,
            and values may be objects too.
        out: A new or empty folder. If it holds a sweep of the same case and keys, only the missing runs are made. No
            code is stored, so a sweep with Python objects needs a folder that has no results.
        workers: How many runs go on at a time. The default is one for each core.
        progress: Is given a line of text as each run ends.

    Raises:
        InputError: Before any run, if any combination is no valid case, or a law has changed since a stored run.
        RunError: The disk is full.

    Examples:
        >>> import ferrokin
        >>> case = ferrokin.read_case("lab-wall", {"time.end": "1 ms", "output.frames": 1})
        >>> found = ferrokin.sweep(case, {"kinetics.180.speed": ["5 cm/s", "10 cm/s"]}, "speeds", workers=1)
        >>> found.units["kinetics.180.speed"]
        'm/s'
    """
    case = as_case(case)
    check_workers(workers)
    values = _values(vary)
    inputs = Inputs(Path(out))
    copies = inputs.changes(case)
    with reporting_full_disk(out), contextlib.ExitStack() as stack:
        pool = None
        count = math.prod(map(len, values.values()))
        if not os.path.lexists(out):
            # All cases are to be run, so the workers can start up while the cases are checked.
            pool = stack.enter_context(contextlib.closing(Workers(workers, count)))
            pool.start(complete.__module__)
        combinations = _combinations(case, values, inputs)
        identity = fingerprint(case, inputs, sorted(vary))
        if not all(combination.identity for combination in combinations):
            identity = None
        if identity is None:
            pool = pool or stack.enter_context(contextlib.closing(Workers(workers, count)))
            check_sendable(pool, (case, values))
        folder = stack.enter_context(StudyFolder(out, "sweep", identity, inputs).claimed())
        copied = case.replace(copies)
        # A combination keeps its folder when values are added or left out.
        known = _known_runs(folder)
        planned = []
        laws = {}
        for number, combination in enumerate(combinations, 1):
            name = known.setdefault(combination.identity or f"objects-{number}", f"{RUNS}/{len(known) + 1:04d}")
            check_inputs(folder.path / name, combination.copies.values())
            laws[name] = combination.laws
            planned.append((Member(copied, combination.changes | combination.copies, folder.path / name), combination))
        folder.keep_laws(laws)
        folder.write({"status": "unfinished", "folders": known})
        domains = FinalDomains([member.directory for member, _ in planned])
        rows, units = _run_all(folder.path, planned, pool or workers, domains, progress)
        result = _collect(folder.path, rows, units)
        _write_table(result)
        shown = as_shown(result)
        picture = sweep_picture(shown.columns, list(vary), shown.units)
        if picture:
            folder.draw(picture)
        else:
            # That of an earlier sweep would show other values.
            remove_listed(folder.path, [SWEEP_PICTURE])
        sweep_report(case, shown, domains, TABLE, picture).write(folder.path)
        stored_rows = [vars(row) for row in result.rows]
        folder.write({"status": "finished", "units": result.units, "rows": stored_rows, "folders": known})
    return result


def as_shown(result: Sweep) -> Sweep:
    """A result with the units under which its pictures and tables show it."""
    return replace(result, units=shown_units(result.units, [row.settings for row in result.rows]))


def _values(vary: Mapping[str, Iterable[object]]) -> dict[str, list[object]]:
    """The values of each key as a list, unless they are too many."""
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
    for outer, inner in itertools.permutations(lists, 2):
        # A key within another would be overridden by it, and its column would be false.
        if is_within(inner, outer):
            raise InputError(f"is also set by {outer}. Vary only one of them.", key=inner)
    return lists


def _combinations(case: Case, values: Mapping[str, list[object]], inputs: Inputs) -> list[_Combination]:
    """Every combination, checked. The last key varies fastest."""
    chosen = itertools.product(*values.values())
    found = [_checked(case, dict(zip(values, each, strict=True)), inputs) for each in chosen]
    for key, given in values.items():
        if len({json.dumps(combination.settings[key], default=id) for combination in found}) < len(given):
            raise InputError("a value is given twice.", key=key)
    return found


def _checked(case: Case, changes: dict[str, object], inputs: Inputs) -> _Combination:
    try:
        changed = case.replace(changes)
    except InputError as error:
        raise InputError(*error.faults, f"That is with {settings_text(changes)}. Nothing was run.") from None
    settings = dict(changes)
    for key, value in changes.items():
        if not (value is None or type(value) in (str, int, float) or key in changed.objects):
            settings[key] = changed.get(key)
    outputs = [column for quantity in changed.setup.quantities for column in quantity.columns]
    identity = fingerprint(changed, inputs)
    laws = {}
    if identity:
        laws = law_speeds(changed, changed.end)
    return _Combination(changes, settings, identity, outputs, inputs.changes(changed), laws)


def _known_runs(folder: StudyFolder) -> dict[str, str]:
    """The folder of each combination that this sweep has ever had, by its fingerprint."""
    known = folder.stored.get("folders", {})
    if not isinstance(known, dict) or list(known.values()) != [f"{RUNS}/{n + 1:04d}" for n in range(len(known))]:
        raise InputError(f"{folder.path}: its sweep.json is damaged. Name a new folder.")
    return known


def _run_all(
    directory: Path,
    planned: list[tuple[Member, _Combination]],
    workers: Workers | int | None,
    domains: FinalDomains,
    progress: Progress | None,
) -> tuple[list[SweepRow], dict[str, str]]:
    """Make the missing runs. Returns each member's row, and the units of the figures.

    A run is read and drawn as soon as it ends, so that little is left for one core to do at the end.
    """
    missing = [pair for pair in planned if stored_status(pair[0].directory) != "finished"]
    done = len(planned) - len(missing)
    if progress:
        progress(f"{len(planned)} cases, of which {done} are done already.")
    if not isinstance(workers, Workers):
        workers = Workers(workers, len(missing))
    rows = {}
    units: dict[str, str] = {}
    with contextlib.closing(workers) as pool:
        for number, failure in complete_all(pool, [member for member, _ in missing]):
            member, combination = missing[number]
            done += 1
            verb = "finished"
            if failure:
                verb = "failed"
            if progress:
                progress(f"{done} of {len(planned)} {verb}: {settings_text(combination.settings)}")
            rows[member.directory] = _row(directory, member, combination, failure, units)
            if not failure:
                domains.prepare(member.directory)
    for member, combination in planned:
        if member.directory not in rows:
            rows[member.directory] = _row(directory, member, combination, None, units)
    return [rows[member.directory] for member, _ in planned], units


def _row(
    directory: Path, member: Member, combination: _Combination, failure: str | None, units: dict[str, str]
) -> SweepRow:
    """Read a run. The units of its figures are added to `units`."""
    figures: dict[str, float] = {}
    found: list[str] = []
    try:
        run = open_member(member.directory)
        found += run.diagnostics
        if failure is None:
            results, failures = _results(run, combination.outputs)
            found += [text for text in failures if not any(text in known for known in found)]
            for name, (value, unit) in results.items():
                while name in (*combination.settings, *_LAST_COLUMNS, *figures):
                    name = f"final_{name}"
                figures[name], units[name] = value, unit
    except InputError as error:
        failure = failure or str(error)
    return SweepRow(combination.settings, member.directory.relative_to(directory).as_posix(), figures, found, failure)


def _results(run: Run, outputs: list[str]) -> tuple[dict[str, tuple[float, str]], list[Diagnostic]]:
    """The value and the unit of each figure of a run, and a warning if an analysis has failed."""
    names = [*(f"fraction_{number + 1}" for number in range(len(run.variants))), *outputs]
    final = {name: (float(run.history[name][-1]), run.unit(name)) for name in names if name in run.history}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FerrokinWarning)
        analysed = collect_results(run)
    issued = [warning.message for warning in caught if isinstance(warning.message, FerrokinWarning)]
    return final | analysed, [Diagnostic(warning.code, str(warning)) for warning in issued]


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
        return _key_texts(values), ""
    column: list[float | str] = []
    for value, quantity in zip(values, quantities, strict=True):
        if isinstance(value, int | float):
            column.append(value)
        else:
            # Without the round-off of converting the unit.
            column.append(float(f"{quantity.si:.14g}"))
    return column, "".join(units)


def _key_texts(values: list[object]) -> list[float | str]:
    """Objects that have one name, as all lambdas do, are numbered."""
    texts: list[float | str] = []
    alike: dict[str, list[str]] = {}
    for value in values:
        text, mark = value_text(value), json.dumps(value, default=id)
        marks = alike.setdefault(text, [])
        if mark not in marks:
            marks.append(mark)
        if mark != marks[0]:
            text += f" ({marks.index(mark) + 1})"
        texts.append(text)
    return texts


def _write_table(result: Sweep) -> None:
    ends: list[list[str | float]] = []
    for row in result.rows:
        status = "finished"
        if row.failure:
            status = "failed"
        ends.append([status, row.run, len(row.warnings), " ".join((row.failure or "").splitlines())])
    last = dict(zip(_LAST_COLUMNS, zip(*ends, strict=True), strict=True))
    write_whole(result.directory / TABLE, Table({**result.columns, **last}).to_csv())
