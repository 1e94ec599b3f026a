"""The report of a convergence study."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ferrokin import Case, Run
from ferrokin.reports import Picture, StudyReport, Table
from ferrokin_studies.labels import counted, listed, rounded_imprint
from ferrokin_studies.reports.messages import grouped
from ferrokin_studies.values import settings_text

if TYPE_CHECKING:
    from ferrokin_studies.convergence import Convergence, Trial

_RECORD = "converge.json"


def convergence_report(case: Case, result: "Convergence", runs: Sequence[Run], picture: Picture) -> StudyReport:
    """`runs` are those that finished, from that of the case itself. `picture` is the study's own."""
    trials = [result.base, *result.finer, *result.coarser]
    # As in the command, a coarser run that is of no use warns of nothing.
    trusted = filter(None, [result.base, *result.finer, result.sufficient])
    status, failures, findings = "converged", [], result.findings
    if not result.converged:
        status, failures, findings = "not shown to converge", result.findings, agreements(result)
    return StudyReport(
        kind="Convergence study",
        record=_RECORD,
        case=case,
        status=status,
        sound=result.converged,
        facts=[f"tolerance {100 * result.tolerance:.3g}%", counted(len(runs), "run")],
        failures=failures,
        warnings=grouped((trial.description, warning) for trial in trusted for warning in trial.warnings),
        run=runs[0],
        domains_note="The case as it is.",
        pictures=[picture],
        findings=findings,
        tables=[_changes(result), _runs(trials)],
        plugins=[plugin for run in runs for plugin in run.plugins if plugin["name"] != "HalfSteps"],
    )


def changed_figures(result: "Convergence") -> dict[str, float]:
    """The figures of the case itself that tables show, which is all but those that are 0 in every run."""
    trials = [*result.finer, *result.coarser]
    figures = rounded_imprint(result.base.figures)
    return {name: value for name, value in figures.items() if value or any(trial.moved.get(name) for trial in trials)}


def agreements(result: "Convergence") -> list[str]:
    """For each finer run, a sentence on the results within the tolerance. If nothing switched, none counts."""
    from ferrokin_studies.convergence.figures import HALF_TIME

    if HALF_TIME not in result.base.figures:
        return []
    sentences, figures = [], changed_figures(result)
    for trial in result.finer:
        compared = [name for name in figures if name in trial.moved]
        within = [name for name in compared if abs(trial.moved[name]) <= result.tolerance]
        if not within:
            continue
        names = f"only {listed(within)}"
        if all(abs(share) <= result.tolerance for share in trial.moved.values()):
            names = f"all that was compared, which is {listed(within)}"
        sentences.append(f"Within {100 * result.tolerance:.3g}%: with {trial.description}, {names}.")
    return sentences


def _percent(trial: "Trial", name: str) -> float:
    share = trial.moved.get(name, math.inf)
    if math.isinf(share):
        return math.nan
    return round(100 * share, 2)


def _changes(result: "Convergence") -> Table:
    figures = changed_figures(result)
    columns: dict[str, Sequence[str | float]] = {"result": [], "value": []}
    if figures:
        units = {name: result.units.get(name, "") for name in figures}
        shown = Table({name: [value] for name, value in figures.items()}, units).in_laboratory_units()
        columns = {"result": shown.header, "value": shown.rows[0]}
    for trial in [*result.finer, *result.coarser]:
        columns[f"{trial.name} (%)"] = [_percent(trial, name) for name in figures]
    if result.shares_of.keys() & figures:
        columns["as a share of"] = [result.shares_of.get(name, "the value") for name in figures]
    note = (
        "A change is positive if the result rose. The half time is the time that a run takes to switch half as much as "
        "the case itself does. A dash stands for what a run does not have, or for a change from 0."
    )
    return Table(columns, title="How far each result moved", note=note, file=_RECORD)


def _runs(trials: Sequence["Trial"]) -> Table:
    columns = {
        "name": [trial.name for trial in trials],
        "what differs": [trial.description for trial in trials],
        "keys": [settings_text(trial.changes) for trial in trials],
        "outcome": [trial.failure or "finished" for trial in trials],
    }
    return Table(columns, title="Runs", file=_RECORD)
