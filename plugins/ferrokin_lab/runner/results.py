"""The tables that are made from a finished run: its load cycles, and the radius of the domain under a tip."""

import contextlib
from dataclasses import asdict

from ferrokin.errors import InputError
from ferrokin_lab.analysis.numbers import rounded_imprint
from ferrokin_lab.plots.canvas import axis_label
from ferrokin_lab.store import Run
from ferrokin_lab.store.files import write_whole
from ferrokin_lab.store.history import CYCLES, RADIUS, csv_lines
from ferrokin_studies.analyses.hysteresis import summarise, units
from ferrokin_studies.analyses.written_domain import has_tip, written_radius


def cycle_table(run: Run, *, rounded: bool = False) -> list[list[str | float]]:
    """A header and a row for each whole cycle of the load. It is empty if there is none. `rounded` is for print."""
    if not run.period:
        return []
    cycles = [asdict(cycle) for cycle in summarise(run)]
    if not cycles:
        return []
    if rounded:
        cycles = [rounded_imprint(cycle) for cycle in cycles]
    header: list[str | float] = [axis_label(name, unit) for name, unit in units(run).items()]
    return [header, *(list(cycle.values()) for cycle in cycles)]


def write_tables(run: Run) -> None:
    """Write `cycles.csv` if the run has a whole cycle, and `radius.csv` if it has a tip."""
    table = cycle_table(run)
    if table:
        write_whole(run.directory / CYCLES, csv_lines(table))
    if has_tip(run):
        header = [axis_label("time", run.unit("time")), axis_label("radius", run.unit("length"))]
        # A damaged frame is reported where it is drawn.
        with contextlib.suppress(InputError):
            rows = zip(run.times.tolist(), written_radius(run).tolist(), strict=True)
            write_whole(run.directory / RADIUS, csv_lines([header, *rows]))
