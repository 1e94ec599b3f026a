"""Where the planes of a frame lie in a picture of fixed size, and the background that all its frames share."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

from ferrokin_lab.plots.domains import drawn_ratio
from ferrokin_lab.plots.layers import BAND, bands
from ferrokin_lab.plots.legend import Entries, VariantLegend
from ferrokin_lab.plots.section import Section

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

_ABOVE, _BELOW = 28, 50
"""In pixels: the room for a panel's title, and for its horizontal axis."""
_PIXELS_A_POINT = 100 / 72


@dataclass(frozen=True)
class Layout:
    """The panels of a section, in pixels.

    Attributes:
        boxes: The left edge, the top edge, the width and the height of each, from the upper left corner.
        width: To the right edge of the last.
        height: With their titles and axes.
    """

    boxes: tuple[tuple[int, int, int, int], ...]
    width: int
    height: int

    @classmethod
    def of(cls, section: Section, side: int, margin: int) -> "Layout":
        """A row of panels, each with `margin` on its left. A film's section is thin, so it lies under the top view."""
        boxes = []
        left = top = height = 0
        order = -1 if section.film else 1
        for plane in section.planes[::order]:
            ratio = drawn_ratio(*(section.shape[axis] for axis in plane.axes))
            across, up = round(side * min(1, 1 / ratio)), round(side * min(1, ratio))
            above, below = _ABOVE, _BELOW
            if section.film and plane.axes != (0, 1):
                above += round(len(bands(section.film, "top")) * BAND * _PIXELS_A_POINT)
                below += round(len(bands(section.film, "bottom")) * BAND * _PIXELS_A_POINT)
            boxes.append((left + margin, top + above, across, up))
            height = max(height, top + above + up + below)
            if section.film:
                top = height
            else:
                left += margin + across
        width = max(edge + across for edge, _, across, _ in boxes)
        # Panels that lie over each other end at the same edge, since the keys stand beside the last.
        if section.film:
            boxes = [(width - across, edge, across, up) for _, edge, across, up in boxes]
        return cls(tuple(boxes[::order]), width, height)

    def add_axes(self, figure: "Figure", left: int, top: int) -> list["Axes"]:
        """Add the panels to a bare figure, with the corner of the layout at these pixels."""
        width, height = figure.canvas.get_width_height()
        return [
            figure.add_axes(((left + x) / width, (height - top - y - up) / height, across / width, up / height))
            for x, y, across, up in self.boxes
        ]


def even(pixels: int) -> int:
    """A video needs even sides."""
    return pixels + pixels % 2


class Background:
    """What a bare figure holds now, with a legend that is drawn again only when other variants show."""

    def __init__(self, figure: "Figure", legend: VariantLegend | None) -> None:
        self._figure, self._legend = figure, legend
        self._canvas = cast("FigureCanvasAgg", figure.canvas)
        self._canvas.draw()
        self._bare = self._whole = self._canvas.copy_from_bbox(figure.bbox)
        self._entries: Entries | None = None

    def restore(self, section: Section) -> None:
        """Wipe the figure for the frame that has this section."""
        if self._legend is not None:
            entries = Entries.of(section)
            if entries != self._entries:
                self._canvas.restore_region(self._bare)
                self._figure.draw_artist(self._legend.add_at_the_top(entries))
                self._whole, self._entries = self._canvas.copy_from_bbox(self._figure.bbox), entries
        self._canvas.restore_region(self._whole)
