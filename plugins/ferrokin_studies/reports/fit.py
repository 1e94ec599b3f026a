"""The report of a fit."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ferrokin.reports import Picture, StudyReport, Table, laboratory_unit
from ferrokin.units import to_si
from ferrokin_studies.fitting.formulas import saturation_notes
from ferrokin_studies.fitting.free_keys import is_linear
from ferrokin_studies.fitting.pictures import FIT_TITLES
from ferrokin_studies.fitting.settings import key_path
from ferrokin_studies.labels import DIGITS, counted
from ferrokin_studies.members import warnings_held
from ferrokin_studies.values import as_quantity

if TYPE_CHECKING:
    from ferrokin_studies.fitting import Fit

_RECORD = "fit.json"


def fit_report(result: "Fit", pictures: Sequence[Picture]) -> StudyReport:
    """`pictures` are the fit's own."""
    status = "finished"
    if not result.converged:
        status = "stopped short"
    case = "the case.toml in its folder"
    if result.case.objects:
        case = "the fitted case"
    advice = f"run {case}" if result.case.get("load") else f"give {case} a load and an end time, and run it"
    divisor, unit = laboratory_unit([result.rms], result.unit)
    return StudyReport(
        kind="Fit",
        record=_RECORD,
        case=result.case,
        status=status,
        sound=result.converged,
        facts=[
            counted(len(result.columns["time"]), "data point"),
            counted(len(result.parameters), "free parameter"),
            f"rms {result.rms / divisor:.{DIGITS}g} {unit}".strip(),
            counted(result.runs, "run"),
        ],
        warnings=result.warnings,
        domains_note=f"A fit stores no frames. To see its domains, {advice}.",
        pictures=pictures,
        tables=[
            _parameters(result),
            _correlations(result),
            _misfits(result) if result.usual_fits else sets_table(result),
        ],
        case_note="With the fitted values.",
        plugins=_plugins(result),
    )


def _plugins(result: "Fit") -> Iterator[dict[str, str]]:
    with warnings_held():
        plugins = result.case.simulation().plugins
    yield from plugins


def as_typed(result: "Fit", name: str) -> tuple[float, float, str]:
    """A value, its error and their unit: that in which the case gives the key, as in the lines of progress."""
    estimate = result.parameters[name]
    typed = None if is_linear(name) else as_quantity(result.case.get(key_path(name, result.case)))
    if typed is None or not typed.typed_unit:
        size, unit = laboratory_unit([estimate.value], estimate.unit)
    else:
        size, unit = to_si(f"1 {typed.typed_unit}", typed.unit), typed.typed_unit
    return estimate.value / size, estimate.error / size, unit


def _parameters(result: "Fit") -> Table:
    rows: list[list[str | float]] = []
    for name in result.parameters:
        value, error, unit = as_typed(result, name)
        rows.append([name, value, float(f"{error:.2g}"), unit])
    columns = dict(zip(("parameter", "value", "standard error", "unit"), zip(*rows, strict=True), strict=True))
    note = "The errors hold if the model is right and the residuals are independent noise."
    return Table(columns, title="Fitted values", note=note, file=_RECORD)


def _correlations(result: "Fit") -> Table:
    columns: dict[str, Sequence[str | float]] = {"": list(result.correlations)}
    for name in result.correlations:
        columns[name] = [round(others[name], 3) for others in result.correlations.values()]
    return Table(columns, title="Correlations", file=_RECORD)


def _misfits(result: "Fit") -> Table:
    misfits = {"fitted": result.rms, **{name: formula.rms for name, formula in result.usual_fits.items()}}
    note = " ".join([f"{_RECORD} has the parameters of the usual fits.", *saturation_notes(result.usual_fits)])
    titles = [FIT_TITLES[name] for name in misfits]
    return Table({"model": titles, "rms": misfits.values()}, {"rms": result.unit}, "Residuals", note, _RECORD)


def sets_table(result: "Fit") -> Table:
    """Each set's residual, with that of a prediction beside those that were fitted."""
    rows = []
    for number, one in enumerate(result.sets, 1):
        measured = one.columns[one.quantity]
        divisor, unit = laboratory_unit(measured, one.unit)
        share = 100 * one.rms / (max(measured) - min(measured))
        use = f"fitted, with the weight {one.weight:g}" if one.weight not in (0, 1) else "fitted"
        rms = float(f"{one.rms / divisor:.3g}")
        rows.append([number, one.source, use if one.weight else "predicted", rms, unit, round(share, 2)])
    columns = dict(zip(("set", "data", "use", "rms", "unit", "% of its swing"), zip(*rows, strict=True), strict=True))
    note = "A predicted set had no say in the values, so its residual shows how far the model can be trusted."
    return Table(columns, title="Residuals", note=note * any(not one.weight for one in result.sets), file=_RECORD)
