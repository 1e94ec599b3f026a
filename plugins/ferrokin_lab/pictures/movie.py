"""A GIF of a stored run: its domains beside its loop."""

import base64
import io
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, cast

import numpy as np

from ferrokin.errors import InputError
from ferrokin.files import replacing
from ferrokin_lab.analysis.calling import Analyses
from ferrokin_lab.pictures.drawing import spread_frames
from ferrokin_lab.pictures.fields import FieldFrames, field_choice
from ferrokin_lab.pictures.readable import ReadableFrames
from ferrokin_lab.plots.canvas import CURVE_COLOURS, bare_figure, pixels
from ferrokin_lab.plots.field_map import Limits, check_no_options

if TYPE_CHECKING:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL.Image import Image

    from ferrokin_lab.store import Run

__all__ = ["write_movie"]

MOST_FRAMES = 500
"""Pillow holds all the frames of a GIF in memory."""
_MOST_IN_NOTEBOOK = 101
"""The GIF becomes part of the notebook's file."""
_LEAST_FPS = 0.1
_MOST_FPS = 50
"""Browsers slow down a GIF that is faster than this."""
_ROUND_OFF = 1e-9
"""A row of the history within this share of a frame's time belongs to that frame."""

# The panel of the loop, in pixels.
_WIDTH = 500
_LEAST_HEIGHT = 400
_AXES_SIDE = 390
_LEFT_MARGIN = 90
_TOP_MARGIN = 48
_BOTTOM_MARGIN = 52


class _LoopPanel:
    """The whole curve in grey, with the part up to a frame in colour."""

    def __init__(self, run: "Run", height: int) -> None:
        self._run = run
        self._figure = bare_figure(_WIDTH, height)
        self._canvas = cast("FigureCanvasAgg", self._figure.canvas)
        side = min(height - _TOP_MARGIN - _BOTTOM_MARGIN, _AXES_SIDE)
        bottom = height - _TOP_MARGIN - side
        ax = self._figure.add_axes((_LEFT_MARGIN / _WIDTH, bottom / height, _AXES_SIDE / _WIDTH, side / height))
        analyses = Analyses(run)
        self._x, self._y = analyses.movie_curve()
        analyses.warn()
        self._y.plot(self._x, ax, color="0.8", linewidth=1)
        self._canvas.draw()
        self._background = self._canvas.copy_from_bbox(self._figure.bbox)
        (self._trail,) = ax.plot([], [], color=CURVE_COLOURS[0])
        (self._dot,) = ax.plot([], [], "o", color=CURVE_COLOURS[1], markersize=8)

    def image(self, frame: int) -> np.ndarray:
        times = np.asarray(self._run.history["time"])
        rows = max(int(times.searchsorted(self._run.times[frame] * (1 + _ROUND_OFF), "right")), 1)
        x = self._x.values[:rows]
        y = self._y.values[:rows]
        self._trail.set_data(x, y)
        self._dot.set_data(x[-1:], y[-1:])
        self._canvas.restore_region(self._background)
        self._figure.draw_artist(self._trail)
        self._figure.draw_artist(self._dot)
        return pixels(self._figure)


def _images(run: "Run", frames: ReadableFrames) -> Iterator["Image"]:
    """The frames of the GIF: the domains, padded with white, and the loop on their right."""
    from PIL import Image

    loop = None
    for frame, domains in frames:
        height = max(len(domains), _LEAST_HEIGHT)
        if loop is None:
            loop = _LoopPanel(run, height)
        spare = height - len(domains)
        padded = np.pad(domains, ((spare // 2, spare - spare // 2), (0, 0), (0, 0)), constant_values=255)
        yield Image.fromarray(np.hstack([padded, loop.image(frame)])).quantize(method=Image.Quantize.MAXCOVERAGE)
    if loop is None:
        raise InputError(f"no frame can be read. {next(iter(frames.skipped.values()))}")


def _frames(run: "Run", most: int, field: str | None, component: str | None, limits: Limits | None) -> ReadableFrames:
    """At most `most` frames, evenly spread. Nothing is read yet."""
    count = len(run.times)
    if not count or not len(run.history["time"]):
        raise InputError(f"{run.directory}: the run has no frames yet.")
    if field is None:
        check_no_options(component, limits)
        return ReadableFrames(run, spread_frames(count, most))
    return FieldFrames(run, spread_frames(count, most), field_choice(run, field, component, limits))


def _milliseconds(fps: float) -> int:
    """How long each frame is shown. A GIF counts in hundredths of a second."""
    if not _LEAST_FPS <= fps <= _MOST_FPS:
        raise InputError(f"a GIF shows between {_LEAST_FPS} and {_MOST_FPS} frames a second, not {fps}.", key="fps")
    return 10 * math.ceil(100 / fps - 0.5)


def _write_gif(file: BinaryIO, run: "Run", frames: ReadableFrames, milliseconds: int) -> None:
    images = _images(run, frames)
    first = next(images)
    first.save(file, "gif", save_all=True, append_images=images, duration=milliseconds, loop=0)


def write_movie(
    run: "Run",
    path: str | os.PathLike[str],
    fps: float = 10.0,
    *,
    field: str | None = None,
    component: str | None = None,
    limits: Limits | None = None,
) -> Path:
    """Write a GIF of the domains beside the loop, or beside a variant's fraction if the load is constant.

    `field`, `component` and `limits` are as for `Run.plot`. Of more than 500 frames, 500 are shown, evenly spread. A
    frame that cannot be read is left out, with a warning. A file at `path` is replaced.
    """
    path = Path(path)
    milliseconds = _milliseconds(fps)
    if path.suffix.lower() != ".gif" or path.is_dir():
        raise InputError(f"{path}: the movie needs the name of a file that ends in .gif.")
    frames = _frames(run, MOST_FRAMES, field, component, limits)
    try:
        with replacing(path, durable=False, unique=True) as temporary, temporary.open("wb") as file:
            _write_gif(file, run, frames, milliseconds)
    except OSError as error:
        raise InputError(f"{path}: the movie could not be made: {error.strerror or error}.") from error
    frames.warn()
    return path


@dataclass(frozen=True, repr=False)
class Animation:
    """What `Run.animate` returns. A notebook plays it, and keeps it in its own file.

    Attributes:
        gif: The contents of a GIF file.
    """

    gif: bytes

    def _repr_html_(self) -> str:
        return f'<img alt="An animation of the run" src="data:image/gif;base64,{base64.b64encode(self.gif).decode()}">'

    def __repr__(self) -> str:
        return f"<Animation: a GIF of {len(self.gif):,} bytes>"


def animate(run: "Run", fps: float, field: str | None, component: str | None, limits: Limits | None) -> Animation:
    """`Run.animate`."""
    milliseconds = _milliseconds(fps)
    frames = _frames(run, _MOST_IN_NOTEBOOK, field, component, limits)
    file = io.BytesIO()
    _write_gif(file, run, frames, milliseconds)
    frames.warn()
    return Animation(file.getvalue())
