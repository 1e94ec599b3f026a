"""Times that a file gives as a start and an increment, in place of a column."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from ferrokin import InputError
from ferrokin.units import to_si
from ferrokin_tables.titles import fold, name_and_unit
from ferrokin_tables.unit_names import factor_and_symbols

_ROLES = {
    **dict.fromkeys(("start", "starttime", "t0", "x0", "xzero", "xorigin", "xorg", "xstart"), "start"),
    **dict.fromkeys(("increment", "timeincrement", "xincrement", "xincr", "xinc", "tinc", "dt"), "increment"),
    **dict.fromkeys(("sampleinterval", "samplinginterval", "sampleperiod", "samplingperiod"), "increment"),
    **dict.fromkeys(("deltat", "deltax", "hresolution"), "increment"),
    "hoffset": "start",
}
_VALUE = re.compile(r"([-+]?\d*[.,]?\d+(?:[eE][-+]?\d+)?)\s*([^\W\d]*)")


@dataclass(frozen=True)
class TimeBase:
    """Row k is at the time `start` + k × `increment`, in seconds."""

    start: float
    increment: float

    def __str__(self) -> str:
        return f"a start of {self.start:g} s and an increment of {self.increment:g} s"


def role(label: str) -> str | None:
    """`"start"` or `"increment"`, if the label names one of them."""
    return _ROLES.get(fold(name_and_unit(label)[0]))


def find_time_base(pairs: Iterable[tuple[str, str]]) -> TimeBase | None:
    """The time base among labels and their values. Of two values for one label, the later holds."""
    found = {"start": 0.0}
    for label, value in pairs:
        name = role(label)
        match = _VALUE.fullmatch(value)
        if name is None or match is None:
            continue
        factor, unit = factor_and_symbols(match[2] or name_and_unit(label)[1] or "s")
        try:
            found[name] = factor * to_si(f"{match[1].replace(',', '.')} {unit.replace('S', 's')}", "s")
        except InputError:
            # It is the start or the increment of something else, such as a voltage.
            continue
    if not found.get("increment", 0.0) > 0:
        return None
    return TimeBase(**found)
