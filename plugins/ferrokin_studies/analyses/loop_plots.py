"""The hysteresis loops of a stored run."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from ferrokin import Run
from ferrokin.plotting import CURVE_COLOURS, new_axes
from ferrokin.reports import Series
from ferrokin_studies.analyses.hysteresis import Roles, at_rows, columns, cycle_rows, swing_axis, voltage_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

__all__ = ["plot_loops"]

_OTHER_COLOUR = "0.7"
"""Of what lies before the first whole cycle or after the last."""
_MOST_COLOURS = 24
"""Among more cycles than this, neighbours share a colour."""
_MOST_NAMED = 3
"""The legend names at most so many of the earlier cycles. The colours of the others lie in order between theirs."""
_HIDDEN = 0.005
"""A curve is hidden by another if it stays within this share of the axes from it: about the width of a line."""
_LEGEND_STYLE: dict[str, Any] = {"frameon": False, "fontsize": "small", "borderaxespad": 0, "labelspacing": 0.2}
_FIRST_LOOPS: "WeakKeyDictionary[Line2D, tuple[Series, Series, str, int]]" = WeakKeyDictionary()
"""For the last cycle of the first run on some axes: its two series, the run's name, and how many lines it drew."""


def _film_curves(run: Run) -> list[tuple[Series, Series]]:
    if np.ptp(run.history[voltage_name(run)]):
        voltage = Series.of(run, voltage_name(run))
        current = "source_current" if "source_current" in run.history else "current"
        return [(voltage, Series.of(run, "charge")), (voltage, Series.of(run, current))]
    time = Series.of(run, "time")
    return [(time, Series.of(run, "fraction")), (time, Series.of(run, "charge"))]


def loop_curves(run: Run, spontaneous: bool = False) -> list[tuple[Series, Series]]:
    """Two curves: against the vector field if it varies, else against another field, and else against time."""
    history = run.history
    if run.film:
        return _film_curves(run)
    roles = Roles.of(run)
    axis = swing_axis(history, roles.field)
    if axis is not None and roles.field and roles.order:
        field = Series.of(run, roles.field, along=axis)
        first = Series.of(run, roles.conjugates[roles.field], along=axis)
        second = Series.of(run, roles.order, along=axis)
        if spontaneous:
            first, second = second, first
        if roles.tensor and run.imposed:
            second = Series.of(run, roles.tensor)
        elif roles.tensor:
            second = Series.of(run, roles.conjugates[roles.tensor], along=axis, from_start=True)
        return [(field, first), (field, second)]
    for name, conjugate in roles.conjugates.items():
        axis = swing_axis(history, name)
        if axis is not None:
            component = list(columns(history, name))[int(np.argmax(np.abs(axis)))]
            load = Series.of(run, name, component)
            # An imposed strain is the user's own load, so it is shown as it was given.
            from_start = name == roles.tensor and not run.imposed
            response = Series.of(run, conjugate, component, from_start=from_start)
            electric = roles.order or "fraction"
            if roles.field and roles.field != name and not spontaneous:
                electric = roles.conjugates[roles.field]
            return [(load, response), (load, Series.of(run, electric))]
    time = Series.of(run, "time")
    return [(time, Series.of(run, "fraction")), (time, Series.of(run, roles.order or "fraction"))]


def _along(points: np.ndarray) -> np.ndarray:
    """A line through points (n, 2) in the unit square, as points that lie closer together than `_HIDDEN`."""
    points = np.nan_to_num(points)
    length = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
    places = np.append(np.arange(0, length[-1], _HIDDEN / 2), length[-1])
    return np.transpose([np.interp(places, length, column) for column in points.T])


def _is_hidden(x: Series, y: Series, stretch: np.ndarray, cover: np.ndarray) -> bool:
    """Whether the curve of the rows `stretch` would vanish under that of the rows `cover`."""
    below, above = (
        _along(np.transpose([at_rows(one.values, rows) / (np.ptp(one.values) or 1.0) for one in (x, y)]))
        for rows in (stretch, cover)
    )
    # As complex numbers, the squares that the cover passes through, and their neighbours.
    covered = np.unique(np.rint(above / _HIDDEN) @ [1, 1j])[:, None] + np.add.outer([-1, 0, 1], [-1j, 0, 1j]).ravel()
    return bool(np.isin(np.rint(below / _HIDDEN) @ [1, 1j], covered).all())


def _draw_rows(ax: "Axes", x: Series, y: Series, rows: np.ndarray, **style: object) -> None:
    across, up = (Series(at_rows(one.values, rows), one.label) for one in (x, y))
    up.plot(across, ax, **style)


