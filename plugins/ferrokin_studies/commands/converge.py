"""`ferrokin converge`."""

import math
from typing import TYPE_CHECKING, Annotated

import typer

from ferrokin_lab.cli import options

if TYPE_CHECKING:
    from ferrokin_studies.convergence import Convergence, Trial


def command(
    case: options.Case,
    out: options.StudyFolder,
    tolerance: Annotated[
        float, typer.Option("--tolerance", metavar="SHARE", help="How far a result may move: 0.02 is 2%.")
    ] = 0.02,
    settings: options.Set = None,
    workers: options.Workers = None,
    quiet: options.Quiet = False,
) -> None:
    """Repeat a case with finer numerics, and say how far each result moves."""
    from ferrokin.errors import RunError
    from ferrokin_lab.cli.console import complain
    from ferrokin_lab.cli.settings import read_with_settings
    from ferrokin_studies.commands.output import advising_to_repeat, progress_lines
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
    if math.isinf(share):
        return "-"
    return f"{share:+.2%}"


def _say_results(result: "Convergence") -> None:
    import shlex

    from ferrokin_lab.analysis.numbers import rounded_imprint
    from ferrokin_lab.cli.console import say
    from ferrokin_lab.cli.report import say_where_report_is
    from ferrokin_lab.plots.canvas import axis_label
    from ferrokin_studies.commands.output import say_table
    from ferrokin_studies.values import value_text

    trials = [*result.finer, *result.coarser]
    rows: list[list[object]] = [["", "value", *(trial.name for trial in trials)]]
    for name, value in rounded_imprint(result.base.figures).items():
        if value or any(trial.moved.get(name) for trial in trials):
            rows.append([axis_label(name, result.units.get(name, "")), value, *(_moved(one, name) for one in trials)])
    say_table(rows)
    say("\n".join(result.findings))
    if result.sufficient:
        changes = result.sufficient.changes.items()
        say(" ".join(f"--set {shlex.quote(f'{key}={value_text(value)}')}" for key, value in changes))
    say(f"The runs are in {result.directory}")
    say_where_report_is(result.directory)
