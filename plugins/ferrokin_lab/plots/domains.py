"""Domains as colours, with walls darkened, arrows, and grain boundaries."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ferrokin.errors import InputError, shown
from ferrokin_lab.plots.canvas import (
    INERT,
    LONG_PALETTE,
    PALETTE,
    axis_label,
    new_axes,
    plain,
    prefixed,
    variant_colours,
)
from ferrokin_lab.plots.layers import draw_layers, tip_outline
from ferrokin_lab.plots.legend import Entries, VariantLegend, as_seen, ink, variant_names
from ferrokin_lab.plots.section import Plane, Section

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.image import AxesImage

Where: TypeAlias = "Axes | Sequence[Axes] | np.ndarray | Figure | None"
"""The axes to draw on: one for each plane, or a figure to add them to, or None for a new figure."""

THINNEST = 0.2
"""The least ratio of a picture's sides. A thinner box is stretched, and its axis says so."""


def drawn_ratio(across: int, up: int) -> float:
    """Height ÷ width of the picture of a plane."""
    return min(max(up / across, THINNEST), 1 / THINNEST)


def colour_image(phi: np.ndarray, colours: np.ndarray, walls: bool = True) -> np.ndarray:
    """RGBA rows for φ, (variants, across, up). Any `walls` are darkened, so they show between any two colours."""
    # The rows of a stored frame lie along x already, so this is the order of its memory.
    phi = phi.swapaxes(1, 2)
    shade = 0.4 + 0.6 * np.einsum("vij,vij->ij", phi, phi) if walls else 1.0
    image = np.full((*phi.shape[1:], 4), 255, np.uint8)
    for channel, values in enumerate(255 * colours.T.astype(np.float32)):
        image[..., channel] = np.clip(np.einsum("v,vij->ij", values, phi) * shade + 0.5, 0, 255)
    return image


def with_inert(image: np.ndarray, plane: Plane) -> np.ndarray:
    """The RGBA rows of a plane, with its inert cells painted over in place."""
    if plane.inert is not None:
        image[plane.inert.T > 0] = (*INERT, 255)
    return image


def grain_edges(grains: np.ndarray) -> np.ndarray:
    """The faces between cells of different grains, as segments (n, 2 ends, 2), in cells."""
    across = np.argwhere(grains[1:] != grains[:-1])[:, None] + [(1, 0), (1, 1)]
    up = np.argwhere(grains[:, 1:] != grains[:, :-1])[:, None] + [(0, 1), (1, 1)]
    return np.concatenate([across, up])


def _heart(inside: np.ndarray) -> np.ndarray:
    """The cell of a domain that is nearest to its centre in the periodic box."""
    cells = np.argwhere(inside)
    phase = np.exp(2j * np.pi * cells / inside.shape)
    return cells[np.argmax((phase * phase.mean(axis=0).conj()).real.sum(axis=1))]


def _evenly(count: int, cells: int) -> np.ndarray:
    """The middles of `count` equal parts of a side, in cells."""
    return (np.arange(count) + 0.5) * cells / count


