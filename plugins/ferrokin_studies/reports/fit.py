"""The report of a fit."""

from pathlib import Path
from typing import TYPE_CHECKING

from ferrokin_lab.analysis.numbers import Columns, counted, quantity_text, readable_unit
from ferrokin_lab.report.case_text import case_text
from ferrokin_lab.report.images import curve_pictures
from ferrokin_lab.report.page import Page, PageTable, Slider
from ferrokin_lab.report.run_tables import column_table, plugin_table
from ferrokin_studies.fitting.formulas import saturation_remarks
from ferrokin_studies.members import warnings_held
from ferrokin_studies.pictures import FIT_TITLES

if TYPE_CHECKING:
    from ferrokin_studies.fitting import Fit

_RECORD = "fit.json"
_NO_FRAMES = (
    "A fit stores no frames. To see its domains, give the case.toml in its folder a load and an end time from the "
    "data, and run it."
)


def fit_page(result: "Fit", picture: Path) -> Page:
    """`picture` is the fit's own."""
    status = "finished"
    if not result.converged:
        status = "stopped short"
    return Page(
        kind="Fit",
        name=result.directory.resolve().name,
        status=status,
        sound=result.converged,
        facts=[
            counted(len(result.columns["time"]), "data point"),
            counted(len(result.parameters), "free parameter"),
            f"rms {quantity_text(result.rms, result.unit)}",
            counted(result.runs, "run"),
        ],
        failures=[],
        warnings=result.warnings,
        record=_RECORD,
        domains=Slider([], 0, note=_NO_FRAMES),
        curves=curve_pictures({picture: "The data as points, and each fit as lines"}),
        tables=[_parameters(result), _correlations(result), _misfits(result)],
        case=case_text(result.case.to_dict()),
        case_note="With the fitted values.",
        versions=[_plugins(result)],
    )


def _plugins(result: "Fit") -> PageTable:
    with warnings_held():
        return plugin_table(result.case.simulation().plugins)


def _parameters(result: "Fit") -> PageTable:
    rows: list[list[str | float]] = []
    for name, estimate in result.parameters.items():
        divisor, unit = readable_unit([estimate.value], estimate.unit)
        rows.append([name, estimate.value / divisor, float(f"{estimate.error / divisor:.2g}"), unit])
    note = "The errors hold if the model is right and the residuals are independent noise."
    return PageTable("Fitted values", ["parameter", "value", "standard error", "unit"], rows, note, _RECORD)


def _correlations(result: "Fit") -> PageTable:
    rows: list[list[str | float]] = []
    for name, others in result.correlations.items():
        rows.append([name, *(round(value, 3) for value in others.values())])
    return PageTable("Correlations", ["", *result.correlations], rows, source=_RECORD)


def _misfits(result: "Fit") -> PageTable:
    misfits = {"fitted": result.rms, **{name: formula.rms for name, formula in result.usual_fits.items()}}
    titles = [FIT_TITLES[name] for name in misfits]
    columns: Columns = {"model": (titles, ""), "rms": (list(misfits.values()), result.unit)}
    note = " ".join([f"{_RECORD} has the parameters of the usual fits.", *saturation_remarks(result.usual_fits)])
    return column_table("Residuals", columns, note, _RECORD)
