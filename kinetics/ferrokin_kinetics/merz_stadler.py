"""Walls that creep at low force, and follow a power law at high force."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge, Gt

from ferrokin.interfaces import Force, Positive, Speed, check_parameters
from ferrokin_kinetics.display import Plotted


@dataclass(frozen=True)
class MerzStadler(Plotted):
    """V = speed × exp(−activation / f) up to the threshold, and V(threshold) × (f / threshold)^exponent above.

    Attributes:
        activation: The activation force of Merz's law.
        threshold: The force at which Stadler's power law takes over.
        speed: The prefactor of Merz's law.
        exponent: The power in Stadler's law.
    """

    activation: Annotated[Force, Gt(0)] = 3.6
    threshold: Annotated[Force, Gt(0)] = 1.2
    speed: Annotated[Speed, Ge(0)] = 25.0
    exponent: Positive = 1.4

    def __post_init__(self) -> None:
        check_parameters(self)

    def velocity(self, force: np.ndarray) -> np.ndarray:
        size = np.abs(force)
        # Below activation / 700 the speed is under 1e-304; the bound avoids dividing by zero.
        least = self.activation / 700
        if isinstance(size, np.ndarray):
            exponent = -self.activation / size.clip(least, self.threshold)
            # Few walls are above the threshold, and a logarithm is dear. On a GPU, picking them out is dearer.
            above = np.nonzero(size > self.threshold)
            exponent[above] += self.exponent * np.log(size[above] / self.threshold)
        else:
            exponent = -self.activation / np.minimum(np.maximum(size, least), self.threshold)
            exponent += self.exponent * np.log(np.maximum(size / self.threshold, 1.0))
        return self.speed * np.sign(force) * np.exp(exponent)