class Panel:
    """The axes of one plane. They are set up once, for any number of frames."""

    def __init__(
        self, ax: "Axes", section: Section, plane: Plane, spacing: float, unit: str, arrows: np.ndarray | None
    ) -> None:
        shape = section.shape
        divisor, unit = prefixed(max(shape) * spacing, unit)
        cell = spacing / divisor
        across, up = (shape[axis] for axis in plane.axes)
        ratio = drawn_ratio(across, up)
        self.ax, self._arrows, self._ratio = ax, arrows, ratio
        self.steps = cell * np.array(plane.strides)
        ax.set_xlim(0, across * cell)
        ax.set_ylim(0, up * cell)
        ax.grid(False)
        self._stretch = ratio * across / up
        self.colours = variant_colours(len(plane.phi))
        labels = [axis_label("xyz"[axis], unit) for axis in plane.axes]
        if not math.isclose(self._stretch, 1):
            labels[self._stretch > 1] += ", stretched"
        plain(ax.set_xlabel(labels[0]))
        plain(ax.set_ylabel(labels[1]))
        self._film, self._cell = section.film, cell
        self.title_pad = 6.0
        place = ""
        normal = 3 - sum(plane.axes)
        if plane.level is not None and (shape[normal] > 1 or len(section.planes) > 1):
            place = f"{'xyz'[normal]} = {(plane.level + 0.5) * cell:.4g} {unit}"
        if self._film and plane.axes == (0, 1):
            place = "from above"
        elif self._film:
            self.title_pad += draw_layers(ax, self._film, plane.axes[0], cell, unit)
        if place:
            plain(ax.set_title(place.strip(), loc="right", fontsize="small", pad=self.title_pad))

    def image(self, rows: np.ndarray, **style: Any) -> "AxesImage":
        """Fill the axes with colours or numbers, (up, across[, 4]). `style` goes to `imshow`."""
        width, height = self.steps * rows.shape[1::-1]
        extent = (0, width, 0, height)
        return self.ax.imshow(rows, origin="lower", extent=extent, aspect=self._stretch, **style)

    def show(self, plane: Plane) -> None:
        """Draw a frame."""
        self.image(with_inert(colour_image(plane.phi, self.colours), plane), interpolation="antialiased")
        self.overlay(plane)

    def outlines(self, plane: Plane, width: float = 1.2) -> list["Artist"]:
        """Add the boundaries of grains and of inert regions, and a film's tip, and return them."""
        from matplotlib.collections import LineCollection

        artists: list[Artist] = []
        parts = plane.grains
        if parts is None:
            parts = plane.inert
        if parts is not None:
            edges = LineCollection(grain_edges(parts) * self.steps, colors="black", linewidths=width)
            artists.append(self.ax.add_collection(edges, autolim=False))
        if self._film and plane.axes == (0, 1):
            artists += tip_outline(self.ax, self._film, self._cell)
        return artists

    def overlay(self, plane: Plane) -> list["Artist"]:
        """Add what lies over a frame's colours, and return it."""
        artists = self.outlines(plane)
        if self._arrows is not None:
            artists += self._quiver(plane, self._arrows)
        if len(plane.phi) > len(LONG_PALETTE) or (len(plane.phi) > len(PALETTE) and self._arrows is None):
            artists += self._numbers(plane)
        return artists

    def _quiver(self, plane: Plane, arrows: np.ndarray) -> list["Artist"]:
        """Arrows on a coarse lattice, wherever one variant fills the cell."""
        along = 8 if len(arrows) == 1 else 14
        counts = round(along * min(1, 1 / self._ratio)), round(along * min(1, self._ratio))
        # They are evenly spaced. In the middle of its cell, an arrow in a thin box would cross the frame.
        samples = [_evenly(min(count, cells), cells) for count, cells in zip(counts, plane.phi.shape[1:], strict=True)]
        places = np.array([place.ravel() for place in np.meshgrid(*samples)])
        i, j = places.astype(int)
        variant = plane.phi[:, i, j].argmax(axis=0)
        vectors = arrows[0 if plane.grains is None or len(arrows) == 1 else plane.grains[i, j], variant]
        u, v = vectors[:, plane.axes].T / max(np.linalg.norm(arrows, axis=-1).max(), 1e-300)
        kept = (plane.phi[variant, i, j] > 0.9) & (np.hypot(u, v) > 0.2)
        if not kept.any():
            return []
        return [
            self.ax.quiver(
                *(places.T * self.steps)[kept].T,
                u[kept],
                v[kept],
                color=ink(self.colours[variant[kept]]),
                pivot="middle",
                units="width" if self._ratio <= 1 else "height",
                scale=2.2 * along,
                width=0.004,
                headwidth=4.5,
            )
        ]

    def _numbers(self, plane: Plane) -> list["Artist"]:
        numbers: list[Artist] = []
        for variant in np.flatnonzero(plane.phi.max(axis=(1, 2)) > 0.5):
            x, y = (_heart(plane.phi[variant] > 0.5) + 0.5) * self.steps
            style = {"ha": "center", "va": "center", "fontsize": 8, "clip_on": True}
            numbers.append(self.ax.text(x, y, str(variant + 1), style, color=tuple(ink(self.colours[variant]))))
        return numbers


