"""Warn where a film's grid cannot hold the fields that vary through its thickness."""

import math
from collections.abc import Sequence

import numpy as np

from ferrokin.interfaces import Diagnostic, Setup
from ferrokin.units import quantity_text

_MOST_ERROR = 0.05
_ERROR_IN_SECTION = 0.038
"""The largest error of the field at a face, as a share of its peak, where it decays over one cell. Against finer grids,
this mostly holds to a factor of two, for depths from 0.2 to 1 cell."""
_UPRIGHT = 0.99
"""A variant is upright if this share of its polarisation lies along z."""
_THIN = 0.2
"""In widths of a wall, a grain or a cell. Seen from above, a film this thin has the forces right to about 5%."""
_CONTRAST = 1.25
"""Seen from above, permittivities that differ by less than this factor change the force on a wall by under 2%."""
_ROUND_OFF = 1e-9
_GIVE_LAYERS = "Give the grid cells along z, and leave out film.thickness."


def stray_field_warnings(setup: Setup, thickness: float, anisotropy: float) -> list[Diagnostic]:
    """For walls that end on a face with no bare electrode, with cells along z. `anisotropy` is √(κ_a/κ_c)."""
    if not setup.rules.scheme.draws_walls:
        return []
    depth = setup.rules.groups[0].shape.width / np.pi / anisotropy
    error = _ERROR_IN_SECTION * setup.grid.spacing / depth
    if error <= _MOST_ERROR:
        return []
    # A margin, so that the rounded number serves too.
    enough = min(0.95 * depth * _MOST_ERROR / _ERROR_IN_SECTION, thickness / 2)
    text = (
        f"this crystal's stray fields decay within {quantity_text(depth, 'length', setup.scales, 2)} of a face, so "
        f"the field in the cells there may be off by roughly {error:.0%} of its peak. The fields' energy is hardly "
        f"affected. If those cells matter, lower the spacing to {quantity_text(enough, 'length', setup.scales, 2)}, "
        "and keep the walls' width."
    )
    return [Diagnostic("shallow-stray-field", text, "grid.spacing")]


def tilt_warnings(
    setup: Setup,
    thickness: float,
    variants: Sequence[int],
    electric_rows: np.ndarray,
    stress_rows: np.ndarray,
    anisotropy: float | None,
) -> list[Diagnostic]:
    """For a film that is seen from above, whose one layer of cells has one permittivity, and no wall that leans.

    `anisotropy` is √(κ_a/κ_c), or None between bare electrodes, where walls have no stray field.
    """
    draws_walls = setup.rules.scheme.draws_walls
    width = setup.rules.groups[0].shape.width
    if not draws_walls:
        # The shares of a mixture change abruptly only from one grain to the next.
        if len(setup.medium.offset) == 1 and anisotropy is None:
            return []
        width = math.sqrt(math.prod(setup.grid.lengths[:2]) / len(setup.medium.offset))
    spontaneous = setup.medium.spontaneous[:, variants]
    vectors = spontaneous[:, :, electric_rows]
    tilted = np.abs(vectors[..., 2]) < _UPRIGHT * np.linalg.norm(vectors, axis=-1)
    # Only a charge, or a misfit, makes a field that varies with depth.
    differs = np.ptp(spontaneous, axis=(0, 1)) > _ROUND_OFF
    charged = differs[electric_rows[:2][np.greater(setup.grid.shape[:2], 1)]].any()
    permittivities = setup.medium.moduli[:, variants][:, :, electric_rows, electric_rows]
    contrast = np.max(permittivities.max(axis=(0, 1)) / permittivities.min(axis=(0, 1)))
    unlike = contrast > _CONTRAST and (charged or anisotropy is not None)
    thinnest = _THIN * width / max(anisotropy or 1.0, 1.0)
    if thickness <= thinnest or not tilted.any():
        return []
    if not (differs[stress_rows].any() or unlike or (charged and draws_walls)):
        return []
    text = (
        "seen from above, no wall can lean, and the solved fields are exact only for variants that are polar along z, "
        f"but others occur here. In a film over {quantity_text(thinnest, 'length', setup.scales, 2)} thick, the force "
        f"on their walls may be off by 5% or far more. {_GIVE_LAYERS}"
    )
    return [Diagnostic("tilted-from-above", text, "film.thickness")]


def stress_warnings(setup: Setup, thickness: float, anisotropy: float) -> list[Diagnostic]:
    """For a piezoelectric film that is seen from above, and has stray fields. `anisotropy` is √(κ_a/κ_c)."""
    width = setup.grid.spacing
    if setup.rules.scheme.draws_walls:
        width = setup.rules.groups[0].shape.width
    thinnest = _THIN * width / max(anisotropy, 1.0)
    if thickness <= thinnest:
        return []
    text = (
        "seen from above, the stress cannot follow the stray fields through the thickness. Behind a dead layer, an "
        f"open face or a tip, in a film over {quantity_text(thinnest, 'length', setup.scales, 2)} thick, their force "
        f"on a wall may be off by 5% to 50%. {_GIVE_LAYERS} Or use material.coupling = \"electrostatic\", which is "
        "exact from above but leaves the stress out."
    )
    return [Diagnostic("stress-from-above", text, "material.coupling")]
