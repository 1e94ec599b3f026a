"""The steps that it takes to follow a load that processes set in answer to the domains."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ferrokin.errors import RunError

_MOST_CHANGE = 0.002
"""The share of the load's greatest force by which processes may change it after a step. Walls lag by half of that."""

_FIRST_SHARE = 1e-6
"""How strongly the processes answer is unknown at first, so the first step is only this share of the usual one."""

_SHORTEST_SHARE = 1e-9
"""No step is cut below this share of the time so far, so that a process may make its control jump."""

_FALLING, _MOST_GROWING = 0.99, 8
"""A change that fails so many times in a row to fall below this share of the last one is running away."""

_GROWTH = 0.25
"""The share by which a step may exceed the last. It is small, so that steps pass the lengths that damp an overshoot."""

_MOST_SWINGS, _SWING_CUT = 3, 8
"""After so many growing swings in a row, the step is divided by this. Noise seldom makes so many."""

_LEAST_SWING = 1e-8
"""As a share of the load's greatest force. A smaller swing may be round-off."""


@dataclass
class FeedbackLimit:
    """The longest step over which the processes' controls may be held. Checkpoints store it under these names.

    The walls move under controls that were set before the step. So the step follows from how much the processes
    changed the force after the last one. Near a balance that change is small, and would allow steps in which the
    walls overshoot further each time. Such swings about the trend are therefore watched for, and cut the step.

    Attributes:
        step: That length. It is 0 until there has been a step to learn from.
        peak: The greatest force of the load so far.
        change: By how much the processes changed the force after the last step.
        growing: How many times in a row that change has been too large, and has not fallen with the step.
        rate: The last change of each component's force, over the length of its step.
        departure: By how much that change differed from what the rate before it would have given.
        swings: How many times in a row the departure has reversed and grown.
    """

    step: float = 0.0
    peak: float = 0.0
    change: float = 0.0
    growing: int = 0
    rate: Sequence[float] = ()
    departure: Sequence[float] = ()
    swings: int = 0

    def latest(self, time: float, end: float) -> float:
        """The end of a step from `time`, at most `end`."""
        step = self.step or _FIRST_SHARE * (end - time)
        return min(end, time + max(step, _SHORTEST_SHARE * time))

    def note(self, step: float, force: float, changes: np.ndarray, noise: float = 0.0) -> None:
        """Take the length of a step, the load's greatest force, and the processes' change of each component's force.

        `noise` is the share of that force by which the scheme's own tolerances make it swing.
        """
        self.peak = max(self.peak, force)
        change = float(np.abs(changes).sum())
        departure = self._follow_trend(step, changes)
        # It grows with the time covered, since another process may cut each step to a share of what this allows.
        self.step = max(self.step, step) + _GROWTH * step
        if change > 0:
            self.step = min(self.step, step * _MOST_CHANGE * self.peak / change)
        if self.swings >= _MOST_SWINGS and departure > max(_LEAST_SWING, noise) * self.peak:
            self.step, self.swings = min(self.step, step / _SWING_CUT), 0
        self._check_runaway(change)

    def _follow_trend(self, step: float, changes: np.ndarray) -> float:
        """Count the swings. Returns the size of the departure from the trend."""
        departure = changes - step * np.array(self.rate or 0.0)
        before = np.array(self.departure or departure)
        if departure @ before < -(before @ before):
            self.swings += 1
        else:
            self.swings = 0
        self.rate, self.departure = (changes / step).tolist(), departure.tolist()
        return float(np.abs(departure).sum())

    def _check_runaway(self, change: float) -> None:
        if change > _MOST_CHANGE * self.peak and change >= _FALLING * self.change:
            self.growing += 1
        else:
            self.growing = 0
        self.change = change
        if self.growing > _MOST_GROWING:
            raise RunError(
                "the load that processes set does not settle, however short the steps are. It answers to its own "
                "immediate effect, such as the elastic strain under the stress that it sets, and more strongly than it "
                "causes that effect. Have the process solve for that part, and follow only the domains step by step."
            )
