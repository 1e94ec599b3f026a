"""Write the pictures that every run leaves in its folder."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ferrokin_lab.pictures.readable import ReadableFrames
from ferrokin_lab.plots.canvas import PALETTE, axis_label, bare_figure, pixels, prefixed, prepare_ticks, write_png
from ferrokin_lab.plots.fractions_picture import FractionsPicture
from ferrokin_lab.store import Run
from ferrokin_studies.analyses.hysteresis import Roles
from ferrokin_studies.analyses.loop_plots import plot_loops
from ferrokin_studies.analyses.switching import plot_switching
from ferrokin_studies.analyses.written_domain import has_tip, written_radius

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PICTURES = 101
"""The first frame, and one for each hundredth of a long run."""


def spread_frames(count: int, most: int) -> list[int]:
    """The numbers of at most `most` out of `count` frames, evenly spread from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()


def draw_run(run: Run, directory: str | Path) -> list[Path]:
    """Write `domains_0000.png` and so on, `fractions.png`, `loops.png` for a cyclic load and `radius.png` for a tip.

    A ferroelectric with units also gets `switching.png`, of its polarisation and current.
    A picture bears its frame's number. Of more than 101 frames, 101 are drawn, evenly spread. Earlier pictures
    of these names are replaced. A frame that cannot be read is left out, with a warning at the end. Returns the paths.
    """
    directory = Path(directory)
    directory.mkdir(parents=True, exist_ok=True)
    count = len(run.times)
    if not count:
        return []
    # A run may be drawn while it goes on, and then whatever comes after its last frame keeps the user waiting.
    time_unit = ""
    if run.scales:
        time_unit = run.scales.unit("time")
    log_time = isinstance(run, Run) and bool(run._manifest.ratio)
    fractions = FractionsPicture(run.variants, (run.times[0], run.times[-1]), time_unit, log_time)
    loops = None
    if run.period:
        loops = _two_panels()
    switching = None
    if run.scales and Roles.of(run).order:
        switching = _two_panels()
    frames = ReadableFrames(run, spread_frames(count, _MOST_PICTURES))
    paths = []
    for frame, image in frames:
        paths.append(write_png(image, directory / f"domains_{frame:04d}.png"))
    paths.append(write_png(fractions.image(run.history), directory / "fractions.png"))
    if loops is not None:
        paths.append(write_png(_loops_image(run, loops), directory / "loops.png"))
    if switching is not None and len(run.history["time"]) > 1:
        plot_switching(run, switching.axes)
        switching.canvas.draw()
        paths.append(write_png(pixels(switching), directory / "switching.png"))
    if has_tip(run) and not frames.skipped:
        paths.append(write_png(_radius_image(run), directory / "radius.png"))
    frames.warn()
    return paths


def _radius_image(run: Run) -> np.ndarray:
    """Time is on a logarithmic axis if the frames are even in its logarithm."""
    figure = bare_figure(640, 440)
    ax = figure.add_axes((0.12, 0.13, 0.84, 0.82))
    radius = written_radius(run)
    second, time_unit = 1.0, run.unit("time")
    is_logarithmic = run._manifest.ratio and len(run.times) > 1
    if not is_logarithmic:
        second, time_unit = prefixed(run.times[-1], time_unit)
    metre, length_unit = prefixed(radius.max(), run.unit("length"))
    ax.plot(run.times / second, radius / metre, "o-", color=PALETTE[0], markersize=4)
    if is_logarithmic:
        ax.set_xscale("log", nonpositive="mask")
    ax.set(xlabel=axis_label("time", time_unit), ylabel=axis_label("radius of the written domain", length_unit))
    ax.set_ylim(bottom=0)
    ax.grid(color="0.92")
    figure.canvas.draw()
    return pixels(figure)


def _two_panels() -> "Figure":
    figure = bare_figure(1000, 440)
    for left in (0.11, 0.61):
        ax = figure.add_axes((left, 0.13, 0.37, 0.78))
        prepare_ticks(ax.xaxis)
        prepare_ticks(ax.yaxis)
    return figure


def _loops_image(run: Run, figure: "Figure") -> np.ndarray:
    plot_loops(run, axes=figure.axes)
    figure.canvas.draw()
    return pixels(figure)
