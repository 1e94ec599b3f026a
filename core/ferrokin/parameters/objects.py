"""Bring the objects that were made in Python into the units of a simulation."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any, cast

from ferrokin.diagnostics import Diagnostic
from ferrokin.errors import Key, key_name
from ferrokin.parameters.checker import Checker, dimensions
from ferrokin.parameters.remaking import Remaking
from ferrokin.parameters.scalars import BAD, is_array, is_number
from ferrokin.parameters.signature import parameters_of, takes_scales
from ferrokin.parameters.unscaled import Unscaled
from ferrokin.units import Scales, as_text, is_quantity, quantity_text


def with_text(value: Any) -> Any:
    """Tables and lists in which each quantity is text, as in a case file. Other objects are left alone."""
    if isinstance(value, Unscaled):
        return value.text
    if isinstance(value, Mapping):
        return {name: with_text(item) for name, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(with_text(item) for item in value)
    return as_text(value)


def _leaves(value: object) -> Iterator[object]:
    if isinstance(value, Mapping):
        value = list(value.values())
    if not isinstance(value, list | tuple):
        yield value
        return
    for item in value:
        yield from _leaves(item)


def given_parameters(made: object) -> dict[str, object]:
    """The parameters of a dataclass that are not at their defaults. Any other object has none that are known."""
    if not dataclasses.is_dataclass(made) or isinstance(made, type):
        return {}
    found = {}
    for name, parameter in parameters_of(type(made)).items():
        value = getattr(made, name, parameter.default)
        is_plain = type(value) in (int, float, str, tuple) and type(parameter.default) in (int, float, str, tuple)
        if not (value is parameter.default or (is_plain and value == parameter.default)):
            found[name] = value
    return found


def _holds_quantity(made: object) -> bool:
    """Whether any parameter that can take a unit has one."""
    given, parameters = given_parameters(made), parameters_of(type(made))
    if not (takes_scales(type(made)) and getattr(made, "scales", None) is None):
        given = {name: value for name, value in given.items() if dimensions(parameters[name].annotation)}
    return any(map(is_quantity, _leaves(with_text(given))))


class _SameArray:
    """Equals another that holds the very same array. An array may be too large to compare at every step."""

    def __init__(self, array: object) -> None:
        self.array = array

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _SameArray) and other.array is self.array


def typed_values(made: object) -> list[object]:
    """All that the fields of a dataclass hold now, at any depth, in a form that can be compared later."""
    values: list[object] = []
    for leaf in _leaves(with_text(made)):
        if dataclasses.is_dataclass(leaf) and not isinstance(leaf, type):
            values += typed_values(
                [getattr(leaf, field.name, None) for field in dataclasses.fields(leaf) if field.init]
            )
        elif is_array(leaf):
            values.append(_SameArray(leaf))
        else:
            values.append(leaf)
    return values


def in_units(check: Checker, made: object, key: Key) -> Any:
    """The object, made again by the rules of a case file if it holds a quantity. BAD if that finds a fault.

    An object with no quantity in it is dimensionless, and is returned as it is.
    """
    given = given_parameters(made)
    if not given:
        return made
    parameters = parameters_of(type(made))
    known = {name: in_units(check, value, (*key, name)) for name, value in given.items()}
    if any(value is BAD for value in known.values()):
        return BAD
    measured = {name: with_text(value) for name, value in given.items() if dimensions(parameters[name].annotation)}
    if not _holds_quantity(made) and all(known[name] is value for name, value in given.items()):
        return made
    remaking = Remaking(made, given)
    faults = remaking.faults()
    if faults:
        return check.fault(key, *faults)
    if _holds_quantity(made):
        remade = check.build(type(made), measured, key, known)
    else:
        remade = dataclasses.replace(cast(Any, made), **known)
    if remade is not BAD:
        remaking.carry_over(remade)
    return remade


def bare_number_warnings(made: object, key: Key, scales: Scales) -> Iterator[Diagnostic]:
    """A warning for the first number in an object that could have had a unit, since it may have been meant in SI."""
    for name, value in given_parameters(made).items():
        for dimension in sorted(dimensions(parameters_of(type(made))[name].annotation)):
            for number in _leaves(with_text(value)):
                if is_number(number) and number and _is_ambiguous(made, dimension, scales):
                    text = (
                        f"{key_name((*key, name))} = {number:g} has no unit, so it is dimensionless, and stands for "
                        f"{quantity_text(number, dimension, scales)}. To be sure of it, give it as text with "
                        f"its unit, such as {scales.unit(dimension) or '%'}."
                    )
                    yield Diagnostic("units", text, key_name(key))
                    return
        yield from bare_number_warnings(value, (*key, name), scales)


def _is_ambiguous(made: object, dimension: str, scales: Scales) -> bool:
    """A pure number such as a strain is its true value beside a quantity, and is dimensionless in any other object."""
    return bool(scales.unit(dimension)) or not (scales.factor(dimension) == 1 or _holds_quantity(made))


def bare_time_warning(time: float, key: str, scales: Scales) -> Diagnostic:
    """The warning for a time that has no unit, where all else was given with one."""
    text = (
        f"{key} = {time:g} has no unit, so it is dimensionless, and stands for {quantity_text(time, 'time', scales)}. "
        'To be sure of a time, give it with its unit, such as "3 ms".'
    )
    return Diagnostic("units", text, key)
