"""The polarisation and the current of a stored run, against time."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ferrokin.errors import InputError, suggest
from ferrokin_lab.analysis.series import Series, column, direction_name, label_axes, projection, without_round_off
from ferrokin_lab.plots.canvas import PALETTE, axis_label, new_axes
from ferrokin_lab.plots.units import readable
from ferrokin_studies.analyses.hysteresis import Roles, along, columns, swing_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ferrokin_lab.store import Run


def _direction(run: "Run", roles: Roles, component: str | None) -> np.ndarray:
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


def _current(run: "Run", order: str, axis: np.ndarray) -> Series:
    """The rate of change of the polarisation. The first format has no such column, so there it is worked out."""
    for rate, source in run._manifest.rates.items():
        if source == order:
            return projection(run, rate, axis)
    # Differences between the rows on either side, as in the later formats.
    polarisation = without_round_off(run, order, lambda name: along(run.history, name, axis))
    current = np.gradient(polarisation) / np.gradient(run.history["time"])
    divisor, unit = readable(float(np.abs(current).max()), run._units.rate_unit(order))
    return Series(current / divisor, axis_label(f"current {direction_name(axis)}", unit))


def switching_curves(run: "Run", component: str | None = None) -> tuple[Series, Series, Series]:
    """The time, the polarisation and the current. A film has its charge in place of the polarisation."""
    if len(run.history["time"]) < 2:
        raise InputError(f"{run.directory}: the run has taken no step yet.")
    time = column(run, "time")
    if run._manifest.film:
        if component is not None:
            raise InputError("a film has the charge on its electrode, which has no components.", key="component")
        return time, column(run, "charge"), column(run, "current")
    roles = Roles.of(run)
    if roles.order is None:
        raise InputError(f"{run.directory}: its variants carry no polarisation. `plot_fractions` draws their shares.")
    axis = _direction(run, roles, component)
    return time, projection(run, roles.order, axis), _current(run, roles.order, axis)


def plot_switching(
    run: "Run", axes: "Sequence[Axes] | np.ndarray | None" = None, *, component: str | None = None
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
    """
    time, *curves = switching_curves(run, component)
    if run._manifest.ratio:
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
        ax.plot(time.values, curve.values, color=PALETTE[0], linewidth=1.6)
        label_axes(ax, time, curve)
        if run._manifest.ratio:
            ax.set_xscale("log", nonpositive="mask")
    return panels
