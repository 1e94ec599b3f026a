"""The polarisation and the current of a stored run, against time."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ferrokin import InputError, Run
from ferrokin.interfaces import suggest
from ferrokin.plotting import new_axes
from ferrokin.reports import Analysis, Picture, Series
from ferrokin_studies.analyses.hysteresis import Roles, columns, swing_axis
from ferrokin_studies.analyses.panels import SIZE, two_panels
from ferrokin_studies.labels import axis_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Switching(Analysis):
    """The polarisation and the switching current against time, for a ferroelectric with units."""

    def pictures(self, run: Run) -> Iterator[Picture]:
        if run.scales and Roles.of(run).order and len(run.history["time"]) > 1:
            caption = "The polarisation, or the charge on a film's electrode, and the current"
            yield Picture("switching.png", caption, lambda figure: plot_switching(run, two_panels(figure)), SIZE)


def _direction(run: Run, roles: Roles, component: str | None) -> np.ndarray:
    """The axis that is named; or else the field's line; or, with no field, the line along which P changes most."""
    names = list("xyz"[: run.grid.ndim])
    if component is not None:
        name = str(component).strip().casefold()
        if name not in names:
            raise InputError(f"there is no component '{component}' here. {suggest(name, names)}", key="component")
        return np.eye(len(names))[names.index(name)]
    if roles.field:
        field = columns(run.history, roles.field)
        # With a zero before it, a constant field swings along itself.
        from_rest = {f"field_{name}": np.append(0.0, values) for name, values in field.items()}
        for history, quantity in ((run.history, roles.field), (from_rest, "field")):
            axis = swing_axis(history, quantity)
            if axis is not None:
                return axis
    axis = swing_axis(run.history, roles.order)
    if axis is None:
        return np.eye(len(names))[-1]
    return axis


def switching_curves(run: Run, component: str | None = None) -> tuple[Series, Series, Series]:
    """The time, the polarisation and the current. A film has its charge in place of the polarisation."""
    if len(run.history["time"]) < 2:
        raise InputError(f"{run.directory}: the run has taken no step yet.")
    time = Series.of(run, "time")
    if run.film:
        if component is not None:
            raise InputError("a film has the charge on its electrode, which has no components.", key="component")
        return time, Series.of(run, "charge"), Series.of(run, "current")
    roles = Roles.of(run)
    if roles.order is None:
        raise InputError(f"{run.directory}: its variants carry no polarisation. `plot_fractions` draws their shares.")
    axis = _direction(run, roles, component)
    return time, Series.of(run, roles.order, along=axis), Series.of(run, roles.order, along=axis, rate=True)


def plot_switching(
    run: Run, axes: "Sequence[Axes] | np.ndarray | None" = None, *, component: str | None = None
) -> list["Axes"]:
    """Draw the mean polarisation P and the switching current dP/dt against time, and return the two axes.

    The current is that through a unit area. A film gets the charge and the current of its top electrode, which include
    the dielectric response. The axes are in a laboratory's units if the run has units. Time is on a logarithmic axis if
    the frames are even in its logarithm.

    Args:
        run: A stored run.
        axes: Two axes to draw on. The default is a new pyplot figure.
        component: `"x"`, `"y"` or `"z"`. The default is the line of the field, or with no field the line along
            which P changes most. The label names it.

    Examples:
        >>> import ferrokin
        >>> plot_switching(ferrokin.open_run("out"))[0].figure.savefig("current.png")
    """
    time, *curves = switching_curves(run, component)
    if run.log_time:
        # No one prefix suits many decades.
        time = Series(run.history["time"], axis_label("time", run.unit("time")))
    if axes is None:
        axes = new_axes(2)
    panels = list(np.asarray(axes).ravel())
    if len(panels) != len(curves):
        raise InputError(f"needs two axes, not {len(panels)}.", key="axes")
    # The current's axis takes in zero, or the grid's small ripple on a steady current would fill the panel.
    panels[1].update_datalim([(0.0, 0.0)], updatex=False)
    for ax, curve in zip(panels, curves, strict=True):
        curve.plot(time, ax)
        if run.log_time:
            ax.set_xscale("log", nonpositive="mask")
    return panels
