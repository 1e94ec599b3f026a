"""Walk a value and its annotation together, and collect every fault under its full key."""

import collections.abc as abc
import dataclasses
import os
import types
import typing
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeGuard

from ferrokin.errors import Fault, InputError, Key, shown, spelling, suggest
from ferrokin.parameters import scalars
from ferrokin.parameters.paths import find_file
from ferrokin.parameters.scalars import BAD, is_array, is_number
from ferrokin.parameters.signature import SCALES, Parameter, parameters_of, takes_any_key, takes_scales
from ferrokin.quantities import Dimension, Unit
from ferrokin.units import Scales, as_text, is_quantity

_UNIONS = (typing.Union, types.UnionType)
_LISTS = (tuple, list, abc.Sequence)
_TABLES = (dict, abc.Mapping)
_MOST_HINTS = 200  # Finding the nearest name is slow, and nobody reads this many faults.
_ANNOTATE = (
    "If the class is your own and this constant has a unit, keep the unit, and change the field's type from `float` "
    "to `Force` (which also takes a 180° wall's field), `Speed`, `Mobility`, `Length`, `Time`, `Volume` or `Energy`, "
    "from ferrokin.interfaces. A `float` is never converted."
)
REVERSING = "180"
"""The class of wall on which an electric field stands for a force."""

Marks = tuple[object, ...]  # What `Annotated` adds to a type: bounds, lengths, and a `Dimension` or a `Unit`.


def _is_list(value: object) -> TypeGuard[abc.Sequence[object]]:
    return isinstance(value, list | tuple | range) or (is_array(value) and value.ndim > 0)


def _unwrap(annotation: object, marks: Marks = ()) -> tuple[object, Marks]:
    if typing.get_origin(annotation) is not Annotated:
        return annotation, marks
    kind, *added = typing.get_args(annotation)
    # pydantic's `Field` keeps its bounds one level down.
    return kind, (*marks, *(inner for mark in added for inner in getattr(mark, "metadata", [mark])))


def _likeness(annotation: object, value: object) -> int:
    """How well the form of a value suits one member of a union, so that its fault is the one reported."""
    kind = _unwrap(annotation)[0]
    origin = typing.get_origin(kind) or kind
    if origin in _LISTS or getattr(origin, "__name__", "") == "ndarray":
        return 2 * _is_list(value)
    if origin in _TABLES or dataclasses.is_dataclass(origin):
        return 2 * isinstance(value, Mapping)
    if origin in (str, Path, Literal):
        return 2 * isinstance(value, str)
    return 1 + (origin is float and is_number(value))


def dimensions(annotation: object) -> set[str]:
    """The names of the dimensions that an annotation holds, at any depth short of a nested dataclass."""
    if isinstance(annotation, Dimension):
        return {annotation.name}
    return {name for argument in typing.get_args(annotation) for name in dimensions(argument)}


