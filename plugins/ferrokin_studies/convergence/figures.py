"""The results of a run that a convergence study compares, and how far they lie apart."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ferrokin import Run
from ferrokin_studies.analyses.loops import Loops
from ferrokin_studies.members import fraction_changes, switched_share
from ferrokin_studies.values import si_factor

LEAST_SWITCHED = 1e-4
"""A smaller share of the box is no switching: the profile of a wall at rest settles by nearly as much."""
_LEAST_LOSS = 1e-9
"""Dimensionless. A smaller loss is round-off."""


@dataclass(frozen=True)
class Figure:
    """One result.

    Attributes:
        value: NaN if the run does not have it.
        unit: Empty for a pure number.
        scale: What a change of it is measured against.
    """

    value: float
    unit: str
    scale: float


def figures_of(run: Run) -> dict[str, Figure]:
    """Fractions count from their start, or a wall that moves little would pass however wrong its speed."""
    times = run.history["time"]
    switched = switched_share(run)
    most = float(switched.max())
    scale = max(most, LEAST_SWITCHED)
    mean = float(np.trapezoid(switched, times) / (times[-1] - times[0]))
    figures = {
        "switched": Figure(float(switched[-1]), "", scale),
        "mean_switched": Figure(mean, "", max(mean, LEAST_SWITCHED)),
    }
    if most > LEAST_SWITCHED:
        row = int(np.argmax(switched >= most / 2))
        half_time = float(np.interp(most / 2, switched[row - 1 : row + 1], times[row - 1 : row + 1]))
        figures["half_time"] = Figure(half_time, run.unit("time"), half_time)
    for number, change in enumerate(fraction_changes(run), 1):
        figures[f"fraction_{number}_change"] = Figure(float(change[-1]), "", scale)
    return figures | _cycle_figures(run)


def _cycle_figures(run: Run) -> dict[str, Figure]:
    cycle = Loops().results(run)
    figures = {}
    for name, (value, unit) in cycle.items():
        scale = abs(value)
        if name == "imprint":
            scale = abs(cycle["coercive_field"][0])
        if name == "loss":
            scale = max(scale, _LEAST_LOSS * si_factor(run.scales, "force"))
        if name != "gap" and not math.isnan(value):
            figures[name] = Figure(value, unit, scale)
    return figures


def moved(before: Mapping[str, Figure], after: Mapping[str, Figure]) -> dict[str, float]:
    """The change of each result, as a share of its scale. It is infinite if only one run has that result."""
    shares = {}
    for name in {**before, **after}:
        if name not in before or name not in after:
            shares[name] = math.inf
        elif after[name].value == before[name].value:
            shares[name] = 0.0
        else:
            shares[name] = (after[name].value - before[name].value) / (before[name].scale or after[name].scale or 1.0)
    return shares
