"""What `ferrokin describe` says of a fit: the data as they were read, and what the fit will cost."""

import math
import tempfile
import time
from pathlib import Path

from ferrokin import Case, InputError
from ferrokin.parameters import find_file
from ferrokin_studies.fitting.domain_size import tie_warning
from ferrokin_studies.fitting.plan import Plan, make_plan
from ferrokin_studies.fitting.rough import rough_stages
from ferrokin_studies.fitting.sets import DataSet
from ferrokin_studies.fitting.settings import read_fit_table
from ferrokin_studies.labels import counted
from ferrokin_studies.members import warnings_held
from ferrokin_studies.values import settings_text, si_factor
from ferrokin_studies.workers import cores

Section = list[tuple[str, str]]

_ROUNDS = (4, 12)
"""The fewest and the most times that a usual fit changes each free key, counted in runs of all its data."""
_ROUNDS_AFTER_ROUGH = (2, 6)
_TRIAL_SECONDS = 3.0
"""Shared among the trial runs, of which each file has one."""


def describe_fit(case: Case) -> dict[str, Section]:
    """Its sections, by their titles.

    Raises:
        InputError: The fit would be refused, unless that is only because its data are elsewhere.
    """
    try:
        _find_data(case)
    except InputError as error:
        # The folder of a run has its case, but not the data of that case's fit.
        return {"Fit": [("will be refused", str(error))]}
    with tempfile.TemporaryDirectory() as scratch:
        plan = make_plan(case, read_fit_table(case), Path(scratch))
        sections = {f"Data of the fit{'' if one.is_alone else f': set {one.number}'}": _data(one) for one in plan.sets}
        return sections | {"Fit": [*_unknowns(plan), *_cost(plan), *_warnings(plan)]}


def _find_data(case: Case) -> None:
    sets = case.get("fit.sets")
    for key in ["fit", *(f"fit.sets[{number + 1}]" for number in range(len(sets) if isinstance(sets, list) else 0))]:
        name = case.get(f"{key}.data")
        if isinstance(name, str):
            find_file(name, case.base)


def _data(one: DataSet) -> Section:
    use = [str(one.entry.kind)]
    if one.entry.rest:
        use.append(f"read after a rest of {one.entry.rest}")
    if one.cycles.count:
        use.append(f"after {counted(one.cycles.count, 'cycle')}")
    elif not one.is_pulses:
        use.append("in the case's last cycle" if one.data.times is None else "from the case's start")
    if not one.is_pulses:
        use.append("under the case's load" if one.experiment.case is one.case else "under the data's load")
    if one.entry.kind == "loop" and one.pace:
        use[0] += f" at {one.pace}"
    if one.centred:
        use.append("with an offset of its own")
    rows = [*one.data.summary, ("taken as", ", ".join(use))]
    if one.changes:
        rows.append(("changes to the case", settings_text(one.changes)))
    if not one.is_alone:
        rows.append(("weight", f"{one.entry.weight:g}" if one.is_fitted else "0, so it is only predicted"))
    return rows


def _unknowns(plan: Plan) -> Section:
    rows = [("free", ", ".join(plan.settings.free))]
    if plan.taken:
        rows.append(("starts from", settings_text(plan.taken)))
    return rows


def _warnings(plan: Plan) -> Section:
    tie = [tie_warning(plan.tied)] if plan.tied else []
    return [("warning", warning) for warning in (*plan.warnings, *tie)]


def _cost(plan: Plan) -> Section:
    sets = plan.fitted_sets
    runs = sum(len(one.experiment.series) for one in sets)
    rounds = _ROUNDS_AFTER_ROUGH if rough_stages(sets) else _ROUNDS
    fewest, most = (count * (len(plan.keys) + 1) if plan.keys else 1 for count in rounds)
    files = {one.key: one for one in sets}
    trials = {key: _trial(one, _TRIAL_SECONDS / len(files)) for key, one in files.items()}
    seconds = sum(trials[one.key][0] * len(one.experiment.series) for one in sets)
    workers = min(cores(), runs * max(len(plan.keys), 1))
    cost = f"about {_duration(fewest * seconds / workers)} to {_duration(most * seconds / workers)}"
    if not all(finished for _, finished in trials.values()):
        cost = f"over {_duration(fewest * seconds / workers)}, perhaps far more: a trial run was cut short"
    return [
        ("runs", f"{runs} for each set of values, and as much work as {fewest * runs:,} to {most * runs:,} in all"),
        ("time", f"{cost}, on {counted(workers, 'core')}"),
    ]


def _trial(one: DataSet, allowed: float) -> tuple[float, bool]:
    """The seconds that one of a set's runs takes at the starting values, and whether it ended in the time allowed."""
    experiment = one.experiment
    series = experiment.series[len(experiment.series) // 2]
    case = experiment.case.replace(series.changes)
    end = float(experiment.times[series.rows].max()) / si_factor(case.scales, "time")
    with warnings_held():
        # The first step loads the kernels.
        case.simulation().step(end or case.end)
        started = time.perf_counter()
        simulation = experiment.case.replace(series.changes).simulation()
        while simulation.time < end and time.perf_counter() < started + allowed:
            simulation.step(end)
    return time.perf_counter() - started, simulation.time >= end


def _duration(seconds: float) -> str:
    for size, unit in ((3600, "h"), (60, "min")):
        if seconds > 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{math.ceil(seconds)} s"
