"""Make the rows of the history, with the rates of change such as the switching current.

The rate in row k is (P[k+1] − P[k−1]) / (t[k+1] − t[k−1]), and is one-sided in the first row and the last. So the
trapezoidal rule gives the change in P exactly, however uneven the rows are, less the jumps that nuclei make. A row is
complete only once the next one is known.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ferrokin_lab.store.history import quantities
from ferrokin_lab.store.manifest import Manifest
from ferrokin_lab.store.results import ResultUnits

Means = Mapping[str, np.ndarray]

_SETTLING_MARGIN = 1.05
"""While new domains settle, switching may outrun its expected pace by this factor before any is taken for a jump."""


@dataclass(frozen=True)
class Moment:
    """What a row is made from. All is dimensionless.

    Attributes:
        time: The row's time.
        means: What `Simulation.means` returns.
        before: The means before a jump at this time. None if there was none.
        impulse: A jump of the means that is shown as a spike in the rates of this row alone.
        settling: `Process.settling`, since the row before.
        instant: Whether the row before is of the same moment, but for the brief time that parts the rows of a jump.
    """

    time: float
    means: Means
    before: Means | None = None
    impulse: Means | None = None
    settling: float = math.inf
    instant: bool = False


@dataclass
class OpenRow:
    """The last row, which waits for its rates. It is plain data in the units of the results, and part of a checkpoint.

    Attributes:
        values: The row without its rates. It is empty before the first row.
        levels: The components that have a rate.
        rise: How much each rose from the row before, without any jump.
        duration: The time since the row before.
        impulse: The jump of each that this row's rate carries. It is empty if there is none.
        pace: How fast the fractions changed when domains were last drawn, or else since the row before.
        slopes: How fast the levels rose then.
        drawn: Whether domains were drawn at this moment, or are still in the burst with which they settle.
    """

    values: list[float] = field(default_factory=list)
    levels: list[float] = field(default_factory=list)
    rise: list[float] = field(default_factory=list)
    duration: float = 0.0
    impulse: list[float] = field(default_factory=list)
    pace: float = 0.0
    slopes: list[float] = field(default_factory=list)
    drawn: bool = False

    def closed(self, following: "OpenRow | None" = None) -> np.ndarray:
        """The whole row. A row that has no neighbour has no rate."""
        rise = np.array(self.rise)
        duration = self.duration
        if following is not None:
            rise = rise + following.rise
            duration += following.duration
        if self.impulse:
            # In the trapezoidal rule a row stands for half of the time between its neighbours.
            rise = rise + 2 * np.array(self.impulse)
        return np.concatenate([self.values, rise / (duration or math.nan)])


def next_row(manifest: Manifest, units: ResultUnits, last: OpenRow, moment: Moment) -> OpenRow:
    """The row that follows `last`. The manifest names the columns, and the units are those of the results."""
    means = moment.means
    values = [moment.time * units.factor("time"), *means["fraction"].tolist()]
    for name, _ in quantities(manifest):
        values += (means[name] * units.factor(name)).tolist()
    levels = _levels(manifest, units, means)
    if not last.values:
        return OpenRow(values, levels, rise=[0.0] * len(levels))

    duration = values[0] - last.values[0]
    row = OpenRow(values, levels, [0.0] * len(levels), duration, pace=last.pace, slopes=last.slopes)
    row.drawn = moment.before is not None
    if moment.impulse is not None:
        row.impulse = _levels(manifest, units, moment.impulse)
    if moment.instant or duration == 0:
        return row

    reached = moment.before or means
    rise = np.subtract(_levels(manifest, units, reached), last.levels)
    fractions = reached["fraction"]
    pace = float(np.abs(fractions - last.values[1 : 1 + len(fractions)]).max()) / duration
    factor = _SETTLING_MARGIN * moment.settling
    if factor < math.inf:
        expected = factor * duration * np.array(last.slopes)
        # The fields of new domains move the charge at first, even if their walls hardly move.
        outruns = last.drawn and np.linalg.norm(rise) > np.linalg.norm(expected)
        if outruns or pace > factor * last.pace:
            rise, pace, row.drawn = expected, factor * last.pace, True
    if factor == math.inf or moment.before is not None:
        row.pace, row.slopes = pace, (rise / duration).tolist()
    row.rise = rise.tolist()
    return row


def _levels(manifest: Manifest, units: ResultUnits, means: Means) -> list[float]:
    levels = []
    for name in manifest.rates.values():
        levels += (means[name] * units.factor(name)).tolist()
    return levels
