"""An analysis and a command for the process in `rest_pinning`."""

from collections.abc import Iterator
from pathlib import Path

import ferrokin
from ferrokin.reports import Analysis, Picture


class PinningMap(Analysis):
    """Adds a map of the pinning at the end to the report of each run that has it."""

    def pictures(self, run: ferrokin.Run) -> Iterator[Picture]:
        if "pinning" in run.quantities:
            yield Picture("pinning.png", "The pinning at the end", lambda figure: run.plot(field="pinning", ax=figure))


def peak_pinning(directory: Path) -> None:
    """Print the greatest pinning in each frame of a stored run."""
    run = ferrokin.open_run(directory)
    if "pinning" not in run.quantities:
        raise ferrokin.InputError(f"{directory}: its case has no [pinning].")
    for frame, time in enumerate(run.times):
        print(f"{time:.4g} {run.unit('time')}\t{run.field('pinning', frame).max():.4g} {run.unit('pinning')}")
