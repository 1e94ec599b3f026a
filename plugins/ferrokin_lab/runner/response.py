"""Say when the domains have changed enough to need a row in the history.

Finding the fractions takes a pass over the whole grid, so it is not done at every step. The loop has a bound on how
far the walls have travelled, and the last two looks show how much the fractions change for each cell of that travel.
All of these numbers are the same on every MPI rank, so all ranks look at the same steps.
"""

from dataclasses import dataclass, field

import numpy as np

CHANGE = 0.005
"""The change in any fraction that gets a row."""
SHARE_OF_SWING = 0.01
"""Under a load that varies, so does this share of the fractions' range so far, so that a small loop is resolved."""
SPEED_FACTOR = 2.0
"""So does a change by this factor in the walls' greatest speed. It marks where switching starts and stops."""
_LEAST_CHANGE = 1e-9
"""Anything smaller may be round-off."""
_EARLY = 0.7
"""A look that finds this share of the change gets the row, which saves a second look soon after."""
_AIM = 0.85
"""The share of the change at which the next look is aimed."""
_GROWTH = 2.0
"""The travel between looks at most doubles, so that a lull cannot put the next look far off."""
_MOST_TRAVEL = 2.0
"""In cells. It is about 40 steps, so walls that are pinned or slow cost few looks."""


@dataclass
class ResponseWatch:
    """When the next look is due, and whether it gets a row. It is plain data, and part of a checkpoint.

    Attributes:
        time: The time of the last step.
        speed: The bound on the walls' speed then, in cells a unit time.
        travel: The bound on their travel since the last look, in cells.
        allowed_travel: The travel after which the next look is due.
        looked: The fractions at the last look.
        row_fractions: Those at the last row.
        row_speed: The bound on the speed at the last row.
        lowest: The least value of each fraction so far.
        highest: The greatest.
    """

    time: float = 0.0
    speed: float = 0.0
    travel: float = 0.0
    allowed_travel: float = 0.0
    looked: list[float] = field(default_factory=list)
    row_fractions: list[float] = field(default_factory=list)
    row_speed: float = 0.0
    lowest: list[float] = field(default_factory=list)
    highest: list[float] = field(default_factory=list)

    def note_step(self, time: float, speed: float) -> None:
        """Take the time that a step has reached, and the bound on the speed in the next one."""
        self.travel += (time - self.time) * self.speed
        self.time = time
        self.speed = speed

    @property
    def pace_changed(self) -> bool:
        """Whether the walls have started, stopped, or greatly changed their speed since the last row."""
        return max(self.speed, self.row_speed) > SPEED_FACTOR * min(self.speed, self.row_speed)

    @property
    def look_due(self) -> bool:
        return self.travel > self.allowed_travel

    def look(self, fractions: np.ndarray, has_row: bool, load_varies: bool) -> bool:
        """Take the fractions now, and return whether they get a row. They do if `has_row` is set."""
        if not self.looked:
            self.looked = self.row_fractions = self.lowest = self.highest = fractions.tolist()
        self.lowest = np.minimum(self.lowest, fractions).tolist()
        self.highest = np.maximum(self.highest, fractions).tolist()
        wanted = CHANGE
        if load_varies:
            swing = _distance(self.highest, self.lowest)
            wanted = min(CHANGE, max(SHARE_OF_SWING * swing, _LEAST_CHANGE))

        now = fractions.tolist()
        gets_row = has_row or _distance(now, self.row_fractions) >= _EARLY * wanted
        if gets_row:
            self.row_fractions = now
            self.row_speed = self.speed
        self._plan_look(_distance(now, self.looked), _AIM * wanted - _distance(now, self.row_fractions))
        self.looked = now
        self.travel = 0.0
        return gets_row

    def _plan_look(self, change: float, change_left: float) -> None:
        """Allow the travel in which the fractions will change by `change_left`, if they go on as they last did."""
        allowed = min(max(_GROWTH * self.travel, self.allowed_travel), _MOST_TRAVEL)
        if change > 0:
            allowed = min(allowed, self.travel * change_left / change)
        self.allowed_travel = allowed


def _distance(fractions: list[float], others: list[float]) -> float:
    return float(np.abs(np.subtract(fractions, others)).max())
