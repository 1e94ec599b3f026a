"""Find a pulse that is too brief to be told from the round-off of the time."""

import numpy as np

from ferrokin_loads.waveforms import BRIEFEST

_LEAST_PULSE = 0.01  # As a share of the peak.


def first_brief_pulse(times: np.ndarray, shares: np.ndarray) -> int | None:
    """The first row from which a load goes out and back in a time that round-off would swallow. None if there is none.

    `shares` has the load as (rows, columns), with each column divided by its peak.
    """
    last = times.searchsorted(times + BRIEFEST * np.maximum(times, 0.0), "right") - 1
    first = np.flatnonzero(last > np.arange(len(times)) + 1)
    if not first.size:
        return None
    path = np.cumsum(np.abs(np.diff(shares, axis=0, prepend=shares[:1])), axis=0)
    detour = path[last[first]] - path[first] - np.abs(shares[last[first]] - shares[first])
    brief = first[(detour > 2 * _LEAST_PULSE).any(axis=1) & (times[first] > 0)]
    if not brief.size:
        return None
    return int(brief[0])
