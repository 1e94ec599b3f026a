"""Keep an object what it was when it is made again from its fields, as units and `Case.replace` require."""

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from ferrokin.errors import Fault
from ferrokin.parameters.signature import SCALES, parameters_of, takes_scales
from ferrokin.parameters.unscaled import Unscaled
from ferrokin.units import as_text

_WHY = "To change a key or to convert units, the object is made again from its fields"


class Remaking:
    """Tries out making a dataclass again, with nothing changed.

    Args:
        made: The object.
        given: Its parameters that are not at their defaults.
    """

    def __init__(self, made: Any, given: Mapping[str, object]) -> None:
        self._made = made
        self._fields = {field.name for field in dataclasses.fields(made) if field.init}
        arguments = dict(given)
        if takes_scales(type(made)):
            arguments[SCALES] = getattr(made, SCALES, None)
        try:
            self._twin = type(made)(**arguments)
        except Exception:  # The true remaking reports it, with its keys.
            self._twin = made

    def faults(self, replaced: str | None = None) -> list[Fault]:
        """A fault for each parameter that would not keep its value, other than one that is to be replaced."""
        found = []
        for name in parameters_of(type(self._made)):
            if name == replaced:
                continue
            if name not in self._fields and name not in getattr(self._made, "__dict__", ()):
                found.append(Fault(name, f"is not kept by its object. {_WHY}, so make it an ordinary field."))
            elif not _same(getattr(self._made, name, None), getattr(self._twin, name, None)):
                text = (
                    f"is altered by `__post_init__`. {_WHY}, which would alter it twice. Leave the field as it was "
                    "given, and keep the result under another name."
                )
                found.append(Fault(name, text))
        return found

    def carry_over(self, remade: object) -> None:
        """Give the new object the public attributes that were set later, and do not follow from what has changed."""
        for name, value in getattr(self._made, "__dict__", {}).items():
            is_cache = isinstance(getattr(type(remade), name, None), functools.cached_property)
            if name in self._fields or name.startswith("_") or is_cache:
                continue
            fresh = getattr(self._twin, name, None)
            if _same(fresh, getattr(remade, name, None)) and not _same(fresh, value):
                object.__setattr__(remade, name, value)


def _same(one: Any, other: Any) -> bool:
    """Whether two values are equal, at any depth. Quantities count by their text."""
    if one is other:
        return True
    one, other = (value.text if isinstance(value, Unscaled) else as_text(value) for value in (one, other))
    if dataclasses.is_dataclass(one) and type(one) is type(other):
        names = [field.name for field in dataclasses.fields(one) if field.init]
        return all(_same(getattr(one, name, None), getattr(other, name, None)) for name in names)
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        return _same(list(one.items()), list(other.items()))
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(_same, one, other))
    return bool(np.array_equal(one, other))
