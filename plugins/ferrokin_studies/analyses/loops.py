"""The analysis of a run under a cyclic load."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from ferrokin import Diagnostic, Run
from ferrokin.reports import Analysis, Picture, Series, Table, laboratory_unit
from ferrokin_studies.analyses.hysteresis import (
    Roles,
    at_rows,
    conducted_remanence,
    cycle_rows,
    field_line,
    summarise,
    units,
)
from ferrokin_studies.analyses.loop_plots import loop_curves, plot_loops
from ferrokin_studies.analyses.missing_loop import why_no_loop
from ferrokin_studies.analyses.open_loop import why_open
from ferrokin_studies.analyses.panels import SIZE, draw_by_number, figures_text, two_panels
from ferrokin_studies.labels import rounded_imprint

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEWEST_DRAWN = 3
"""Fewer cycles show no trend."""
_FILE = "cycles.csv"
_MANY_CYCLES = 100
"""A report may have to leave out some of more cycles than these."""
_NOTABLE_LEAK = 0.05
"""The share of a film's remanence that may be conducted charge, with no warning."""


class Loops(Analysis):
    """The hysteresis loops of a run whose load has a period, and the coercive field, remanence and loss of each."""

    def tables(self, run: Run) -> Iterator[Table]:
        cycles = _cycles(run)
        if not cycles:
            return
        yield replace(_table(run, cycles), file=_FILE)
        source = "the spontaneous polarisation P, not of the displacement D that is drawn"
        if run.film:
            source = "the electrode's charge"
        note = (
            f"The coercive field, imprint and remanence are those of {source}. "
            "The loss is the work done on a unit volume. The gap is the largest change of a variant's fraction over "
            "the cycle: a closed loop has 0. A dash stands for what the loop does not have."
        )
        if not run.film:
            note += " The last column is the field at which D changes sign."
        note = " ".join([note, *_opening_note(run)])
        if len(cycles) > _MANY_CYCLES:
            note += f" {_FILE} has every cycle."
        yield replace(_table(run, list(map(rounded_imprint, cycles))), title="Cycles of the load", note=note)

    def pictures(self, run: Run) -> Iterator[Picture]:
        if run.period:
            caption = "The response to the load"
            yield Picture("loops.png", caption, lambda figure: plot_loops(run, two_panels(figure)), SIZE)
        cycles = _cycles(run)
        if len(cycles) >= _FEWEST_DRAWN and any(not math.isnan(cycle["remanent_polarization"]) for cycle in cycles):
            caption = "The figures of each cycle"
            yield Picture("cycles.png", caption, partial(_draw_cycles, _table(run, cycles)), SIZE)

    def warnings(self, run: Run) -> Iterator[Diagnostic]:
        reason = why_no_loop(run, bool(run.nucleates) or not run.draws_walls)
        if reason:
            yield Diagnostic("no-loop", reason)
        # Drawn walls that nucleate at random, or in a small box, need not repeat in any cycle. They get a note.
        opening = why_open(run)
        if opening and not run.draws_walls:
            yield Diagnostic("open-loop", opening)
        conducted = conducted_remanence(run)
        remanence = summarise(run)[-1].remanent_polarization if conducted else math.nan
        if conducted > _NOTABLE_LEAK * remanence > 0:
            text = (
                f"{conducted / remanence:.0%} of the last cycle's remanent_polarization is charge that the film has "
                "conducted, and no polarisation. A film's figures are those of its electrode's charge, as a tester's "
                "are, so conduction is in its coercive field and loss too. polarization_z has the domains alone."
            )
            yield Diagnostic("leaky-loop", text)

    def results(self, run: Run) -> dict[str, tuple[float, str]]:
        """The value and the unit of each figure of the last whole cycle. It is empty if there is none."""
        cycles = _cycles(run)
        if not cycles:
            return {}
        return {name: (cycles[-1][name], unit) for name, unit in units(run).items() if name not in ("cycle", "start")}

    def summary(self, run: Run) -> Iterator[str]:
        cycles = list(map(rounded_imprint, _cycles(run)))
        if cycles:
            # Scripts may read this table, which every release has printed in SI.
            yield _table(run, cycles).to_text()
            yield "gap is the largest change in a variant's fraction over the cycle: a closed loop has 0."
            yield from _opening_note(run)
        if any(math.isnan(value) for cycle in cycles for value in cycle.values()):
            yield "nan marks what the loop lacks: it has a coercive field, for one, only if P changes sign."
        if cycles:
            yield from _last_loop(run, cycles[-1])

    def movie_curve(self, run: Run) -> tuple[Series, Series]:
        return loop_curves(run)[0]


def _opening_note(run: Run) -> Iterator[str]:
    opening = why_open(run)
    if opening and run.draws_walls:
        yield f"Note that {opening}"


def _last_loop(run: Run, cycle: dict[str, float]) -> Iterator[str]:
    """Its figures in the units of the pictures, with the extremes of the field or of a film's voltage."""
    line, field = field_line(run), Roles.of(run).field
    if line is None or field is None or not run.scales:
        return
    load = at_rows(line[1], cycle_rows(run)[-1])
    divisor, unit = laboratory_unit(load.tolist(), run.unit("voltage" if run.film else field))
    low, high = (f"{value / divisor + 0.0:.3g}" for value in (load.min(), load.max()))
    figures = {name: (cycle[name], si_unit) for name, si_unit in units(run).items() if si_unit and name != "start"}
    text = figures_text(run, figures)
    if text:
        yield f"The last loop, between {low} and {high} {unit}: {text}"


def _draw_cycles(table: Table, figure: "Figure") -> None:
    left, right = two_panels(figure)
    draw_by_number(left, table, "cycle", ["remanent_polarization"])
    draw_by_number(right, table, "cycle", ["coercive_field", "imprint"])


def _cycles(run: Run) -> list[dict[str, float]]:
    names = units(run)
    return [{name: getattr(cycle, name) for name in names} for cycle in summarise(run)]


def _table(run: Run, cycles: list[dict[str, float]]) -> Table:
    unit_of = units(run)
    return Table({name: [cycle[name] for cycle in cycles] for name in unit_of}, unit_of)
