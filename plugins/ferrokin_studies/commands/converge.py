"""`ferrokin converge`."""

import math
from typing import TYPE_CHECKING, Annotated

import typer

from ferrokin import RunError
from ferrokin.commands import CaseArgument, SetOption, read_with_settings, shell_word
from ferrokin_studies.commands import options
from ferrokin_studies.commands.output import advising_to_repeat, complain, progress_lines, say, say_where_report_is
from ferrokin_studies.labels import axis_label

if TYPE_CHECKING:
    from ferrokin_studies.convergence import Convergence, Trial


def command(
    case: CaseArgument,
    out: options.StudyFolder,
    tolerance: Annotated[
        float, typer.Option("--tolerance", metavar="SHARE", help="How far a result may move: 0.02 is 2%.")
    ] = 0.02,
    settings: SetOption = None,
    workers: options.Workers = None,
    quiet: options.Quiet = False,
) -> None:
    """Repeat a case with finer numerics, and say how far each result moves."""
    from ferrokin_studies.convergence import converge

    base = read_with_settings(case, settings)
    with advising_to_repeat():
        result = converge(base, out, tolerance=tolerance, workers=workers, progress=progress_lines(quiet))
    if not quiet:
        _say_results(result)
    elif not result.converged:
        complain("\n".join(result.findings))
    for trial in filter(None, [result.base, *result.finer, result.sufficient]):
        for warning in trial.warnings:
            complain(f"Warning: in the run '{trial.name}', {warning}")
    if any(trial.failure for trial in result.finer):
        raise RunError("not every finer run could be made, so the study is not complete.")


def _moved(trial: "Trial", name: str) -> str:
    share = trial.moved.get(name, math.inf)
    if name not in trial.figures:
        return "none"
    if math.isinf(share):
        return "from 0"
    return f"{share:+.2%}"


def _say_results(result: "Convergence") -> None:
    from ferrokin.reports import Table
    from ferrokin_studies.reports.convergence import agreements, changed_figures
    from ferrokin_studies.values import value_text

    trials = [*result.finer, *result.coarser]
    figures = changed_figures(result)
    columns: dict[str, list[str] | list[float]] = {
        "": [axis_label(name, result.units.get(name, "")) for name in figures],
        "value": list(figures.values()),
    }
    columns |= {trial.name: [_moved(trial, name) for name in figures] for trial in trials}
    if result.shares_of.keys() & figures:
        columns["as a share of"] = [result.shares_of.get(name, "the value") for name in figures]
    say(Table(columns).to_text())
    say("A change is positive if the value rose, which takes a negative value towards 0.")
    if not result.converged:
        for sentence in agreements(result):
            say(sentence)
    say("\n".join(result.findings))
    if result.sufficient:
        changes = result.sufficient.changes.items()
        say(" ".join(f"--set {shell_word(f'{key}={value_text(value)}')}" for key, value in changes))
    say(f"The runs are in {result.directory}")
    say_where_report_is(result.directory)
