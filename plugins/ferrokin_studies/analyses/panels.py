"""What the pictures of loops and of switching have in common."""

from typing import TYPE_CHECKING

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
