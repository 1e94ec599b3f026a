"""A mixture as colours: its mean polarisation, and the share that has switched by other than 180°."""

import itertools
import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ferrokin_lab.plots.canvas import bare_figure, figure_size, load_matplotlib, paste, pixels, plain, variant_colours
from ferrokin_lab.plots.domains import Panel, Where, axes_for, colour_image, with_inert
from ferrokin_lab.plots.layout import Background, Layout, even
from ferrokin_lab.plots.legend import Entries, VariantLegend, add_inert_key, legend_width, variant_names
from ferrokin_lab.plots.mixture_view import MixtureView, Polarity
from ferrokin_lab.plots.section import Plane

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable
    from matplotlib.figure import Figure

_MARGIN, _KEY, _HEADING = 66, 110, 30
"""In pixels: left of each panel, right of the last for a colour bar, and the line that gives the time."""
_LEAST_KEY, _ONE_LINE = 140, 170
"""In pixels: the height of a colour bar beside a thin box, and the least beside which its label fits on one line."""
_SIDES = {1: 340, 2: 300, 3: 240}
"""The longer side of a panel, by the number of planes."""
_SHARE_TICKS = [0, 1, 5, 10, 25, 50, 75, 100]
"""In %. The scale follows the square root, since a ceramic switches a tenth of what a crystal does."""
_MOST_ARROWS = 8
"""Along the longer side of a single crystal."""
_LONGEST_ARROW = 4.0
"""The longer side of a panel is at least this many times a variant's own arrow."""
_LEAST_ARROW = 0.05
"""As a share of a variant's own vector."""


def _is_one_cell(view: MixtureView) -> bool:
    return math.prod(view.section.shape) == 1


def _layout(view: MixtureView) -> tuple[int, int]:
    """The rows and columns of axes. The two maps of a single plane stand side by side."""
    if _is_one_cell(view):
        return 1, 1
    maps, planes = 1 + (view.switched is not None), len(view.section.planes)
    if planes == 1:
        return 1, maps
    return maps, planes


def _mean_vectors(plane: Plane, polarity: Polarity) -> np.ndarray:
    """(across, up, axes), as shares of a variant's own vector."""
    if plane.grains is None or len(polarity.arrows) == 1:
        return np.einsum("vij,vk->ijk", plane.phi, polarity.arrows[0])
    return np.einsum("vij,ijvk->ijk", plane.phi, polarity.arrows[plane.grains])


class _Maps:
    """The axes of each plane of each map, and their keys. They are set up once, for any number of frames."""

    def __init__(self, axes: Sequence["Axes"], view: MixtureView, spacing: float, unit: str) -> None:
        from matplotlib.cm import ScalarMappable
        from matplotlib.colors import Normalize, PowerNorm

        planes = view.section.planes
        self.panels = [
            Panel(ax, view.section, planes[place % len(planes)], spacing, unit, None) for place, ax in enumerate(axes)
        ]
        size = view.polarity.size if view.polarity else 1.0
        self._polarity_colours = ScalarMappable(Normalize(-size, size), "RdBu_r")
        self._share_colours = ScalarMappable(PowerNorm(0.5, 0, 100), "YlGn")

    def add_keys(self, view: MixtureView, variants: Sequence[str]) -> VariantLegend | None:
        """Add the colour bars. Variants that carry no vector need a legend instead of one, which is returned."""
        last = self.panels[len(view.section.planes) - 1]
        name, legend = "switched", None
        if view.polarity:
            bar = _add_colour_bar(last.ax, self._polarity_colours, view.polarity.label)
            name = "non-180° switching"
            if Entries.of(view.section).inert:
                add_inert_key(last.ax, bar)
        else:
            legend = VariantLegend(last.ax, variant_names(variants, len(variants)), last.colours, None)
        if view.switched is not None:
            _add_colour_bar(self.panels[-1].ax, self._share_colours, f"{name} (%)", _SHARE_TICKS)
        return legend

    def images(self, view: MixtureView) -> list[np.ndarray]:
        """RGBA rows for each panel."""
        images = []
        for plane in view.section.planes:
            if view.polarity:
                values = view.polarity.size * _mean_vectors(plane, view.polarity)[..., view.polarity.axis]
                images.append(self._polarity_colours.to_rgba(values.T, bytes=True))
            else:
                images.append(colour_image(plane.phi, self.panels[0].colours, walls=False))
        images += [self._share_colours.to_rgba(100 * share.T, bytes=True) for share in view.switched or ()]
        return list(map(with_inert, images, itertools.cycle(view.section.planes)))

    def overlay(self, view: MixtureView) -> list["Artist"]:
        """Add the grain boundaries and the arrows, and return them."""
        planes = view.section.planes
        artists = []
        for place, panel in enumerate(self.panels):
            artists += panel.outlines(planes[place % len(planes)], width=0.6)
            if view.polarity and place < len(planes):
                artists += _arrows(panel, planes[place], view.polarity)
        return artists


