"""What the pictures and the printed results of the analyses have in common."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ferrokin import Run
from ferrokin.plotting import CURVE_COLOURS
from ferrokin.reports import Table, laboratory_unit
from ferrokin_studies.labels import axis_label, in_words

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SIZE = (1000, 440)
"""Of a picture with two panels, in pixels."""
_MOST_MARKERS = 100


def two_panels(figure: "Figure") -> list["Axes"]:
    """They have fixed places, because a layout would take as long as the drawing."""
    figure.set_layout_engine("none")
    return [figure.add_axes((left, 0.13, 0.37, 0.78)) for left in (0.11, 0.61)]


def draw_by_number(ax: "Axes", table: Table, number: str, names: Sequence[str]) -> None:
    """Draw one or two columns of one unit against the column that counts the rows. The axis takes in zero."""
    columns = {name: np.array(table.columns[name], float) for name in (number, *names)}
    divisor, unit = laboratory_unit([value for name in names for value in columns[name]], table.units.get(names[0], ""))
    marker = "o" if len(columns[number]) <= _MOST_MARKERS else ""
    for name, colour in zip(names, CURVE_COLOURS, strict=False):
        ax.plot(
            columns[number], columns[name] / divisor, color=colour, marker=marker, markersize=4, label=in_words(name)
        )
    ax.axhline(0, color="0.6", linewidth=0.6)
    ax.set_xlabel(number)
    ax.set_ylabel(axis_label(", ".join(map(in_words, names)), unit))
    ax.locator_params(axis="x", integer=True, nbins=6)
    ax.grid(color="0.92")
    if len(names) > 1:
        ax.legend(frameon=False, fontsize="small", loc="lower right", bbox_to_anchor=(1, 1), ncols=2)


def figures_text(run: Run, results: Mapping[str, tuple[float, str]]) -> str:
    """The results that exist, in a laboratory's units. In a run with units, a pure number is a strain, given in %."""
    texts = []
    for name, (value, si_unit) in results.items():
        divisor, unit = laboratory_unit([value], si_unit)
        unit = f" {unit}".rstrip()
        if run.scales and not unit:
            divisor, unit = 0.01, "%"
        if not math.isnan(value):
            texts.append(f"{in_words(name)} {value / divisor:.4g}{unit}")
    return ", ".join(texts)
