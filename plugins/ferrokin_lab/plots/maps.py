"""A field as colours, with its colour bar, and with lines along the walls and the grain boundaries."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ferrokin.wall_speed import WALL_SPEED
from ferrokin_lab.plots.canvas import plain
from ferrokin_lab.plots.domains import Panel, Where, axes_for, grain_edges, section_for
from ferrokin_lab.plots.field_map import ColourScale, FieldChoice, FieldMap
from ferrokin_lab.plots.section import Section

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.image import AxesImage

_BLANK = "0.88"
"""Where there is no value, as between the walls in a map of their speed."""


class MapPanels:
    """The axes of each plane of a section, and the colour bar. They are set up once, for any number of frames."""

    def __init__(
        self,
        axes: Sequence["Axes"],
        section: Section,
        spacing: float,
        unit: str,
        choice: FieldChoice,
        scale: ColourScale,
    ) -> None:
        from matplotlib import colormaps
        from matplotlib.collections import LineCollection
        from matplotlib.colors import Normalize

        self._axes = list(axes)
        self._scale = scale
        # A line along a wall would hide its speed.
        self._marks_walls = section.draws_walls and choice.field != WALL_SPEED
        self._panels = []
        self._images: list[AxesImage] = []
        self._walls: list[LineCollection] = []
        name = "viridis"
        if scale.low == -scale.high:
            name = "RdBu_r"
        colours = colormaps[name].with_extremes(bad=_BLANK)
        norm = Normalize(scale.low, scale.high)
        for ax, plane in zip(axes, section.planes, strict=True):
            panel = Panel(ax, section, plane, spacing, unit, None)
            self._panels.append(panel)
            self._images.append(panel.image(np.zeros(plane.phi.shape[:0:-1]), cmap=colours, norm=norm))
            self._walls.append(LineCollection([], colors="black", linewidths=0.5, alpha=0.6))
            ax.add_collection(self._walls[-1], autolim=False)
            panel.outlines(plane)

    def add_colour_bar(self) -> None:
        """Beside the last axes."""
        figure = self._axes[-1].figure
        bar = figure.colorbar(self._images[-1], ax=self._axes, extend=self._scale.beyond, shrink=0.85, pad=0.03)
        plain(bar.ax.set_ylabel(self._scale.label))
        bar.ax.ticklabel_format(axis="y", useOffset=False, scilimits=(-4, 5))

    def show(self, section: Section, values: FieldMap, title: str) -> None:
        """Draw a frame in place of the one before."""
        for number, plane in enumerate(section.planes):
            self._images[number].set_data(values.planes[number].T / self._scale.divisor)
            if self._marks_walls:
                edges = grain_edges(plane.phi.argmax(axis=0)) * self._panels[number].steps
                self._walls[number].set_segments(list(edges))
        plain(self._axes[0].set_title(title, loc="left", pad=self._panels[0].title_pad))


def plot_map(
    section: Section,
    spacing: float,
    choice: FieldChoice,
    read: Callable[[str], np.ndarray],
    *,
    ax: Where,
    unit: str,
    title: str,
    legend: bool,
) -> "Axes | list[Axes]":
    """Draw a field on the planes of a section, and return the axes. A new figure shows a plate's face alone.

    `read` is as for `FieldChoice.cut`, and `legend` adds the colour bar. The rest are as for `plot_domains`.
    """
    if ax is None:
        section = section.flattened()
    section = section_for(section, ax)
    values = choice.cut(section, read)
    axes = axes_for(section, ax)
    panels = MapPanels(axes, section, spacing, unit, choice, choice.colour_scale([values]))
    panels.show(section, values, title)
    if legend:
        panels.add_colour_bar()
    if len(axes) == 1:
        return axes[0]
    return axes
