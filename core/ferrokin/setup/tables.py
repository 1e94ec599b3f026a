"""Make a plugin's object from a table that names it, or take the object that was given in the table's place."""

import datetime
from collections.abc import Mapping
from typing import Any

from ferrokin.errors import InputError, Key, nearest, suggest
from ferrokin.parameters import BAD, Checker
from ferrokin.parameters.objects import in_units
from ferrokin.registry import DEFAULTS, default_name, registry, resolve


def is_plain_value(value: object) -> bool:
    """Whether this is something that a case file can hold, other than a table."""
    return isinstance(value, str | int | float | list | datetime.date | datetime.time)


def choose(check: Checker, kind: str, selector: str, table: Any, key: Key) -> tuple[Any, dict[str, Any]]:
    """The class that the key `selector` of a table names, or BAD, and the table's other keys."""
    if table is BAD:
        return BAD, {}
    typed = check.match(table, [selector], key, strict=False).get(selector, selector)
    rest = {name: value for name, value in table.items() if name != typed}
    if typed in table:
        name = check.value(str, table[typed], (*key, typed))
    elif kind in DEFAULTS:
        name = default_name(kind)
    else:
        return check.fault((*key, selector), _missing_selector(kind, selector, rest)), rest
    if name is BAD:
        return BAD, rest
    try:
        return registry().find(kind, name.strip()).factory, rest
    except InputError as error:
        return check.fault((*key, typed), *error.faults), rest


def _missing_selector(kind: str, selector: str, table: Mapping[str, object]) -> str:
    sentences = ["missing."]
    slips = [name for name in table if nearest(name, [selector])]
    if slips:
        sentences.append(f"Is '{slips[0]}' meant to be '{selector}'?")
    if kind == "pattern":
        sentences.append("Give a pattern, or a file.")
    return " ".join([*sentences, suggest("", registry().names(kind))])


def plugin(check: Checker, kind: str, selector: str, given: object, key: Key) -> Any:
    """The plugin of a table, or the object that was given for it, in the simulation's units. BAD if it has a fault."""
    if given is not BAD and not isinstance(given, Mapping):
        try:
            return in_units(check, resolve(kind, given), key)
        except InputError as error:
            check.faults += error.faults
            return BAD
    factory, rest = choose(check, kind, selector, given, key)
    if factory is BAD:
        return BAD
    check.also[key] = [selector]
    return check.build(factory, rest, key)
