"""d33 and the permittivity along a loop, in a run that has the table `[small_signal]`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ferrokin import Run
from ferrokin.reports import Analysis, Picture, Series, Table
from ferrokin_studies.analyses.hysteresis import at_rows, at_zero_field, cycle_rows, field_line
from ferrokin_studies.analyses.loop_plots import add_loop_legend, draw_loop, loop_curves
from ferrokin_studies.analyses.panels import SIZE, two_panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NAMES = ("d33", "permittivity")
_NOTE = (
    "Both are slopes with every wall at rest, and the permittivity is relative. Remanent values are means over the two "
    "states at zero field. That of d33 is half the distance between its two values."
)


class SmallSignalLoops(Analysis):
    """The loops of d33 and of the permittivity, with their remanent values in each cycle."""

    def tables(self, run: Run) -> Iterator[Table]:
        if columns := _columns(run):
            title = "A small signal in each cycle"
            yield Table(columns, {"remanent_d33": run.unit("d33")}, title, _NOTE, "small_signal.csv")

    def pictures(self, run: Run) -> Iterator[Picture]:
        # Under a constant load there is no loop, and the picture of the processes has both against time.
        if _has_signal(run) and not loop_curves(run)[0][0].label.startswith("time"):
            caption = "The response to a small signal, with every wall at rest"
            yield Picture("small_signal.png", caption, lambda figure: _draw(run, figure), SIZE)

    def results(self, run: Run) -> dict[str, tuple[float, str]]:
        columns = _columns(run)
        units = {"remanent_d33": run.unit("d33")} if columns else {}
        return {name: (values[-1], units.get(name, "")) for name, values in columns.items() if name != "cycle"}

    def summary(self, run: Run) -> Iterator[str]:
        for table in self.tables(run):
            yield table.in_laboratory_units().to_text()


def _has_signal(run: Run) -> bool:
    return all(name in run.quantities and name in run.history for name in _NAMES)


def _columns(run: Run) -> dict[str, list[float]]:
    if not (_has_signal(run) and (cycles := cycle_rows(run)) and (line := field_line(run))):
        return {}
    columns: dict[str, list[float]] = {
        name: [] for name in ("cycle", "remanent_d33", "remanent_permittivity", "peak_permittivity")
    }
    for number, rows in enumerate(cycles, 1):
        field, d33, permittivity = (
            at_rows(values, rows) for values in (line[1], *map(run.history.__getitem__, _NAMES))
        )
        after_rise, after_fall = at_zero_field(field, d33)
        figures = (
            number,
            abs(after_rise - after_fall) / 2,
            sum(at_zero_field(field, permittivity)) / 2,
            max(permittivity),
        )
        for column, figure in zip(columns.values(), figures, strict=True):
            column.append(figure)
    return columns


def _draw(run: Run, figure: "Figure") -> None:
    load, cycles, axes = loop_curves(run)[0][0], cycle_rows(run), two_panels(figure)
    for ax, name in zip(axes, _NAMES, strict=True):
        draw_loop(ax, load, Series.of(run, name), cycles)
    add_loop_legend(axes)
