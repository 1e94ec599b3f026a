"""Notice inclined walls that a load drives no harder than the grid does."""

import math

import numpy as np

from ferrokin.interfaces import Diagnostic, WallGroup
from ferrokin.monitors.tally import Account, SampledStep

_GRID_FORCE = 3e-4
"""What the correction leaves of the grid's force on an inclined wall of 2π cells, as a share of the barrier."""
_MOST_SHARE = 0.1
"""A force is weak if the grid's is over this share of it. A wall's speed then swings by that share."""
_NOTABLE_SHARE = 0.25
"""Of all that the load should switch."""
_ALIGNED = 0.02
"""A normal lies along an axis or a diagonal if each of its components is this near to 0 or to the largest."""


def _grid_force(group: WallGroup, spacing: float) -> float:
    return _GRID_FORCE * group.shape.barrier * (2 * math.pi * spacing / group.shape.width) ** 2


def measure(step: SampledStep) -> dict[str, float]:
    """What a weak load should switch on inclined walls. What it does switch is no guide, because they may stick."""
    group, spacing = step.group, step.setup.grid.spacing
    limit = _grid_force(group, spacing) / _MOST_SHARE
    if not 0 < step.load_force < limit:
        return {"expected": step.switched.sum()}
    travel = np.abs(group.velocity(np.array([step.load_force, -step.load_force]))).max() * step.duration / spacing
    load_switched = travel * float(step.area.sum())
    parts = {"load_switched": load_switched, "expected": max(load_switched, float(step.switched.sum()))}
    normal = np.abs(np.nan_to_num(step.middles.normal))
    inclined = (np.minimum(normal, normal.max(axis=0) - normal) > _ALIGNED).any(axis=0)
    # Curvature or the fields of other walls may drive a wall hard, however weak the load is.
    weak = np.abs(step.before.force[step.middles.rows]) < 2 * limit
    volume = travel * float(step.at_middles(step.area)[inclined & weak].sum())
    return parts | {"weak": volume, "weak_force": volume * step.load_force}


def warning(account: Account) -> Diagnostic | None:
    if account["weak"] <= _NOTABLE_SHARE * account.of_all_groups("expected"):
        return None
    force = account["weak_force"] / account["weak"]
    grid_force = _grid_force(account.group, account.setup.grid.spacing)
    effect = f"their speed swings by about {grid_force / force:.0%}"
    if grid_force > force:
        effect = "they stick, as if there were a threshold"
    # The grid's force falls as the walls and the cells grow together.
    factor = math.ceil(2 * grid_force / force / _MOST_SHARE)
    scheme = ""
    if not account.setup.rules.scheme.thin_walls:
        scheme = 'use numerics.scheme = "thin-wall", and '
    text = (
        f"the load's force on the walls under {account.group.name} is only {account.text(force, 'force', 2)}, and the "
        f"grid's own force on those that are inclined to it is about {account.text(grid_force, 'force', 2)}. So "
        f"{effect}. Lay the walls along an axis or a diagonal, or draw them wider in a larger box: {scheme}"
        f"{account.wider_walls(factor)}."
    )
    return account.warning("weak-force", text)
