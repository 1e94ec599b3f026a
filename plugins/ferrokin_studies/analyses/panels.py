"""What the pictures of loops and of switching have in common."""

from typing import TYPE_CHECKING

from ferrokin import Run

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


def with_spikes(caption: str, run: Run) -> str:
    """A caption, with a note if the picture shows the current of a film that may have nuclei."""
    if run.film and run.nucleates is not False:
        note = "Putting a nucleus in place makes a spike in the current, whose height depends on the time steps."
        return f"{caption}. {note}"
    return caption
