"""Notice domains that their law grows, but that are too thin to be drawn.

The thin-wall scheme keeps each wall's profile by a term outside the law. That term moves no whole wall, but it wears
away a domain that is hardly wider than one. So each variant's gain is compared with what the law gives it. Near
a junction the same term balances uneven forces, in domains of any size, so those cells are left out.
"""

import numpy as np

from ferrokin.interfaces import Diagnostic
from ferrokin.monitors.geometry import near_junctions
from ferrokin.monitors.tally import Account, SampledStep

_NOTABLE_SHARE = 0.15
"""Of all that has switched. Whole walls measure within a few percent of their law."""
_LOST = 0.6
"""A domain that has made less than this share of its growth has stalled, or is vanishing."""
_MOST_ROUNDING = 0.4
"""The largest share of its speed by which the scheme slows a corner."""
_LEAST_TRAVEL = 0.25
"""In cells. Walls that have crossed less on average are still settling into their profile."""


def measure(step: SampledStep) -> dict[str, float]:
    """For each variant, the volume that the law gives it where it advances, and that which it gains there."""
    before, after = step.before, step.after
    if not step.setup.rules.scheme.thin_walls or after is None:
        return {}
    places, later = step.lasting(after)
    clear = ~near_junctions(before, step.rows[places], step.block, step.group.shape.width)
    rows, later = step.rows[places[clear]], later[clear]
    # Of the speeds at the two ends of the step and 0, the middle one, which the wall surely had throughout.
    first, last = before.speed[rows], after.speed[later]
    speed = np.maximum(np.minimum(first, last), np.minimum(np.maximum(first, last), 0.0))
    # φ of the first variant rises at half of slope × V. A law of the normal has its corners rounded on purpose.
    rate = (before.slope[rows] + after.slope[later]) / 4 * speed * (1 - min(step.group.anisotropy, _MOST_ROUNDING))
    change = (after.phi_first[later] - before.phi_first[rows]) / step.step
    grows = np.where(rate > 0, before.first[rows], before.second[rows])
    due = np.bincount(grows, np.abs(rate)) * step.duration
    gained = np.bincount(grows, np.sign(rate) * change) * step.duration
    parts: dict[str, float] = {}
    for variant in np.flatnonzero(due).tolist():
        parts |= {f"due_{variant}": due[variant], f"gained_{variant}": gained[variant]}
    return parts


def warning(account: Account) -> Diagnostic | None:
    variants = range(len(account.setup.medium.variants))
    due = np.array([account[f"due_{variant}"] for variant in variants])
    missed = np.maximum(due - [account[f"gained_{variant}"] for variant in variants], 0.0)
    if missed.sum() <= _NOTABLE_SHARE * account.whole or account["travel"] < _LEAST_TRAVEL:
        return None
    worst = int(missed.argmax())
    made = 1 - missed[worst] / due[worst]
    thin = (
        f"a domain of variant {worst + 1} is too thin for the walls under {account.group.name}, which are drawn "
        f"{account.text(account.group.shape.width, 'length')} wide."
    )
    if made > _LOST:
        text = f"{thin} It has gained at most {made:.0%} of the volume that their law gives it."
        return account.warning("thin-domains", f"{text} {account.thinner_walls}")
    text = (
        f"{thin} Their law makes it grow, but it has stalled or vanished for want of cells, so this run does not show "
        "whether it would switch the sample."
    )
    return account.warning("lost-domain", f"{text} {account.thinner_walls} Repeat that until this warning ends.")
