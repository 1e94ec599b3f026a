"""An energy model."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Gt, Lt

from ferrokin import Grid
from ferrokin.interfaces import Field, Medium, Positive, check_parameters


@dataclass(frozen=True)
class Martensite:
    """G = −½ σ:Sσ − σ:εˢ, for two isotropic twins: one stretched along x and shortened along y, and the reverse.

    A 2D grid is in plane stress. The walls are of the class `"twin"`.

    Attributes:
        strain: The size of the spontaneous strain.
        young: Young's modulus.
        poisson: Poisson's ratio.
        austenite: If given, there is a third variant with no strain, whose energy is lower by this much. Its walls
            with the twins are of the class `"habit"`.
    """

    strain: float = 1.0
    young: Positive = 1.0
    poisson: Annotated[float, Gt(-1), Lt(0.5)] = 0.3
    austenite: float | None = None

    def __post_init__(self) -> None:
        check_parameters(self)

    def medium(self, grid: Grid) -> Medium:
        stress = Field("stress", load_key="stress", conjugate="strain", kind="tensor")
        normal = np.array([name[0] == name[1] for name in stress.components(grid.ndim)])
        # The rows for shear hold engineering strain, hence the 2.
        compliance = (1 + self.poisson) * np.diag(np.where(normal, 1, 2)) - self.poisson * np.outer(normal, normal)
        spontaneous = np.zeros(len(normal))
        spontaneous[:2] = self.strain, -self.strain
        count = 2 if self.austenite is None else 3
        # The leading axis of each table counts grains, and here there is one.
        return Medium(
            ndim=grid.ndim,
            variants=("long in x", "long in y", "austenite")[:count],
            wall_classes=("twin", "habit")[: count - 1],
            pair_class=np.array([[0, 0, 1], [0, 0, 1], [1, 1, 0]])[:count, :count],
            offset=np.array([[0.0, 0.0, -(self.austenite or 0.0)][:count]]),
            fields=(stress,),
            spontaneous=np.array([[spontaneous, -spontaneous, 0 * spontaneous][:count]]),
            moduli=np.array([[compliance] * count]) / self.young,
        )
