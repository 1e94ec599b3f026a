"""The slow response of a stored run to a constant load, against the logarithm of time."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ferrokin import Run
from ferrokin.reports import Analysis, Picture, Series
from ferrokin_studies.analyses.hysteresis import Roles, columns, load_columns
from ferrokin_studies.analyses.panels import SIZE, two_panels
from ferrokin_studies.labels import axis_label

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Creep(Analysis):
    """The strain, and what else the fields drive, in a run with a constant load and frames that are even in log t.

    A film between electrodes shows its polarisation and its mean field instead, which is its retention.
    """

    def pictures(self, run: Run) -> Iterator[Picture]:
        if not run.log_time or len(run.times) < 3 or not _has_curves(run):
            return
        given, _ = load_columns(run)
        if not any(map(np.ptp, given.values())):
            caption = "Creep under the constant load, from the first frame after the start"
            size = SIZE if Roles.of(run).field else (560, 440)
            yield Picture("creep.png", caption, lambda figure: _draw(run, figure), size)


def _has_curves(run: Run) -> bool:
    if run.film:
        return bool(Roles.of(run).order and not run.film["tip"])
    return bool(Roles.of(run).tensor)


def creep_curves(run: Run) -> list[tuple[Series, Series]]:
    """The conjugate of the vector field, and then of the tensor field, each against time.

    For a film they are the polarisation and the field, along z.
    """
    roles = Roles.of(run)
    rows = run.history["time"] >= run.times[1]
    time = Series(run.history["time"][rows], axis_label("time", run.unit("time")))
    if run.film:
        responses = [Series.of(run, name, "z") for name in filter(None, (roles.order, roles.field))]
        return [(time, Series(response.values[rows], response.label)) for response in responses]
    field = np.array([values[0] for values in columns(run.history, roles.field).values()])
    axis = field / np.linalg.norm(field) if field.any() else None
    curves = []
    for name in filter(None, (roles.field, roles.tensor)):
        response = Series.of(run, roles.conjugates[name], along=axis, from_start=name == roles.tensor)
        curves.append((time, Series(response.values[rows], response.label)))
    return curves


def _draw(run: Run, figure: "Figure") -> None:
    curves = creep_curves(run)
    axes = two_panels(figure) if len(curves) == 2 else [figure.add_subplot()]
    for ax, (time, response) in zip(axes, curves, strict=True):
        ax.set_xscale("log")
        response.plot(time, ax)
