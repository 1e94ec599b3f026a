"""A load bound to a medium: what the loop asks of it at every step."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ferrokin.interfaces.controls import Controls, MeanCondition
from ferrokin.units import Scales

NUDGE = 1 + 1e-12
"""Times this close count as one. Otherwise round-off between a frame and a jump would leave a sliver of a step."""
SWING_SHARE = 0.01
"""The most of a signal's own swing that one step covers, so that a small signal on a large bias is still resolved."""


class Signal(Protocol):
    """Some components of the load, as a function of time."""

    @property
    def period(self) -> float | None: ...

    def at(self, time: float) -> np.ndarray:
        """The components. At a jump, their values just after it."""

    def until(self, time: float, latest: float, weights: np.ndarray, change: float) -> float:
        """As `Drive.until`, but it may return a time beyond `latest`."""

    def samples(self) -> np.ndarray | None:
        """Values that span all that it takes, as (samples, components). None if they are not known."""


class Drive:
    """A load bound to a medium. It keeps no state: every answer depends on the arguments alone.

    Attributes:
        constant: Whether the load never changes.
        samples: Loads that span all that the run may meet, as (samples, components). None if they are not known.
        peak: The largest magnitude of each component, as far as it is known.
        period: The length of a cycle, if the load repeats.
        end: The time at which the last of its waveforms that have an end is over. None if none has one.
        remarks: Warnings about how the load was read.
        condition: Sets the components of the mean fields that depend on the domains. None if there are none.
        controls: What the keys of `[load]` set. None for a drive that was not read from such keys.
        smooth: Whether it has no feature but its jumps and turns, as a waveform has none. A table may have noise.
        summary: What was read from its table, as rows of a label and a text.
    """

    smooth: bool = False
    end: float | None = None
    condition: MeanCondition | None = None
    controls: Controls | None = None
    summary: Sequence[tuple[str, str]] = ()

    def __init__(
        self, base: np.ndarray, signals: Sequence[tuple[np.ndarray, Signal]] = (), remarks: Sequence[str] = ()
    ) -> None:
        """Each signal sets the components that come with it, over `base` and over the signals before it."""
        self._base = base
        self._signals = tuple(signals)
        self.remarks = list(remarks)
        self.constant = not signals
        self.smooth = all(getattr(signal, "smooth", False) for _, signal in signals)
        self.period = _common_period([signal.period for _, signal in signals if signal.period])
        self.end = max(filter(None, (getattr(signal, "end", None) for _, signal in signals)), default=None)
        samples = base[None]
        known = True
        for rows, signal in signals:
            own = signal.samples()
            if own is None:
                known = False
                own = signal.at(0.0)[None]
            # Combine each sample so far with each of this signal's.
            samples = np.repeat(samples, len(own), axis=0)
            samples[:, rows] = np.tile(own, (len(samples) // len(own), 1))
        self.samples = samples if known else None
        self.peak: np.ndarray = np.abs(samples).max(axis=0)

    def at(self, time: float) -> np.ndarray:
        """Every component of the load. At a jump, the value just after it."""
        values = self._base.copy()
        for rows, signal in self._signals:
            values[rows] = signal.at(time)
        return values

    def single_domain_means(self, load: np.ndarray, spontaneous: np.ndarray, moduli: np.ndarray) -> list[np.ndarray]:
        """The mean fields under this load, in a single domain of each variant. The tables' first axis is variants."""
        if self.condition is None:
            return [load]
        tables = zip(spontaneous, moduli, strict=True)
        return [load + self.condition.correction(load, load, own + stiff @ load, stiff) for own, stiff in tables]

    def given(self, time: float) -> np.ndarray:
        """Every component of the controls. Unless the sample has controls of its own, they are the load itself."""
        return self.at(time)

    def until(self, time: float, latest: float, weights: np.ndarray, change: float) -> float:
        """The end of a step from `time`, at most `latest`, within which weights·|Δload| stays near or below `change`.

        A step also ends at each jump and turn of the load. If `change` is infinite, nothing else cuts it short.
        """
        end = latest
        for rows, signal in self._signals:
            own = signal.until(time, end, weights[rows], change / len(self._signals))
            if own * NUDGE < end:
                end = own
        return end


class LoadReader(Protocol):
    """Reads a key of `[load]` that sets several components at once. Text under that key is the path of a file."""

    @property
    def keys(self) -> Sequence[str]:
        """The further keys of `[load]` that go with its own."""

    def read(
        self, load: Mapping[str, Any], controls: Controls, base: Path, scales: Scales | None
    ) -> tuple[np.ndarray, Signal, Sequence[str]]:
        """The components of the controls that it sets, their signal, and any warnings. Paths are relative to `base`."""


def along_slope(time: float, corner: float, latest: float, rate: float, swing: float, change: float) -> float:
    """The end of a step on a straight stretch up to `corner`, along which the force changes at `rate`.

    The stretch is cut into equal steps, so that none is left over as a sliver.

    Args:
        time: The start of the step. Like all these values, it is dimensionless.
        corner: The time at which the straight stretch ends, which may be infinite.
        latest: The latest end of the step.
        rate: How fast the force changes.
        swing: The range of force that the whole signal covers.
        change: The most by which the force may change in the step.
    """
    end = corner if corner * NUDGE < latest else latest
    if rate == 0 or change == math.inf:
        return end
    change = min(change, SWING_SHARE * swing)
    if end == math.inf:
        return time + change / rate
    count = math.ceil((end - time) * rate / change - 1e-6)
    if count <= 1:
        return end
    return min(end, max(time + (end - time) / count, time * NUDGE))


def _common_period(periods: Sequence[float]) -> float | None:
    """The least common multiple of the periods. None unless their ratios are simple fractions."""
    if not periods:
        return None
    common = max(periods)
    for period in periods:
        ratio = Fraction(common / period).limit_denominator(16)
        if not math.isclose(ratio, common / period, rel_tol=1e-6):
            return None
        common *= ratio.denominator
    return common