def make_panels(
    axes: Sequence["Axes"],
    section: Section,
    spacing: float,
    variants: Sequence[str] | None,
    arrows: Any,
    unit: str,
) -> tuple[list[Panel], VariantLegend | None]:
    """Label the axes of each plane. The legend is for the last, and is None if the variants are too many for one."""
    first = section.planes[0]
    count, ndim = len(first.phi), len(section.shape)
    names = variant_names(variants, count)
    if arrows is not None:
        arrows = np.asarray(arrows, float)
        arrows = arrows[None] if arrows.ndim == 2 else arrows
        if arrows.ndim != 3 or arrows.shape[1] != count:
            raise InputError(
                f"needs one vector for each of {count} variants, not the shape {arrows.shape}.", key="arrows"
            )
        # A property that is no vector in space has no arrow, and nor has one whose grain is unknown.
        if arrows.shape[2] < ndim or arrows.shape[2] > 3 or (len(arrows) > 1 and first.grains is None):
            arrows = None
    panels = [Panel(ax, section, p, spacing, unit, arrows) for ax, p in zip(axes, section.planes, strict=True)]
    if count > len(LONG_PALETTE):
        return panels, None
    if arrows is not None and ndim == 3 and len(panels) == 1:
        arrows = as_seen(arrows, first.axes)
    return panels, VariantLegend(axes[-1], names, panels[0].colours, arrows)


def section_for(section: Section, ax: Where) -> Section:
    """The planes to draw. On one `Axes`, a box that is a single cell thick shows its face alone."""
    if ax is not None and np.asarray(ax).size == 1:
        return section.flattened()
    return section


def axes_for(section: Section, ax: Where) -> list["Axes"]:
    """One `Axes` for each plane: those given, or new ones."""
    if isinstance(ax, str):
        raise InputError(f'must be matplotlib axes. To draw a field, write field="{ax}".', key="ax")
    count = len(section.planes)
    if ax is None:
        ax = new_axes(count)
    elif hasattr(ax, "subplots"):
        ax = ax.subplots(1, count)
    axes = list(np.asarray(ax).ravel())
    if not all(hasattr(one, "imshow") for one in axes):
        raise InputError(f"must be matplotlib axes, not {shown(ax)}. Only `Run.plot` takes a frame's number.", key="ax")
    if len(axes) != count:
        raise InputError(f"this {len(section.shape)}D field needs {count} axes, not {len(axes)}.", key="ax")
    return axes


def plot_domains(
    phi: Any,
    spacing: float,
    variants: Sequence[str] | None = None,
    arrows: Any = None,
    *,
    ax: Any = None,
    grains: Any = None,
    unit: str = "",
    title: str = "",
    legend: bool = True,
) -> Any:
    """Draw the domains, and return the axes. A 3D field is drawn as its three middle slices, on three axes.

    The legend lists the variants that show. A material with more than twelve has none. With so many, or with over six
    that have no arrows, each domain bears its number.

    Args:
        phi: (variants, nx, ny[, nz]), or a `Section` of it.
        spacing: The side of a cell.
        variants: A label for each variant.
        arrows: A vector for each variant, (variants, d), or for each in each grain, (grains, variants, d).
        ax: Where to draw: one `Axes`, or in 3D three. One serves a box that is a single cell thick.
        grains: The grain of each cell, (nx, ny[, nz]). Boundaries are drawn as lines.
        unit: The unit of `spacing`, `"m"`, if it has one.
        title: Text above the first axes.
        legend: Whether to add the legend.

    Examples:
        >>> import ferrokin
        >>> run = ferrokin.open_run("out")
        >>> ax = plot_domains(run.phi(-1), run.grid.spacing, run.variants)
    """
    if grains is not None:
        grains = np.asarray(grains) if np.ptp(grains) else None
    section = phi if isinstance(phi, Section) else Section.cut(np.asarray(phi), grains)
    section = section_for(section, ax)
    axes = axes_for(section, ax)
    panels, key = make_panels(axes, section, spacing, variants, arrows, unit)
    if legend and key:
        key.add(Entries.of(section))
    for panel, plane in zip(panels, section.planes, strict=True):
        panel.show(plane)
    if title:
        plain(axes[0].set_title(title, loc="left", pad=panels[0].title_pad))
    return axes[0] if len(axes) == 1 else axes
