"""Warn where a film's grid cannot hold the fields that vary through its thickness."""

import math
from collections.abc import Sequence

import numpy as np

from ferrokin.interfaces import Diagnostic, Setup
from ferrokin.units import quantity_text

_MOST_ERROR = 0.05
_ERROR_IN_SECTION, _ERROR_FROM_ABOVE = 0.038, 0.025
"""The largest error of the field at a face, as a share of its peak, where it decays over one cell. Against finer grids,
these mostly hold to a factor of two, for depths from 0.2 to 1 cell. The second is for a film that is one cell thick."""
_UPRIGHT = 0.99
"""A variant is upright if this share of its polarisation lies along z."""
_THIN = 0.2
"""In wall widths. Seen from above, a film this thin has the force on a charged 90° wall right to about 5%."""
_ROUND_OFF = 1e-9


def stray_field_warnings(setup: Setup, thickness: float, permittivity: np.ndarray) -> list[Diagnostic]:
    """For walls that end on a face with no bare electrode. `permittivity` is that along x, y and z."""
    if not setup.rules.scheme.draws_walls:
        return []
    x, y, z = permittivity
    depth = setup.rules.groups[0].shape.width / np.pi * np.sqrt(2 * z / (x + y))
    spacing = setup.grid.spacing
    error = _ERROR_IN_SECTION * spacing / depth
    finer = _ERROR_IN_SECTION / _MOST_ERROR
    remedy = "keep the walls' width"
    if setup.grid.shape[2] == 1:
        error = _ERROR_FROM_ABOVE * math.sqrt(thickness * spacing) / depth
        remedy = "give the grid cells along z in place of film.thickness"
    if error <= _MOST_ERROR:
        return []
    # A margin, so that the rounded number serves too.
    enough = min(0.95 * depth / finer, thickness / 2)
    text = (
        f"this crystal's stray fields decay within {quantity_text(depth, 'length', setup.scales, 2)} of a face, so "
        f"the field in the cells there may be off by roughly {error:.0%} of its peak. The fields' energy is hardly "
        f"affected. If those cells matter, lower the spacing to {quantity_text(enough, 'length', setup.scales, 2)}, "
        f"and {remedy}."
    )
    return [Diagnostic("shallow-stray-field", text, "grid.spacing")]


def tilt_warnings(
    setup: Setup, thickness: float, variants: Sequence[int], electric_rows: np.ndarray, stress_rows: np.ndarray
) -> list[Diagnostic]:
    """For a film that is seen from above, whose one layer of cells cannot show a wall that leans."""
    width, feature = setup.rules.groups[0].shape.width, "wall"
    if not setup.rules.scheme.draws_walls:
        # The shares of a mixture change abruptly only from one grain to the next.
        if len(setup.medium.offset) == 1:
            return []
        width, feature = math.sqrt(math.prod(setup.grid.lengths[:2]) / len(setup.medium.offset)), "grain"
    spontaneous = setup.medium.spontaneous[:, variants]
    vectors = spontaneous[:, :, electric_rows]
    tilted = np.abs(vectors[..., 2]) < _UPRIGHT * np.linalg.norm(vectors, axis=-1)
    # Only a charge, or a misfit, makes a field that varies with depth.
    sources = [*electric_rows[:2][np.greater(setup.grid.shape[:2], 1)], *stress_rows]
    has_source = np.any(np.ptp(spontaneous[:, :, sources], axis=(0, 1)) > _ROUND_OFF)
    if thickness <= _THIN * width or not (tilted.any() and has_source):
        return []
    text = (
        "seen from above, the solved fields are right only for variants that are polar along z, but others occur "
        f"here. In a film over {quantity_text(_THIN * width, 'length', setup.scales, 2)} thick, the force on their "
        f"walls may be off by 5% or more, and in one that is thicker than a {feature} it may have the wrong sign. Give "
        "the grid cells along z, and leave out film.thickness."
    )
    return [Diagnostic("tilted-from-above", text, "film.thickness")]
