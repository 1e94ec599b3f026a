"""Sites that wait at random before they start."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge, Gt

from ferrokin.interfaces import Force, Time, check_parameters
from ferrokin.interfaces.voronoi import uniform_numbers

_FIRST_STREAM = 1000
"""Keeps the waits of a seed apart from its sites and grains. Each further wait of a site takes the next stream."""


@dataclass(frozen=True)
class Waiting:
    """The `[nucleation.waiting]` table.

    Under the force f, a site starts at the rate exp(−(activation / f)^exponent) / time.

    Attributes:
        time: The mean wait under a force far above `activation`.
        activation: With 0, the rate is the same under any force that favours a nucleus.
        exponent: Makes the rate steeper in the force.
    """

    time: Annotated[Time, Gt(0)]
    activation: Annotated[Force, Ge(0)] = 0.0
    exponent: Annotated[float, Gt(0)] = 1.0

    def __post_init__(self) -> None:
        check_parameters(self)

    def rate(self, force: np.ndarray) -> np.ndarray:
        """Starts in unit time, for forces above zero."""
        with np.errstate(over="ignore"):
            return np.exp(-((self.activation / force) ** self.exponent)) / self.time


def draw_waits(seed: int, sites: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The value of ∫ rate dt at which each of these sites will next start, if it has started so many times.

    It is exponentially distributed with the mean 1, and depends on nothing but the three arguments.
    """
    waits = np.zeros(len(sites))
    for number in np.unique(starts).tolist():
        own = starts == number
        uniform = uniform_numbers(seed, (sites[own].max() + 1,), _FIRST_STREAM + number)
        waits[own] = -np.log1p(-uniform[sites[own]])
    return waits
