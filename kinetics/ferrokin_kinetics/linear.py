"""The law that an Allen–Cahn model implies."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge

from ferrokin.interfaces import Mobility, check_parameters
from ferrokin_kinetics.display import Plotted


@dataclass(frozen=True)
class Linear(Plotted):
    """V = mobility × f.

    A case or a simulation with units converts quantities such as those below. A bare number is dimensionless.

    Attributes:
        mobility: Speed per unit force, such as `"1e-6 m/(s*Pa)"`.

    Examples:
        >>> import numpy as np
        >>> Linear(mobility=2.0).velocity(np.array([-0.5, 1.0]))
        array([-1.,  2.])

    References:
        H.-C. Cheng and D. M. Kochmann, "An electromechanically coupled multiphase-field model with generalized
        kinetic relations for ferroelectrics", Section 1: this is the law that the usual phase-field models of
        ferroelectrics imply.
    """

    mobility: Annotated[Mobility, Ge(0)] = 1.0

    def __post_init__(self) -> None:
        check_parameters(self)

    def velocity(self, force: np.ndarray) -> np.ndarray:
        return self.mobility * force
