"""What the pictures and the printed results of the analyses have in common."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from ferrokin import Run
from ferrokin.reports import laboratory_unit
from ferrokin_studies.labels import in_words

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SIZE = (1000, 440)
"""Of a picture with two panels, in pixels."""
DARK = "#0072B2"


def two_panels(figure: "Figure") -> list["Axes"]:
    """They have fixed places, because a layout would take as long as the drawing."""
    figure.set_layout_engine("none")
    return [figure.add_axes((left, 0.13, 0.37, 0.78)) for left in (0.11, 0.61)]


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
