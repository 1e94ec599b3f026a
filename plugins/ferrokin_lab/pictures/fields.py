"""The pictures of a stored run's fields."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ferrokin_lab.pictures.readable import ReadableFrames
from ferrokin_lab.plots.canvas import bare_figure, figure_size, pixels
from ferrokin_lab.plots.domains import Where
from ferrokin_lab.plots.field_map import FieldChoice, FieldMap, Limits
from ferrokin_lab.plots.frames import time_label, unit_of
from ferrokin_lab.plots.maps import MapPanels, plot_map
from ferrokin_lab.plots.mixture_view import NON_180_SHARE
from ferrokin_lab.store.files import DamagedFile

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ferrokin_lab.store import Run

_HEIGHT = 490
"""Of a film's pictures, in pixels. The loop beside them then has its full size."""


def field_choice(run: "Run", field: str, component: str | None, limits: Limits | None) -> FieldChoice:
    """Check the arguments of `Run.plot` against the fields that the run has."""
    components = {entry["name"]: entry["components"] for entry in run._manifest.quantities if entry["per_cell"]}
    for field_entry in run._manifest.fields:
        components[field_entry["conjugate"]] = field_entry["components"]
    components[NON_180_SHARE] = [""]
    return FieldChoice(field, component, limits, components, run.scales, run.quantities.values())


def plot_field(run: "Run", frame: int, choice: FieldChoice, ax: Where, legend: bool) -> "Axes | list[Axes]":
    """`Run.plot`, for a field."""
    read = partial(run.field, frame=frame)
    unit, title = unit_of(run, "length"), time_label(run, frame)
    return plot_map(run.section(frame), run.grid.spacing, choice, read, ax=ax, unit=unit, title=title, legend=legend)


class FieldFrames(ReadableFrames):
    """As `ReadableFrames`, but the pictures are of a field, and share one colour bar."""

    def __init__(self, run: "Run", frames: Sequence[int], choice: FieldChoice) -> None:
        super().__init__(run, frames)
        self._choice = choice

    def _maps(self) -> dict[int, FieldMap]:
        maps = {}
        for frame in self._frames:
            try:
                section = self._run.section(frame).flattened()
                maps[frame] = self._choice.cut(section, partial(self._run.field, frame=frame))
            except DamagedFile as error:
                self.skipped[frame] = error
        return maps

    def __iter__(self) -> Iterator[tuple[int, np.ndarray]]:
        run = self._run
        maps = self._maps()
        if not maps:
            return
        section = run.section(next(iter(maps))).flattened()
        count = len(section.planes)
        figure = bare_figure(round(100 * figure_size(count)[0]), _HEIGHT)
        figure.set_layout_engine("constrained")
        axes = [figure.add_subplot(1, count, number + 1) for number in range(count)]
        scale = self._choice.colour_scale(list(maps.values()))
        panels = MapPanels(axes, section, run.grid.spacing, unit_of(run, "length"), self._choice, scale)
        panels.add_colour_bar()
        for frame, values in maps.items():
            panels.show(run.section(frame).flattened(), values, time_label(run, frame))
            figure.canvas.draw()
            # The axes stay where the first frame put them.
            figure.set_layout_engine("none")
            yield frame, pixels(figure)
