"""A starting pattern."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Gt

from ferrokin.interfaces import Block, Length, WallRules


@dataclass(frozen=True)
class Band:
    """A band of variant 1 in variant 2, with its walls normal to x, in the middle of the box.

    Attributes:
        thickness: The distance between its two walls.
    """

    thickness: Annotated[Length, Gt(0)]

    def phi(self, block: Block, rules: WallRules) -> np.ndarray:
        depth = self.thickness / 2 - np.abs(block.coordinates()[0] - block.grid.lengths[0] / 2)
        phi = np.zeros((len(rules.pair_group), *block.shape))
        phi[0] = rules.profile(depth, 0, 1)
        phi[1] = 1 - phi[0]
        return phi
