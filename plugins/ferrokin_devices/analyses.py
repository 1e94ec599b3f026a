"""What a stored run with a circuit shows: its voltages and current, and a transistor's memory window."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ferrokin import Diagnostic, Run
from ferrokin.plotting import CURVE_COLOURS
from ferrokin.reports import Analysis, Picture, Series, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SIZE = (1000, 420)
"""In pixels."""
_MOST_RAMP = 0.1
"""The share of its swing by which the source changes between two rows, if it does not jump."""


class CircuitTraces(Analysis):
    """The film's voltage beside the source's, and the source's current, against time."""

    def pictures(self, run: Run) -> Iterator[Picture]:
        if "source_current" in run.quantities and len(run.history["time"]) > 1:
            caption = "The voltages of the source and of the film, and the source's current"
            yield Picture("circuit.png", caption, lambda figure: _draw_traces(run, figure), _SIZE)


def _draw_traces(run: Run, figure: "Figure") -> None:
    left, right = figure.subplots(1, 2)
    time, film, source = (Series.of(run, name) for name in ("time", "voltage", "source_voltage"))
    # Each series picks a prefix of its own, so both are drawn in the unit of the larger one.
    larger, name = max((film, "voltage"), (source, "source_voltage"), key=lambda pair: _peak(run.history[pair[1]]))
    factor = _peak(larger.values) / (_peak(run.history[name]) or 1.0)
    label = larger.label.removeprefix("source ")
    Series(factor * run.history["source_voltage"], label).plot(time, left, color=CURVE_COLOURS[1], label="source")
    Series(factor * run.history["voltage"], label).plot(time, left, label="film")
    left.legend()
    Series.of(run, "source_current").plot(time, right)


def _peak(values: np.ndarray) -> float:
    return float(np.abs(values).max())


class MemoryWindow(Analysis):
    """The threshold voltages of a transistor whose gate is the film, on the way up and on the way down.

    At a threshold the surface is in strong inversion. The window is the rising one less the falling one, so it is
    positive for the loop of a ferroelectric gate.
    """

    def results(self, run: Run) -> dict[str, tuple[float, str]]:
        if "inversion" not in run.quantities or not run.period:
            return {}
        rising, falling = _thresholds(run)
        values = {"threshold_rising": rising, "threshold_falling": falling, "memory_window": rising - falling}
        return {name: (value, run.unit("voltage")) for name, value in values.items()}

    def tables(self, run: Run) -> Iterator[Table]:
        results = self.results(run)
        if results:
            yield Table(
                {name: [value] for name, (value, _) in results.items()},
                {name: unit for name, (_, unit) in results.items()},
                title="Memory window",
                note="The source's voltage at the onset of strong inversion, in the last whole cycle.",
                file="window.csv",
            )

    def summary(self, run: Run) -> Iterator[str]:
        for table in self.tables(run):
            yield table.to_text()

    def warnings(self, run: Run) -> Iterator[Diagnostic]:
        results = self.results(run)
        if results and math.isnan(results["memory_window"][0]):
            text = (
                "there is no memory window. For one, the semiconductor must enter and leave strong inversion once in "
                "the last whole cycle, while the source ramps. Give a triangle or a sine that is large enough, "
                "or read the thresholds where the history's inversion is 1."
            )
            yield Diagnostic("no-window", text, "circuit.semiconductor")

    def pictures(self, run: Run) -> Iterator[Picture]:
        if self.results(run):
            caption = "The surface potential against the source's voltage. The dots are the two thresholds"
            yield Picture("window.png", caption, lambda figure: _draw_window(run, figure), (560, 440))


def _thresholds(run: Run) -> tuple[float, float]:
    """The source's voltage as the surface potential last rose through its threshold, and as it last fell through it."""
    time, source, potential = (run.history[name] for name in ("time", "source_voltage", "surface_potential"))
    beyond = run.history["inversion"] - 1
    assert run.period
    if time[-1] - time[0] < run.period * (1 - 1e-9):
        return math.nan, math.nan
    rows = np.flatnonzero((beyond[:-1] * beyond[1:] <= 0) & (beyond[:-1] != beyond[1:]))
    rows = rows[time[rows + 1] > time[-1] - run.period]
    if len(rows) != 2:
        return math.nan, math.nan
    found = {}
    for row in rows:
        # A threshold is read on a ramp. At a jump, or under a steady voltage, the surface only catches up.
        ramp = (source[row + 1] - source[row]) * np.sign(potential[row + 1] - potential[row])
        if not 0 < ramp < _MOST_RAMP * np.ptp(source):
            return math.nan, math.nan
        share = beyond[row] / (beyond[row] - beyond[row + 1])
        found[bool(potential[row + 1] > potential[row])] = float(source[row] + share * (source[row + 1] - source[row]))
    return found.get(True, math.nan), found.get(False, math.nan)


def _draw_window(run: Run, figure: "Figure") -> None:
    ax = figure.add_subplot()
    source, potential = Series.of(run, "source_voltage"), Series.of(run, "surface_potential")
    potential.plot(source, ax)
    row = int(np.abs(run.history["inversion"]).argmax())
    thresholds = np.multiply(_thresholds(run), _peak(source.values) / (_peak(run.history["source_voltage"]) or 1.0))
    ax.plot(thresholds, np.full(2, potential.values[row] / run.history["inversion"][row]), "o", color=CURVE_COLOURS[1])
