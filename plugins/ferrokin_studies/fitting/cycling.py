"""The cycles that a tester applies before the loop that it records."""

from dataclasses import dataclass

import numpy as np

from ferrokin_studies.fitting.measurements import Measurements

_LOAD_GAP = 0.03
"""A load closes if it ends within this share of its swing from its start, beyond the change between two rows."""
_RESPONSE_GAP = 0.25
"""The same for the response. A cycled loop may gape by a little, since a tester waits before it, or the film leaks."""
_PREFIXES = ((1e9, "G"), (1e6, "M"), (1e3, "k"))


@dataclass(frozen=True)
class Cycles:
    """The data's load is applied `count` times before it is recorded, once in each `period`."""

    count: int
    period: float

    def repeated(self, times: np.ndarray, loads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows of the whole load, which end with the data's own. The times start at 0."""
        # A last row that lies a whole period after the first is the next cycle's first.
        own = times < self.period * (1 - 1e-9)
        starts = self.period * np.arange(self.count)
        before = (starts[:, None] + times[own]).ravel()
        return np.append(before, times + self.count * self.period), np.append(np.tile(loads[own], self.count), loads)


NO_CYCLES: Cycles = Cycles(0, 0.0)


def load_period(data: Measurements) -> float | None:
    """The time after which the data's load could start again. None unless it ends where it began."""
    if data.times is None or data.loads is None or len(data.times) < 3 or not np.ptp(data.loads):
        return None
    loads, times = data.loads, data.times
    gap, last_change = loads[0] - loads[-1], loads[-1] - loads[-2]
    if abs(gap) > _LOAD_GAP * np.ptp(loads) + abs(last_change):
        return None
    # The rows may stop one short of the period, as 400 rows of 400 intervals do.
    is_short = abs(gap - last_change) < abs(gap)
    return float(times[-1] - times[0] + is_short * (times[-1] - times[-2]))


def frequency_text(period: float, time_unit: str) -> str:
    """Such as `10 kHz`, or `a period of 4` in a case with no units."""
    if not time_unit:
        return f"a period of {period:.4g}"
    frequency = float(f"{1 / period:.3g}")
    size, prefix = next((each for each in _PREFIXES if frequency >= each[0]), (1.0, ""))
    return f"{frequency / size:g} {prefix}Hz"


def response_closes(data: Measurements) -> bool:
    """Whether the response ends near its start. That of a sample's first cycle does not."""
    responses = data.responses
    return bool(abs(responses[-1] - responses[0]) <= _RESPONSE_GAP * np.ptp(responses))
