"""The potential that a probe's tip sets on the top of a film."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from ferrokin import Grid
from ferrokin.interfaces.geometry import wrap

Profile: TypeAlias = Literal["lorentzian", "point-charge"]

_POWERS = {"lorentzian": 1.0, "point-charge": 0.5}


@dataclass(frozen=True)
class Tip:
    """An electrode whose potential is V (r² / (r² + ρ²))^n, where n is 1 for a Lorentzian and ½ for a point charge."""

    radius: float
    position: tuple[float, float]
    profile: Profile

    def shape(self, grid: Grid) -> np.ndarray:
        """Its potential for a voltage of 1, as (ny, nx). In a cross-section it is a blade.

        ρ is the distance from the nearest periodic image alone. So each cell has the potential of a single tip, in a
        box of any size. A sum over the images of a point charge would not converge.
        """
        offsets = []
        for place, side, cells in zip(self.position, grid.lengths, grid.shape, strict=False):
            offset = (np.arange(cells) + 0.5) * grid.spacing - place
            offsets.append(wrap(offset, side) * (cells > 1))
        return (self.radius**2 / (self.radius**2 + offsets[0] ** 2 + offsets[1][:, None] ** 2)) ** _POWERS[self.profile]
