"""The key to a picture of domains."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ferrokin.errors import InputError
from ferrokin_lab.plots.canvas import INERT, LONG_PALETTE, PALETTE, plain
from ferrokin_lab.plots.section import Section

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.legend import Legend
    from matplotlib.lines import Line2D


_LEAST_TILT = 0.3
"""An arrow is marked as leaving the page if this share of its length does."""
_FAINTEST_DOMAIN = 0.1
"""A variant shows if its φ somewhere reaches this share of the largest φ. Less than that leaves no mark."""
_FAINTEST_SHARE = 0.01
"""The same for a mixture, in which every share tints its cell."""
_COLUMN, _ROW, _TOP, _TITLE_LINE = 150, 29, 14, 17
"""In pixels at 100 to the inch: a column's width, an entry's height, the room above, and a line of the title."""


def font_size(count: int) -> str | None:
    """The size of a legend's text. The labels of more than six variants are long. None is matplotlib's default."""
    if count > len(PALETTE):
        return "small"
    return None


def variant_names(labels: Sequence[str] | None, count: int) -> list[str]:
    """Each variant's number, and its label if that says more."""
    if labels is not None and len(labels) != count:
        raise InputError(f"needs {count} labels, not {len(labels)}.", key="variants")
    numbers = [str(number + 1) for number in range(count)]
    if labels is None:
        return numbers
    return [n if str(label) == n else f"{n}: {label}" for n, label in zip(numbers, labels, strict=True)]


def ink(colours: np.ndarray) -> np.ndarray:
    """Black or white, whichever shows on each colour."""
    return np.repeat((colours @ [0.3, 0.6, 0.1] < 0.5)[..., None], 3, axis=-1).astype(float)


def _marker(vector: np.ndarray) -> Any:
    """An arrow as seen down z; a ringed dot if it points at the reader, and a ringed cross if away.

    An arrow that slants out of the page has a small dot or cross beside it.
    """
    from matplotlib.path import Path
    from matplotlib.transforms import Affine2D

    def strokes(*lines: Sequence[tuple[float, float]]) -> list[Path]:
        return [Path(line) for line in lines]

    if not np.any(vector):
        return ""
    in_page, out_of_page = math.hypot(*vector[:2]), float(np.sum(vector[2:]))
    sign = [Path.circle(radius=0.08), Path.circle(radius=0.2)]
    if out_of_page < 0:
        sign = strokes([(-0.7, -0.7), (0.7, 0.7)], [(-0.7, 0.7), (0.7, -0.7)])
    if in_page < _LEAST_TILT * abs(out_of_page):
        return Path.make_compound_path(Path.unit_circle(), *sign)
    turn = Affine2D().rotate(math.atan2(vector[1], vector[0]))
    parts = [part.transformed(turn) for part in strokes([(-1, 0), (1, 0)], [(0.35, 0.5), (1, 0), (0.35, -0.5)])]
    if abs(out_of_page) > _LEAST_TILT * math.hypot(*vector):
        # It does not turn with the arrow, since a cross would become a plus, which reads as "up".
        beside = Affine2D().scale(0.5).translate(*turn.transform((-0.45, 0.8)))
        parts += [part.transformed(beside) for part in sign]
    return Path.make_compound_path(*parts)


def as_seen(arrows: np.ndarray, axes: Sequence[int]) -> np.ndarray:
    """Vectors (..., 3) by their parts across, up and out of a picture that has these two axes of the box."""
    across, up = np.eye(3)[list(axes)]
    return arrows @ np.transpose([across, up, np.cross(across, up)])


def _swatch(colour: np.ndarray, size: float = 17) -> "Line2D":
    from matplotlib.lines import Line2D

    return Line2D([], [], ls="", marker="s", ms=size, mfc=colour, mec="0.3", mew=0.5)