def _add_colour_bar(ax: "Axes", colours: "ScalarMappable", label: str, ticks: Sequence[float] | None = None) -> "Axes":
    """Beside the axes. Beside a thin box it is taller than they are, at both ends."""
    ax.apply_aspect()
    width, height = np.asarray(ax.bbox.size) * 100 / ax.figure.dpi
    tall = max(1.0, _LEAST_KEY / height)
    bar = ax.inset_axes((1 + 12 / width, (1 - tall) / 2, 12 / width, tall))
    ax.figure.colorbar(colours, cax=bar, ticks=ticks)
    if height < min(_ONE_LINE, 0.8 * width):
        label = textwrap.fill(label, 20)
    plain(bar.set_ylabel(label))
    return bar


def _arrow_places(plane: Plane) -> tuple[np.ndarray, np.ndarray]:
    """The cells that get an arrow: that nearest to the middle of each grain, or else a coarse lattice."""
    if plane.grains is None:
        counts = [np.ceil(_MOST_ARROWS * cells / max(plane.phi.shape[1:])) for cells in plane.phi.shape[1:]]
        rows = [
            np.unique(((np.arange(count) + 0.5) * cells / count).astype(int))
            for count, cells in zip(counts, plane.phi.shape[1:], strict=True)
        ]
        across, up = np.meshgrid(*rows)
        return across.ravel(), up.ravel()
    grains, cells = plane.grains.ravel(), np.indices(plane.grains.shape).reshape(2, -1)
    nearness = np.zeros(len(grains))
    for cell, side in zip(cells, plane.grains.shape, strict=True):
        # The box wraps round, so a grain's middle is a mean of angles.
        angle = 2 * np.pi * cell / side
        nearness += sum(part(angle) * np.bincount(grains, part(angle))[grains] for part in (np.cos, np.sin))
    order = np.argsort(-nearness, kind="stable")
    across, up = cells[:, order[np.unique(grains[order], return_index=True)[1]]]
    return across, up


def _arrows(panel: Panel, plane: Plane, polarity: Polarity) -> list["Artist"]:
    """The part of the mean vector that lies in the plane."""
    places = _arrow_places(plane)
    vectors = _mean_vectors(plane, polarity)[places]
    u, v = vectors[:, plane.axes].T
    kept = np.hypot(u, v) > _LEAST_ARROW
    if not kept.any():
        return []
    x, y = ((np.transpose(places) + 0.5) * panel.steps)[kept].T
    colours = np.where(np.abs(vectors[kept, polarity.axis]) > 0.6, "white", "black")
    units = "width" if plane.phi.shape[1] >= plane.phi.shape[2] else "height"
    # An arrow is about as long as the distance to the next.
    scale = max(_LONGEST_ARROW, max(plane.phi.shape[1:]) * math.sqrt(len(u) / plane.phi[0].size))
    style: dict[str, Any] = {"pivot": "middle", "units": units, "scale": scale, "width": 0.006, "headwidth": 4.0}
    return [panel.ax.quiver(x, y, u[kept], v[kept], color=colours, **style)]


def _draw_shares(ax: "Axes", view: MixtureView, variants: Sequence[str]) -> None:
    """A single cell has no map, so it gets a bar for each variant."""
    shares = view.section.planes[0].phi.ravel()
    ax.barh(range(len(shares)), shares, color=variant_colours(len(shares)), edgecolor="0.3", linewidth=0.5)
    for label in ax.set_yticks(range(len(shares)), variant_names(variants, len(shares))):
        plain(label.label1)
    ax.set(xlim=(0, 1), ylim=(len(shares) - 0.4, -0.6), xlabel="share of the crystal")
    facts = []
    if view.polarity:
        value = view.polarity.size * float(shares @ view.polarity.arrows[0, :, view.polarity.axis])
        facts.append(f"{view.polarity.label}: {round(value, 9):z.3g}")
    if view.switched is not None:
        facts.append(f"{'non-180° switching' if view.polarity else 'switched'}: {view.switched[0].item():.1%}")
    plain(ax.set_title("\n".join(facts), loc="right", fontsize="small"))


