"""Tell a jump of the load from a fast change, so that the state on both of its sides can be seen."""

import numpy as np

from ferrokin.engine.controlled_load import ControlledDrive
from ferrokin.interfaces.drive import NUDGE, Drive

_JUST_BEFORE = 1e-6
"""The share of a step before its end at which the load is read. A load that is smooth has hardly changed since."""
_MOST_BEFORE = 1e-3
"""The most that it is for a load that processes set, which may change smoothly in steps near the round-off of time."""
_LEAST_JUMP = 1e-4
"""As a share of the load's peak."""


def load_before_jump(
    drive: Drive, start: float, end: float, load: np.ndarray, end_load: np.ndarray
) -> np.ndarray | None:
    """The load just before `end`, if it jumps there, and otherwise None. The step began at `start`, under `load`."""
    moment = max(min(end - _JUST_BEFORE * (end - start), end / NUDGE**3), start)
    if isinstance(drive, ControlledDrive):
        if _given_jumps(drive, start, moment, end):
            return drive.at(moment)
        moment = max(moment, end - _MOST_BEFORE * (end - start))
    if drive.constant or load.tolist() == end_load.tolist():
        return None
    before = drive.at(moment)
    for peak, old, new in zip(drive.peak.tolist(), before.tolist(), end_load.tolist(), strict=True):
        # A step changes a smooth load by about 1% of its peak, so a jump within a ramp need not be larger than that.
        if abs(new - old) > _LEAST_JUMP * max(peak, abs(old), abs(new)):
            return before
    return None


def _given_jumps(drive: Drive, start: float, before: float, end: float) -> bool:
    """Whether the load jumps as it was given. A process may smooth that for the walls, as a resistor does."""
    values = np.array([drive.given(time) for time in (start, before, end)])
    return bool(np.any(np.abs(values[2] - values[1]) > _LEAST_JUMP * np.abs(values).max(axis=0)))