def draw_loop(ax: "Axes", x: Series, y: Series, cycles: Sequence[np.ndarray]) -> None:
    """Draw the rows of each cycle in a colour of its own, and the other rows grey. What would not show is left out."""
    from matplotlib import colormaps

    if not cycles:
        y.plot(x, ax)
        return
    rows = np.arange(len(x.values))
    start, last, end = cycles[0][0], cycles[-1], cycles[-1][-1]
    ends = {"earlier": np.append(rows[rows < start], start), "later": np.append(end, rows[rows > end])}
    for (label, stretch), dashes in zip(ends.items(), ("-", "--"), strict=True):
        if len(stretch) > 1 and not _is_hidden(x, y, stretch, last):
            _draw_rows(ax, x, y, stretch, color=_OTHER_COLOUR, linewidth=1.0, linestyle=dashes, label=label)
    groups = np.array_split(np.arange(len(cycles) - 1), min(len(cycles), _MOST_COLOURS))
    earlier = [(group + 1, np.concatenate([cycles[number] for number in group])) for group in groups if len(group)]
    colours = colormaps["plasma"](np.linspace(0.8, 0.25, len(earlier)))
    shown = [place for place, (_, stretch) in enumerate(earlier) if not _is_hidden(x, y, stretch, last)]
    named = np.linspace(0, len(shown) - 1, _MOST_NAMED).round()
    for rank, place in enumerate(shown):
        numbers, stretch = earlier[place]
        label = f"cycle {numbers[0]}" if len(numbers) == 1 else f"cycles {numbers[0]}–{numbers[-1]}"
        _draw_rows(ax, x, y, stretch, color=tuple(colours[place]), linewidth=1.0, label=label * (rank in named))
    _draw_rows(ax, x, y, last, color=CURVE_COLOURS[0], label="last cycle")


def add_loop_legend(axes: Sequence["Axes"]) -> None:
    """Above the first axes that have several curves to tell apart, and above later ones that have others."""
    known: list[str] = []
    for ax in axes:
        labels = ax.get_legend_handles_labels()[1]
        if len(labels) > 1 and not set(labels) <= set(known):
            known += labels
            # The axis writes its offset or its power of ten on the left.
            legend = ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, **_LEGEND_STYLE)
            for text in legend.get_texts():
                text.set(parse_math=False, usetex=False)


def _in_unit_of(series: Series, first: Series) -> Series:
    """Each run picks its own prefixes, but curves of one quantity on the same axes must share theirs."""
    if series.label.rpartition(" (")[0] != first.label.rpartition(" (")[0] or "(" not in first.label:
        return series
    return Series(series.values * series.divisor / first.divisor, first.label, first.divisor)


def _draw_further_run(ax: "Axes", x: Series, y: Series, cycles: Sequence[np.ndarray], name: str) -> None:
    """Add a run to axes that have one already. Each run then has one colour, which is pale outside its last cycle."""
    place, first_loop = next((place, line) for place, line in enumerate(ax.lines) if line in _FIRST_LOOPS)
    first_x, first_y, first_name, count = _FIRST_LOOPS[first_loop]
    x, y = _in_unit_of(x, first_x), _in_unit_of(y, first_y)
    for line in ax.lines[place + 1 - count : place]:
        line.set(color=first_loop.get_color(), alpha=0.3, label="")
    first_loop.set_label(first_name)
    rows = np.arange(len(x.values))
    _draw_rows(ax, x, y, cycles[-1] if cycles else rows, label=name)
    if cycles:
        _draw_rows(ax, x, y, rows, color=ax.lines[-1].get_color(), alpha=0.3, linewidth=1.0)


def plot_loops(
    run: Run, axes: "Sequence[Axes] | np.ndarray | None" = None, *, spontaneous: bool = False
) -> list["Axes"]:
    """Draw what a tester measures against the field, and return the two axes.

    That is the electric displacement D, and the strain from its starting value. All three are taken along the line on
    which the field swings, and are in a laboratory's units if the run has units. If only the stress varies, strain and
    D are drawn against that. A film gets charge and current against voltage. The last whole cycle, which is the last of
    `summarise`, is dark blue. Each earlier one that differs from it has a colour of its own, and the rest is grey.

    Several runs may be drawn on the same axes. Then each has one colour, and the legend gives their folders' names.

    Args:
        run: A stored run.
        axes: Two axes to draw on. The default is a new pyplot figure.
        spontaneous: Draw the spontaneous polarisation P in place of D, which adds the dielectric response to it. The
            coercive field of `summarise` is that of P. A film keeps its charge.

    Examples:
        >>> import ferrokin
        >>> plot_loops(ferrokin.open_run("out"))[0].figure.savefig("loops.png")
    """
    if axes is None:
        panels = new_axes(2)
    else:
        panels = list(np.asarray(axes).ravel())
    cycles = cycle_rows(run)
    name = run.directory.name
    for ax, (x, y) in zip(panels, loop_curves(run, spontaneous), strict=False):
        if any(line in _FIRST_LOOPS for line in ax.lines):
            _draw_further_run(ax, x, y, cycles, name)
            continue
        before = len(ax.lines)
        draw_loop(ax, x, y, cycles)
        _FIRST_LOOPS[ax.lines[-1]] = (x, y, name, len(ax.lines) - before)
    add_loop_legend(panels)
    return panels