def add_inert_key(ax: "Axes", bar: "Axes") -> None:
    """The swatch of inert regions alone, over the colour bar of some axes."""
    style: dict[str, Any] = {"borderaxespad": 0, "handletextpad": 0, "fontsize": "small", "frameon": False}
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (-1, 1), "bbox_transform": bar.transAxes}
    ax.legend([_swatch(np.divide(INERT, 255), 10)], ["inert"], **place, **style)


@dataclass(frozen=True)
class Entries:
    """What a picture shows, and so what its legend lists."""

    variants: tuple[int, ...]
    inert: bool
    grains: bool

    @classmethod
    def of(cls, section: Section) -> "Entries":
        planes = section.planes
        peaks = np.max([plane.phi.max(axis=(1, 2)) for plane in planes], axis=0)
        faintest = _FAINTEST_DOMAIN if section.draws_walls else _FAINTEST_SHARE
        return cls(
            tuple(np.flatnonzero(peaks > faintest * peaks.max()).tolist()),
            any(plane.inert is not None and plane.inert.any() for plane in planes),
            section.draws_walls and any(plane.grains is not None and np.ptp(plane.grains) > 0 for plane in planes),
        )


def _rows(height: float, grains: bool) -> int:
    """How many entries fit in a column beside a picture of so many pixels. With grains, two texts have two lines."""
    return max(int((height - _TOP - (1 + 2 * grains) * _TITLE_LINE) // _ROW), 1)


def legend_width(section: Section, height: int) -> int:
    """The pixels that the legend of any frame needs beside a picture of this height. It wraps into columns."""
    first = section.planes[0]
    if len(first.phi) > len(LONG_PALETTE):
        return _COLUMN
    grains = first.grains is not None
    return _COLUMN * math.ceil((len(first.phi) + grains + (first.inert is not None)) / _rows(height, grains))


class VariantLegend:
    """A swatch for each variant that shows, right of the axes. It bears the variant's arrow, if that has just one."""

    def __init__(self, ax: "Axes", names: Sequence[str], colours: np.ndarray, arrows: np.ndarray | None) -> None:
        self._ax, self._names, self._colours, self._arrows = ax, names, colours, arrows

    def add(self, entries: Entries) -> "Legend":
        """Add it, level with the top of the axes, in place of any earlier one."""
        return self._add(entries, bbox_to_anchor=(1.02, 1))

    def add_at_the_top(self, entries: Entries) -> "Legend":
        """Add it at the top of a figure that has left `legend_width` for it."""
        height = self._ax.figure.bbox.height
        count = len(entries.variants) + entries.inert + entries.grains
        columns = max(math.ceil(count / _rows(height, entries.grains)), 1)
        corner = (self._ax.bbox.x1 + 10, height - _TOP + 6)
        return self._add(entries, bbox_to_anchor=self._ax.transAxes.inverted().transform(corner), ncols=columns)

    def _add(self, entries: Entries, **place: Any) -> "Legend":
        from matplotlib.lines import Line2D

        handles: list[Any] = []
        for variant in entries.variants:
            colour = self._colours[variant]
            parts = [_swatch(colour)]
            if self._arrows is not None and len(self._arrows) == 1:
                marker = _marker(self._arrows[0, variant])
                parts.append(Line2D([], [], ls="", marker=marker, ms=11, mfc="none", mec=ink(colour)))
            handles.append(tuple(parts))
        labels = [self._names[variant] for variant in entries.variants]
        if entries.inert:
            handles.append(_swatch(np.divide(INERT, 255)))
            labels.append("inert")
        title = "Variant"
        if entries.grains:
            handles.append(Line2D([], [], color="black", linewidth=1.2))
            labels.append("grain\nboundary")
            if self._arrows is not None:
                title = "Variant, in its\ngrain's axes"
        style: dict[str, Any] = {"borderaxespad": 0, "labelspacing": 1.0, "columnspacing": 0.5, "frameon": False}
        legend = self._ax.legend(
            handles, labels, title=title, loc="upper left", fontsize=font_size(len(self._colours)), **style, **place
        )
        for text in legend.get_texts():
            plain(text)
        return legend
