"""The keys of a `[kinetics.*]` table that serve any law: disorder, anisotropy, and fields in place of forces."""

import contextlib
import re

from ferrokin.errors import InputError, Key, shown
from ferrokin.interfaces import Medium
from ferrokin.parameters import BAD, Checker, parameters_of
from ferrokin.parameters.checker import dimensions
from ferrokin.parameters.signature import takes_any_key
from ferrokin.units import Scales
from ferrokin_kinetics import Anisotropy, Disorder, Modified

MODIFIERS = {"disorder": Disorder, "anisotropy": Anisotropy}
REVERSING = "180"
"""The class of wall on which a field E exerts the force 2 p₀ E."""


def build_law(check: Checker, factory: type, table: dict[str, object], key: Key, wall_class: str | None) -> object:
    """The law of a table whose `law` has been taken out, or BAD. `wall_class` is None if it is not known."""
    parameters = parameters_of(factory)
    # A law's own parameter wins over a key of ours.
    own = {name.casefold() for name in parameters}
    ours = [name for name in MODIFIERS if name not in own and not takes_any_key(factory)]
    check.also[key] = ["law", *ours]
    typed = check.match(table, ours, key, strict=False)
    rest = {name: value for name, value in table.items() if name not in typed.values()}
    law = check.build(factory, with_forces(check, factory, rest, key, wall_class), key)
    modifiers = {name: check.build(MODIFIERS[name], table[given], (*key, given)) for name, given in typed.items()}
    if law is BAD or BAD in modifiers.values():
        return BAD
    if modifiers:
        return Modified(law, **modifiers)
    return law


def with_forces(
    check: Checker, factory: type, table: dict[str, object], key: Key, wall_class: str | None
) -> dict[str, object]:
    """The table, with a force in place of each electric field that was given for one."""
    if check.scales is None:
        return table
    parameters = parameters_of(factory)
    table = dict(table)
    for name, typed in Checker().match(table, parameters, key, strict=False).items():
        if dimensions(parameters[name].annotation) == {"force"}:
            table[typed] = _as_force(check, table[typed], (*key, typed), wall_class)
    return table


def class_of(name: str, medium: Medium) -> str | None:
    """The class of the walls that a key of `[kinetics]` names."""
    pair = re.fullmatch(r"\s*(\d{1,6})\s*\|\s*(\d{1,6})\s*", name)
    if not pair:
        return name
    if not all(1 <= int(number) <= len(medium.variants) for number in pair.groups()):
        return None
    return medium.wall_classes[medium.pair_class[int(pair[1]) - 1, int(pair[2]) - 1]]


def _as_force(check: Checker, value: object, key: Key, wall_class: str | None) -> object:
    """A value, or a list of them, with each electric field replaced by the force that it puts on a 180° wall."""
    if isinstance(value, list):
        return [_as_force(check, item, key, wall_class) for item in value]
    assert check.scales is not None
    field = _field(value, check.scales)
    if field is None:
        return value
    if wall_class not in (REVERSING, None):
        check.fault(
            key,
            f"{shown(value)} is a field, which stands for a force only on 180° walls. For '{wall_class}' walls give "
            f"the force itself, in {check.scales.unit('force')}.",
        )
    # p₀ is the unit of polarisation.
    return f"{2 * field * check.scales.factor('force')!r} {check.scales.unit('force')}"


def _field(value: object, scales: Scales) -> float | None:
    if isinstance(value, str):
        with contextlib.suppress(InputError):
            return scales.parse(value, "electric_field")
    return None
