"""The runs of a fit. They store nothing, and give only the numbers that are compared."""

import math
from dataclasses import dataclass, field

import numpy as np

from ferrokin import Case, RunError
from ferrokin_studies.members import warnings_held
from ferrokin_studies.values import si_factor

_MOST_STOPS = 1000
"""Steps end on the times that are asked for, unless these are more. Then the steps are interpolated."""


@dataclass(frozen=True, eq=False)
class Probe:
    """One run, and what to read from it. Numbers are in SI if the case has units.

    Attributes:
        case: The case.
        changes: Its load, and the values that are tried.
        quantity: The name of a mean over the box.
        axis: The direction along which that is read.
        times: When to read it.
        most_steps: Values that stall a run must not stall the fit.
        targets: If given, find when it first rises to each of these instead, up to the last of `times`.
    """

    case: Case
    changes: dict[str, object]
    quantity: str
    axis: list[float]
    times: list[float]
    most_steps: float = math.inf
    targets: list[float] | None = None


@dataclass(frozen=True)
class Reading:
    """What a probe found.

    Attributes:
        values: One for each time, or the time for each target. A target that was not reached has the last time.
        steps: How many the run took.
        warnings: Those of the run, by kind.
        codes: The code of each of those. The readings of the first releases have none.
    """

    values: list[float]
    steps: int
    warnings: dict[str, str]
    codes: dict[str, str] = field(default_factory=dict)


def take_reading(probe: Probe) -> Reading:
    case = probe.case.replace(probe.changes)
    weights = np.array(probe.axis) * si_factor(case.scales, probe.quantity)
    wanted = np.array(probe.times) / si_factor(case.scales, "time")
    stops = np.unique(wanted)
    every_step = probe.targets is not None or len(stops) > _MOST_STOPS
    if every_step:
        stops = stops[-1:]
    enough = max(probe.targets or [math.inf])
    steps = 0
    # A run that has a budget of steps ends by itself, even if its step collapses.
    name = None
    if probe.most_steps == math.inf:
        name = "a run near the fit's starting values"
    with warnings_held(name):
        simulation = case.simulation()
        curve = {0.0: float(weights @ simulation.means()[probe.quantity])}
        value = curve[0.0]
        for stop in stops.tolist():
            while simulation.time < stop and value < enough and steps < probe.most_steps:
                simulation.step(stop)
                steps += 1
                if every_step or simulation.time == stop:
                    value = float(weights @ simulation.means()[probe.quantity])
                    curve[simulation.time] = value
        simulation.finish()
    times = list(curve)
    values = list(curve.values())
    if probe.targets is not None:
        found = np.interp(probe.targets, np.maximum.accumulate(values), times, right=stops[-1]) * si_factor(
            case.scales, "time"
        )
    elif simulation.time < stops[-1]:
        raise RunError(f"the run was given up after {steps} steps.")
    else:
        found = np.interp(wanted, times, values)
    code_of = {str(warning): warning.code for warning in simulation.diagnostics}
    codes = {kind: code_of.get(text, kind) for kind, text in simulation.warnings.items()}
    return Reading(found.tolist(), steps, simulation.warnings, codes)
