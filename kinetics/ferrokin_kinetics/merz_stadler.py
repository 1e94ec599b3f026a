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

    A case or a simulation with units converts quantities such as those below. A bare number is dimensionless.

    Attributes:
        activation: The activation force of Merz's law. Such as `"200 kPa"`, or for a 180° wall `"4 kV/cm"`.
        threshold: The force at which Stadler's power law takes over, in the same units.
        speed: The prefactor of Merz's law, such as `"10 cm/s"`.
        exponent: The power in Stadler's law.

    Examples:
        Above the threshold, twice the force gives 2^1.4 times the speed:

        >>> import numpy as np
        >>> slower, faster = MerzStadler().velocity(np.array([2.0, 4.0]))
        >>> round(float(faster / slower), 3)
        2.639

    References:
        The laws of Merz (1954) and of Stadler (1966) for BaTiO₃, as given in H.-C. Cheng and D. M. Kochmann, "An
        electromechanically coupled multiphase-field model with generalized kinetic relations for ferroelectrics",
        Section 4.1. We use the continuous form that its text describes.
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
        exponent = -self.activation / np.minimum(np.maximum(size, self.activation / 700), self.threshold)
        if isinstance(size, np.ndarray):
            # Few walls are above the threshold, and a logarithm is dear. On a GPU, picking them out is dearer.
            above = np.nonzero(size > self.threshold)
            exponent[above] += self.exponent * np.log(size[above] / self.threshold)
        else:
            exponent += self.exponent * np.log(np.maximum(size / self.threshold, 1.0))
        return self.speed * np.sign(force) * np.exp(exponent)
