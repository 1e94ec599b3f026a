"""The analysis of a run whose load traces first-order reversal curves."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ferrokin import Diagnostic, InputError, Run
from ferrokin.reports import Analysis, Picture, Table
from ferrokin_studies.analyses.panels import SIZE, figures_text
from ferrokin_studies.reversal.curves import find_curves
from ferrokin_studies.reversal.density import PreisachDensity, density_of_run
from ferrokin_studies.reversal.plots import draw_curves
from ferrokin_studies.reversal.trace import trace_of_run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STORED_PIXELS = 2
"""The file has every second point of the density along each axis."""
_NOTE = (
    "The sample is taken as a sum of square loops, each of which switches at bias ± coercive field. The total is the "
    "sum of their remanent polarisations, and a spread is a standard deviation. The picture is smoothed, but these "
    "figures are not. A film's field is its voltage over its thickness."
)


class ReversalCurves(Analysis):
    """The Preisach density of a run that has reversal curves, with its total, its means and its spreads."""

    def tables(self, run: Run) -> Iterator[Table]:
        found = _density_if_any(run)
        if found is None:
            return
        figures = _figures(found)
        columns = {name: [value] for name, (value, _) in figures.items()}
        units = {name: unit for name, (_, unit) in figures.items()}
        yield Table(columns, units, "The Preisach density", _NOTE, "forc.csv")
        yield _density_table(found)

    def pictures(self, run: Run) -> Iterator[Picture]:
        found = _density_if_any(run)
        if found is not None:
            yield Picture(
                "forc.png", "The reversal curves, and their Preisach density", partial(_draw, run, found), SIZE
            )

    def warnings(self, run: Run) -> Iterator[Diagnostic]:
        try:
            find_curves(trace_of_run(run))
        except InputError:
            return
        try:
            yield from density_of_run(run).diagnostics
        except InputError as error:
            reason = str(error).removeprefix(f"{run.directory}: ")
            yield Diagnostic("forc-empty", f"the run has no Preisach density: {reason}")

    def results(self, run: Run) -> dict[str, tuple[float, str]]:
        found = _density_if_any(run)
        if found is None:
            return {}
        return {f"forc_{name}": figure for name, figure in _figures(found).items()}

    def summary(self, run: Run) -> Iterator[str]:
        found = _density_if_any(run)
        if found is not None:
            yield f"Preisach density of {found.curves} curves: {figures_text(run, _figures(found))}"


def _density_if_any(run: Run) -> PreisachDensity | None:
    try:
        return density_of_run(run)
    except InputError:
        # Its load has no such curves, or nothing switches.
        return None


def _figures(found: PreisachDensity) -> dict[str, tuple[float, str]]:
    figures = {name: (getattr(found, name), found.field_unit) for name in found.errors}
    return figures | {"total": (found.total, found.polarization_unit)}


def _density_table(found: PreisachDensity) -> Table:
    kept = slice(None, None, _STORED_PIXELS)
    coercive, bias = np.meshgrid(found.coercive_field[kept], found.bias[kept], indexing="ij")
    columns = {"coercive_field": coercive, "bias": bias, "density": found.density[kept, kept]}
    density_unit = found.field_unit and f"{found.polarization_unit}/({found.field_unit})^2"
    units = {"coercive_field": found.field_unit, "bias": found.field_unit, "density": density_unit}
    return Table({name: values.ravel().tolist() for name, values in columns.items()}, units, file="forc_density.csv")


def _draw(run: Run, found: PreisachDensity, figure: "Figure") -> None:
    # Fixed places are quicker than a layout.
    figure.set_layout_engine("none")
    left, right = figure.add_axes((0.08, 0.13, 0.36, 0.8)), figure.add_axes((0.53, 0.13, 0.35, 0.8))
    draw_curves(trace_of_run(run), "charge" if run.film else "polarisation", left)
    found.plot(right)
