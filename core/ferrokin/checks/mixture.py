"""Refuse the keys that mean nothing where walls are counted and not drawn."""

from ferrokin.errors import Fault
from ferrokin.interfaces import WallRules
from ferrokin.numerics import Numerics

_OF_DRAWN_WALLS = {
    "field_error": "the mixture solves the fields in every step. Its accuracy is set by numerics.step_error.",
    "prefactor": "the mixture draws no walls, and so has no junctions.",
    "stages": "the mixture's step is stable under any law, and has no stages.",
}


def mixture_faults(rules: WallRules, step: float | None) -> list[Fault]:
    """What is wrong with a set-up that names the mixture scheme, or gives a domain size."""
    if rules.fine_domains is None:
        text = 'missing. The "mixture" scheme draws no walls, so give this in place of the other keys of [walls].'
        return [Fault("walls.domain_size", text)]
    if rules.scheme.draws_walls:
        text = f'"{rules.scheme.name}" draws walls, but walls.domain_size belongs to "mixture". Leave one of them out.'
        return [Fault("numerics.scheme", text)]
    faults = [
        Fault(("numerics", key), reason)
        for key, reason in _OF_DRAWN_WALLS.items()
        if getattr(rules.numerics, key) != getattr(Numerics, key)
    ]
    if step is not None:
        faults.append(Fault("time.step", "the mixture chooses each step. For shorter ones, lower numerics.step_error."))
    for group in rules.groups:
        if group.local and "normal" in group.local.asks:
            text = (
                "it has anisotropy or asks for `normal`, but the mixture's walls are not drawn, and so have no normal."
            )
            faults.append(Fault(("kinetics", group.key), text))
    return faults
