"""`ferrokin fit`."""

from typing import TYPE_CHECKING

from ferrokin.commands import CaseArgument, SetOption, read_with_settings
from ferrokin_studies.commands import options
from ferrokin_studies.commands.output import advising_to_repeat, complain, progress_lines, say, say_where_report_is

if TYPE_CHECKING:
    from ferrokin_studies.fitting import Fit


def command(
    case: CaseArgument,
    out: options.StudyFolder,
    settings: SetOption = None,
    workers: options.Workers = None,
    quiet: options.Quiet = False,
) -> None:
    """Fit a case to the measurements that its [fit] names."""
    from ferrokin_studies.fitting import fit

    with advising_to_repeat():
        result = fit(read_with_settings(case, settings), out, workers=workers, progress=progress_lines(quiet))
    if not quiet:
        _say_results(result)
    for warning in result.warnings:
        complain(f"Warning: {warning}")


def _say_results(result: "Fit") -> None:
    from ferrokin.reports import Table
    from ferrokin_studies.fitting.formulas import saturation_notes
    from ferrokin_studies.reports.fit import as_typed, sets_table

    names = list(result.parameters)
    values, errors, units = zip(*(as_typed(result, name) for name in names), strict=True)
    columns = {
        "": [f"{number} {name}" for number, name in enumerate(names, 1)],
        "value": list(values),
        "standard error": [f"{error:.2g}" for error in errors],
        "unit": list(units),
        "correlation with:": [""] * len(names),
    }
    for number, other in enumerate(names, 1):
        columns[str(number)] = [f"{result.correlations[name][other]:+.3f}" for name in names]
    say(Table(columns).to_text())
    if len(result.sets) > 1:
        say(f"\n{sets_table(result).to_text()}\n")
    misfits = {"this fit": result.rms, **{name: formula.rms for name, formula in result.usual_fits.items()}}
    phrases = [f"{name} {rms:.3g} {result.unit}".strip() for name, rms in misfits.items()]
    say(f"Root mean square of the residuals: {', '.join(phrases)}")
    for note in saturation_notes(result.usual_fits):
        say(note)
    say(f"The fitted case is {result.directory / 'case.toml'}")
    say_where_report_is(result.directory)
