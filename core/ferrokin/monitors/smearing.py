"""Notice walls that have grown far wider than their profile."""

from collections.abc import Mapping

from ferrokin.interfaces import Diagnostic, WallGroup, WallRules
from ferrokin.monitors.tally import Account, SampledStep

# Widths, as multiples of the nominal one.
_WIDENING = 1.5
_SMEARED = 2
_DISSOLVED = 8

_NOTABLE_SHARE = 0.1
"""Of all that has switched. Thin walls also seem wide while they meet or vanish, which switches little."""


def may_soon_fail(rules: WallRules, group: WallGroup, width: float) -> bool:
    """Whether walls are on their way to smearing. Thin walls are not, because their profile is restored."""
    return not rules.scheme.thin_walls and width > _WIDENING * group.shape.width


def warning_now(account: Account, wall_class: str, width: float) -> Diagnostic | None:
    """A warning if a class of wall has lost its profile. Its width is itself a result, whether or not it moves."""
    rules, nominal = account.setup.rules, account.group.shape.width
    if width > _DISSOLVED * nominal:
        state = "have dissolved into a mixture, many times wider than"
    elif width > _SMEARED * nominal and not rules.scheme.thin_walls:
        state = f"have widened to {account.text(width, 'length')}, over twice"
    else:
        return None
    remedy = "Raise walls.z (in a case with units, choose narrower walls and a finer grid), or lower the load."
    if rules.scheme.thin_walls:
        remedy = account.thinner_walls
    elif rules.obstacle:
        remedy = f'The remedy is numerics.scheme = "thin-wall". {remedy[:-1]}, to keep the present scheme.'
    text = (
        f"the '{wall_class}' walls {state} their nominal width of {account.text(nominal, 'length')}, so they may no "
        f"longer obey their law. The bulk force varies across them by more than they can withstand. {remedy}"
    )
    return Diagnostic("width", text, f"kinetics.{wall_class}")


def measure(step: SampledStep, widths: Mapping[str, float]) -> dict[str, float]:
    """What thin walls switch while their class is smeared. `widths` is empty under any other scheme."""
    medium = step.setup.medium
    row = int(step.rows[0])
    wall_class = medium.wall_classes[medium.pair_class[int(step.before.first[row]), int(step.before.second[row])]]
    if widths.get(wall_class, 0.0) > _SMEARED * step.group.shape.width:
        return {"smeared": step.switched.sum()}
    return {}


def warning(account: Account) -> Diagnostic | None:
    if account["smeared"] <= _NOTABLE_SHARE * account.whole:
        return None
    text = (
        f"the walls under {account.group.name} did {account['smeared'] / account.of_all_groups('switched'):.0%} of "
        f"the switching while they were over twice their drawn width of "
        f"{account.text(account.group.shape.width, 'length')}. The fields at junctions and grain boundaries have torn "
        f"them into mixtures, which obey no law. {account.thinner_walls}"
    )
    return account.warning("width", text)
