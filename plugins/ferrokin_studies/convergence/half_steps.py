"""Take each step that the program chooses in two halves. A half in stages may be cut further."""

import math

from ferrokin import Process
from ferrokin.interfaces import State

TABLE = "halved-steps"
"""Its name in a case. It must be the last process, so that it halves what the others allow."""


class HalfSteps(Process):
    """A fixed `time.step` cannot do this, since the chosen step changes with the forces, the load and the processes."""

    second_half_ends = 0.0

    def latest(self, state: State, end: float) -> float:
        if state.time < self.second_half_ends:
            return min(end, self.second_half_ends)
        middle = (state.time + end) / 2
        if not state.time < middle < math.inf:
            return end
        self.second_half_ends = end
        return middle
