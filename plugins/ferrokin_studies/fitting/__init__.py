"""Fit the keys of a case to any number of measurements: pulses, loops and other traces."""

import contextlib
import dataclasses
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ferrokin import Case, InputError
from ferrokin_studies.disk import reporting_full_disk
from ferrokin_studies.fitting import judging
from ferrokin_studies.fitting.domain_size import tie_warning
from ferrokin_studies.fitting.laws import speeds_by_set
from ferrokin_studies.fitting.model import Model
from ferrokin_studies.fitting.plan import Plan, make_plan
from ferrokin_studies.fitting.probes import take_reading
from ferrokin_studies.fitting.results import Estimate, Fit, FittedSet
from ferrokin_studies.fitting.rough import rough_stages
from ferrokin_studies.fitting.runs import Runs
from ferrokin_studies.fitting.saving import saved_case, store
from ferrokin_studies.fitting.search import Search, Solution
from ferrokin_studies.fitting.settings import read_fit_table
from ferrokin_studies.folder import Progress, StudyFolder, as_case, fingerprint
from ferrokin_studies.inputs import Inputs, files_of
from ferrokin_studies.labels import counted
from ferrokin_studies.members import check_sendable
from ferrokin_studies.values import settings_text
from ferrokin_studies.workers import Workers, check_workers

__all__ = ["Estimate", "Fit", "FittedSet", "fit"]

_MEMORY = "readings.json"


