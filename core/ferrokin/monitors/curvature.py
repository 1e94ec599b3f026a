"""Estimate how far a steep law amplifies the grid's error in the force of curvature."""

import math

import numpy as np

from ferrokin.interfaces import Block, Diagnostic, Team, WallPairs, WallRules
from ferrokin.monitors.geometry import WallMiddles
from ferrokin.monitors.laws import plain_rows

_MOST_ERROR = 0.05
_AIM = 0.03
"""The remedy aims below the limit, because the estimate is good to about a quarter."""
_SAMPLE = 500
_LEAST_TRAVEL = 0.01
"""In cells. Walls that would not cross this much in the time so far are at rest, whatever their error."""


def curvature_warning(
    index: int, pairs: WallPairs, rules: WallRules, block: Block, team: Team, time: float
) -> Diagnostic | None:
    """A warning if that error changes the mean speed of a group's walls by over 5%. This is an MPI collective."""
    group = rules.groups[index]
    if rules.obstacle is None or not rules.scheme.curvature_error or not any(group.moves):
        return None
    spacing = block.grid.spacing
    cells = group.shape.width / spacing
    all_rows = plain_rows(index, pairs, rules)
    middles = WallMiddles(pairs, all_rows, block, _SAMPLE)
    known = np.isfinite(middles.curvature)
    rows, curvature = middles.rows[known], middles.curvature[known]
    force = pairs.force[rows]
    speed = np.abs(group.velocity(force))
    missing = rules.scheme.curvature_error / cells**2 * group.shape.energy * curvature / spacing
    # Where the speed rises no faster than the force squared, the error is not amplified.
    steep = np.abs(group.velocity(1.01 * force)) > 1.0201 * speed
    true_speed = np.where(steep, np.abs(group.velocity(force - missing)), speed)
    weight = len(all_rows) / max(len(rows), 1)
    count, found, true = np.sum(team.gather(weight * np.array([len(rows), speed.sum(), true_speed.sum()])), axis=0)
    if found * time <= _LEAST_TRAVEL * spacing * count or abs(found - true) <= _MOST_ERROR * true:
        return None
    ratio = found / max(true, 1e-3 * found)
    needed = math.ceil(cells * math.sqrt(abs(math.log(ratio)) / _AIM))
    remedy = "Give"
    if not rules.scheme.thin_walls:
        remedy = 'Use numerics.scheme = "thin-wall", whose error is a tenth as large, or give'
    text = (
        f"the curved walls under {group.name} move at about {ratio:.2f} times their true speed. Their law is so steep "
        f"that it amplifies a small error in the force of curvature. {remedy} each wall {needed} cells in "
        f"place of {cells:.1f}: lower grid.spacing, and keep the walls' width. Lowering both together does not help."
    )
    return Diagnostic("curvature", text, group.case_key)
