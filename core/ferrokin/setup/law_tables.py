"""Make the laws of `[kinetics]`, from tables or from objects, with the wrappers that their keys ask for."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ferrokin.diagnostics import Diagnostic
from ferrokin.errors import InputError, Key, key_name, shown
from ferrokin.interfaces import Medium
from ferrokin.interfaces.abilities import OneWallClass, Wraps, has
from ferrokin.laws import class_of, key_text, law_function, with_inner_laws
from ferrokin.parameters import BAD, Checker, parameters_of
from ferrokin.parameters.checker import REVERSING, dimensions
from ferrokin.parameters.objects import bare_number_warnings, given_parameters, in_units, with_text
from ferrokin.parameters.signature import takes_any_key, takes_scales
from ferrokin.registry import choose, registry
from ferrokin.setup.tables import is_plain_value
from ferrokin.units import Scales


@dataclasses.dataclass(frozen=True)
class ForAllWalls:
    """One law, or its table, for every class of wall."""

    law: object


def by_walls(kinetics: Any, medium: Medium | None) -> Mapping[str, object]:
    """What is given for each class of wall and each pair. Without a medium, one law for all is checked as one table."""
    if isinstance(kinetics, Mapping):
        return kinetics
    if isinstance(kinetics, ForAllWalls):
        kinetics = kinetics.law
    if medium is None:
        return {REVERSING: kinetics}
    return dict.fromkeys(medium.wall_classes, kinetics)


def read_laws(check: Checker, given: Mapping[str, object], key: Key, medium: Medium | None) -> dict[str, Any]:
    """The law of each entry, or BAD. `medium` is None if the material has a fault."""
    laws = {}
    for name, value in given.items():
        own_key = (*key, key_text(name))
        # Where the class is unknown, another fault says so, and a field may stand for a force meanwhile.
        wall_class = REVERSING
        if medium is not None:
            wall_class = class_of(key_text(name), medium) or REVERSING
        on_walls = dataclasses.replace(check, wall_class=wall_class)
        if isinstance(value, Mapping):
            laws[name] = _from_table(on_walls, value, own_key)
        elif is_plain_value(value):
            advice = "It must be a table for a class of wall or a pair, such as [kinetics.180]."
            laws[name] = check.fault(own_key, f"{shown(value)} is no law. {advice}")
        else:
            laws[name] = in_units(on_walls, value, own_key)
    return laws


def _from_table(check: Checker, table: Mapping[str, object], key: Key) -> object:
    factory, rest = choose(check, "law", "law", table, key)
    if factory is BAD:
        return BAD
    check.also[key] = ["law"]
    # A law's own parameter wins over a wrapper's key.
    own = {name.casefold() for name in parameters_of(factory)}
    wrappers = []
    for entry in registry().of_kind("wrapper"):
        inner, *names = parameters_of(entry.factory)
        names = [name for name in names if name not in own and not takes_any_key(factory)]
        check.also[key] += names
        keys = {typed: rest.pop(typed) for typed in check.match(rest, names, key, strict=False).values()}
        if keys:
            wrappers.append((entry.factory, inner, keys))
    law = check.build(factory, rest, key)
    for wrapper, inner, keys in wrappers:
        if law is BAD:
            check.build(wrapper, keys, key, {inner: np.zeros_like})
        else:
            law = check.build(wrapper, keys, key, {inner: law})
    return law


def unit_warnings(given: object, law: object, key: Key, scales: Scales) -> Iterator[Diagnostic]:
    """In a simulation with units: a warning if a law has no parameter with a unit, or was given bare numbers."""
    yield from bare_number_warnings(given, key, scales)
    while has(law, Wraps):
        law = law.inner_law
    declared = any(dimensions(parameter.annotation) for parameter in parameters_of(type(law)).values())
    if declared or takes_scales(type(law)) or _is_frozen(law):
        return
    text = (
        f"the law of {key_name(key)} declares no units, so it takes forces in units of "
        f"{scales.factor('force'):.6g} J/m^3 and gives speeds in m/s. To use units, make it a dataclass whose fields "
        "have the types of ferrokin.interfaces, such as Force and Mobility."
    )
    yield Diagnostic("units", text, key_name(key))


def is_against_field(given: object, law: object, scales: Scales) -> bool:
    """Whether all the forces of a law were given as fields, so that its speed in a field does not depend on p₀."""
    law = with_inner_laws(law)[-1]
    if has(law, OneWallClass):
        return law.wall_class == REVERSING
    if not isinstance(given, Mapping):
        given = given_parameters(with_inner_laws(given)[-1])
    values = {str(name).casefold(): with_text(value) for name, value in given.items()}
    forces = [
        values.get(name.casefold())
        for name, parameter in parameters_of(type(law)).items()
        if dimensions(parameter.annotation) & {"force", "mobility"}
    ]
    return bool(forces) and all(_is_field(value, scales) for value in forces)


def _is_field(value: object, scales: Scales) -> bool:
    if not isinstance(value, str):
        return False
    try:
        scales.parse(value, "electric_field")
    except InputError:
        return False
    return True


def _is_frozen(law: object) -> bool:
    """Whether a law never moves a wall, and so means the same in any units."""
    try:
        with np.errstate(all="ignore"):
            return not np.any(law_function(law)(np.geomspace(1e-3, 1e3, 7)))
    except Exception:  # The check of the laws reports it.
        return False
