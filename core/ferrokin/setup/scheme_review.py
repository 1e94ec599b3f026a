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
_CHARGED_SHARE = 0.15
"""Of a pair's walls. A laminate's seem charged over a smaller share, at junctions, and a nucleus's over more."""
_BLUR = 1.0
"""In cells."""
_WALL_PRODUCT = 0.2
"""In the middle of a wall, the product of its two variants' shares is above this. At a junction it is not."""
_MOST_WALL_CELLS = 1000
"""So many cells stand for all in the walls of a pair."""
_MOST_CELLS = 2**20
"""The walls in a larger grid are taken to be charged, since drawing them here would take long."""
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

    ratio = float((_field_force(medium, jumps, mean_moduli, _all_normals(setup)) / rules.barrier[first, second]).max())
    from_start = not nucleates and len(setup.medium.offset) == 1 and setup.grid.size <= _MOST_CELLS
    if ratio <= _MOST_FIELD_FORCE or (from_start and _starts_neutral(setup, first, second, jumps, mean_moduli)):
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


def _starts_neutral(setup: Setup, first: np.ndarray, second: np.ndarray, jumps: np.ndarray, moduli: np.ndarray) -> bool:
    """Whether the starting walls of each pair lie in planes that suit it, as a laminate's do, and so will stay so."""
    from scipy.ndimage import gaussian_filter

    phi = starting_phi(setup.initial, Block.whole(setup.grid), setup.rules, Team())[0]
    # The blur hides the staircase of a slanted wall.
    orders = np.eye(setup.grid.ndim, dtype=int).tolist()
    has_walls = False
    for index, (one, other) in enumerate(zip(first, second, strict=True)):
        shares = [gaussian_filter(phi[variant], _BLUR, mode="wrap") for variant in (one, other)]
        cells = np.flatnonzero(shares[0] * shares[1] > _WALL_PRODUCT)
        cells = cells[:: 1 + len(cells) // _MOST_WALL_CELLS]
        difference = phi[one] - phi[other]
        slopes = np.array([gaussian_filter(difference, _BLUR, order, mode="wrap").flat[cells] for order in orders])
        slopes = slopes[:, slopes.any(axis=0)]
        if slopes.size:
            has_walls = True
            normals = slopes / np.linalg.norm(slopes, axis=0)
            forces = _field_force(setup.medium.without_inert, jumps[:, [index]], moduli[:, [index]], normals)
            if np.mean(forces > _MOST_FIELD_FORCE * setup.rules.barrier[one, other]) > _CHARGED_SHARE:
                return False
    # A mixture, or a domain that is thinner than a wall, has no planes to judge.
    return has_walls
