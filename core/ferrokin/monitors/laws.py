"""Notice walls that cannot be obeying their law, or whose law makes the run crawl."""

from collections.abc import Iterator

import numpy as np

from ferrokin.interfaces import Block, Diagnostic, Medium, Team, WallGroup, WallPairs, WallRules
from ferrokin.interfaces.abilities import KnownForces, Scaled, ScalesForce, has
from ferrokin.units import quantity_text

_GRID_FORCE = 3e-4
"""What the correction leaves of the grid's force on an inclined wall of 2π cells, as a share of the barrier."""
_WEAK_FORCE = 10 * _GRID_FORCE
"""Below this, the grid's force changes a wall's speed by over a tenth."""
_NOTABLE_SHARE = 0.05
"""A condition draws a warning once it holds on this share of a group's walls."""
_SAMPLE = 2000
"""Cells that are plenty to measure such a share."""
_NEAR_ZERO = 1e-4
"""As a share of the barrier: the force at which a law is looked at for a jump at zero."""
_JUMP_RATIO = 50
"""A law jumps at zero if V/f is this many times larger there than at the forces on its walls."""


def load_forces(medium: Medium, rules: WallRules, loads: np.ndarray) -> np.ndarray:
    """The largest |G_β − G_α| of each group of walls, in any grain, with the fields equal to one of the loads."""
    largest = np.zeros(len(rules.groups))
    first, second = np.triu_indices(len(medium.variants), 1)
    if loads.size:
        loads = np.unique(loads, axis=0)
    for load in loads:
        energy = medium.at_load(load)[0]
        gaps = np.abs(energy[:, first] - energy[:, second]).max(axis=0)
        np.maximum.at(largest, rules.pair_group[first, second], gaps)
    # Rotated tensors leave round-off where a load favours neither variant.
    return np.where(largest > 1e-12 * largest.max(), largest, 0.0)


def plain_rows(index: int, pairs: WallPairs, rules: WallRules) -> np.ndarray:
    """The rows of `pairs` that belong to one group of walls, away from junctions."""
    return np.flatnonzero((rules.pair_group[pairs.first, pairs.second] == index) & ~pairs.junction)


def _along_an_axis(cells: np.ndarray, block: Block) -> bool:
    """Whether the cells make whole planes of the block, as those of flat walls normal to an axis do."""
    index = np.unravel_index(cells, block.shape)
    return any(len(np.unique(i)) * block.size == len(cells) * n for i, n in zip(index, block.shape, strict=True))


def _falling(group: WallGroup, force: np.ndarray) -> np.ndarray:
    """Where a force that is 1% larger gives a speed that is smaller, by more than round-off."""
    return np.abs(group.velocity(1.01 * force)) < (1 - 1e-4) * np.abs(group.velocity(force))


def _steep_at_zero(group: WallGroup, force: float) -> bool:
    """Whether V/f is far larger near zero than both at this force and at the forces within a wall."""
    least = _NEAR_ZERO * group.shape.barrier
    forces = np.array([least, max(force, least), group.shape.barrier])
    near, *far = np.abs(group.velocity(forces)) / forces
    return bool(near > _JUMP_RATIO * max(far))


def range_warnings(index: int, pairs: WallPairs, rules: WallRules, team: Team) -> Iterator[tuple[str, Diagnostic]]:
    """A warning for each side, "below" or "above", on which walls have left the forces at which their law is known."""
    group = rules.groups[index]
    if not (has(group.law, KnownForces) and group.law.known_forces):
        return
    lowest, highest = group.law.known_forces
    scales = None
    if has(group.law, Scaled):
        scales = group.law.scales
    rows = plain_rows(index, pairs, rules)
    area, force = pairs.slope[rows], np.abs(pairs.force[rows])
    if has(group.law, ScalesForce):
        force = group.law.forces_read(pairs.force[rows], pairs.speed[rows])
    sums = [area.sum(), area[force < lowest].sum(), area[force > highest].sum()]
    total, below, above = np.sum(team.gather(sums), axis=0)
    for side, outside, bound in (("below", below, lowest), ("above", above, highest)):
        if outside > _NOTABLE_SHARE * total:
            yield (
                side,
                Diagnostic(
                    "law-range",
                    f"{outside / total:.0%} of the walls under {group.name} feel a force {side} "
                    f"{quantity_text(bound, 'force', scales, digits=4)}, where its data ends, so their speed is "
                    "extrapolated. Extend the data or change the load.",
                    group.case_key,
                ),
            )


def law_warnings(
    index: int, pairs: WallPairs, rules: WallRules, block: Block, team: Team, load_force: float
) -> Iterator[Diagnostic]:
    """Warnings for a force too weak for the grid, and for a law that falls with the force or jumps at zero."""
    group = rules.groups[index]
    rows = plain_rows(index, pairs, rules)
    sample = rows[:: 1 + len(rows) // _SAMPLE]
    area = pairs.slope[sample] * (len(rows) / max(len(sample), 1))
    force = pairs.force[sample]
    weak = 0 < load_force < _WEAK_FORCE * group.shape.barrier
    # Walls that their law holds still cannot stick.
    moving = weak and group.velocity(np.array([load_force, -load_force])).any()
    may_stick = moving and not _along_an_axis(pairs.cell[rows], block)
    sums = [area.sum(), area @ np.abs(force), area @ _falling(group, force), may_stick]
    total, pushing, falling, may_stick = np.sum(team.gather(sums), axis=0)
    if may_stick:
        yield Diagnostic(
            "weak-force",
            f"the load's force on the walls under {group.name} is only "
            f"{load_force / group.shape.barrier:.1g} of their barrier z/h². The grid's own force on inclined "
            f"or curved walls is about {_GRID_FORCE:.0e} of it, so they may move unevenly or stick, as if there "
            "were a threshold. Lower walls.z (in a case with units, choose wider walls), with "
            'numerics.scheme = "thin-wall" to keep their profile; or use a finer grid.',
            group.case_key,
        )
    if falling > _NOTABLE_SHARE * total:
        yield Diagnostic(
            "falling-law",
            f"{falling / total:.0%} of the walls under {group.name} feel a force at which it falls as the force "
            "rises. A wall's profile is unstable there, and its speed can be wrong by 25% or more. Keep to "
            "forces at which the law rises.",
            group.case_key,
        )
    if total and _steep_at_zero(group, pushing / total):
        yield Diagnostic(
            "steep-at-zero",
            f"{group.name} is so steep at zero force that the steps are very short. The run is right, but slow. "
            "Round the law off near zero, for example with tanh(f / ε).",
            group.case_key,
        )
