"""The tables that a case has beyond those of a `Simulation`: how long it runs, and when it is stored."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal

from annotated_types import Ge, Gt, Le

from ferrokin.interfaces import Setup
from ferrokin.parameters import BAD
from ferrokin.quantities import Time
from ferrokin.setup.composer import Composer
from ferrokin.units import Scales
from ferrokin_lab.schedule import MOST_FRAMES, Schedule, plan_frames


@dataclasses.dataclass(frozen=True)
class TimeTable:
    end: Annotated[Time, Gt(0)]
    step: Annotated[Time, Gt(0)] | None = None


@dataclasses.dataclass(frozen=True)
class OutputTable:
    frames: Annotated[int, Ge(1), Le(MOST_FRAMES)] | None = None
    spacing: Literal["linear", "log"] = "linear"
    first: Annotated[Time, Gt(0)] | None = None
    times: tuple[Time, ...] | None = None

    def schedule(self, end: float, scales: Scales | None) -> Schedule:
        """The times of the frames of a run from 0 to `end`."""
        return plan_frames(
            0.0, end, frames=self.frames, spacing=self.spacing, first=self.first, times=self.times, scales=scales
        )


def read_tables(data: Mapping[str, object], base: Path) -> tuple[Setup, Schedule]:
    """The set-up of a case, and the times of its frames.

    Raises:
        InputError: With every fault that is found.
    """
    composer = Composer(data, base, own_tables=("time", "output"))
    time, output = composer.build(TimeTable, "time"), composer.build(OutputTable, "output")
    if time is BAD:
        return composer.setup(BAD), BAD
    schedule = BAD
    if output is not BAD:
        with composer.guard("output"):
            schedule = output.schedule(time.end, composer.check.scales)
    return composer.setup(time.step), schedule
