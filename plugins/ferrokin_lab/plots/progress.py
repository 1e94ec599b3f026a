"""How far a run has come and how long it has left, as text, and as a bar in a notebook."""

import contextlib
import html
import math
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from ferrokin.units import Scales

Progress = Callable[[float, float], object]
"""Is called after each step with the time reached and the end time."""

REDRAW_SECONDS = 0.2
_SAMPLE_SHARE = 0.01
"""Samples of the pace lie this share of the time so far apart, so that a long run keeps few of them."""
_NO_STEP = (0.0, math.inf)
_DAY = 86_400
_YEAR = 365.25 * _DAY


def duration(seconds: float) -> str:
    """Hours, minutes and seconds, or days or years if those are easier to read."""
    if seconds > 100 * _YEAR:
        return "over 100 years"
    if seconds >= 2 * _YEAR:
        return f"{seconds / _YEAR:.3g} years"
    if seconds >= 2 * _DAY:
        return f"{seconds / _DAY:.3g} days"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}"


class Pace:
    """The time left, from the pace of late: steps lengthen and shorten as walls come and go."""

    def __init__(self) -> None:
        self._seen: deque[tuple[float, float]] = deque()
        self._began: float | None = None

    def left(self, now: float, reached: float, end: float) -> float | None:
        """Seconds, or None if it is too early to say."""
        if self._began is None:
            self._began = now
        elapsed = now - self._began
        if not self._seen or now - self._seen[-1][0] >= _SAMPLE_SHARE * elapsed:
            self._seen.append((now, reached))
        while len(self._seen) > 2 and now - self._seen[1][0] > 0.5 * elapsed:
            self._seen.popleft()
        then, before = self._seen[0]
        if reached <= before:
            return None
        return (end - reached) * (now - then) / (reached - before)


class _Output(Protocol):
    """IPython's handle on an output that can be replaced."""

    def update(self, obj: object, *, raw: bool) -> None: ...


class _CellOutput:
    """The place of the bar below a notebook's cell. Runs in one cell share it, so that a loop leaves just one bar."""

    def __init__(self) -> None:
        self._cell: object = None
        self._output: _Output | None = None
        self._next_redraw = 0.0
        self._waiting: dict[str, str] | None = None

    def is_due(self, cell: object, now: float) -> bool:
        return cell != self._cell or now >= self._next_redraw

    def show(self, cell: object, content: dict[str, str]) -> None:
        """`content` is by MIME type."""
        if self._output is None:
            sys.modules["IPython"].get_ipython().events.register("post_execute", self._flush)
        if self._output is None or cell != self._cell:
            self._output = sys.modules["IPython.display"].display(content, raw=True, display_id=True)
        else:
            self._output.update(content, raw=True)
        self._cell = cell
        self._waiting = None
        self._next_redraw = time.monotonic() + REDRAW_SECONDS

    def show_at_the_end(self, content: dict[str, str]) -> None:
        """Show this when the cell ends, if nothing newer comes. A message for every short run would flood the page."""
        self._waiting = content

    def _flush(self) -> None:
        if self._waiting is not None:
            self.show(self._cell, self._waiting)


_OUTPUT = _CellOutput()


def _running_cell() -> object:
    """Stands for the notebook's cell that is running now. None outside a notebook, where IPython is never imported."""
    if "IPython.display" not in sys.modules:
        return None
    import multiprocessing

    shell = sys.modules["IPython"].get_ipython()
    kernel = getattr(shell, "kernel", None)
    # A forked worker has a copy of the kernel, but must not write to its sockets.
    if kernel is None or multiprocessing.parent_process() is not None:
        return None
    return shell.execution_count


class _NotebookBar:
    """The bar of one run. A time times `factor` is in the unit `unit`."""

    def __init__(self, cell: object, unit: str, factor: float) -> None:
        self._cell = cell
        self._unit = unit
        self._factor = factor
        self._pace = Pace()
        self._began = time.monotonic()
        self._shown = False
        self._times = _NO_STEP

    def __call__(self, reached: float, end: float) -> None:
        self._times = (reached, end)
        now = time.monotonic()
        if not _OUTPUT.is_due(self._cell, now):
            return
        left = self._pace.left(now, reached, end)
        ending = ""
        if left is not None and end < math.inf:
            ending = f", {duration(left)} left"
        self._shown = True
        _OUTPUT.show(self._cell, self._content(ending))

    def _content(self, ending: str) -> dict[str, str]:
        """The bar as HTML and as text. A run with no end time gets a bar that says only that it goes on."""
        # The command imports this file before it starts its second process, and NumPy would delay that.
        from ferrokin_lab.plots.canvas import prefixed

        reached, end = (moment * self._factor for moment in self._times)
        if end == math.inf:
            divisor, unit = prefixed(reached, self._unit)
            text = f"t = {reached / divisor:.4g} {unit}"
            value = ""
        else:
            divisor, unit = prefixed(end, self._unit)
            text = f"{reached / end:.0%}  t = {reached / divisor:.4g} of {end / divisor:.4g} {unit}"
            value = f' value="{reached / end:.3f}"'
        text = text.rstrip() + ending
        return {"text/html": f"<progress{value}></progress> {html.escape(text)}", "text/plain": text}

    def close(self) -> None:
        """Leave the time that was reached, which is short of the end if the run was stopped."""
        ending = f", after {duration(time.monotonic() - self._began)}"
        if self._shown:
            _OUTPUT.show(self._cell, self._content(ending))
        elif self._times != _NO_STEP:
            _OUTPUT.show_at_the_end(self._content(ending))


def _ignore(reached: float, end: float) -> None:
    pass


@contextlib.contextmanager
def reporting(progress: Progress | None, scales: "Scales | None", *, in_si: bool = False) -> Iterator[Progress]:
    """The function to call after each step: the user's own, or else in a notebook one that draws a bar.

    Args:
        progress: The user's function, or None.
        scales: If not None, the bar gives times with their unit.
        in_si: Whether the times that it will be given are in seconds already.
    """
    cell = _running_cell()
    if progress is not None or cell is None:
        yield progress or _ignore
        return
    unit = ""
    factor = 1.0
    if scales is not None:
        unit = scales.unit("time")
        if not in_si:
            factor = scales.factor("time")
    with contextlib.closing(_NotebookBar(cell, unit, factor)) as bar:
        yield bar
