"""Check single values. Each function returns the converted value, or raises a fault that has no key yet."""

import math
import numbers
import operator
import re
import sys
from collections.abc import Iterable, Sequence
from typing import Any, TypeGuard

from ferrokin.errors import InputError, shown, spelling, suggest
from ferrokin.parameters.unscaled import Unscaled
from ferrokin.quantities import Dimension, Unit
from ferrokin.units import Scales, is_quantity, to_si

BAD: Any = object()
"""Stands for a value whose fault has been recorded."""
LARGEST = 1e100
"""No quantity comes near this, and products of a few such numbers still fit in a float."""

_BOUNDS = {
    "gt": (operator.gt, "greater than"),
    "ge": (operator.ge, "at least"),
    "lt": (operator.lt, "less than"),
    "le": (operator.le, "at most"),
}


def is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def is_array(value: object) -> TypeGuard[Any]:
    return "numpy" in sys.modules and isinstance(value, sys.modules["numpy"].ndarray)


def _not(value: object) -> str:
    return f"not the text {shown(value)}" if isinstance(value, str) else f"not {shown(value)}"


def _quoted(value: object) -> bool:
    return isinstance(value, str) and re.fullmatch(r"[-+]?[\d.]+([eE][-+]?\d+)?", value.strip()) is not None


def real(value: object) -> float:
    if _quoted(value):
        raise InputError(f"must be a bare number, {_not(value)}. Remove the quotes.")
    if not is_number(value):
        raise InputError(f"must be a bare number, {_not(value)}.")
    if value != value or abs(value) == math.inf:
        raise InputError(f"must be finite, not {value}.")
    if isinstance(value, int | float) and abs(value) > LARGEST:
        raise InputError(f"must be below {LARGEST:g} in size, not {shown(value)}.")
    return float(value)


def whole(value: object) -> int:
    if not is_number(value) or not isinstance(value, numbers.Integral):
        raise InputError(f"must be a whole number, {_not(value)}.")
    if abs(int(value)) >= 2**63:
        raise InputError(f"must be below 2^63 in size, not {shown(value)}.")
    return int(value)


def truth(value: object) -> bool:
    if not (isinstance(value, bool) or getattr(value, "dtype", None) == "bool"):
        raise InputError(f"must be true or false, {_not(value)}.")
    return bool(value)


def text(value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"must be text in quotes, not {shown(value)}.")
    return value


def choice(value: object, choices: Sequence[object]) -> object:
    names = [option for option in choices if isinstance(option, str)]
    name = spelling(value, names)
    if name is not None:
        return name
    for option in choices:
        if (type(value) is type(option) or (is_number(value) and is_number(option))) and value == option:
            return option
    raise InputError(f"unknown choice {shown(value)}. {suggest(shown(value).strip(chr(39)), map(str, choices))}")


def quantity(value: object, marks: Iterable[object], scales: Scales | None, in_case: bool) -> float:
    """A real number, which may have a unit if it is marked with a `Dimension` or a `Unit`."""
    mark = next((mark for mark in marks if isinstance(mark, Dimension | Unit)), None)
    if isinstance(value, Unscaled):
        value = value.text
    if mark is None:
        return real(value)
    if isinstance(mark, Dimension) and _quoted(value) and not (scales and scales.unit(mark.name)):
        return real(value)
    if isinstance(mark, Unit):
        if isinstance(value, str):
            return real(to_si(value, mark.symbol))
        if real(value) and in_case:
            raise InputError(f"needs a unit that converts to {mark.symbol}, in quotes with the number.")
        return real(value)
    if isinstance(value, str):
        if scales is not None:
            return real(scales.parse(value, mark.name))
        if not in_case and is_quantity(value):
            return Unscaled(value)
        remedy = "To use units, give walls.energy and walls.width, or walls.domain_size with a unit"
        raise InputError(f"must be a bare, dimensionless number, {_not(value)}. {remedy}.")
    if real(value) and scales is not None and in_case:
        if not scales.unit(mark.name):
            # A pure number, such as a strain, has no unit to give. It is the true value, as in the results.
            return real(value) / scales.factor(mark.name)
        example = f"{real(value) * scales.factor(mark.name):.6g} {scales.unit(mark.name)}"
        raise InputError(
            f"the bare number {shown(value)} is ambiguous in a case with units. Give its unit; "
            f'as a dimensionless number it would mean "{example}".'
        )
    return real(value)


def bounded(number: float, marks: Iterable[object], typed: object) -> float:
    """Apply the bounds of `annotated_types`."""
    for mark in marks:
        for name, (holds, words) in _BOUNDS.items():
            bound = getattr(mark, name, None)
            if bound is not None and not holds(number, bound):
                raise InputError(f"must be {words} {bound}, not {shown(typed)}.")
        if getattr(mark, "gt", None) == 0 and number < 1 / LARGEST:
            raise InputError(f"{shown(typed)} is too close to zero to work with.")
    return number


def sized(count: int, marks: Iterable[object]) -> None:
    """Apply the lengths of `annotated_types`."""
    for mark in marks:
        least = getattr(mark, "min_length", None) or 0
        most = getattr(mark, "max_length", None)
        if most is None and count < least:
            raise InputError(f"needs at least {least} entries, not {count}.")
        if most == least and count != least:
            raise InputError(f"needs {least} entries, not {count}.")
        if most is not None and not least <= count <= most:
            raise InputError(f"needs {least} to {most} entries, not {count}.")


def other(kind: Any, value: object) -> object:
    """Any type without a rule of its own, such as an enumeration. Only this pays for importing pydantic."""
    if isinstance(kind, type) and (getattr(kind, "_is_protocol", False) or isinstance(value, kind)):
        return value
    from pydantic import ConfigDict, TypeAdapter, ValidationError

    config = ConfigDict(allow_inf_nan=False, arbitrary_types_allowed=True)
    try:
        return TypeAdapter(tuple[kind], config=config).validate_python((value,))[0]
    except ValidationError as error:
        reason = error.errors()[0]["msg"]
        raise InputError(f"{reason[0].lower()}{reason[1:]}, not {shown(value)}.") from None
