"""`ferrokin fit`."""

from typing import TYPE_CHECKING

from ferrokin_cli import options

if TYPE_CHECKING:
    from ferrokin_studies.fitting import Fit


def command(
    case: options.Case,
    out: options.StudyFolder,
    settings: options.Set = None,
    workers: options.Workers = None,
    quiet: options.Quiet = False,
) -> None:
    """Fit a case to the measured pulses or loop that its [fit] names."""
    from ferrokin_cli.console import complain
    from ferrokin_cli.settings import read_with_settings
    from ferrokin_cli.study_output import advising_to_repeat, progress_lines
    from ferrokin_studies.fitting import fit

    with advising_to_repeat():
        result = fit(read_with_settings(case, settings), out, workers=workers, progress=progress_lines(quiet))
    if not quiet:
        _say_results(result)
    for warning in result.warnings:
        complain(f"Warning: {warning}")


def _say_results(result: "Fit") -> None:
    from ferrokin_cli.console import say
    from ferrokin_cli.report import say_where_report_is
    from ferrokin_cli.study_output import say_table
    from ferrokin_studies.fitting.formulas import saturation_remarks

    numbers = range(1, len(result.parameters) + 1)
    rows: list[list[object]] = [["", "value", "standard error", "unit", "correlation with:", *numbers]]
    for number, (name, estimate) in zip(numbers, result.parameters.items(), strict=True):
        correlations = [f"{value:+.3f}" for value in result.correlations[name].values()]
        rows.append([f"{number} {name}", estimate.value, f"{estimate.error:.2g}", estimate.unit, "", *correlations])
    say_table(rows)
    misfits = {"this fit": result.rms, **{name: formula.rms for name, formula in result.usual_fits.items()}}
    phrases = [f"{name} {rms:.3g} {result.unit}".strip() for name, rms in misfits.items()]
    say(f"Root mean square of the residuals: {', '.join(phrases)}")
    for remark in saturation_remarks(result.usual_fits):
        say(remark)
    say(f"The fitted case is {result.directory / 'case.toml'}")
    say_where_report_is(result.directory)
