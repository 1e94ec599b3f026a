"""Notice tips and domains that are thinner than the drawn wall, which the thin-wall scheme cannot follow."""

from collections.abc import Iterator

import numpy as np

from ferrokin.interfaces import Block, Diagnostic, Team, WallGroup, WallPairs, WallRules
from ferrokin.monitors.geometry import WallMiddles
from ferrokin.monitors.laws import plain_rows

_SAMPLE = 20_000
"""A tip has few cells, so nearly all are looked at."""
_SHARP = 1.0
"""A tip is sharp if its curvature, along each direction in the wall, times the wall's width is above this."""
_SHARP_CORNER = 3.0
"""The same under a law of the normal, which makes true corners that the scheme rounds."""
_DEPTH, _LEAST_DISTANCE = 0.6, 0.5
"""A domain is thin if, this many widths inside its wall, asin Ψ is below the second number."""
_STEEPEST_TURN = 2.2
"""The most that a speed may change with the normal, as a share of its mean in a radian, if corners are to be right."""
_CURVED = 0.1
_NOTABLE_SHARE = 0.05
_REMEDY = "Repeat the run with half the spacing and half the width, and see how far the result moves."


def _turn_steepness(group: WallGroup, force: float, axes: list[int]) -> float:
    """The largest |dV/dθ| over the mean |V|, as the normal turns in the plane of two axes."""
    assert group.local is not None
    place = np.repeat(group.local.samples(1)[0], 360, axis=1)
    angle = np.radians(np.arange(360))
    normal = np.zeros(place.shape)
    normal[axes] = np.cos(angle), np.sin(angle)
    speed = np.abs(group.velocity(np.full(360, force), place, normal))
    return float(np.abs(np.diff(speed)).max() / angle[1] / max(speed.mean(), 1e-300))


def feature_warnings(
    index: int, pairs: WallPairs, rules: WallRules, block: Block, team: Team, time: float, solved: bool
) -> Iterator[Diagnostic]:
    """Warnings of corners, tips and thin domains. A domain that collapses is thin too, so only those that grow count.

    This is an MPI collective.
    """
    group = rules.groups[index]
    if not rules.scheme.thin_walls or not any(group.moves):
        return
    width = group.shape.width / block.grid.spacing
    middles = WallMiddles(pairs, plain_rows(index, pairs, rules), block, _SAMPLE)
    speed = pairs.speed[middles.rows]
    directions = max(sum(cells > 1 for cells in block.grid.shape) - 1, 1)
    least = _SHARP
    if group.anisotropy:
        least = _SHARP_CORNER
    sharp = np.sign(speed) * middles.curvature * width > least * directions
    inwards = np.rint(_DEPTH * width * np.nan_to_num(middles.normal) * np.sign(speed)).astype(int)
    thin = inwards.any(axis=0) & (np.sign(speed) * middles.distance_at(inwards) < _LEAST_DISTANCE)
    size = np.abs(speed)
    curved_forces = np.abs(pairs.force[middles.rows])[np.abs(middles.curvature) * width > _CURVED]
    largest = [values.max(initial=0) for values in (size[sharp], size, curved_forces)]
    found = np.array(team.gather([*largest, size[thin].sum(), size.sum()]))
    tip_speed, fastest, curved_force = found[:, :3].max(axis=0)
    thin_motion, motion = found[:, 3:].sum(axis=0)
    plane = [axis for axis, cells in enumerate(block.grid.shape) if cells > 1][:2]
    if (
        group.anisotropy
        and curved_force
        and len(plane) == 2
        and _turn_steepness(group, curved_force, plane) > _STEEPEST_TURN
    ):
        text = (
            "change their speed so fast with direction that their corners run ahead. Areas can be wrong by 10% or more."
        )
        yield Diagnostic(
            "corners", f"the walls under {group.name} {text} Keep fold × strength to 2 or less.", group.case_key
        )
    # A tip matters if it leads the growth, and its charges keep it sharp. Without solved fields it blunts as it grows.
    if solved and tip_speed > fastest / 2 and tip_speed * time > block.grid.spacing:
        text = "grow at tips that are sharper than their drawn width allows. Such a tip is slow, often by 10% or more."
        yield Diagnostic("sharp-tips", f"the walls under {group.name} {text} {_REMEDY}", group.case_key)
    if thin_motion > _NOTABLE_SHARE * motion:
        text = "bound growing domains that are thinner than a wall. Such a domain may be slowed, or lost."
        yield Diagnostic("thin-domains", f"the walls under {group.name} {text} {_REMEDY}", group.case_key)
