"""A case file as plain data: parse it, within limits, and edit it by key."""

import dataclasses
import datetime
import numbers
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ferrokin.errors import InputError, Key, key_name, shown, spelling
from ferrokin.parameters import build, parameters_of
from ferrokin.parameters.objects import given_parameters
from ferrokin.parameters.remaking import Remaking
from ferrokin.parameters.unscaled import Unscaled
from ferrokin.text import read_text
from ferrokin.units import as_text

MOST_BYTES = 2**20
MOST_DEPTH = 16

_TOO_DEEP = f"tables and lists are nested more than {MOST_DEPTH} deep."
# tomllib's cost grows as the square of a dotted key's length, so a long one is refused before parsing.
_LONG_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{4 * MOST_DEPTH}}}""")
# Text pasted from a web page has no-break spaces, which TOML allows only within quotes.
_STRING_OR_SPACE = re.compile(r"""("[^"\n]*+"|'[^'\n]*+')|[\u00a0\u2000-\u200a\u202f\u3000]""")
_KEY_PART = re.compile(r"([^\[\]]+)((?:\[\d{1,9}\])*)")
_HINTS = (
    (r"[“”„‘’]", 'Use straight quotes, ", in place of curly ones.'),
    (r"[\u200b-\u200f\u2060]", "The line holds an invisible character. Type it again."),
    (r"[−–]", "Type the minus sign as a plain hyphen."),
    (r'=\s*"[^"]*\\', "Write / in place of each backslash."),
    (r"^\s*\[[^\"']*\|", 'A pair needs quotes: [kinetics."1|3"].'),
    (r"=\s*[-+]?\d+,\d", "Use a decimal point, and square brackets around a list."),
    (r"[=\[,]\s*[-+]?(\.\d|\d+\.(?!\d))", "A number needs a digit on each side of its point, as in 0.5 or 2.0."),
    (r"[=\[,]\s*[-+]?[\d.]+(?:[eE][-+]?\d+)?\s*(?![eE][-+]?\d)[^\W\d_]", 'A quantity needs quotes, as in "2 nm".'),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*[^\W\d]", "Text needs quotes."),
)


def read_document(path: Path) -> dict[str, Any]:
    """The tables of a TOML file in any ordinary encoding."""
    text = _STRING_OR_SPACE.sub(lambda match: match[1] or " ", read_text(path, MOST_BYTES))
    if _LONG_KEY.search(text):
        raise InputError(f"{path}: {_TOO_DEEP}")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: {_TOO_DEEP}") from None
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {str(error)[:200]}.{_advice(str(error), text)}") from None


def _advice(message: str, text: str) -> str:
    """The line at fault, and the likely slip."""
    place = re.search(r"at line (\d+)", message)
    line = (text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2])[:200]
    hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line.partition("#")[0])), "")
    if "overwrite" in message or "twice" in message:
        hint = "It is given twice."
    return f" The line reads {shown(line.strip())}. {hint}".rstrip()


def is_object(value: object) -> bool:
    """Whether a value is a function, or an object of some library's or user's class. A case file cannot hold those."""
    is_data = isinstance(value, Mapping | numbers.Number | datetime.date | datetime.time | str | list | tuple)
    return callable(value) or not (is_data or type(value).__module__ == "builtins")


def object_keys(value: object, key: Key = ()) -> list[Key]:
    """The keys under which the tables hold objects."""
    if isinstance(value, Mapping):
        return [found for name, item in value.items() for found in object_keys(item, (*key, name))]
    if isinstance(value, list):
        return [found for index, item in enumerate(value) for found in object_keys(item, (*key, index))]
    return [key] * is_object(value)


def plain(value: Any, key: Key = ()) -> Any:
    """A deep copy made of what TOML can hold, and of objects, which are not copied. Keys of None are left out."""
    if len(key) > MOST_DEPTH:
        raise InputError(_TOO_DEEP, key=key[:3])
    if isinstance(value, Mapping):
        table = {plain(str(k), key): plain(v, (*key, str(k))) for k, v in value.items() if v is not None}
        if len(table) < sum(item is not None for item in value.values()):
            raise InputError("a key is given twice, as a number and as text.", key=key)
        return table
    value = as_text(value)
    if isinstance(value, Unscaled):
        value = value.text
    if hasattr(value, "tolist") and key == ("initial",):
        # A starting state is far too large for lists.
        return value.copy()
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item, (*key, index)) for index, item in enumerate(value)]
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, str) and not re.search("[\ud800-\udfff]", value):
        return value
    if isinstance(value, int | float | datetime.date | datetime.time):
        return value
    if isinstance(value, numbers.Real):
        return float(value)
    if is_object(value):
        return value
    raise InputError(f"a case file cannot hold {shown(value)}.", key=key or "case")


