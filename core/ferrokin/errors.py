"""The errors and warnings that users see."""

import difflib
import reprlib
from collections.abc import Container, Iterable

_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 80
_MOST_CHOICES = 30
_LEAST_LIKENESS = 0.4
"""Lower than difflib's own cutoff, because keys are short and one slip is a large part of one."""


Key = tuple[str | int, ...]
"""The path to a value in a case, such as `("kinetics", "180", "mobility")`. A number is a place in a list, from 0."""


def key_name(key: Key) -> str:
    """A key as messages show it. Entries of a list count from 1."""
    name = ""
    for part in key:
        if isinstance(part, int):
            name += f"[{part + 1}]"
        else:
            name += f".{part}"
    return name.removeprefix(".")


def _as_key(key: Key | str) -> Key:
    if isinstance(key, tuple):
        return key
    return tuple(key.split("."))


class Fault(str):
    """One thing that is wrong with the input. As a string it is the whole message, `"key: text"`.

    It is made as `Fault(key, text)`.

    Attributes:
        key: The key or argument at fault, such as `"grid.shape"`. A plugin names its own parameter, and the
            reader of a case adds the table. `()` stands for none.
        text: What is wrong, and how to mend it.
    """

    key: Key
    text: str

    def __new__(cls, key: Key | str, text: str) -> "Fault":
        key = _as_key(key)
        message = text
        if key:
            message = f"{key_name(key)}: {text}"
        fault = super().__new__(cls, message)
        fault.key = key
        fault.text = text
        return fault

    def __reduce__(self) -> tuple[type, tuple[Key, str]]:
        return Fault, (self.key, self.text)

    def within(self, table: Key | str) -> Key:
        """This fault's key as seen from inside a table: without the table's own key, if it starts with that."""
        table = _as_key(table)
        if key_name(self.key[: len(table)]).casefold() == key_name(table).casefold():
            return self.key[len(table) :]
        return self.key

    def keyed(self, heads: Container[str]) -> "Fault":
        """This fault, if its text starts with one of these keys, as version 0.1.0 had plugins write it."""
        key, colon, text = self.text.partition(": ")
        if self.key or not colon or " " in key or key.split(".")[0] not in heads:
            return self
        return Fault(key, text)

    def under(self, table: Key | str) -> "Fault":
        """This fault with its key made to start with that of a table."""
        return Fault((*_as_key(table), *self.within(table)), self.text)


class FerrokinError(Exception):
    """Base of every error that ferrokin raises on purpose."""


class InputError(FerrokinError, ValueError):
    """Bad input, found before any work. The command exits with status 2.

    Args:
        *faults: A message for each fault.
        key: The key or argument that they concern.

    Examples:
        >>> print(InputError("must not be zero.", key="normal"))
        normal: must not be zero.
    """

    def __init__(self, *faults: object, key: Key | str = ()) -> None:
        super().__init__(*faults)
        if key:
            self.args = tuple(fault.under(key) for fault in self.faults)

    @property
    def faults(self) -> tuple[Fault, ...]:
        """The message of each fault. It is a string that also has its `key` and its `text`."""
        faults = []
        for fault in self.args:
            if not isinstance(fault, Fault):
                fault = Fault((), str(fault))
            faults.append(fault)
        return tuple(faults)

    def __str__(self) -> str:
        return "\n".join(self.faults)


class RunError(FerrokinError, RuntimeError):
    """A run that cannot go on. The message gives the cause and the remedy. The command exits with 1."""


class FerrokinWarning(UserWarning):
    """A run goes on, but its result may not be what was meant. The first argument is its `Diagnostic`."""

    @property
    def code(self) -> str:
        """The stable name of this kind of warning, such as `"sharp-edges"`."""
        return str(getattr(next(iter(self.args), None), "code", ""))


def nearest(name: str, valid: Iterable[str]) -> str | None:
    """The valid name that is most like this one. None if none is like it."""
    folded = {choice.casefold(): choice for choice in sorted(valid)}
    matches = difflib.get_close_matches(str(name)[:100].casefold(), folded, n=1, cutoff=_LEAST_LIKENESS)
    if not matches:
        return None
    return folded[matches[0]]


def suggest(name: str, valid: Iterable[str]) -> str:
    """A sentence that names the nearest valid name, and lists the choices.

    Examples:
        >>> suggest("linaer", ["linear", "zero"])
        "Did you mean 'linear'? Valid: linear, zero."
    """
    names = sorted(valid)
    if not names:
        return "None is accepted here."
    listed = ", ".join(names[:_MOST_CHOICES])
    if len(names) > _MOST_CHOICES:
        listed += ", ..."
    match = nearest(name, names)
    if match is None:
        return f"Valid: {listed}."
    return f"Did you mean '{match}'? Valid: {listed}."


def spelling(name: object, valid: Iterable[str]) -> str | None:
    """The valid name that equals this one, or else the only one that does so apart from letter case."""
    names = list(valid)
    if not isinstance(name, str):
        return None
    if name in names:
        return name
    found = [choice for choice in names if choice.casefold() == name.strip().casefold()]
    if len(found) != 1:
        return None
    return found[0]


def shown(value: object) -> str:
    """A user's value as it would stand in a case file, cut short if it is long."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and value.bit_length() > 256:
        return "a number of more than 75 digits"
    if isinstance(value, dict):
        return "a table"
    return _SHORT.repr(value)
