"""The strain along the field, over each cycle of a stored run."""

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ferrokin import Run
from ferrokin.reports import Analysis, Picture, Series, Table, laboratory_unit
from ferrokin_studies.analyses.hysteresis import (
    Roles,
    along,
    at_rows,
    at_zero_field,
    cycle_rows,
    field_line,
    voltage_name,
)
from ferrokin_studies.analyses.loop_plots import add_loop_legend, draw_loop
from ferrokin_studies.analyses.panels import figures_text
from ferrokin_studies.values import si_factor

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CONSTANT = 1e-10
"""The strain is constant, apart from round-off, if its dimensionless range is below this."""
_STRAINS = ("peak_strain", "strain_swing", "remanent_strain")
_NOTE = (
    "The strain is that along the field, and counts from its value at the start of the run. The peak is its greatest "
    "value, and the swing is the distance from its least to that. The remanent strain is the mean of its two values "
    "where the field is zero. butterflies.csv has every cycle, with strains as plain fractions."
)


class Butterflies(Analysis):
    """The peak, the swing and the remanent value of the strain in each cycle of the field."""

    def tables(self, run: Run) -> Iterator[Table]:
        if columns := _columns(run):
            units = _units(run)
            yield Table(columns, units, file="butterflies.csv")
            if run.scales:
                strains = {name: [100 * value for value in columns[name]] for name in _STRAINS}
                columns, units = columns | strains, units | dict.fromkeys(strains, "%")
            yield Table(columns, units, "Strain in each cycle", _NOTE)

    def pictures(self, run: Run) -> Iterator[Picture]:
        # The loops of any other sample have the butterfly beside them already.
        if run.film and _columns(run):
            yield Picture("butterfly.png", "The strain through the thickness", partial(_draw_film, run), (620, 440))

    def results(self, run: Run) -> dict[str, tuple[float, str]]:
        columns, units = _columns(run), _units(run)
        return {name: (values[-1], units.get(name, "")) for name, values in columns.items() if name != "cycle"}

    def summary(self, run: Run) -> Iterator[str]:
        if results := self.results(run):
            yield f"In the last cycle: {figures_text(run, results)}"


def _units(run: Run) -> dict[str, str]:
    """The strain of a case without units is scaled, so it gives no change of thickness."""
    if run.film and run.scales:
        return {"thickness_swing": run.unit("length")}
    return {}


def _draw_film(run: Run, figure: "Figure") -> None:
    ax, name = figure.add_subplot(), _strain_name(run)
    strain = Series.of(run, name, "zz", from_start=True)
    draw_loop(ax, Series.of(run, voltage_name(run)), strain, cycle_rows(run))
    add_loop_legend([ax])
    if run.scales:
        swing = np.ptp(run.history[f"{name}_zz"]) * run.sides[2]
        divisor, unit = laboratory_unit([swing], run.unit("length"))
        factor = swing / divisor / np.ptp(strain.values)
        second = ax.secondary_yaxis("right", functions=(lambda x: x * factor, lambda x: x / factor))
        second.set_ylabel(f"change in thickness ({unit})")


def _strain_name(run: Run) -> str:
    roles = Roles.of(run)
    return roles.conjugates.get(roles.tensor or "", "")


def _columns(run: Run) -> dict[str, list[float]]:
    """Empty unless a field swings in whole cycles, and the strain along it changes."""
    name, cycles = _strain_name(run), cycle_rows(run)
    if not (name and cycles and (line := field_line(run))) or (run.film and run.film["tip"]):
        return {}
    axis, field = line
    strain = along(run.history, name, axis)
    strain = strain - strain[0]
    # A strain that the load sets along the field is no result.
    imposed = {title: np.ones(1) * (title in run.imposed) for title in run.quantities[name].columns}
    if np.ptp(strain) < _CONSTANT * si_factor(run.scales, name) or along(imposed, name, np.abs(axis))[0] > _CONSTANT:
        return {}
    columns: dict[str, list[float]] = {"cycle": [], "peak_strain": [], "strain_swing": [], "remanent_strain": []}
    for number, rows in enumerate(cycles, 1):
        own = at_rows(strain, rows)
        remanent = [value for value in at_zero_field(at_rows(field, rows), own) if not math.isnan(value)]
        figures = number, own.max(), np.ptp(own), float(np.mean(remanent or math.nan))
        for column, figure in zip(columns.values(), figures, strict=True):
            column.append(figure)
    if _units(run):
        columns["thickness_swing"] = [swing * run.sides[2] for swing in columns["strain_swing"]]
    return columns
