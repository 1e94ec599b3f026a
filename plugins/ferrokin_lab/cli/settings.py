"""Read the `KEY=VALUE` of `--set`, and the `KEY=V1,V2` of `--vary`."""

import tomllib
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ferrokin.errors import InputError, shown
from ferrokin_lab.cli.catalog import find_case

if TYPE_CHECKING:
    from ferrokin import Case

_REMOVE = "None"
_MOST_DEPTH = 16


def _items(text: str) -> list[str]:
    """The parts between commas that are outside brackets and quotes."""
    items = [""]
    depth = 0
    quote = ""
    for letter in text:
        if quote:
            if letter == quote:
                quote = ""
        elif letter in "\"'":
            quote = letter
        elif letter in "[{":
            depth += 1
        elif letter in "]}":
            depth -= 1
        elif letter == "," and depth == 0:
            items.append("")
            continue
        if depth > _MOST_DEPTH:
            raise InputError(f"lists are nested more than {_MOST_DEPTH} deep.")
        items[-1] += letter
    if depth or quote:
        raise InputError(f"a bracket or a quotation mark is not closed in {shown(text)}.")
    return items


def _value(text: str) -> object:
    """A value as in a case file. A shell eats quotes, so text and quantities need none."""
    text = text.strip()
    if not text:
        raise InputError(f"a value is missing. To remove a key, give it the value {_REMOVE}.")
    if text == _REMOVE:
        return None
    if "\n" not in text and "#" not in text:
        try:
            return tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            pass
    if text.startswith("[") and text.endswith("]"):
        return [_value(item) for item in _items(text[1:-1])]
    if text.startswith("{") and text.endswith("}"):
        return {key: _value(item) for key, item in _pairs(_items(text[1:-1]), "a table", "KEY = VALUE")}
    try:
        # TOML has no `.5` or `2.`.
        return float(text)
    except ValueError:
        return text


def _pairs(texts: Sequence[str] | None, option: str, form: str) -> Iterator[tuple[str, str]]:
    seen = set()
    for text in texts or ():
        key, equals, value = text.partition("=")
        key = key.strip()
        if not (key and equals):
            raise InputError(f"{option} takes {form}, not {shown(text)}.")
        if key.casefold() in seen:
            raise InputError(f"is given to {option} twice.", key=key)
        seen.add(key.casefold())
        yield key, value


def parse_settings(texts: Sequence[str] | None) -> dict[str, object]:
    """The changes that `--set` asks for, as `Case.replace` takes them."""
    changes = {}
    for key, text in _pairs(texts, "--set", "KEY=VALUE"):
        try:
            changes[key] = _value(text)
        except InputError as error:
            raise InputError(*error.faults, key=key) from None
    return changes


def parse_variations(texts: Sequence[str], settings: Sequence[str] | None = None) -> dict[str, list[object]]:
    """The values that each `--vary KEY=V1,V2,...` gives its key. They are written as for `--set`.

    Raises:
        InputError: A text has another form, or its key is also among `settings`, which are the texts of `--set`.
    """
    variations = {}
    for key, text in _pairs(texts, "--vary", "KEY=V1,V2,..."):
        try:
            variations[key] = [_value(item) for item in _items(text)]
        except InputError as error:
            raise InputError(*error.faults, key=key) from None
    varied = {key.casefold() for key in variations}
    for key in parse_settings(settings):
        if key.casefold() in varied:
            raise InputError("is given to both --set and --vary.", key=key)
    return variations


def read_with_settings(name: str, settings: Sequence[str] | None) -> "Case":
    """The case that a `CaseArgument` names, with the changes of a `SetOption`.

    Args:
        name: The path of a case file, or an example's name.
        settings: Texts of the form `KEY=VALUE`, or None.
    """
    from ferrokin_lab.case import read_case

    return read_case(find_case(name), parse_settings(settings))
