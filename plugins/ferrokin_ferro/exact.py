"""The exact fields and driving force of flat, sharp walls, from the jump conditions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ferrokin import EnergyModel, Grid, InputError
from ferrokin.interfaces import Field, Medium, suggest
from ferrokin.loads import bind_load
from ferrokin_ferro.variants import variant_indices


@dataclass(frozen=True, eq=False)
class FlatWallSolution:
    """The uniform state of each of two domains, and the force on the walls between them.

    Attributes:
        force: The sharp-interface force f_s. If positive, it grows the first variant.
    """

    force: float
    _values: Mapping[str, np.ndarray]

    def field(self, name: str) -> np.ndarray:
        """A field or its conjugate, as (2, components): first in the first variant, then in the second.

        The piezoelectric model has `electric_field`, `stress`, `electric_displacement` and `strain`. Tensors
        hold tensor components, ordered as in `[load]`.
        """
        if name not in self._values:
            raise InputError(f"unknown field '{name}'. {suggest(name, self._values)}")
        return self._values[name].copy()


def solve_flat_wall(
    material: EnergyModel,
    variants: Sequence[int],
    normal: Sequence[float],
    *,
    share: float = 0.5,
    load: Mapping[str, Any] | None = None,
) -> FlatWallSolution:
    """Solve for periodic stripes of two variants with sharp walls. Everything is dimensionless.

    With ⟦·⟧ the second variant's value less the first's, and ⟨·⟩ the mean of the two, ⟦e⟧ lies along the
    normal n and ⟦σ⟧n = 0. Their amplitudes make ⟦d⟧·n and the part of ⟦ε⟧ in the wall's plane vanish. Then

        f_s = ⟦G⟧ + ⟦σ⟧:⟨ε⟩ + ⟨d⟩·⟦e⟧

    Args:
        material: A single crystal, such as `Piezoelectric(rotation=45)`. Its `coupling` applies.
        variants: The two variants, counted from 1.
        normal: The walls' normal in the frame of the box, of any length. Two numbers mean plane stress, which only
            a tetragonal crystal takes.
        share: The share of the first variant, from 0 to 1.
        load: The mean fields by their keys in `[load]`, such as `{"field": [0.0, 0.2]}`, or the mean `strain`.

    Examples:
        A field along y puts twice its value on a neutral wall between +y and −y:

        >>> from ferrokin_ferro import Piezoelectric
        >>> crystal = Piezoelectric(coupling="electrostatic")
        >>> round(solve_flat_wall(crystal, [3, 4], [1, 0], load={"field": [0.0, 0.2]}).force, 6)
        0.4

    References:
        H.-C. Cheng and D. M. Kochmann, "An electromechanically coupled multiphase-field model with generalized
        kinetic relations for ferroelectrics", Section 2.2, has the force.
    """
    direction = _unit(normal)
    if not 0 <= share <= 1:
        raise InputError(f"must be from 0 to 1, not {share!r}.", key="share")
    if len(variants) != 2:
        raise InputError(f"needs two variants, not {list(variants)}.", key="variants")
    medium = material.medium(Grid((1,) * len(direction), 1.0))
    if len(medium.offset) > 1:
        raise InputError("the exact solution is for a single crystal. Leave out the grains.", key="material")
    pair = variant_indices(variants, len(medium.variants), "variants")
    drive = bind_load(load, medium)
    if not drive.constant:
        raise InputError("must be constant. Give its value at one moment.", key="load")
    offset, spontaneous, moduli = medium.offset[0, pair], medium.spontaneous[0, pair], medium.moduli[0, pair]

    basis = _jump_basis(medium, direction)
    stiffness = basis.T @ (share * moduli[1] + (1 - share) * moduli[0]) @ basis
    # The jump in the fields is `relief` times the jump that the conjugates would make if the fields were uniform.
    relief = -basis @ np.linalg.solve(stiffness, basis.T)
    spontaneous_jump, moduli_jump = spontaneous[1] - spontaneous[0], moduli[1] - moduli[0]
    mean = drive.at(0.0)
    if drive.condition is not None:
        # An imposed strain. The stripes' mean conjugates are linear in the mean fields, so one correction meets it.
        relaxation = share * (1 - share) * moduli_jump @ relief
        mean_moduli = moduli[1] - share * moduli_jump + relaxation @ moduli_jump
        mean_spontaneous = spontaneous[1] - share * spontaneous_jump + relaxation @ spontaneous_jump
        mean = mean + drive.condition.correction(mean, mean, mean_spontaneous + mean_moduli @ mean, mean_moduli)
    jump = relief @ (spontaneous_jump + moduli_jump @ mean)
    fields = mean + np.outer([share - 1, share], jump)
    conjugates = spontaneous + np.einsum("vij,vj->vi", moduli, fields)
    energies = offset - 0.5 * np.sum((spontaneous + conjugates) * fields, axis=1)

    values = {}
    for field in medium.fields:
        span = medium.spans[field.name]
        shear = np.array([len(set(name)) == 2 for name in field.components(medium.ndim)])
        values[field.name] = fields[:, span]
        values[field.conjugate] = conjugates[:, span] * np.where(shear, 0.5, 1.0)
    return FlatWallSolution(float(energies[1] - energies[0] + jump @ conjugates.mean(axis=0)), values)


def _unit(normal: Sequence[float]) -> np.ndarray:
    try:
        vector = np.array(normal, float)
    except (TypeError, ValueError):
        vector = np.zeros(0)
    if vector.shape not in ((2,), (3,)) or not np.isfinite(vector).all() or not vector.any():
        raise InputError(f"needs two or three finite numbers, not all zero, but got {normal!r}.", key="normal")
    vector /= np.abs(vector).max()
    return vector / np.linalg.norm(vector)


def _jump_basis(medium: Medium, normal: np.ndarray) -> np.ndarray:
    """The jumps that the solved fields may make, as (components, amplitudes)."""
    columns = []
    for field in medium.fields:
        if not field.solved:
            continue
        for jump in _jumps(field, normal):
            columns.append(np.zeros(medium.components))
            columns[-1][medium.spans[field.name]] = jump
    return np.reshape(columns, (len(columns), medium.components)).T


def _jumps(field: Field, normal: np.ndarray) -> list[np.ndarray]:
    if field.kind == "vector":
        return [normal]
    tangents = np.linalg.svd(normal[None])[2][1:]
    rows, columns = np.transpose([["xyz".index(axis) for axis in name] for name in field.components(len(normal))])
    return [t[rows] * s[columns] + s[rows] * t[columns] for i, t in enumerate(tangents) for s in tangents[i:]]
