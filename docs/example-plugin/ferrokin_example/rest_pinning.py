"""A process, and a law that reads its array: pinning that grows where a wall rests."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge, Gt

from ferrokin.interfaces import Force, Mobility, Process, Quantity, State, Time, check_parameters

IN_A_WALL = 0.99
"""A cell belongs to a wall if no variant fills this much of it."""

MOST_CHANGE = 0.002
"""The share of its strength by which the pinning may change in a step."""


@dataclass
class RestPinning(Process):
    """Defects gather at a wall, and disperse once it has left: dp/dt = (strength − p) / time there, and else −p / time.

    The pinned zone is as wide as the drawn wall, so the time that a wall takes to break free depends on that width.

    Attributes:
        strength: The force that a wall needs once it has rested for long.
        time: The time in which the pinning p gets within 1/e of that.
    """

    strength: Annotated[Force, Ge(0)]
    time: Annotated[Time, Gt(0)]

    # Each of these is the attribute of its name. It gets a column in the history, with the unit of a force.
    quantities = (Quantity("pinning", "force", per_cell=True), Quantity("peak_pinning", "force"))

    def __post_init__(self) -> None:
        check_parameters(self)

    def begin(self, state: State) -> None:
        self.pinning, self.peak_pinning = np.zeros(state.block.shape), 0.0

    def react(self, state: State) -> None:
        """Find where the walls are now. Under MPI, `gather` makes all ranks agree on the largest values."""
        self.goal = self.strength * (state.phi().max(axis=0) < IN_A_WALL)
        self.greatest_rate = max(state.team.gather(np.abs(self.goal - self.pinning).max())) / self.time

    def latest(self, state: State, end: float) -> float:
        """Walls feel the pinning of the start of a step, so it must change little within one."""
        if self.greatest_rate == 0:
            return end
        return min(end, state.time + MOST_CHANGE * self.strength / self.greatest_rate)

    def advance(self, state: State, step: float) -> None:
        self.pinning += (self.goal - self.pinning) * -np.expm1(-step / self.time)
        self.peak_pinning = max(state.team.gather(self.pinning.max()))


@dataclass(frozen=True)
class Pinned:
    """A linear law above the pinning at the wall: V = mobility × (|f| − pinning).

    Attributes:
        mobility: The speed for a unit of force beyond the pinning.
    """

    mobility: Annotated[Mobility, Gt(0)]

    def __post_init__(self) -> None:
        check_parameters(self)

    def velocity(self, force: np.ndarray, *, pinning: np.ndarray) -> np.ndarray:
        """Naming `pinning` is what asks for it. It is read at the middle of each wall."""
        return self.mobility * np.sign(force) * np.maximum(np.abs(force) - pinning, 0.0)
