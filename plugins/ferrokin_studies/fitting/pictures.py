"""The pictures of a fit: the data as points, and the runs as lines."""

import itertools
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ferrokin.reports import Picture, laboratory_unit
from ferrokin_studies.fitting.results import FittedSet
from ferrokin_studies.labels import distinct_texts
from ferrokin_studies.pictures import LABEL_DIGITS, LOG_SPAN, add_legend, label_axes, line_colours, panels, picture_size

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FIT_TITLES = {"fitted": "this fit", "KAI": "Kolmogorov–Avrami–Ishibashi", "NLS": "nucleation-limited switching"}
_MOST_PANELS = 12
_MOST_IN_LEGEND = 12


def fit_pictures(sets: Sequence[FittedSet], keys: Sequence[str], labels: Sequence[str]) -> list[Picture]:
    """`fit.png`, and one for each of several sets. `keys` has the key of each set's table, and `labels` its name."""
    if len(sets) == 1:
        (one,) = sets
        size = picture_size(max(1 + len(one.usual_fits), 2))
        if one.usual_fits:
            return [Picture("fit.png", "The data as points, and each fit as lines", partial(_draw_usual, one), size)]
        return [Picture("fit.png", "The data as points, and the fit as lines", partial(_draw_set, one), size)]
    numbered = zip(keys, enumerate(sets, 1), strict=True)
    files = [dict(pair for _, pair in group) for _, group in itertools.groupby(numbered, lambda each: each[0])]
    files = files[:_MOST_PANELS]
    caption = "The data as points, and the fit as lines. A set that was only predicted has dashed ones"
    pictures = [Picture("fit.png", caption, partial(_draw_files, files, labels), picture_size(len(files)))]
    for number, one in enumerate(sets, 1):
        caption = f"{one.source}, {labels[number - 1]}"
        pictures.append(Picture(f"set-{number}.png", caption, partial(_draw_set, one), (900, 380)))
    return pictures


class _Scales:
    """The units in which the columns of some sets of one file are drawn."""

    def __init__(self, sets: Sequence[FittedSet]) -> None:
        self._first = first = sets[0]
        self.x = first.load_name if first.kind == "loop" and first.load_name else "time"
        self.divisors: dict[str, float] = {}
        self.units: dict[str, str] = {}
        for name in filter(None, ("time", first.load_name, first.quantity)):
            values = [value for one in sets for value in one.columns[name]]
            self.divisors[name], self.units[name] = laboratory_unit(values, first.units[name])

    def column(self, one: FittedSet, name: str) -> np.ndarray:
        return np.array(one.columns[name]) / self.divisors.get(name, self.divisors[one.quantity])

    def label(self, ax: "Axes", y: str = "") -> None:
        quantity = self._first.quantity
        label_axes(ax, self.x, y or quantity, self.units | {y: self.units[quantity]})


def _colours(count: int) -> np.ndarray:
    from matplotlib import colormaps

    return colormaps["viridis"](np.linspace(0, 0.75, count))


def _draw_rows(
    ax: "Axes", one: FittedSet, scales: _Scales, points: np.ndarray, line: np.ndarray | None, **style: object
) -> None:
    """Pulses have a colour for each load. Any other set is drawn in `style`."""
    x, order = scales.column(one, scales.x), np.argsort(one.columns["time"])
    parts: list[tuple[np.ndarray, dict[str, object]]] = [(order, style)]
    if one.kind == "pulses" and one.load_name:
        loads = scales.column(one, one.load_name)
        levels = np.unique(loads)
        labels = [f"{text} {scales.units[one.load_name]}".strip() for text in distinct_texts([*levels], LABEL_DIGITS)]
        parts = [
            (order[loads[order] == level], {"color": colour, "label": label})
            for level, colour, label in zip(levels, _colours(len(levels)), labels, strict=True)
        ]
    for rows, own in parts:
        ax.plot(x[rows], points[rows], ".", color=own.get("color", "0.5"), markersize=6 if len(rows) < 100 else 3)
        if line is not None:
            ax.plot(x[rows], line[rows], linestyle="-" if one.weight else "--", **own)  # type: ignore[arg-type]
    if scales.x == "time" and _is_spaced_by_factors(np.unique(x[x > 0])):
        ax.set_xscale("log")


def _is_spaced_by_factors(times: np.ndarray) -> bool:
    """Whether they span decades, and would crowd together near 0 on an even axis."""
    return bool(times[-1] > LOG_SPAN * times[0] and np.median(times) < times[-1] / 4)


def _draw_fit(ax: "Axes", one: FittedSet, scales: _Scales, name: str, title: str) -> None:
    measured, fitted = scales.column(one, one.quantity), scales.column(one, name)
    _draw_rows(ax, one, scales, measured, fitted)
    scales.label(ax)
    ax.set_title(f"{title}\nrms {np.sqrt(np.mean((fitted - measured) ** 2)):.4g} {scales.units[one.quantity]}".rstrip())


def _draw_usual(one: FittedSet, figure: "Figure") -> None:
    scales = _Scales([one])
    for ax, (name, title) in zip(panels(figure, len(FIT_TITLES)), FIT_TITLES.items(), strict=True):
        _draw_fit(ax, one, scales, name, title)
    add_legend(figure)


def _draw_set(one: FittedSet, figure: "Figure") -> None:
    scales = _Scales([one])
    left, right = panels(figure, 2)
    _draw_fit(left, one, scales, "fitted", "fitted" if one.weight else "predicted, and not fitted")
    right.axhline(0, color="0.8")
    _draw_rows(right, one, scales, scales.column(one, one.quantity) - scales.column(one, "fitted"), None)
    scales.label(right, "data − fit")
    add_legend(figure)


def _draw_files(files: Sequence[dict[int, FittedSet]], labels: Sequence[str], figure: "Figure") -> None:
    """A panel for each file, with its sets by their numbers."""
    for ax, sets in zip(panels(figure, len(files)), files, strict=True):
        first = next(iter(sets.values()))
        sets = {number: one for number, one in sets.items() if one.units.keys() == first.units.keys()}
        scales = _Scales(list(sets.values()))
        for (number, one), colour in zip(sets.items(), line_colours(len(sets)), strict=True):
            measured, fitted = scales.column(one, one.quantity), scales.column(one, "fitted")
            _draw_rows(ax, one, scales, measured, fitted, color=colour, label=labels[number - 1])
        scales.label(ax)
        ax.set_title(first.source.partition(", block ")[0], parse_math=False, usetex=False)
        if len(ax.get_legend_handles_labels()[1]) <= _MOST_IN_LEGEND:
            ax.legend(fontsize="small", frameon=False)
