"""Show how far a run has come, and how long it has left."""

import contextlib
import math
import sys
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from ferrokin_lab.cli.console import complain, speaks
from ferrokin_lab.plots.progress import REDRAW_SECONDS, Pace, duration

if TYPE_CHECKING:
    from rich.progress import Progress

_FIRST_WAIT_SECONDS = 30.0
"""A log's second line comes no later than this, so that a run which can never end shows it within a minute."""
_LONGEST_WAIT_SECONDS = 600.0
"""The wait between a log's lines doubles up to this."""


class _Display:
    """A bar on a terminal. In a log, a line at each tenth of the run, and whenever the last one is long ago."""

    def __init__(self, unit: str) -> None:
        self._unit = unit
        self._pace = Pace()
        self._next_redraw = 0.0
        self._bar: Progress | None = None
        self._tenth = -1
        self._printed = -math.inf
        self._wait = _FIRST_WAIT_SECONDS

    def __call__(self, reached: float, end: float) -> None:
        now = time.monotonic()
        if now < self._next_redraw:
            return
        self._next_redraw = now + REDRAW_SECONDS
        left = self._pace.left(now, reached, end)
        text = f"{reached / end:4.0%}  t = {reached:.4g} of {end:.4g} {self._unit}".rstrip()
        if left is not None:
            text += f", {duration(left)} left"
        if sys.stderr.isatty():
            with contextlib.suppress(OSError):
                self._draw(reached / end, text)
        else:
            self._log(now, reached / end, text)

    def _log(self, now: float, share: float, text: str) -> None:
        tenth = int(10 * share)
        if tenth <= self._tenth:
            if now < self._printed + self._wait:
                return
            self._wait = min(2 * self._wait, _LONGEST_WAIT_SECONDS)
        self._tenth = tenth
        self._printed = now
        complain(text)

    def _draw(self, share: float, text: str) -> None:
        if self._bar is None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TextColumn

            columns = BarColumn(), TextColumn("{task.description}", markup=False)
            self._bar = Progress(*columns, console=Console(file=sys.stderr), transient=True, auto_refresh=False)
            self._bar.add_task(text, total=1.0)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], completed=share, description=text, refresh=True)

    def close(self) -> None:
        if self._bar is not None:
            with contextlib.suppress(OSError):
                self._bar.stop()


@contextlib.contextmanager
def showing_progress(quiet: bool, unit: str = "") -> Iterator[Callable[[float, float], None] | None]:
    """A function to call with the time reached and the end time, in `unit`. None if nothing is to be shown."""
    with contextlib.closing(_Display(unit)) as display:
        if quiet or not speaks():
            yield None
        else:
            yield display