@dataclasses.dataclass
class Checker:
    """Checks values, and keeps what it finds.

    Attributes:
        base: The folder of the case file. None for values from Python.
        scales: The scales of a case with units.
        faults: The faults so far.
        files: The files that were named, by their keys as typed.
        also: Keys of a table that are read elsewhere, to be offered in place of an unknown one.
        wall_class: The class of wall that forces act on. If there is one, a force may be given as an electric field.
    """

    base: Path | None = None
    scales: Scales | None = None
    faults: list[Fault] = dataclasses.field(default_factory=list)
    files: dict[Key, Path] = dataclasses.field(default_factory=dict)
    also: dict[Key, list[str]] = dataclasses.field(default_factory=dict)
    wall_class: str | None = None

    def fault(self, key: Key, *messages: str) -> Any:
        """Record faults under a key, and return BAD."""
        self.faults += InputError(*messages, key=key).faults
        return BAD

    def match(self, table: Mapping[str, object], valid: Iterable[str], key: Key, strict: bool = True) -> dict[str, str]:
        """The keys of a table as typed, by their valid names. If `strict`, any other key is a fault."""
        names = list(valid)
        found: dict[str, str] = {}
        for typed in table:
            name = spelling(typed, names)
            if name in found:
                self.fault((*key, typed), f"given twice, also as '{found[name]}'.")
            elif name is not None:
                found[name] = typed
            elif strict:
                hint = ""
                if len(self.faults) < _MOST_HINTS:
                    hint = suggest(typed, {*names, *self.also.get(key, ())})
                self.fault((*key, str(typed)), f"unknown key. {hint}")
        return found

    def build(self, factory: Any, table: object, key: Key, known: Mapping[str, object] | None = None) -> Any:
        """An object from its table, or BAD. `known` holds arguments that need no check."""
        if not isinstance(table, Mapping):
            return self.fault(key, f"must be a table of keys, not {shown(table)}.")
        before = len(self.faults)
        arguments = dict(known or {})
        parameters = parameters_of(factory)
        if takes_any_key(factory):
            extra = [name for name in table if spelling(name, parameters) is None and name != SCALES]
            parameters = parameters | dict.fromkeys(extra, Parameter(Any, None))
        if takes_scales(factory):
            arguments[SCALES] = self.scales
            if self.base is None and SCALES in table:
                table = dict(table)
                arguments[SCALES] = table.pop(SCALES)
        typed = self.match(table, parameters, key)
        for name, parameter in parameters.items():
            if name in typed:
                arguments[name] = self.value(parameter.annotation, table[typed[name]], (*key, typed[name]))
            elif name not in arguments:
                reason = self._missing(parameter)
                if reason:
                    arguments[name] = self.fault((*key, name), reason)
        sound = {name: value for name, value in arguments.items() if value is not BAD}
        if any(parameters[name].required for name in arguments.keys() - sound.keys()):
            return BAD
        return self._make(factory, sound, typed, key, clean=len(self.faults) == before)

    def _make(self, factory: Any, sound: Mapping[str, object], typed: Mapping[str, str], key: Key, clean: bool) -> Any:
        """Call the factory. Even if the table was not `clean`, its own checks may find more in the sound keys."""
        try:
            made = factory(**sound)
        except Exception as error:
            if not isinstance(error, InputError):
                error = InputError(f"{type(error).__name__}: {error}")
            for fault in error.faults:
                fault = fault.keyed([*parameters_of(factory), *map(str, key[:1])])
                # After an earlier fault some defaults stood in, so only a complaint about a given key is sure.
                subject = fault.within(key)[:1]
                if clean or (subject and subject[0] in sound and subject[0] in typed):
                    self.faults.append(fault.under(key))
            return BAD
        if not clean:
            return BAD
        return made

    def _missing(self, parameter: Parameter) -> str | None:
        """Why this key may not be left out. None if it may."""
        if parameter.required:
            return "missing."
        # The length scale follows the wall's width, so a default length means the same in any case.
        names = sorted(dimensions(parameter.annotation) - {"length"})
        defaults = parameter.default if _is_list(parameter.default) else [parameter.default]
        if self.scales and self.base and names and any(is_number(d) and 0 < abs(d) < scalars.LARGEST for d in defaults):
            return (
                f"missing. Its default, {shown(parameter.default)}, is dimensionless, so a case with units must "
                f"give it, as a {names[0].replace('_', ' ')} with a unit."
            )
        return None

    def value(self, annotation: object, value: object, key: Key, marks: Marks = ()) -> Any:
        """The value as its annotation would have it, or BAD."""
        kind, marks = _unwrap(annotation, marks)
        origin = typing.get_origin(kind) or kind
        arguments = typing.get_args(kind)
        value = as_text(value)
        if is_array(value) and value.ndim == 0:
            value = value.item()
        try:
            if origin in _UNIONS:
                return self._union(arguments, value, key, marks)
            if origin in _LISTS:
                return self._list(origin, arguments, value, key, marks)
            if origin in _TABLES:
                return self._table(arguments or (Any, Any), value, key)
            if dataclasses.is_dataclass(origin) and isinstance(origin, type):
                if isinstance(value, origin):
                    return value
                return self.build(origin, value, key)
            if getattr(origin, "__name__", "") == "ndarray":
                return self._array(value)
            return self._single(kind, origin, value, key, marks)
        except InputError as error:
            return self.fault(key, *error.faults)

    def _single(self, kind: object, origin: object, value: object, key: Key, marks: Marks) -> object:
        if origin is float:
            given = value
            if Dimension("force") in marks:
                given = self._as_force(value)
            is_bare = not any(isinstance(mark, Dimension | Unit) for mark in marks)
            if is_bare and (self.wall_class or self.base is None) and is_quantity(value):
                raise InputError(f"must be a bare number, not the text {shown(value)}. {_ANNOTATE}")
            return scalars.bounded(scalars.quantity(given, marks, self.scales, self.base is not None), marks, value)
        if origin is int:
            return scalars.bounded(scalars.whole(value), marks, value)
        if origin is bool:
            return scalars.truth(value)
        if origin is str:
            return scalars.text(value)
        if origin is Literal:
            return scalars.choice(value, typing.get_args(kind))
        if origin in (Path, os.PathLike):
            if not isinstance(value, os.PathLike):
                value = scalars.text(value)
            if self.base is None:
                return Path(value)
            return self.files.setdefault(key, find_file(value, self.base))
        if origin in (Any, object):
            if self.base is not None and isinstance(value, float):
                scalars.real(value)
            return value
        if origin is abc.Callable and callable(value):
            return value
        return scalars.other(kind, value)

    def _as_force(self, value: object) -> object:
        """An electric field E as the force 2 p₀ E that it puts on a 180° wall. Any other value is left alone."""
        if self.wall_class is None or self.scales is None or not isinstance(value, str):
            return value
        try:
            field = self.scales.parse(value, "electric_field")
        except InputError:
            return value
        unit = self.scales.unit("force")
        if self.wall_class != REVERSING:
            raise InputError(
                f"{shown(value)} is a field, which stands for a force only on 180° walls. For '{self.wall_class}' "
                f"walls give the force itself, in {unit}."
            )
        # The scales make p₀ equal to 1.
        return f"{2 * field * self.scales.factor('force')!r} {unit}"

    def _union(self, members: tuple[object, ...], value: object, key: Key, marks: Marks) -> object:
        if value is None and types.NoneType in members:
            return None
        failures = []
        # In `str | Path`, text from a case file is a path.
        for member in sorted((m for m in members if m is not types.NoneType), key=lambda m: m is not Path):
            trial = Checker(self.base, self.scales, wall_class=self.wall_class)
            checked = trial.value(member, value, key, marks)
            if checked is not BAD:
                self.files |= trial.files
                return checked
            failures.append((-_likeness(member, value), len(trial.faults), trial.faults))
        self.faults += min(failures, key=lambda failure: failure[:2])[2]
        return BAD

    def _list(self, origin: object, arguments: tuple[object, ...], value: object, key: Key, marks: Marks) -> object:
        if not _is_list(value):
            raise InputError(f"must be a list in square brackets, not {shown(value)}.")
        if origin is not tuple or not arguments or arguments[-1] is Ellipsis:
            arguments = (arguments[:1] or (Any,)) * len(value)
        elif len(value) != len(arguments):
            raise InputError(f"needs {len(arguments)} entries, not {len(value)}.")
        scalars.sized(len(value), marks)
        units = tuple(mark for mark in marks if isinstance(mark, Dimension | Unit))
        items = [self.value(arguments[i], item, (*key, i), units) for i, item in enumerate(value)]
        if any(item is BAD for item in items):
            return BAD
        if origin is list:
            return items
        return tuple(items)

    def _table(self, arguments: tuple[object, ...], value: object, key: Key) -> object:
        if not isinstance(value, Mapping):
            raise InputError(f"must be a table of keys, not {shown(value)}.")
        before = len(self.faults)
        table = {
            self.value(arguments[0], name, (*key, str(name))): self.value(arguments[1], item, (*key, str(name)))
            for name, item in value.items()
        }
        return table if len(self.faults) == before else BAD

    def _array(self, value: object) -> object:
        if is_array(value):
            return value
        import numpy as np

        try:
            array = np.array(value)
        except ValueError:
            raise InputError("must be an array, with rows of equal length.") from None
        if not _is_list(value) or array.dtype.kind not in "iuf" or not np.isfinite(array).all():
            raise InputError(f"must be an array of finite numbers, not {shown(value)}.")
        return array
