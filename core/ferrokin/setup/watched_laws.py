"""Follow the law objects of a simulation with units, which runs on dimensionless copies of them."""

import dataclasses
from collections.abc import Mapping

from ferrokin.interfaces import Setup
from ferrokin.interfaces.setup import WatchedLaw
from ferrokin.parameters.objects import typed_values
from ferrokin.units import Scales, is_quantity


def watched_laws(
    given: Mapping[str, object], laws: Mapping[str, object], scales: Scales | None
) -> tuple[WatchedLaw, ...]:
    """Those of the given laws that can hold quantities. `laws` has what was made of each, under the same key."""
    if scales is None:
        return ()
    objects = {walls: law for walls, law in given.items() if dataclasses.is_dataclass(law)}
    return tuple(WatchedLaw(law, laws[walls], _measured_values(law)) for walls, law in objects.items())


def altered_laws(setup: Setup) -> dict[str, object]:
    """The given objects that no longer agree with the laws in use, by their keys in `[kinetics]`."""
    return {
        group.key: watched.given
        for watched in setup.watched_laws
        if _measured_values(watched.given) != watched.values
        for group in setup.rules.groups
        if group.law is watched.made
    }


def _measured_values(law: object) -> list[object]:
    """A law with no quantity in it is used as it is, so nothing of it need be followed."""
    values = typed_values(law)
    if any(map(is_quantity, values)):
        return values
    return []
