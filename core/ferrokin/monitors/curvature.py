"""Estimate how far a steep law amplifies the grid's error in the force of curvature."""

import math
from collections.abc import Mapping

import numpy as np

from ferrokin.interfaces import Diagnostic
from ferrokin.monitors.tally import Account, SampledStep

_MOST_ERROR = 0.05
_AIM = 0.03
"""The remedy aims below the limit, because the estimate is good to about a quarter."""
_MOST_CURVED = 4.0
"""A curvature times the wall's width. Larger ones are measured where two walls meet, and belong to neither."""
_LEAST_SPEED = 1e-3
"""A true speed counts as at least this share of the one found, and the reverse. A threshold makes either 0."""


def measure(step: SampledStep) -> dict[str, float]:
    """What the walls switch, and what they would switch under the whole force of their curvature."""
    rules, group, spacing = step.setup.rules, step.group, step.setup.grid.spacing
    if rules.obstacle is None or not rules.scheme.curvature_error or not step.switched.any():
        return {}
    force = step.before.force[step.middles.rows]
    speed = np.abs(step.law(force))
    shortfall = rules.scheme.curvature_error * (spacing / group.shape.width) ** 2
    most = _MOST_CURVED / group.shape.width
    missing = shortfall * group.shape.energy * np.clip(np.nan_to_num(step.middles.curvature) / spacing, -most, most)
    # Where the speed rises no faster than the force squared, the error is not amplified.
    steep = (speed > 0) & (np.abs(step.law(1.01 * force)) > 1.0201 * speed)
    true_speed = np.minimum(np.abs(step.law(force - missing))[steep], speed[steep] / _LEAST_SPEED)
    switched = step.at_middles(step.switched)
    true = switched[~steep].sum() + (switched[steep] * (true_speed / speed[steep])).sum()
    return {"curved_found": switched.sum(), "curved_true": true}


def follow_lag(sums: dict[str, float], stretch: Mapping[str, float], duration: float) -> None:
    """Under a constant load, add a stretch of the run to the time by which a group's walls are early or late.

    A nucleus near its critical size switches little while its error is large. But it stays early by that time, and its
    volume is later off by that time × the rate of switching. The worst such volume is kept.
    """
    if not (stretch.get("curved_found") and duration):
        return
    sums["lag_span"] = sums.get("lag_span", 0.0) + duration
    sums["lag_true"] = sums.get("lag_true", 0.0) + duration * _ratio(stretch["curved_found"], stretch["curved_true"])
    ratio = sums["lag_true"] / sums["lag_span"]
    volume = abs(math.log(ratio)) * sums["lag_span"] * stretch["switched"] / duration
    if volume > sums.get("lag_volume", 0.0) and abs(ratio - 1) > _MOST_ERROR:
        sums["lag_volume"], sums["lag_ratio"] = volume, ratio


def forget_lag(sums: dict[str, float]) -> None:
    """After a jump in the load, in φ or in a law, the walls no longer retrace the true run at another pace."""
    sums["lag_span"] = sums["lag_true"] = 0.0


def _ratio(found: float, true: float) -> float:
    return found / max(true, _LEAST_SPEED * found)


def warning(account: Account) -> Diagnostic | None:
    """A warning if that error has changed the switched volume by over 5%."""
    if not account["curved_found"]:
        return None
    group, setup = account.group, account.setup
    ratio = _ratio(account["curved_found"], account["curved_true"])
    if account["lag_volume"] > _MOST_ERROR * account.whole:
        ratio = account["lag_ratio"]
    elif abs(ratio - 1) * account["switched"] <= _MOST_ERROR * account.whole:
        return None
    cells = group.shape.width / setup.grid.spacing
    needed = math.ceil(cells * math.sqrt(abs(math.log(ratio)) / _AIM))
    remedy = "Give"
    if not setup.rules.scheme.thin_walls:
        remedy = 'Use numerics.scheme = "thin-wall", whose error is a tenth as large, or give'
    text = (
        f"the curved walls under {group.name} have moved at about {ratio:.2f} times their true speed. Their law is so "
        f"steep that it amplifies a small error in the force of curvature. {remedy} each wall {needed} cells in place "
        f"of {cells:.1f}: lower grid.spacing to {account.text(group.shape.width / needed, 'length')}, and keep the "
        "walls' width. Lowering both together does not help."
    )
    return account.warning("curvature", text)
