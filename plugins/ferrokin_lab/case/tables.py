"""The tables that a case has beyond those of a `Simulation`: how long it runs, and when it is stored."""

import dataclasses
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal, cast

from annotated_types import Ge, Gt, Le

from ferrokin.errors import InputError
from ferrokin.interfaces import Setup
from ferrokin.interfaces.drive import Drive
from ferrokin.parameters import BAD
from ferrokin.quantities import Time
from ferrokin.setup.composer import Composer
from ferrokin.units import Scales
from ferrokin_lab.case.document import DURATIONS, look_up
from ferrokin_lab.schedule import MOST_FRAMES, Schedule, plan_frames

_NO_END = "missing. Give it, or time.cycles for a load that repeats."
_SLACK = 1e-6
"""Cycles may outlast their load by this share, which is round-off."""


@dataclasses.dataclass(frozen=True)
class TimeTable:
    """How long a run lasts: until the time `end`, for some `cycles` of its load, or else until that load ends."""

    end: Annotated[Time, Gt(0)] | None = None
    step: Annotated[Time, Gt(0)] | None = None
    cycles: Annotated[float, Gt(0)] | None = None

    def __post_init__(self) -> None:
        if self.end is not None and self.cycles is not None:
            raise InputError("give time.end or time.cycles, not both.", key="cycles")

    def end_under(self, drive: Drive) -> float:
        """The time at which a run under this load ends."""
        if self.end is not None:
            return self.end
        if self.cycles is None:
            if drive.end is None:
                raise InputError(_NO_END, key="end")
            return drive.end
        # A load that ends, and has no cycles within it, is one cycle.
        period = drive.period or drive.end
        if not period:
            cause = "this one is constant" if drive.constant else "this one has none"
            raise InputError(
                f"needs a load with a period, and {cause}. Give time.end instead, or a waveform with a period or a "
                "frequency. The periods of several waveforms must be in a simple ratio.",
                key="cycles",
            )
        end = self.cycles * period
        if drive.end and end > drive.end * (1 + _SLACK):
            raise InputError(
                f"the load ends after {drive.end / period:.6g} of them. Repeat the load, or leave this key out to run "
                "until it ends, or give time.end to go on under its last value.",
                key="cycles",
            )
        if not 0 < end < math.inf:
            raise InputError("this many periods of the load make a time that cannot be worked with.", key="cycles")
        return end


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
    if _surely_lacks_end(data):
        # The set-up may have faults too, and all are to come at once.
        composer.check.fault(("time", "end"), _NO_END)
        time = BAD
    if time is BAD:
        return composer.setup(BAD), BAD
    if time.end is not None:
        schedule = _schedule(composer, output, time.end)
        return composer.setup(time.step), schedule
    # The period and the end are known only once the load has been read.
    setup = composer.setup(time.step)
    with composer.guard("time"):
        schedule = _schedule(composer, output, time.end_under(setup.drive))
    if composer.check.faults:
        raise InputError(*composer.check.faults)
    return setup, schedule


def _surely_lacks_end(data: Mapping[str, object]) -> bool:
    """Whether `[time]` gives no length, and the load has no table or object that could be a waveform with an end."""
    if not isinstance(look_up(data, ("time",)), Mapping | None):
        return False
    if any(look_up(data, key) is not None for key in DURATIONS):
        return False
    load = look_up(data, ("load",)) or {}
    return isinstance(load, Mapping) and all(isinstance(value, str | float | int | list) for value in load.values())


def _schedule(composer: Composer, output: OutputTable, end: float) -> Schedule:
    """The times of the frames. It is BAD if `[output]` has a fault, which the composer then holds."""
    if output is not BAD:
        with composer.guard("output"):
            return output.schedule(end, composer.check.scales)
    return cast(Schedule, BAD)
