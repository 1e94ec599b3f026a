"""Notice walls that move at forces where their law is unknown, falls, or is too steep for a fixed step."""

from collections.abc import Iterator

import numpy as np

from ferrokin.engine.added_energies import AddedEnergies
from ferrokin.interfaces import Diagnostic, Medium, Setup, WallPairs, WallRules, Workspace
from ferrokin.interfaces.abilities import KnownForces, ScalesForce, has
from ferrokin.monitors.tally import Account, SampledStep

_NOTABLE_SHARE = 0.05
"""Of all that has switched."""
_STEEPEST_FALL = 0.1
"""The most that a speed may fall, as a share of itself, over a force of one barrier. Walls are then right to 4%."""
_FALLING_SHARE = 0.03
"""Of all that has switched. A profile gives way until few of its cells are left where the law falls."""
_THIN_FALLING_SHARE = 0.25
"""The same for thin walls, whose cells all feel one force."""
_ALONG_AN_AXIS = 0.999
"""A component of the normal that is above this."""
_MOST_SWING = 0.2
"""The most by which speeds may change in a fixed step, as a share of their size."""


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


def groups_among(groups: np.ndarray) -> list[int]:
    """The distinct indices in an array of a workspace, in order."""
    return np.flatnonzero(np.bincount(groups)).tolist()


def biased_forces(
    setup: Setup, workspace: Workspace, added: AddedEnergies, load: np.ndarray, pairs: WallPairs
) -> np.ndarray:
    """The largest |G_β − G_α| of each group among these pairs, under this load and the built-in fields."""
    put = workspace.put
    of_load = setup.medium.at_load(load)[0]
    of_grains, of_cells = put(of_load), put(added.values).reshape(len(added.values), -1)
    grains = put(added.grains).ravel()[pairs.cell]
    first, second = (of_grains[grains, each] + of_cells[each, pairs.cell] for each in (pairs.first, pairs.second))
    forces, groups = np.abs(second - first), put(setup.rules.pair_group)[pairs.first, pairs.second]
    largest = np.zeros(len(setup.rules.groups))
    for index in groups_among(groups):
        largest[index] = float(forces[groups == index].max())
    # Fields that cancel, or favour neither variant, leave round-off.
    return np.where(largest > 1e-12 * np.abs(of_load).max(), largest, 0.0)


def measure_range(step: SampledStep) -> dict[str, float]:
    """What is switched below and above the forces at which the law is known."""
    force, speed = step.before.force[step.rows], step.before.speed[step.rows]
    return outside_range(step.workspace, step.group.law, force, speed, step.switched)


def outside_range(
    workspace: Workspace, law: object, force: np.ndarray, speed: np.ndarray, volumes: np.ndarray
) -> dict[str, float]:
    """The same, for walls that switch these volumes at these forces and speeds."""
    if not (has(law, KnownForces) and law.known_forces):
        return {}
    lowest, highest = law.known_forces
    if has(law, ScalesForce):
        force = workspace.call(law.forces_read, force, speed)
    force = np.abs(force)
    parts = {}
    for side, outside, bound in (("below", force < lowest, lowest), ("above", force > highest, highest)):
        switched = volumes[outside]
        parts[side] = switched.sum()
        parts[f"{side}_force"] = (switched * force[outside]).sum()
        # The law may be replaced before the sums are judged.
        parts[f"{side}_bound"] = switched.sum() * bound
    return parts


def range_warnings(account: Account) -> Iterator[tuple[str, Diagnostic]]:
    """A warning for each side, "below" or "above", on which much has switched beyond the law's data."""
    for side in ("below", "above"):
        outside = account[side]
        if outside > _NOTABLE_SHARE * account.whole:
            bound, force = (
                account.text(account[f"{side}_{name}"] / outside, "force", 4) for name in ("bound", "force")
            )
            text = (
                f"the walls under {account.group.name} did {outside / account.of_all_groups('switched'):.0%} of the "
                f"switching at forces {side} {bound}, where its data ends, and on average at {force}. That share rests "
                "on extrapolated speeds. Extend the data or change the load."
            )
            yield side, account.warning("law-range", text)


def measure_falling(step: SampledStep) -> dict[str, float]:
    """What is switched where the law falls steeply enough to upset a wall's profile or shape."""
    group, force = step.group, step.before.force[step.rows]
    speed = np.abs(step.law(force))
    fall = speed - np.abs(step.law(1.01 * force))
    falling = fall * group.shape.barrier > _STEEPEST_FALL * speed * 0.01 * np.abs(force)
    # Round-off makes a level law fall, at forces far below the barrier.
    falling &= fall > 1e-4 * speed
    if not falling.any():
        return {}
    switched, force = step.switched * falling, np.abs(force)
    if step.setup.rules.scheme.thin_walls:
        # The profile is kept, so only ripples grow, and a wall along an axis has none to start from.
        switched = step.at_middles(switched) * (np.abs(step.middles.normal).max(axis=0) < _ALONG_AN_AXIS)
        force = np.abs(step.before.force[step.middles.rows])
    return {"falling": switched.sum(), "falling_force": (switched * force).sum()}


def falling_warning(account: Account) -> Diagnostic | None:
    share = _FALLING_SHARE
    if account.setup.rules.scheme.thin_walls:
        share = _THIN_FALLING_SHARE
    if account["falling"] <= share * account.whole:
        return None
    force = account.text(account["falling_force"] / account["falling"], "force")
    text = (
        f"the walls under {account.group.name} have moved at forces near {force}, where it falls "
        "as the force rises. A wall is unstable there, and its speed can be wrong by 5% to 25%. Keep to forces at "
        "which the law rises."
    )
    return account.warning("falling-law", text)


def measure_swing(step: SampledStep) -> dict[str, float]:
    """Under a fixed step that is stable, but too long for the steepest part of a law, speeds swing from step to step.

    What the walls then switch is set beside what they would switch under their mean force.
    """
    before, after = step.before, step.after
    if step.setup.step is None or step.step <= step.limits.accurate or after is None:
        return {}
    places, later = step.lasting(after)
    rows, area = step.rows[places], step.area[places]
    first, last = np.abs(before.speed[rows]), np.abs(after.speed[later])
    flux = float((area * (first + last)).sum()) / 2
    if float((area * np.abs(last - first)).sum()) <= _MOST_SWING * flux:
        return {}
    force = float((area * (np.abs(before.force[rows]) + np.abs(after.force[later]))).sum() / area.sum()) / 2
    cells = step.duration / step.setup.grid.spacing
    found = flux * cells
    true = float(area.sum()) * np.abs(step.group.velocity(np.array([force, -force]))).max() * cells
    return {"swung": found, "swung_true": true, "swung_step": found * step.limits.chosen}


def swing_warning(account: Account) -> Diagnostic | None:
    error = account["swung"] - account["swung_true"]
    if abs(error) <= _NOTABLE_SHARE * account.whole:
        return None
    step = account.text(account["swung_step"] / account["swung"], "time", 2)
    text = (
        f"the walls under {account.group.name} are near a force at which it is very steep, such as a threshold, and "
        f"their speed swings from step to step. About {abs(error) / account.of_all_groups('switched'):.0%} of what has "
        f"switched is in error. Lower time.step to {step}, or leave it out so that the program chooses."
    )
    return Diagnostic("steep-law", text, "time.step")
