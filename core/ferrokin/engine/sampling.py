"""How often the loop looks at a law or a process whose changes in time it cannot know ahead."""

import math
from collections.abc import Iterator

_FINEST = 1e-3
_FINEST_SHARE = 3e-3
"""Looks are `_FINEST` apart, or this share of the time so far if that is longer. So none depends on the frames."""


def next_look(time: float) -> float:
    return time + max(_FINEST, _FINEST_SHARE * time)


def looks_between(time: float, end: float) -> Iterator[float]:
    """The times within a step at which to look."""
    time = next_look(time)
    while time < end < math.inf:
        yield time
        time = next_look(time)
