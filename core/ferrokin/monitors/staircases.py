"""Notice walls that stand still on a slanting or curved inert side, whose steps can hold their ends."""

import itertools

import numpy as np

from ferrokin.interfaces import Block, Diagnostic, Medium, Team, WallPairs
from ferrokin.monitors.tally import Account, SampledStep

_GRIP = 3.0
"""A step holds an end on its flank, where the wall has only about a third of its greatest area in a cell."""
_STALLED = 0.5
"""Walls have stalled if they switch less than this share of what the load alone would."""
_NOTABLE_SHARE = 0.25
"""Of all that the load should switch."""
_LEAST_TRAVEL = 0.01
"""In cells. A load that would not move the walls this far shows nothing."""


def step_cells(medium: Medium, block: Block, team: Team) -> np.ndarray | None:
    """Whether each cell of the block, flat, lies at the foot of an inert step that is one cell high.

    None if the box has no such cell, as with layers and boxes. This is an MPI collective.
    """
    inert = medium.inert_cells(block.widened([1] * block.grid.ndim))
    if inert is None:
        return None
    found = np.zeros(inert.shape, bool)
    for riser, tread in itertools.permutations(range(inert.ndim), 2):
        for side, below in itertools.product((1, -1), repeat=2):
            beside = np.roll(inert, side, riser)
            found |= beside & np.roll(inert, below, tread) & ~np.roll(beside, -below, tread)
    steps = (found & ~inert)[(slice(1, -1),) * inert.ndim].ravel()
    return steps if any(team.gather(bool(steps.any()))) else None


def measure(step: SampledStep, steps: np.ndarray | None) -> dict[str, float]:
    """The walls' area at `step_cells`, and what the load alone would switch beside what they do."""
    if steps is None or step.after is None:
        return {}
    speed = np.abs(step.group.velocity(np.array([step.load_force, -step.load_force]))).max()
    volumes = step.area * speed * step.duration / step.setup.grid.spacing
    at_steps = volumes[step.workspace.put(steps)[step.before.cell[step.rows]]]
    parts = {
        "unheld": volumes.sum(),
        "unheld_force": volumes.sum() * step.load_force,
        "unheld_at_steps": at_steps.sum(),
    }
    return parts | {"net_switched": _net_switched(step, step.after)}


def _net_switched(step: SampledStep, after: WallPairs) -> float:
    """The net volume for each pair of variants in each grain, summed. A wall that is held may still have a speed."""
    own, later = step.lasting(after)
    pairs, rows, medium = step.before, step.rows[own], step.setup.medium
    grains, variants = step.workspace.grains(pairs.cell[rows]), medium.offset.shape[1]
    _, keys = np.unique(
        (grains.astype(int) * variants + pairs.first[rows]) * variants + pairs.second[rows], return_inverse=True
    )
    gains = np.bincount(keys, after.phi_first[later] - pairs.phi_first[rows])
    return float(np.abs(gains).sum()) * step.duration / step.step


def judge(stretch: dict[str, float], tension: float, area: float) -> None:
    """Add to the sums of one stretch, over all processes, what the steps may have held back in it.

    A step changes a wall's length by a cell within about a width. Its force on a unit area of the walls is then about
    `tension`, which is their energy over the spacing, times the share of their area that lies at steps.
    """
    holding, force = _GRIP * tension * stretch.pop("unheld_at_steps"), stretch.pop("unheld_force")
    if stretch.pop("net_switched") < _STALLED * stretch["unheld"] and holding > force:
        stretch |= {"held": stretch["unheld"], "held_travel": stretch["unheld"] / area}
        stretch |= {"held_force": force, "holding_force": holding}


def warning(account: Account) -> Diagnostic | None:
    if account["held_travel"] <= _LEAST_TRAVEL:
        return None
    if account["held"] <= _NOTABLE_SHARE * max(account.of_all_groups("unheld"), account.whole):
        return None
    force, holding = (
        account.text(account[f"{name}_force"] / account["held"], "force", 2) for name in ("held", "holding")
    )
    text = (
        f"the walls under {account.group.name} have stalled where they end on a slanting or curved inert side, "
        f"which the grid makes a staircase. Its steps can hold them against about {holding}, and the force of the mean "
        f"fields is only {force}. So the grid may set where they stop. Lay that side along an axis, or use finer cells "
        "at the same width, with a finer mask."
    )
    return account.warning("staircase", text)
