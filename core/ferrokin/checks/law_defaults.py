"""Say where the simulation's own value takes the place of a default that a law may have meant to keep."""

import inspect
from collections.abc import Collection, Iterator

from ferrokin.diagnostics import Diagnostic
from ferrokin.errors import shown
from ferrokin.interfaces import Medium, WallGroup, WallRules
from ferrokin.interfaces.abilities import Wraps, has
from ferrokin.interfaces.local_law import PLACE, law_arguments
from ferrokin.parameters.scalars import is_number

SAME_TEMPERATURE = 1.0
"""In K. Temperatures this close, as 298 K and 25 °C are, only restate each other."""

_ROOM = (290.0, 301.0)
"""In K. A default in this range stands for a temperature that has not been given."""


def filled_defaults(law: object, filled: Collection[str]) -> dict[str, object]:
    """The defaults of a law that are not used, because these arguments are filled. None stands for no value."""
    while has(law, Wraps):
        law = law.inner_law
    function = getattr(law, "velocity", law)
    if not callable(function):
        return {}
    optional = [name for name, required in law_arguments(function).items() if not required]
    names = [name for name in optional if name in filled and name not in PLACE]
    defaults = {name: inspect.signature(function).parameters[name].default for name in names}
    return {name: default for name, default in defaults.items() if default is not None}


def replacement_text(name: str, default: object) -> str:
    return (
        f"argument `{name}` gets the simulation's own {name}, and not its default, {shown(default)}. To keep that "
        "value, rename the argument or bind it with `functools.partial`."
    )


def default_warnings(rules: WallRules, medium: Medium) -> Iterator[Diagnostic]:
    """A warning for each default that looks like a parameter of its law, and is replaced by another value."""
    for group in rules.groups:
        for name, default in filled_defaults(group.law, {*group.asks, "temperature"}).items():
            if name == "temperature":
                yield from _temperature_warning(group, default, medium.temperature)
            elif not (is_number(default) and default == 0):
                text = f"in {group.name}, the {replacement_text(name, default)} If that is meant, remove the default."
                yield Diagnostic("replaced-default", text, group.case_key)


def _temperature_warning(group: WallGroup, default: object, temperature: float) -> Iterator[Diagnostic]:
    if not is_number(default) or not default or abs(default - temperature) < SAME_TEMPERATURE:
        return
    was_given = abs(temperature - Medium.temperature) >= SAME_TEMPERATURE
    if was_given and _ROOM[0] <= default <= _ROOM[1]:
        return
    text = (
        f"{group.name} gets the material's temperature, {temperature:g} K, and not its default, {default:g}. To keep "
        "that value, give it as `material.temperature`, or bind it with `functools.partial`."
    )
    yield Diagnostic("replaced-default", text, group.case_key)
