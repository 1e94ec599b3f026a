"""A picture for each frame of a series. Every run draws them, so the figure is made once and reused."""

import gc
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, Protocol, TypeGuard

import numpy as np

from ferrokin.grid import Grid
from ferrokin.units import Scales
from ferrokin_lab.plots.canvas import bare_figure, paste, pixels, prefixed
from ferrokin_lab.plots.domains import colour_image, make_panels, plot_domains, with_inert
from ferrokin_lab.plots.layout import Background, Layout, even
from ferrokin_lab.plots.legend import legend_width
from ferrokin_lab.plots.mixture import mixture_images, plot_mixture
from ferrokin_lab.plots.mixture_view import MixtureView
from ferrokin_lab.plots.section import Section

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARGIN, _HEADING = 76, 20
"""In pixels: left of each panel, and what the time adds above them."""
_SIDES = {1: 512, 2: 400, 3: 320}
"""The longer side of a panel, by the number of panels."""


class Frames(Protocol):
    """A series of states to draw.

    Attributes:
        times: The time of each frame.
        grid: The box.
        variants: A label for each variant.
        scales: If not None, the times and the grid are in SI units.
        arrows: The vector that the legend shows for each variant, or None.
    """

    times: np.ndarray
    grid: Grid
    variants: tuple[str, ...]
    scales: Scales | None

    @property
    def arrows(self) -> np.ndarray | None: ...

    def section(self, frame: int) -> Section: ...


class _MixtureFrames(Frames, Protocol):
    """States whose walls may be counted and not drawn."""

    draws_walls: bool

    def _mixture_view(self, frame: int) -> MixtureView: ...


def _is_mixture(run: Frames) -> TypeGuard[_MixtureFrames]:
    return not getattr(run, "draws_walls", True)


def unit_of(run: Frames, name: str) -> str:
    return run.scales.unit(name) if run.scales else ""


def time_label(run: Frames, frame: int) -> str:
    divisor, unit = prefixed(run.times[-1], unit_of(run, "time"))
    return f"t = {run.times[frame] / divisor:.5g} {unit}".strip()


def plot_frame(run: Frames, frame: int = -1, *, ax: Any = None, legend: bool = True) -> Any:
    """Draw the domains of one frame, in SI units if the run has them, and return the axes (three in 3D)."""
    section, spacing = run.section(frame), run.grid.spacing
    unit, title = unit_of(run, "length"), time_label(run, frame)
    if _is_mixture(run):
        view = run._mixture_view(frame)
        return plot_mixture(view, spacing, run.variants, ax=ax, unit=unit, title=title, legend=legend)
    return plot_domains(section, spacing, run.variants, run.arrows, ax=ax, unit=unit, title=title, legend=legend)


def _lay_out(section: Section) -> tuple["Figure", list["Axes"]]:
    layout = Layout.of(section, _SIDES[len(section.planes)], _MARGIN)
    height = even(_HEADING + layout.height)
    figure = bare_figure(even(layout.width + legend_width(section, height)), height)
    return figure, layout.add_axes(figure, 0, _HEADING)


def frame_images(run: Frames, frames: Iterable[int] | None = None) -> Iterator[np.ndarray]:
    """The picture of each frame, or of those given, as (rows, columns, 3) of uint8. All have one size."""
    if frames is None:
        frames = range(len(run.times))
    if _is_mixture(run):
        states = ((run._mixture_view(frame), time_label(run, frame)) for frame in frames)
        return mixture_images(states, run.grid.spacing, run.variants, unit_of(run, "length"))
    return _domain_images(run, frames)


def _domain_images(run: Frames, frames: Iterable[int]) -> Iterator[np.ndarray]:
    background = None
    for frame in frames:
        section = run.section(frame).flattened()
        if background is None:
            figure, axes = _lay_out(section)
            canvas: Any = figure.canvas
            unit = unit_of(run, "length")
            panels, legend = make_panels(axes, section, run.grid.spacing, run.variants, run.arrows, unit)
            title = figure.text(_MARGIN / figure.bbox.width, 1 - 30 / figure.bbox.height, "", fontsize="large")
            background = Background(figure, legend)
        background.restore(section)
        title.set_text(time_label(run, frame))
        figure.draw_artist(title)
        for panel, plane in zip(panels, section.planes, strict=True):
            paste(np.asarray(canvas.buffer_rgba()), panel.ax, with_inert(colour_image(plane.phi, panel.colours), plane))
            overlay = panel.overlay(plane)
            for artist in (*overlay, *panel.ax.spines.values()):
                figure.draw_artist(artist)
            for artist in overlay:
                artist.remove()
        yield pixels(figure)


def warm_up() -> None:
    """Load matplotlib now, in a process that only draws, so that the first picture does not wait for it."""
    # Imports make many objects and no garbage, so searching them would be wasted.
    gc.disable()
    try:
        bare_figure(1, 1)
    finally:
        gc.freeze()
        gc.enable()
