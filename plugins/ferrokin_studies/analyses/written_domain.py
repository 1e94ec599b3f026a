"""The size of the domain that a tip has written, as a probe microscope would see it from above."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ferrokin import InputError, Run
from ferrokin.plotting import CURVE_COLOURS
from ferrokin.reports import Analysis, Picture, Table, laboratory_unit
from ferrokin_studies.domains import radius_of_share
from ferrokin_studies.labels import axis_label

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FILLED = 0.99
"""A variant with this share fills a cell of a mixture."""


class WrittenDomain(Analysis):
    """The radius of the domain that a tip has written into a film, in each frame."""

    def tables(self, run: Run) -> Iterator[Table]:
        if not _has_radius(run):
            return
        try:
            radius = written_radius(run)
        except InputError:
            # A damaged frame is reported where it is drawn.
            return
        units = {"time": run.unit("time"), "radius": run.unit("length")}
        yield Table({"time": run.times, "radius": radius}, units, file="radius.csv")

    def pictures(self, run: Run) -> Iterator[Picture]:
        if _has_radius(run):
            caption = "The size of the domain that the tip has written"
            yield Picture("radius.png", caption, lambda figure: _draw(run, figure), (640, 440))


def _has_radius(run: Run) -> bool:
    """In a mixture, what is written stands out only where one variant filled most of the top cells at the start."""
    if not (run.film and run.film["tip"]):
        return False
    try:
        if run.draws_walls:
            return True
        top = _top_layer(run, 0)
        return bool((top >= _FILLED).sum(axis=1).max() > top.sum() / 2)
    except InputError:
        # A damaged frame is reported where it is drawn.
        return False


def _draw(run: Run, figure: "Figure") -> None:
    """Time is on a logarithmic axis if the frames are even in its logarithm."""
    figure.set_layout_engine("none")
    ax = figure.add_axes((0.12, 0.13, 0.84, 0.82))
    radius = written_radius(run)
    second, time_unit = 1.0, run.unit("time")
    is_logarithmic = run.log_time and len(run.times) > 1
    if not is_logarithmic:
        second, time_unit = laboratory_unit(run.times.tolist(), time_unit)
    metre, length_unit = laboratory_unit(radius.tolist(), run.unit("length"))
    ax.plot(run.times / second, radius / metre, "o-", color=CURVE_COLOURS[0], markersize=4)
    if is_logarithmic:
        ax.set_xscale("log", nonpositive="mask")
    ax.set(xlabel=axis_label("time", time_unit), ylabel=axis_label("radius of the written domain", length_unit))
    ax.set_ylim(bottom=0)
    ax.grid(color="0.92")


def written_radius(run: Run) -> np.ndarray:
    """For each frame, the radius of a disc as large as the written part of the top layer. In a section, half its width.

    That part is all that is not of the variant which filled most of the top layer at the start.
    """
    tops = (_top_layer(run, frame) for frame in range(len(run.times)))
    shares = np.array([top.mean(axis=1, dtype=float) for top in tops])
    written = np.delete(shares, shares[0].argmax(), axis=1).sum(axis=1)
    sides = [side for side, cells in zip(run.grid.lengths[:2], run.grid.shape, strict=False) if cells > 1]
    return radius_of_share(written, sides)


def _top_layer(run: Run, frame: int) -> np.ndarray:
    """φ as (variants, cells), in the highest layer that holds domains. It is 0 in inert cells."""
    plane = run.section(frame).planes[-1]
    if plane.axes == (0, 1):
        return plane.phi.reshape(len(plane.phi), -1)
    assert run.film is not None
    return plane.phi[:, :, run.film.get("surface", run.grid.shape[2] - 1) // plane.strides[1]]
