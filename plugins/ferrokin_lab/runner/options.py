"""The options that starting a run and resuming one have in common."""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass

from ferrokin.errors import InputError
from ferrokin_lab.runner.picture_writer import PictureWriter

Progress = Callable[[float, float], object]
"""Is called after each step with the time reached and the end time, in the units of the results."""


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """How a run is carried out, as opposed to what it simulates.

    Attributes:
        backend: A backend's name, in place of the case's.
        threads: The number of threads, in place of the case's.
        overwrite: A new run may replace one that its folder holds.
        picture_writer: Draws the pictures. With None there are none, and there is no report.
        checkpoint_every: The seconds between checkpoints. With None the runner chooses.
        progress: Is told how far the run has come.
    """

    backend: str | None = None
    threads: int | None = None
    overwrite: bool = False
    picture_writer: PictureWriter | None = None
    checkpoint_every: float | None = None
    progress: Progress | None = None

    def check(self) -> None:
        """Refuse a bad `checkpoint_every`. The backend and its threads are checked with the case."""
        seconds = self.checkpoint_every
        if seconds is None:
            return
        if not (isinstance(seconds, numbers.Real) and 0 <= float(seconds) < math.inf):
            raise InputError(f"must be a number of seconds, not {seconds!r}.", key="checkpoint_every")
