"""Read the times that a caller gives: dimensionless numbers, or quantities such as `"1 ms"`."""

import math
import numbers
from collections.abc import Iterable

from ferrokin.errors import InputError
from ferrokin.units import Scales, as_text

Time = float | str


def as_time(time: Time, key: str, scales: Scales | None) -> float:
    """A dimensionless time. An error names `key`."""
    if isinstance(time, numbers.Real) and math.isfinite(time):
        return float(time)
    text = as_text(time)
    if not isinstance(text, str):
        raise InputError(f"must be a time, not {time!r}.", key=key)
    if scales is None:
        raise InputError(f"{text!r} is text, but this run has no units. Give a number.", key=key)
    try:
        return scales.parse(text, "time")
    except InputError as error:
        raise InputError(*error.faults, key=key) from None


def as_optional_time(time: Time | None, key: str, scales: Scales | None) -> float | None:
    if time is None:
        return None
    return as_time(time, key, scales)


def as_list(times: Iterable[Time] | None) -> list[Time] | None:
    """The argument `times`, which may be an array or a generator, as a list."""
    if times is None:
        return None
    if isinstance(times, str) or not isinstance(times, Iterable):
        raise InputError(f"must be a list of times, not {times!r}.", key="times")
    return list(times)


def as_times(times: list[Time] | None, scales: Scales | None) -> list[float] | None:
    if times is None:
        return None
    return [as_time(time, "times", scales) for time in times]
