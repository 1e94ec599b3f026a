"""A speed that depends on the direction in which the wall moves."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge, Gt, Le, Lt

from ferrokin import Grid
from ferrokin.interfaces import Medium, check_parameters
from ferrokin_kinetics.cell_values import CellValues

_LEAST_IN_PLANE = 0.1
"""A wall that moves along the crystal's z has no θ. The effect fades once the normal's part across z is below this."""


@dataclass(frozen=True)
class Anisotropy:
    """The `[kinetics.*.anisotropy]` table: V × (1 + strength × cos(fold × (θ − angle))).

    θ is the direction in which the wall moves, about the crystal's z and from its x. Each grain has its own axes.

    Attributes:
        fold: How many fast directions there are.
        strength: By what share they are faster than the mean.
        angle: One of them, in degrees.

    Examples:
        Six directions are a tenth faster than the mean, so domains grow into hexagons:

        >>> from ferrokin_kinetics import Modified
        >>> law = Modified("merz", anisotropy=Anisotropy(fold=6, strength=0.1))
    """

    fold: Annotated[int, Ge(1), Le(24)]
    strength: Annotated[float, Gt(-1), Lt(1)]
    angle: float = 0.0

    def __post_init__(self) -> None:
        check_parameters(self)

    def factor(self, grid: Grid, medium: Medium) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
        """The factor on V, as a function of positions and normals in the frame of the box, each (ndim, n)."""
        medium = medium.without_inert
        axes = np.eye(3)[None]
        if medium.axes is not None:
            axes = medium.axes
        grains = None
        if len(axes) > 1:
            grains = CellValues(grid, medium.grain_map)
        return functools.partial(self._factor, axes[:, : grid.ndim, :2], grains)

    def _factor(
        self, axes: np.ndarray, grains: CellValues | None, position: np.ndarray, normal: np.ndarray
    ) -> np.ndarray:
        grain: np.ndarray | int = 0
        if grains is not None:
            grain = grains.nearest(position).astype(int)
        # On a GPU, a matrix product would need cuBLAS, which nothing else does.
        x, y = (sum(axes[:, i, axis][grain] * normal[i] for i in range(len(normal))) for axis in (0, 1))
        fade = np.minimum(np.sqrt(x * x + y * y) / _LEAST_IN_PLANE, 1.0)
        return 1 + self.strength * fade * np.cos(self.fold * (np.arctan2(y, x) - math.radians(self.angle)))
