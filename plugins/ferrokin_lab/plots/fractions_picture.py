"""The picture of the fractions over time that every run leaves."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, cast

import numpy as np

from ferrokin_lab.plots.canvas import LONG_PALETTE, bare_figure, pixels, prepare_ticks
from ferrokin_lab.plots.curves import add_fractions_legend, plot_fractions, present_variants

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

History = Mapping[str, np.ndarray]

_SAME_TIME = 1e-9
"""Times within this share of each other fall on the same pixel."""


def _figure(
    history: History, variants: Sequence[str] | None, unit: str, log_time: bool = False
) -> tuple["Figure", "Axes"]:
    figure = bare_figure(740, 440)
    # The legend takes the room on the right.
    ax = figure.add_axes((0.11, 0.12, 0.7, 0.83))
    return figure, plot_fractions(history, variants, ax=ax, unit=unit, log_time=log_time)


def fractions_image(history: History, variants: Sequence[str] | None, unit: str, log_time: bool = False) -> np.ndarray:
    """The picture, drawn in one go."""
    figure, _ = _figure(history, variants, unit, log_time)
    figure.canvas.draw()
    return pixels(figure)


class FractionsPicture:
    """Draws the time axis while a run goes on, so that little is left to do when it has ended.

    Args:
        variants: A label for each variant, or None if they are not known yet.
        span: The times at which the history is expected to start and to end.
        unit: The unit of time, `"s"`, if it has one.
        log_time: Whether time is on a logarithmic axis. That starts at the first step, so it is drawn at the end.
    """

    def __init__(
        self, variants: Sequence[str] | None, span: tuple[float, float], unit: str, log_time: bool = False
    ) -> None:
        self._variants = variants
        self._span = np.array(span)
        self._unit = unit
        self._log_time = log_time
        self._ax: Axes | None = None
        # Without a legend, the labels stand where the curves end.
        if variants is None or len(variants) > len(LONG_PALETTE) or span[0] == span[1] or log_time:
            return
        blank = {f"fraction_{number + 1}": np.ones(2) for number in range(len(variants))}
        self._figure, self._ax = _figure({"time": self._span, **blank}, variants, unit)
        self._lines = list(self._ax.lines)
        self._ax.legend_ = None
        for artist in (self._ax.yaxis, *self._lines, *self._ax.spines.values()):
            artist.set_animated(True)
        self._canvas = cast("FigureCanvasAgg", self._figure.canvas)
        self._canvas.draw()
        self._background = self._canvas.copy_from_bbox(self._figure.bbox)
        prepare_ticks(self._ax.yaxis)

    def image(self, history: History) -> np.ndarray:
        """The picture, once. If the history spans other times, as that of a failed run does, all is drawn afresh."""
        times = np.asarray(history["time"], float)
        is_expected = len(times) > 1 and np.allclose(times[[0, -1]], self._span, rtol=_SAME_TIME, atol=0)
        if self._ax is None or not is_expected:
            return fractions_image(history, self._variants, self._unit, self._log_time)
        present = present_variants(history, len(self._lines))
        for variant, line in enumerate(self._lines):
            if variant not in present:
                line.remove()
                continue
            shown_span = np.asarray(line.get_xdata())[[0, -1]]
            line.set_data(np.interp(times, self._span, shown_span), history[f"fraction_{variant + 1}"])
        self._ax.relim()
        self._ax.autoscale_view(scalex=False)
        self._canvas.restore_region(self._background)
        legend = add_fractions_legend(self._ax, len(self._lines))
        for artist in (self._ax.yaxis, *self._ax.lines, *self._ax.spines.values(), legend):
            self._figure.draw_artist(artist)
        return pixels(self._figure)
