"""Walls that creep."""

from dataclasses import dataclass, field
from typing import Annotated

import numpy as np
from annotated_types import Ge, Gt

from ferrokin.interfaces import Force, Positive, Speed, Unit, check_parameters
from ferrokin_kinetics.display import Plotted

_LARGEST_EXPONENT = 800.0
"""exp(−800) is zero in double precision. Bounding the force by it avoids dividing by zero."""


@dataclass(frozen=True)
class Merz(Plotted):
    """V = speed × exp(−(T₀ / T) (activation / f)^exponent).

    A case or a simulation with units converts quantities such as those below. A bare number is dimensionless.

    Attributes:
        speed: The speed under a very large force, such as `"1 mm/s"`.
        activation: The activation force. Such as `"200 kPa"`, or for a 180° wall `"4 kV/cm"`.
        exponent: 1 is Merz's law. Creep through disorder has other values.
        reference_temperature: T₀ in kelvin, at which the activation force holds. T is the material's temperature.
            Without it, T₀ / T is 1.

    Examples:
        >>> import numpy as np
        >>> Merz(speed=1.0, activation=2.0).velocity(np.array([-1.0, 2.0])).round(3)  # −exp(−2) and exp(−1)
        array([-0.135,  0.368])

    References:
        W. J. Merz, Phys. Rev. 95, 690 (1954), in the form that is given in H.-C. Cheng and D. M. Kochmann, "An
        electromechanically coupled multiphase-field model with generalized kinetic relations for ferroelectrics",
        Sections 1 and 4.1. The exponent and the temperature are our additions.
    """

    speed: Annotated[Speed, Ge(0)] = 25.0
    activation: Annotated[Force, Gt(0)] = 3.6
    exponent: Positive = 1.0
    reference_temperature: Annotated[float, Unit("K"), Gt(0)] | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        check_parameters(self)

    @property
    def uses_temperature(self) -> bool:
        """Whether the speed depends on the temperature. That of a subclass with its own `velocity` may."""
        return self.reference_temperature is not None or type(self).velocity is not Merz.velocity

    def velocity(self, force: np.ndarray, *, temperature: float | None = None) -> np.ndarray:
        """V at each force. The temperature is in kelvin, and is T₀ unless it is given."""
        factor = 1.0
        if self.reference_temperature is not None and temperature is not None:
            factor = self.reference_temperature / temperature
        least = max((factor / _LARGEST_EXPONENT) ** (1 / self.exponent), 1e-300)
        ratio = 1 / np.maximum(np.abs(force) / self.activation, least)
        if self.exponent != 1:
            ratio = ratio**self.exponent
        return self.speed * np.sign(force) * np.exp(-factor * ratio)