def parse_key(text: str) -> Key:
    """The parts of a key such as `kinetics.180.speed`. `load.field[2]` is the second entry of a list."""
    key: list[str | int] = []
    for part in text.split("."):
        match = _KEY_PART.fullmatch(part.strip())
        if not match:
            raise InputError(f"{shown(text)} is no key. Write one as time.end, or load.field[2] for a list's entry.")
        key.append(match[1].strip('"'))
        key += [int(number) - 1 for number in re.findall(r"\d+", match[2])]
    return tuple(key)


def _check_entry(place: object, key: Key, depth: int) -> None:
    """Refuse part number `depth` of a key, unless it is an entry of the list `place`."""
    if not isinstance(place, list):
        raise InputError(f"the case has no list {key_name(key[:depth])}. Give the whole list.", key=key)
    if key[depth] not in range(len(place)):
        raise InputError(f"the entries of {key_name(key[:depth])} count from 1 to {len(place)}.", key=key)


def look_up(data: Mapping[str, object], key: Key) -> object:
    """A value deep in the tables, whatever the letter case of their keys. None if it is not there."""
    place: object = data
    for part in key:
        if dataclasses.is_dataclass(place):
            place = plain({name: getattr(place, name, None) for name in parameters_of(type(place))})
        if isinstance(part, str) and isinstance(place, Mapping):
            place = place.get(spelling(part, place))
        elif isinstance(part, int) and isinstance(place, list) and 0 <= part < len(place):
            place = place[part]
        else:
            return None
    return place


def assign(data: dict[str, Any], key: Key, value: Any) -> None:
    """Set a value deep in the tables, whatever the letter case of the keys that are there."""
    place: Any = data
    for depth, part in enumerate(key):
        if isinstance(part, str):
            if not isinstance(place, dict):
                raise InputError(f"{key_name(key[:depth])} is no table.", key=key)
            part = spelling(part, place) or part
        else:
            _check_entry(place, key, depth)
        if depth == len(key) - 1:
            place[part] = value
        elif isinstance(place, dict) and dataclasses.is_dataclass(place.get(part)):
            place[part] = _changed_object(place[part], key, depth + 1, value)
            return
        elif isinstance(part, str) and value is None and part not in place:
            return
        else:
            place = place.setdefault(part, {}) if isinstance(part, str) else place[part]


def _changed_object(made: object, key: Key, depth: int, value: object) -> object:
    """A dataclass, made again with another value. Its own parameters start at part number `depth` of the key."""
    given = given_parameters(made)
    remaking = Remaking(made, given)
    replaced = None
    if depth == len(key) - 1:
        replaced = spelling(key[depth], parameters_of(type(made)))
    faults = remaking.faults(replaced)
    if faults:
        raise InputError(*faults, key=key[:depth])
    table = {name: plain(item) for name, item in given.items()}
    try:
        assign(table, key[depth:], value)
    except InputError as error:
        raise InputError(*error.faults, key=key[:depth]) from None
    if getattr(made, "scales", None) is not None:
        table["scales"] = getattr(made, "scales", None)
    remade = build(
        type(made), {name: item for name, item in table.items() if item is not None}, key=key_name(key[:depth])
    )
    remaking.carry_over(remade)
    return remade


DURATIONS = {("time", "end"), ("time", "cycles")}
"""The keys that say how long a run lasts."""


def apply_changes(data: dict[str, Any], changes: Mapping[str, object]) -> None:
    """Set each key, such as `"time.end"`, to its value. None removes a key.

    `time.end` and `time.cycles` say the same thing, so a value for one alone takes the place of the other.
    """
    given = {tuple(str(part).casefold() for part in parse_key(text)) for text in changes if changes[text] is not None}
    if len(given & DURATIONS) == 1 and isinstance(look_up(data, ("time",)), dict):
        (other,) = DURATIONS - given
        changes = {key_name(other): None, **changes}
    for text, value in changes.items():
        key = parse_key(text)
        if value is not None:
            value = plain(value, key)
        assign(data, key, value)
        # A later change may make a new table in place of one that this removes.
        parent = look_up(data, key[:-1])
        if value is None and isinstance(parent, dict):
            parent.pop(spelling(key[-1], parent), None)
