"""Pictures of reversal curves and of their density."""

from typing import TYPE_CHECKING

import numpy as np

from ferrokin.plotting import new_axes
from ferrokin.reports import laboratory_unit
from ferrokin_studies.labels import axis_label
from ferrokin_studies.reversal.curves import find_curves
from ferrokin_studies.reversal.trace import Trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ferrokin_studies.reversal.density import PreisachDensity

_FAINT = 0.005
"""The picture holds all of the density that is above this share of its peak."""
_MARGIN = 1.15


def draw_curves(trace: Trace, response_name: str, ax: "Axes") -> None:
    """Draw the reversal curves, from pale for the shallowest to dark for the deepest, with a dot where each starts."""
    from matplotlib import colormaps

    family = find_curves(trace)
    per_load, load_unit = laboratory_unit([np.abs(trace.load).max()], trace.load_unit)
    per_response, response_unit = laboratory_unit([np.abs(trace.response).max()], trace.response_unit)
    colours = colormaps["Blues"](np.linspace(0.35, 1, len(family.curves)))
    for curve, colour in zip(family.curves, colours, strict=True):
        load, response = family.sign * curve.load / per_load, family.sign * curve.response / per_response
        ax.plot(load, response, color=colour, linewidth=1, marker=".", markevery=[0])
    ax.set_xlabel(axis_label(trace.load_name, load_unit))
    ax.set_ylabel(axis_label(response_name, response_unit))
    ax.grid(color="0.92")


def draw_density(found: "PreisachDensity", ax: "Axes | None") -> "Axes":
    """Draw the density over coercive field and bias, on equal scales. Red is positive, and blue negative."""
    if ax is None:
        ax = new_axes()
    per_field, field_unit = laboratory_unit([found.coercive_field[-1]], found.field_unit)
    per_total, total_unit = laboratory_unit([found.total], found.polarization_unit)
    coercive, bias = found.coercive_field / per_field, found.bias / per_field
    density = found.density * per_field**2 / per_total
    peak, half = np.abs(density).max(), coercive[1] / 2
    extent = (coercive[0] - half, coercive[-1] + half, bias[0] - half, bias[-1] + half)
    image = ax.imshow(
        density.T, "RdBu_r", vmin=-peak, vmax=peak, origin="lower", extent=extent, interpolation="bilinear"
    )
    columns, rows = np.nonzero(np.abs(density) > _FAINT * peak)
    side = _MARGIN * max(coercive[columns].max(), np.ptp(bias[rows]))
    middle = (bias[rows].min() + bias[rows].max()) / 2
    ax.set(xlim=(0, side), ylim=(middle - side / 2, middle + side / 2), facecolor=image.cmap(0.5))
    ax.axhline(0, color="0.6", linewidth=0.6)
    kind = "voltage" if found.field_unit == "V" else "field"
    ax.set_xlabel(axis_label(f"coercive {kind}", field_unit))
    ax.set_ylabel(axis_label("bias", field_unit))
    unit = total_unit and f"{total_unit} per ({field_unit})²"
    ax.figure.colorbar(image, ax.inset_axes((1.04, 0, 0.05, 1)), label=axis_label("density", unit))
    return ax
