"""The hysteresis loops of a stored run."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ferrokin import Run
from ferrokin.plotting import new_axes
from ferrokin.reports import Series
from ferrokin_studies.analyses.hysteresis import Roles, at_rows, columns, cycle_rows, swing_axis, voltage_name
from ferrokin_studies.analyses.panels import DARK

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_loops"]

_EARLIER_COLOUR = "#8CCDF4"
_LATER_COLOUR = "0.7"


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


def draw_loop(ax: "Axes", x: Series, y: Series, last_cycle: np.ndarray | None) -> None:
    """Draw the rows of the last cycle dark, and those before and after it pale."""
    if last_cycle is None:
        y.plot(x, ax)
        return
    rows = np.arange(len(x.values))
    start, end = last_cycle[0], last_cycle[-1]
    stretches = [
        (np.append(rows[rows < start], start), "earlier", _EARLIER_COLOUR, 1.0),
        (np.append(end, rows[rows > end]), "later", _LATER_COLOUR, 1.0),
        (last_cycle, "last cycle", DARK, 1.6),
    ]
    for stretch, label, colour, width in stretches:
        if len(stretch) > 1:
            across, up = (Series(at_rows(one.values, stretch), one.label) for one in (x, y))
            up.plot(across, ax, color=colour, linewidth=width, label=label)


def plot_loops(
    run: Run, axes: "Sequence[Axes] | np.ndarray | None" = None, *, spontaneous: bool = False
) -> list["Axes"]:
    """Draw what a tester measures against the field, and return the two axes.

    That is the electric displacement D, and the strain from its starting value. All three are taken along the line on
    which the field swings, and are in a laboratory's units if the run has units. If only the stress varies, strain and
    D are drawn against that. A film gets charge and current against voltage. The last whole cycle, which is the last of
    `summarise`, is dark. What came before and after it is pale.

    Args:
        run: A stored run.
        axes: Two axes to draw on. The default is a new pyplot figure.
        spontaneous: Draw the spontaneous polarisation P in place of D, which adds the dielectric response to it. The
            coercive field of `summarise` is that of P. A film keeps its charge.
    """
    if axes is None:
        panels = new_axes(2)
    else:
        panels = list(np.asarray(axes).ravel())
    cycles = cycle_rows(run)
    last_cycle = None
    if cycles:
        last_cycle = cycles[-1]
    for ax, (x, y) in zip(panels, loop_curves(run, spontaneous), strict=False):
        draw_loop(ax, x, y, last_cycle)
    if last_cycle is not None and len(last_cycle) < len(run.history["time"]):
        # The axis writes its offset or its power of ten on the left.
        panels[0].legend(frameon=False, fontsize="small", loc="lower right", bbox_to_anchor=(1, 1), ncols=3)
    return panels
