"""Choose the steps that get a row in the history for the sake of the clock or of the load."""

import math
from dataclasses import dataclass, field

import numpy as np

from ferrokin.loads import NUDGE, Drive

ROWS_A_RUN = 100
"""Under a constant load: enough for a smooth curve of the fractions."""
ROWS_A_CYCLE = 256
"""Under a load that varies: enough to draw a loop and to integrate its area."""
CHANGE = 0.02
"""The share of its peak by which the load moves between rows."""
JUMP = 0.05
"""A change in one step so large that the step before it gets a row too."""
RIPPLE = 0.01
"""A turn within this share of the last one is noise in a table."""
_LOOK_AHEAD = 1e-3
"""The share of a step after which the load is read to see which way it is heading."""
_KINK = 10.0
"""The factor by which the slope of the load changes where a ramp starts or stops."""
_LEAST_RAMP = 1e-3
"""The share of its peak by which such a ramp moves the load in a step. The crest of a sine moves it far less."""


def smooth_for(drive: Drive, time: float, latest: float) -> float:
    """How long the load goes on from `time` with no jump or turn, up to `latest`."""
    if latest <= time:
        return 0.0
    return drive.until(time, latest, np.ones(len(drive.peak)), math.inf) - time


@dataclass
class RowClock:
    """When the next row is due. It is plain data, and part of a checkpoint.

    Attributes:
        start: The time of the first row.
        interval: The longest time between rows, if the steps allow it.
        row_time: The time of the last row.
        row_load: Its load.
        turn_load: The load at the last turn. It is empty after a frame, which may hide a turn.
        step_time: The time of the last step.
        step_load: Its load.
        peak: The largest magnitude so far of each component of the load.
    """

    start: float
    interval: float
    row_time: float = -math.inf
    row_load: list[float] = field(default_factory=list)
    turn_load: list[float] = field(default_factory=list)
    step_time: float = 0.0
    step_load: list[float] = field(default_factory=list)
    peak: list[float] = field(default_factory=list)

    @classmethod
    def spanning(cls, start: float, end: float, drive: Drive) -> "RowClock":
        """The clock of a run from `start` to `end`, before its first row."""
        if drive.constant:
            interval = (end - start) / ROWS_A_RUN
        else:
            interval = (end - start) / ROWS_A_CYCLE
        if drive.period:
            interval = min(interval, drive.period / ROWS_A_CYCLE)
        load = drive.at(start).tolist()
        peak = np.maximum(drive.peak, np.abs(load)).tolist()
        return cls(start, interval, row_load=load, turn_load=load, step_time=start, step_load=load, peak=peak)

    def due(self, time: float, drive: Drive, frame_time: float) -> bool:
        """Whether the state at `time` gets a row. Call it once a step. A frame always gets one."""
        due = False
        if time > self.row_time:
            due = time >= frame_time or self._tick(time) > self._tick(self.row_time)
        if not drive.constant and time > self.step_time:
            due |= self._load_needs_row(time, drive, frame_time)
        return due

    def ramp_starts_or_stops(self, time: float, drive: Drive, end: float) -> bool:
        """Whether the load has a corner at `time`, at which its slope changes greatly. Call it before `due`.

        The run ends at `end`. Only a load that is known ahead can tell its corners from its noise.
        """
        if drive.constant or drive.samples is None or not self.step_time < time < end:
            return False
        step = time - self.step_time
        latest = min(time + _LOOK_AHEAD * step, end)
        if self.step_time + smooth_for(drive, self.step_time, latest) > time * NUDGE:
            return False
        # A whole pulse may fit in a small share of the rest before it, so the load is read before its next corner.
        ahead = smooth_for(drive, time, latest) / 2
        load = drive.at(time)
        changes = load - self.step_load, (drive.at(time + ahead) - load) * step / (ahead or math.inf)
        least, most = np.sort(np.abs(changes), axis=0)
        return bool(((most > _KINK * least) & (most > _LEAST_RAMP * np.array(self.peak))).any())

    def note_row(self, time: float) -> None:
        """The state at `time` got a row, for whatever reason."""
        self.row_time = time
        self.row_load = self.step_load

    def _tick(self, time: float) -> float:
        """The number of whole intervals from the start to `time`. It is −1 before the first row."""
        return (max(time, self.start - self.interval) - self.start) // self.interval

    def _load_needs_row(self, time: float, drive: Drive, frame_time: float) -> bool:
        """Whether the load has moved far since the last row, is about to jump, or turns. This also notes the step."""
        step = time - self.step_time
        # A user's function need not be defined beyond the end of the run.
        times = time, min(time + _LOOK_AHEAD * step, frame_time), min(time + step, frame_time)
        load, just_after, after_a_step = (drive.at(each).tolist() for each in times)
        self.peak = [max(peak, abs(now)) for peak, now in zip(self.peak, load, strict=True)]
        due = turns = False
        for index, (now, peak) in enumerate(zip(load, self.peak, strict=True)):
            due |= abs(now - self.row_load[index]) > CHANGE * peak or abs(after_a_step[index] - now) > JUMP * peak
            turns |= self._turns(index, now, just_after[index])
        if turns:
            self.turn_load = load if time < frame_time else []
        self.step_time, self.step_load = time, load
        return due or turns

    def _turns(self, index: int, now: float, just_after: float) -> bool:
        """Whether this component of the load reverses, starts or stops here, by more than noise."""
        before = self.step_load[index]
        if (before < now, before > now) == (now < just_after, now > just_after):
            return False
        return not self.turn_load or now == before or abs(now - self.turn_load[index]) > RIPPLE * self.peak[index]
