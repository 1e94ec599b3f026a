"""Draw the frames that can be read, so that a damaged one does not cost the pictures of the others."""

import warnings
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ferrokin.diagnostics import Diagnostic
from ferrokin.errors import FerrokinWarning, InputError
from ferrokin_lab.plots.frames import frame_images

if TYPE_CHECKING:
    from ferrokin_lab.store import Run

_MOST_LISTED = 10
"""A warning names at most this many frames."""


class ReadableFrames:
    """Yields the number and the picture of each of the given frames, but for those that cannot be read.

    Attributes:
        skipped: The error of each frame that was left out so far.
    """

    def __init__(self, run: "Run", frames: Sequence[int]) -> None:
        self._run = run
        self._frames = frames
        self.skipped: dict[int, InputError] = {}

    def __iter__(self) -> Iterator[tuple[int, np.ndarray]]:
        # Every picture needs the legend's table, so damage to that is no frame's fault.
        _ = self._run.arrows
        images = frame_images(self._run, self._frames)
        for place, frame in enumerate(self._frames):
            try:
                image = next(images)
            except InputError as error:
                self.skipped[frame] = error
                images = frame_images(self._run, self._frames[place + 1 :])
            else:
                yield frame, image

    def warn(self) -> None:
        """Say which frames were left out, if any were."""
        if not self.skipped:
            return
        numbers = ", ".join(map(str, list(self.skipped)[:_MOST_LISTED]))
        if len(self.skipped) == 1:
            subject = f"frame {numbers} cannot be read, and is"
        elif len(self.skipped) <= _MOST_LISTED:
            subject = f"frames {numbers} cannot be read, and are"
        else:
            subject = f"frames {numbers} and {len(self.skipped) - _MOST_LISTED} more cannot be read, and are"
        first_error = next(iter(self.skipped.values()))
        warnings.warn(FerrokinWarning(Diagnostic("damaged-frames", f"{subject} left out. {first_error}")), stacklevel=3)
