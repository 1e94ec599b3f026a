"""Make the rows of the history, with the rates of change such as the switching current.

The rate in row k is (P[k+1] − P[k−1]) / (t[k+1] − t[k−1]), and is one-sided in the first row and the last. So the
trapezoidal rule gives the change in P exactly, however uneven the rows are. A row is complete only once the next one
is known.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ferrokin_lab.store.history import quantities
from ferrokin_lab.store.manifest import Manifest
from ferrokin_lab.store.results import ResultUnits

Means = Mapping[str, np.ndarray]


@dataclass
class OpenRow:
    """The last row, which waits for its rates. It is plain data in the units of the results, and part of a checkpoint.

    Attributes:
        values: The row without its rates. It is empty before the first row.
        levels: The components that have a rate.
        rise: How much each rose from the row before, by the motion of walls.
        duration: The time since the row before.
    """

    values: list[float] = field(default_factory=list)
    levels: list[float] = field(default_factory=list)
    rise: list[float] = field(default_factory=list)
    duration: float = 0.0

    def closed(self, following: "OpenRow | None" = None) -> np.ndarray:
        """The whole row. A row that has no neighbour has no rate."""
        rise = np.array(self.rise)
        duration = self.duration
        if following is not None:
            rise = rise + following.rise
            duration += following.duration
        return np.concatenate([self.values, rise / (duration or math.nan)])


def next_row(manifest: Manifest, units: ResultUnits, last: OpenRow, time: float, means: Means, moved: Means) -> OpenRow:
    """The row that follows `last`.

    Args:
        manifest: Names the columns.
        units: Those of the results.
        last: The row before.
        time: The time now, dimensionless.
        means: What `Simulation.means` returns.
        moved: The means, with the properties as they were before the nuclei that have just appeared.
    """
    values = [time * units.factor("time"), *means["fraction"].tolist()]
    for name, _ in quantities(manifest):
        values += (means[name] * units.factor(name)).tolist()
    levels = _levels(manifest, units, means)
    if not last.values:
        return OpenRow(values, levels, rise=[0.0] * len(levels))
    rise = np.subtract(_levels(manifest, units, moved), last.levels).tolist()
    return OpenRow(values, levels, rise, duration=values[0] - last.values[0])


def _levels(manifest: Manifest, units: ResultUnits, means: Means) -> list[float]:
    levels = []
    for name in manifest.rates.values():
        levels += (means[name] * units.factor(name)).tolist()
    return levels