def _axes_for(view: MixtureView, ax: Where) -> list["Axes"]:
    """New axes for all maps, or those that are given. These may be enough for the first map alone."""
    rows, columns = _layout(view)
    if ax is None:
        load_matplotlib()
        from matplotlib import pyplot

        width, height = figure_size(columns)
        ax = pyplot.figure(figsize=(width, height * rows), layout="constrained")
    if hasattr(ax, "subplots"):
        return list(np.ravel(ax.subplots(rows, columns)))
    planes = view.section.planes
    if np.size(np.asarray(ax)) == rows * columns:
        planes = planes[:1] * (rows * columns)
    return axes_for(replace(view.section, planes=planes), ax)


def plot_mixture(
    view: MixtureView, spacing: float, variants: Sequence[str], *, ax: Where, unit: str, title: str, legend: bool
) -> "Axes | list[Axes]":
    """Draw one state, and return the axes. The arguments are as for `plot_domains`."""
    axes = _axes_for(view, ax)
    pad = None
    if _is_one_cell(view):
        _draw_shares(axes[0], view, variants)
    else:
        if len(axes) == len(view.section.planes):
            view = replace(view, switched=None)
        maps = _Maps(axes, view, spacing, unit)
        for panel, image in zip(maps.panels, maps.images(view), strict=True):
            panel.image(image, interpolation="nearest")
        maps.overlay(view)
        if legend:
            key = maps.add_keys(view, variants)
            if key:
                key.add(Entries.of(view.section))
        pad = maps.panels[0].title_pad
    plain(axes[0].set_title(title, loc="left", pad=pad))
    return axes[0] if len(axes) == 1 else axes


def _lay_out(view: MixtureView) -> tuple["Figure", list["Axes"]]:
    """The maps stand side by side, unless each is a row of panels."""
    section = view.section
    layout = Layout.of(section, _SIDES[len(section.planes)], _MARGIN)
    maps = 1 + (view.switched is not None)
    rows = 1 if section.film else _layout(view)[0]
    height = even(_HEADING + layout.height * rows)
    map_width = layout.width + _KEY
    if not view.polarity:
        map_width = layout.width + legend_width(section, height) + 20
    figure, axes = bare_figure(even(map_width * maps // rows), height), []
    for number in range(maps):
        axes += layout.add_axes(figure, map_width * (number // rows), _HEADING + layout.height * (number % rows))
    return figure, axes


def _bar_image(view: MixtureView, variants: Sequence[str], title: str) -> np.ndarray:
    figure = bare_figure(560, 400)
    ax = figure.add_axes((0.22, 0.13, 0.73, 0.75))
    _draw_shares(ax, view, variants)
    plain(ax.set_title(title, loc="left"))
    figure.canvas.draw()
    return pixels(figure)


def mixture_images(
    states: Iterable[tuple[MixtureView, str]], spacing: float, variants: Sequence[str], unit: str
) -> Iterator[np.ndarray]:
    """The picture of each state, with its title, as (rows, columns, 3) of uint8. All have one size."""
    background = None
    for view, text in states:
        if _is_one_cell(view):
            yield _bar_image(view, variants, text)
            continue
        if background is None:
            figure, axes = _lay_out(view)
            canvas: Any = figure.canvas
            maps = _Maps(axes, view, spacing, unit)
            legend = maps.add_keys(view, variants)
            title = figure.text(_MARGIN / figure.bbox.width, 1 - _HEADING / figure.bbox.height, "", fontsize="large")
            background = Background(figure, legend)
        background.restore(view.section)
        title.set_text(text)
        figure.draw_artist(title)
        for ax, image in zip(axes, maps.images(view), strict=True):
            paste(np.asarray(canvas.buffer_rgba()), ax, image)
        overlay = maps.overlay(view)
        for artist in (*overlay, *(spine for ax in axes for spine in ax.spines.values())):
            figure.draw_artist(artist)
        for artist in overlay:
            artist.remove()
        yield pixels(figure)
