"""Warn, before a run, where drawn walls or their default scheme do not suit a real sample in solved fields."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from ferrokin.diagnostics import Diagnostic
from ferrokin.grid import Block
from ferrokin.initial import starting_phi
from ferrokin.interfaces import Medium, Modes, Setup, Team
from ferrokin.monitors.laws import load_forces
from ferrokin.units import quantity_text

_MOST_FIELD_FORCE = 100.0
"""Times a wall's barrier. A charged wall smears from 8 on, but walls that are nearly neutral stay right for longer."""
_TOO_FINE = 0.25
"""Domains cannot be drawn if their expected size is below this share of the drawn width. That size is rough."""
_FLAT_SHARE = 0.99
"""A pattern has only flat walls if this share of its Fourier power lies along one direction."""
_MOST_CELLS = 2**20
"""The walls in a larger grid are taken to be curved, since drawing them here would take long."""
_MOST_GRAINS = 32
"""So many grains stand for all."""


def scheme_warnings(setup: Setup, variants: Sequence[int], nucleates: bool) -> list[Diagnostic]:
    """A warning if the walls among these variants should be counted, or else if they need the thin-wall scheme.

    A dimensionless case gets none, because its author has chosen the walls' strength. Nor does a film, whose default
    is the thin-wall scheme, and which has warnings of its own.
    """
    medium = setup.medium
    drawn = setup.rules.scheme.draws_walls and len(variants) > 1
    if not (drawn and setup.scales and medium.solved.size and setup.grid.size > 1) or medium.boundaries:
        return []
    return _fine_domain_warnings(setup, variants) or _wide_wall_warnings(setup, variants, nucleates)


def _fine_domain_warnings(setup: Setup, variants: Sequence[int]) -> list[Diagnostic]:
    """Grains relieve their misfit by domains of about the size √(Γ L / F), which may be far below the drawn width.

    That size balances the walls' energy Γ/d against F d/L, where F is the energy of the misfit in a unit volume, and L
    is the size of a grain. A load whose force is above F makes single domains, which can be drawn.
    """
    medium, grid = setup.medium.without_inert, setup.grid
    grains = len(medium.offset)
    if grains == 1:
        return []
    spontaneous = medium.spontaneous[:_MOST_GRAINS, variants]
    moduli = medium.solved_moduli[:_MOST_GRAINS, variants]
    misfit = _field_force(medium, spontaneous - spontaneous.mean(axis=0), moduli, _all_normals(setup)).mean()
    if load_forces(medium, setup.rules, setup.drive.peak[None]).max() >= misfit:
        return []
    sides = [length for length, cells in zip(grid.lengths, grid.shape, strict=True) if cells > 1]
    grain_size = (math.prod(sides) / grains) ** (1 / len(sides))
    shape = setup.rules.groups[0].shape
    size = math.sqrt(shape.energy * grain_size / misfit)
    # Walls of no energy give no size. Round-off leaves a misfit among grains that are all alike.
    if not 0 < size < _TOO_FINE * shape.width:
        return []
    found, width = (quantity_text(length, "length", setup.scales, 2) for length in (size, shape.width))
    text = (
        f"the grains do not fit together, and their own fields outweigh the load. Real grains of this size would break "
        f"into domains about {found} wide, but the walls are drawn {width} wide, so the result would belong to the "
        "grid. Count the walls instead: give walls.domain_size in place of the other keys of [walls], and no "
        "[nucleation], as the example ceramic-loop does."
    )
    return [Diagnostic("fine-domains", text, "walls")]


def _wide_wall_warnings(setup: Setup, variants: Sequence[int], nucleates: bool) -> list[Diagnostic]:
    """Under the default scheme, only a wall's energy over its width holds it together against its own fields."""
    medium, rules = setup.medium.without_inert, setup.rules
    if rules.numerics._scheme_named or rules.scheme.thin_walls or rules.obstacle is None:
        return []
    first, second = np.array(list(itertools.combinations(variants, 2))).T
    spontaneous, moduli = medium.spontaneous[:_MOST_GRAINS], medium.solved_moduli[:_MOST_GRAINS]
    jumps, mean_moduli = spontaneous[:, first] - spontaneous[:, second], (moduli[:, first] + moduli[:, second]) / 2

    def strength(normals: np.ndarray) -> float:
        return float((_field_force(medium, jumps, mean_moduli, normals) / rules.barrier[first, second]).max())

    ratio = strength(_all_normals(setup))
    if ratio > _MOST_FIELD_FORCE and not nucleates and len(setup.medium.offset) == 1:
        ratio = strength(_starting_normals(setup))
    if ratio <= _MOST_FIELD_FORCE:
        return []
    text = (
        f'the default scheme, "{rules.scheme.name}", suits walls that are drawn about as thin as real ones. These are '
        f"drawn so wide that their own fields can be {ratio:.2g} times as strong as what holds them together, so they "
        'may smear, or move at a wrong speed. Give numerics.scheme = "thin-wall", which is made for such walls.'
    )
    return [Diagnostic("wide-walls", text, "numerics.scheme")]


def _field_force(medium: Medium, jumps: np.ndarray, moduli: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """The force of the fields that arise where the spontaneous quantities jump across a plane.

    It is j·(NᵀKN)⁻¹j, where the columns of N span the jumps of the fields that the plane allows, K is the moduli, and j
    is Nᵀ times the jump. `jumps` is (grains, n, components), `normals` is (axes, planes), and the result is (planes,
    grains, n).
    """
    basis = Modes.jumps(normals, medium)
    source = np.einsum("cap,gnc->pgna", basis, jumps[..., medium.solved])
    stiffness = np.einsum("cap,gncd,dbp->pgnab", basis, moduli, basis)
    return (source * np.linalg.solve(stiffness, source[..., None])[..., 0]).sum(axis=-1)


def _all_normals(setup: Setup) -> np.ndarray:
    """The axes and diagonals along which the grid has more than one cell, as (axes, normals)."""
    steps = [(-1, 0, 1) if cells > 1 else (0,) for cells in setup.grid.shape]
    directions = np.array([direction for direction in itertools.product(*steps) if any(direction)], float).T
    return directions / np.linalg.norm(directions, axis=0)


def _starting_normals(setup: Setup) -> np.ndarray:
    """The normal of the starting walls if they are flat and parallel, for they then stay so. Otherwise all normals."""
    grid = setup.grid
    if grid.size > _MOST_CELLS:
        return _all_normals(setup)
    phi = starting_phi(setup.initial, Block.whole(grid), setup.rules, Team())[0]
    normals, weights = Modes.whole(grid).directions()
    normals = normals.reshape(grid.ndim, -1)
    power = (weights * sum(np.abs(np.fft.rfftn(share)) ** 2 for share in phi)).ravel()
    strongest = normals[:, power.argmax()]
    if power[np.isclose(np.abs(strongest @ normals), 1)].sum() > _FLAT_SHARE * power.sum():
        return strongest[:, None]
    return _all_normals(setup)
