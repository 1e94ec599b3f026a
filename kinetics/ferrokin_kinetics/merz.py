"""Walls that creep."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge, Gt

from ferrokin.interfaces import Force, Positive, Speed, check_parameters
from ferrokin_kinetics.display import Plotted

_LARGEST_EXPONENT = 800.0
"""exp(−800) is zero in double precision. Bounding the force by it avoids dividing by zero."""


@dataclass(frozen=True)
class Merz(Plotted):
    """V = speed × exp(−(activation / f)^exponent).

    Attributes:
        speed: The speed under a very large force.
        activation: The activation force.
        exponent: 1 is Merz's law. Creep through disorder has other values.
    """

    speed: Annotated[Speed, Ge(0)] = 25.0
    activation: Annotated[Force, Gt(0)] = 3.6
    exponent: Positive = 1.0

    def __post_init__(self) -> None:
        check_parameters(self)

    def velocity(self, force: np.ndarray) -> np.ndarray:
        least = max(_LARGEST_EXPONENT ** (-1 / self.exponent), 1e-300)
        ratio = 1 / np.maximum(np.abs(force) / self.activation, least)
        if self.exponent != 1:
            ratio = ratio**self.exponent
        return self.speed * np.sign(force) * np.exp(-ratio)