def fit(
    case: Case | str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit the keys that a case's `[fit]` frees, as `ferrokin fit` does. All runs keep the case's seeds.

    The data and the input files are copied at the start, so they may be edited meanwhile.

    Args:
        case: A case, or the path of a case file.
        out: A new or empty folder. If it holds this fit and that was cut off, it goes on from the runs that it has
            kept, unless a law now gives other speeds. No code is stored, so a case with Python objects needs a folder
            that has no results.
        workers: How many runs go on at a time. The default is one for each core.
        progress: Is given a line of text for each set of values that is tried.

    Raises:
        InputError: Before any run.
        RunError: Runs with the starting values fail, a run is killed twice, or the disk is full.

    Examples:
        Two walls 20 µm apart in a box of 100 µm sweep 20 µm more in 1 ms, so each moves at 1 cm/s:

        >>> import ferrokin
        >>> from pathlib import Path
        >>> data = Path("pulses.csv").absolute()
        >>> _ = data.write_text("t (ms),E (kV/cm),P (uC/cm^2)\\n0.5,1,-10.4\\n1,1,-5.2\\n2,1,5.2\\n")
        >>> changes = {
        ...     "initial.share": 0.2,
        ...     "load": None,
        ...     "kinetics.180": {"law": "linear", "mobility": "1e-7 m/(s*Pa)"},
        ...     "fit": {"data": str(data), "kind": "pulses", "free": ["kinetics.180.mobility"]},
        ... }
        >>> found = ferrokin.fit(ferrokin.read_case("lab-wall", changes), "fitted", workers=1)
        >>> round(found.parameters["kinetics.180.mobility"].value * 52e3, 3)  # in m/s; 1 kV/cm is 52 kPa
        0.01
    """
    case = as_case(case)
    check_workers(workers)
    say = progress or (lambda line: None)
    settings = read_fit_table(case)
    inputs = Inputs(Path(out))
    inputs.changes(case)
    checksums = [inputs.checksum(entry.data) for entry in settings.entries.values() if entry.data]
    with reporting_full_disk(out), contextlib.ExitStack() as stack:
        plan = make_plan(case, settings, Path(stack.enter_context(tempfile.TemporaryDirectory())))
        for warning in plan.mismatches:
            say(f"Warning: {warning}")
        if plan.tied:
            say(f"Warning: {tie_warning(plan.tied)}")
        runs_a_point = sum(len(one.experiment.series) for one in plan.sets)
        pool = stack.enter_context(contextlib.closing(Workers(workers, runs_a_point * max(len(plan.keys), 1))))
        pool.start(take_reading.__module__)
        if case.objects:
            check_sendable(pool, [one.experiment.case for one in plan.sets])
        checksums += [inputs.checksum(path) for one in plan.sets if one.changes for path in files_of(one.case).values()]
        identity = fingerprint(plan.case, inputs, *checksums)
        folder = stack.enter_context(StudyFolder(out, "fit", identity, inputs).claimed())
        if folder.stored.get("status") == "finished":
            raise InputError(f"{folder.path}: holds this fit, which is finished. To repeat it, name a new folder.")
        plan = _reading_copies(plan, inputs)
        if identity:
            folder.keep_laws(speeds_by_set(plan), of_readings=True)
        runs = Runs(pool, folder.path / _MEMORY)
        try:
            result = _result(plan, *_searched(plan, runs, say), inputs, folder.path)
            store(folder, result, plan)
        except BaseException:
            runs.save()
            raise
        (folder.path / _MEMORY).unlink(missing_ok=True)
    return result


def _reading_copies(plan: Plan, inputs: Inputs) -> Plan:
    """The checks are over, and from here on only the copies of the input files are read."""

    def with_copies(case: Case) -> Case:
        return case.replace(inputs.changes(case)) if files_of(case) else case

    sets = [dataclasses.replace(one, case=with_copies(one.case)) if files_of(one.case) else one for one in plan.sets]
    return dataclasses.replace(plan, case=with_copies(plan.case), sets=sets)


def _searched(plan: Plan, runs: Runs, say: Progress) -> tuple[Search, Solution]:
    """Get near the best values with cheap runs, where there are any, and finish with the case's own."""
    if plan.taken:
        say(f"From {plan.settings.start}: {settings_text(plan.taken)}")
    keys, start = plan.keys, None
    stages = [*rough_stages(plan.fitted_sets), plan.fitted_sets]
    for sets in stages:
        model, is_rough = Model(sets, keys, runs), sets is not stages[-1]
        search = Search(model, plan.calibration, say)
        rows = "A rough fit to " * is_rough + counted(model.spans[-1].stop, "row")
        say(f"{rows}. Each set of values takes {counted(model.run_count, 'run')}.")
        start = search.run(start or search.start(keep_shape=bool(plan.taken)), plan.settings.evaluations, is_rough)
        keys = model.keys
    assert start is not None
    return search, start


def _result(plan: Plan, search: Search, solution: Solution, inputs: Inputs, directory: Path) -> Fit:
    estimates = judging.estimates(plan, search, solution)
    whole = search.model
    if len(whole.sets) < len(plan.sets):
        whole = Model(plan.sets, whole.keys, whole.runs)
    curves = judging.curves(plan, whole, solution)
    sets = [judging.fitted_set(one, curve) for one, curve in zip(plan.sets, curves, strict=True)]
    warnings: list[str] = [*plan.warnings]
    warnings += judging.set_warnings(plan, whole, solution, curves)
    warnings += [*judging.search_warnings(plan, solution), *estimates.warnings, *whole.warnings(solution.point)]
    first = plan.fitted_sets[0]
    pairs = zip(plan.sets, curves, strict=True)
    residuals = [curve - one.data.responses for one, curve in pairs if one.is_fitted and one.measures == first.measures]
    return Fit(
        directory=directory,
        case=saved_case(plan, whole.keys, solution, inputs, directory),
        rms=float(np.sqrt(np.mean(np.concatenate(residuals) ** 2))),
        unit=first.data.unit,
        parameters=estimates.parameters,
        correlations=estimates.correlations,
        usual_fits=sets[0].usual_fits if len(sets) == 1 else {},
        converged=solution.converged,
        runs=len(whole.runs),
        warnings=warnings,
        columns=sets[0].columns if len(sets) == 1 else _joined(sets),
        sets=sets,
    )


def _joined(sets: Sequence[FittedSet]) -> dict[str, list[float]]:
    columns: dict[str, list[float]] = {name: [] for name in ("set", "time", "load", "measured", "fitted")}
    for number, one in enumerate(sets, 1):
        rows = len(one.columns["time"])
        columns["set"] += [number] * rows
        columns["time"] += one.columns["time"]
        columns["load"] += one.columns.get(one.load_name or "", [np.nan] * rows)
        columns["measured"] += one.columns[one.quantity]
        columns["fitted"] += one.columns["fitted"]
    return columns
