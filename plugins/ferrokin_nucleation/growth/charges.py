"""Whether a nucleus will have electric fields of its own, once it is drawn."""

import numpy as np

from ferrokin import Grid
from ferrokin.interfaces import Medium, sample_of

_UPRIGHT = 1e-3
"""In radians: a polar axis that leans from z by less than this puts no charge on a wall that matters."""


def may_carry_charge(grid: Grid, medium: Medium, variants: list[int]) -> bool:
    """Whether domains of these variants have solved electric fields of their own.

    They have none if they are seen from above, are polar along z, and lie between bare electrodes or in a periodic box.
    """
    if not medium.solved.size:
        return False
    if not (grid.from_above and sample_of(medium).even_along_z):
        return True
    for field in medium.fields:
        if field.kind == "vector" and field.solved:
            vectors = medium.spontaneous[:, variants, medium.spans[field.name]]
            if (np.abs(vectors[..., :2]) > _UPRIGHT * np.abs(vectors[..., 2:])).any():
                return True
    return False
