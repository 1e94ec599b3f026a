"""Notice tips and corners that are sharper than the drawn wall, which the thin-wall scheme cannot follow."""

import numpy as np

from ferrokin.interfaces import Diagnostic, WallGroup
from ferrokin.monitors import thin_domains
from ferrokin.monitors.tally import Account, SampledStep

_SHARP = 0.7
"""A tip is sharp if its curvature, along each direction in the wall, times the wall's width is above this."""
_SHARP_CORNER = 3.0
"""The same under a law of the normal, which makes true corners that the scheme rounds."""
_CLEAR = 1.5
"""A curvature is a tip's, and not noise in the profile, if it is this many times the roughness."""
_NOTABLE_SHARE = 0.15
"""Of all that has switched. A slender domain falls short by about two thirds of what its sharp tips switch."""
_STEEPEST_TURN = 2.6
"""The most that a speed may change with the normal, as a share of its mean in a radian, for areas right to 5%."""
_CURVED = 0.1
"""A wall is curved, and so has corners or will grow them, if its curvature times its width is above this."""
_LEAST_TRAVEL = 0.25
"""In cells. Walls that have crossed less on average are still settling into their profile."""


def _turn_steepness(group: WallGroup, force: float, axes: list[int]) -> float:
    """The largest |dV/dθ| over the mean |V|, as the normal turns in the plane of two axes."""
    assert group.local is not None
    place = np.repeat(group.local.samples(1)[0], 360, axis=1)
    angle = np.radians(np.arange(360))
    normal = np.zeros(place.shape)
    normal[axes] = np.cos(angle), np.sin(angle)
    speed = np.abs(group.velocity(np.full(360, force), place, normal))
    return float(np.abs(np.diff(speed)).max() / angle[1] / max(speed.mean(), 1e-300))


def measure(step: SampledStep) -> dict[str, float]:
    """What is switched at sharp tips that advance, and by curved walls whose speed turns steeply with their normal."""
    setup, group = step.setup, step.group
    axes = [axis for axis, cells in enumerate(setup.grid.shape) if cells > 1]
    # Charges keep a tip sharp. Without solved fields it blunts as it grows.
    solved = bool(setup.medium.solved.size)
    if not (setup.rules.scheme.thin_walls and (solved or group.anisotropy) and len(axes) > 1 and step.switched.any()):
        return {}
    rows = step.middles.rows
    sharpness = np.sign(step.before.speed[rows]) * step.middles.curvature * group.shape.width / setup.grid.spacing
    parts = {}
    if solved:
        least = _SHARP
        if group.anisotropy:
            least = _SHARP_CORNER
        smooth = np.abs(step.middles.curvature) > _CLEAR * step.middles.roughness
        parts["at_tips"] = step.at_middles(step.switched)[smooth & (sharpness > least * (len(axes) - 1))].sum()
    curved_forces = np.abs(step.before.force[rows])[sharpness > _CURVED]
    if group.anisotropy and curved_forces.size:
        turn = _turn_steepness(group, float(np.median(curved_forces)), axes[:2])
        if turn > _STEEPEST_TURN:
            parts |= {"cornered": step.switched.sum(), "cornered_turn": turn * step.switched.sum()}
    return parts


def tip_warning(account: Account) -> Diagnostic | None:
    if account["at_tips"] <= _NOTABLE_SHARE * account.whole or account["travel"] < _LEAST_TRAVEL:
        return None
    if thin_domains.warning(account):
        # That has the same remedy, and says more.
        return None
    share = min(account["at_tips"] / account.of_all_groups("switched"), 1.0)
    text = (
        f"the walls under {account.group.name} did {share:.0%} of the switching at charged tips that are sharper than "
        f"their drawn width of {account.text(account.group.shape.width, 'length')}. Such tips are slow, so the "
        f"switched volume is likely to be short by about two thirds of that share. {account.thinner_walls}"
    )
    return account.warning("sharp-tips", text)


def corner_warning(account: Account) -> Diagnostic | None:
    """Corners take a width of travel to form."""
    cells = account.group.shape.width / account.setup.grid.spacing
    if account["cornered"] <= account.whole / 2 or account["travel"] < cells:
        return None
    turn = account["cornered_turn"] / account["cornered"]
    text = (
        f"the walls under {account.group.name} change their speed so fast with direction, by {turn:.1f} times its mean "
        "in a radian, that their corners run ahead. Areas become too large by 5% to 40%. Keep fold × strength to 2 "
        "or less."
    )
    return account.warning("corners", text)
