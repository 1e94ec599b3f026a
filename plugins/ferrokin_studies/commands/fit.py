"""`ferrokin fit`."""

from typing import TYPE_CHECKING

from ferrokin_lab.cli import options

if TYPE_CHECKING:
    from ferrokin_lab.case import Case
    from ferrokin_studies.fitting import Estimate, Fit


def command(
    case: options.Case,
    out: options.StudyFolder,
    settings: options.Set = None,
    workers: options.Workers = None,
    quiet: options.Quiet = False,
) -> None:
    """Fit a case to the measured pulses or loop that its [fit] names."""
    from ferrokin_lab.cli.console import complain
    from ferrokin_lab.cli.settings import read_with_settings
    from ferrokin_studies.commands.output import advising_to_repeat, progress_lines
    from ferrokin_studies.fitting import fit

    with advising_to_repeat():
        result = fit(read_with_settings(case, settings), out, workers=workers, progress=progress_lines(quiet))
    if not quiet:
        _say_results(result)
    for warning in result.warnings:
        complain(f"Warning: {warning}")


def _as_typed(case: "Case", name: str, estimate: "Estimate") -> tuple[float, float, str]:
    """A value, its error and their unit: that in which the case gives the key, as in the lines of progress."""
    from ferrokin.units import to_si
    from ferrokin_lab.case.document import look_up, parse_key
    from ferrokin_studies.values import as_quantity

    typed = as_quantity(look_up(case.to_dict(), parse_key(name)))
    if typed is None or not typed.typed_unit:
        return estimate.value, estimate.error, estimate.unit
    size = to_si(f"1 {typed.typed_unit}", typed.unit)
    return estimate.value / size, estimate.error / size, typed.typed_unit


def _say_results(result: "Fit") -> None:
    from ferrokin_lab.cli.console import say
    from ferrokin_lab.cli.report import say_where_report_is
    from ferrokin_studies.commands.output import say_table
    from ferrokin_studies.fitting.formulas import saturation_remarks

    numbers = range(1, len(result.parameters) + 1)
    rows: list[list[object]] = [["", "value", "standard error", "unit", "correlation with:", *numbers]]
    for number, (name, estimate) in zip(numbers, result.parameters.items(), strict=True):
        correlations = [f"{value:+.3f}" for value in result.correlations[name].values()]
        value, error, unit = _as_typed(result.case, name, estimate)
        rows.append([f"{number} {name}", value, f"{error:.2g}", unit, "", *correlations])
    say_table(rows)
    misfits = {"this fit": result.rms, **{name: formula.rms for name, formula in result.usual_fits.items()}}
    phrases = [f"{name} {rms:.3g} {result.unit}".strip() for name, rms in misfits.items()]
    say(f"Root mean square of the residuals: {', '.join(phrases)}")
    for remark in saturation_remarks(result.usual_fits):
        say(remark)
    say(f"The fitted case is {result.directory / 'case.toml'}")
    say_where_report_is(result.directory)
