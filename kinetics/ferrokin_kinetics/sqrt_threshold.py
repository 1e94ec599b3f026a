"""Walls that stick, and then slip."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge

from ferrokin.interfaces import Force, Mobility, check_parameters
from ferrokin_kinetics.display import Plotted


@dataclass(frozen=True)
class SqrtThreshold(Plotted):
    """V = mobility × √(f² − threshold²) above the threshold, and 0 below it.

    A case or a simulation with units converts quantities such as those below. A bare number is dimensionless.

    Attributes:
        threshold: The force at which a wall breaks free. Such as `"200 kPa"`, or for a 180° wall `"4 kV/cm"`.
        mobility: Speed per unit force, far above the threshold, such as `"1e-6 m/(s*Pa)"`.

    Examples:
        >>> import numpy as np
        >>> SqrtThreshold(threshold=3.0).velocity(np.array([2.0, 5.0]))
        array([0., 4.])

    References:
        The law of a boundary that sticks and slips, after Abeyaratne and others (1996), as given in H.-C. Cheng and
        D. M. Kochmann, "An electromechanically coupled multiphase-field model with generalized kinetic relations
        for ferroelectrics", Section 4.1.
    """

    threshold: Annotated[Force, Ge(0)] = 0.8
    mobility: Annotated[Mobility, Ge(0)] = 1.0

    def __post_init__(self) -> None:
        check_parameters(self)

    def velocity(self, force: np.ndarray) -> np.ndarray:
        excess = np.maximum(force * force - self.threshold**2, 0.0)
        return np.copysign(self.mobility * np.sqrt(excess), force)
