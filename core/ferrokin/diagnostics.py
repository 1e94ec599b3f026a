"""Warnings. Every one is a `Diagnostic`, and those of a simulation all pass through its `WarningLog`."""

import re
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from ferrokin.errors import FerrokinWarning
from ferrokin.units import Scales, quantity_text

_NUMBERING = re.compile(r"-\d+")

_NAMED_AT_START = ("units", "idle-fields")
"""The codes of the warnings about a set-up whose released kinds are not numbered."""


class Diagnostic(str):
    """A reason why a result may not be what was meant. As a string it is the whole message.

    It is made as `Diagnostic(code, text, key)`. The text may be reworded in any release, so a program that looks for a
    warning should compare its code.

    Attributes:
        code: The name of this kind of warning, such as `"sharp-edges"`. It stays the same from release to release.
        text: What is doubtful, and what to do about it.
        key: The key of the case that it concerns, such as `"kinetics.180"`. It is empty if there is none.
        time: When a run gave it, in the units of the object that holds it. None before a run.

    Examples:
        >>> warning = Diagnostic("soft-spring", "the spring is too soft to hold the wall.", "spring.stiffness")
        >>> warning.code
        'soft-spring'
        >>> print(warning.at(2.0))
        at t = 2, the spring is too soft to hold the wall.
    """

    code: str
    text: str
    key: str
    time: float | None

    def __new__(cls, code: str, text: str, key: str = "") -> "Diagnostic":
        return _made(text, code, text, key, None)

    def __reduce__(self) -> tuple[object, tuple[object, ...]]:
        return _made, (str(self), self.code, self.text, self.key, self.time)

    def at(self, time: float, scales: Scales | None = None) -> "Diagnostic":
        """This warning as given at a dimensionless time, which its message shows in the units of `scales`."""
        message = f"at t = {quantity_text(time, 'time', scales)}, {self.text}"
        return _made(message, self.code, self.text, self.key, time)


def _made(message: str, code: str, text: str, key: str, time: float | None) -> Diagnostic:
    made = str.__new__(Diagnostic, message)
    made.code, made.text, made.key, made.time = code, str(text), key, time
    return made


def with_codes(texts: Iterable[str], code: str, key: str = "") -> list[Diagnostic]:
    """The adapter for plugins whose warnings are plain text, as the first releases had them. Those get this code."""
    found = []
    for text in texts:
        if not isinstance(text, Diagnostic):
            text = Diagnostic(code, text)
        found.append(Diagnostic(text.code, text.text, text.key or key))
    return found


def details_of(given: Mapping[str, Diagnostic]) -> dict[str, dict[str, Any]]:
    """What a stored file keeps of each warning beside its message, as plain data."""
    return {kind: dict(vars(warning)) for kind, warning in given.items()}


def from_stored(
    messages: Mapping[str, str], details: Mapping[str, Mapping[str, Any]], time_factor: float = 1.0
) -> dict[str, Diagnostic]:
    """The warnings of a stored file. Formats 1 and 2 have no details, so there the kind serves as the code."""
    found = {}
    for kind, message in messages.items():
        known = {"code": _NUMBERING.sub("", kind), "text": message, "key": "", "time": None, **details.get(kind, {})}
        if known["time"] is not None:
            known["time"] *= time_factor
        found[kind] = _made(str(message), **known)
    return found


class WarningLog:
    """The warnings of one simulation. Each is kept under a kind, and only the first of each kind counts.

    Kinds are the keys of `Simulation.warnings`, which released programs read. So they stay as they were, although
    some are only numbers in a sequence.

    Attributes:
        messages: The warnings so far as plain text, by kind.
        revised: The kinds that have been restated or withdrawn, so that a stored copy of them is out of date.
        scales: The units in which messages give times.
        speaks: Whether this process issues them as Python warnings. Under MPI only the first does.
    """

    def __init__(self, scales: Scales | None = None) -> None:
        self.messages: dict[str, str] = {}
        self.revised: frozenset[str] = frozenset()
        self.scales = scales
        self.speaks = True
        self._given: dict[str, Diagnostic] = {}

    @property
    def given(self) -> dict[str, Diagnostic]:
        """The warnings so far, by kind. It is a copy, which another thread may take while the run goes on."""
        return {kind: self._given[kind] for kind in list(self.messages) if kind in self._given}

    def add(self, warning: Diagnostic, time: float, kind: str | None = None) -> None:
        """Record a warning and issue it, unless one of its kind has been given. The kind is its code by default."""
        kind = kind or warning.code
        if kind in self.messages:
            return
        self.adopt({kind: warning.at(time, self.scales)})
        if self.speaks:
            warnings.warn(FerrokinWarning(self._given[kind]), stacklevel=3)

    def restate(self, warning: Diagnostic, time: float, kind: str) -> None:
        """Bring a warning that has been issued up to date, without issuing it again."""
        self.adopt({kind: warning.at(time, self.scales)})
        self.revised |= {kind}

    def withdraw(self, kind: str) -> None:
        """Drop a warning that holds no more, if it was given."""
        if self.messages.pop(kind, None) is not None:
            self.revised |= {kind}

    def add_from_setup(self, found: Iterable[Diagnostic], time: float) -> None:
        """Record each of the warnings about a set-up whose text is new."""
        for warning in found:
            if any(warning.text == earlier.text for earlier in self.given.values()):
                continue
            kind = warning.code
            if warning.key.startswith("kinetics."):
                kind += warning.key.replace("kinetics.", "-")
            if warning.code not in _NAMED_AT_START or kind in self.messages:
                kind = f"start-{sum(earlier.startswith('start-') for earlier in self.messages)}"
            self.add(warning, time, kind)

    def adopt(self, given: Mapping[str, Diagnostic]) -> None:
        """Take up warnings that have been issued already, such as those of a checkpoint."""
        self._given |= given
        self.messages |= {kind: str(warning) for kind, warning in given.items()}

    def use_scales(self, scales: Scales) -> None:
        """Give times in these units, in the warnings so far too."""
        self.scales = scales
        timed = {kind: (warning, warning.time) for kind, warning in self.given.items() if warning.time is not None}
        self.adopt({kind: warning.at(time, scales) for kind, (warning, time) in timed.items()})
