"""The results of a run that a convergence study compares, and how far they lie apart."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ferrokin import Quantity, Run
from ferrokin.reports import collect_results, laboratory_unit
from ferrokin_studies.analyses.butterflies import Butterflies
from ferrokin_studies.analyses.loops import Loops
from ferrokin_studies.labels import distinct_texts
from ferrokin_studies.members import fraction_changes, switched_share
from ferrokin_studies.values import si_factor

HALF_TIME = "half_time"
LEAST_SWITCHED = 1e-4
"""A smaller share of the box is no switching: the profile of a wall at rest settles by nearly as much."""
_ROUND_OFF = 1e-9
"""Dimensionless. A smaller loss, or quantity of a process, is round-off."""
_ALIKE = 1e-3
"""A scale that lies within this share of a result is that result's own size, as far as the digits shown can tell."""


@dataclass(frozen=True)
class Figure:
    """One result.

    Attributes:
        value: NaN if the run does not have it.
        unit: Empty for a pure number.
        scale: What a change of it is measured against.
        scale_name: That scale in words, for a result that may be far smaller than it.
    """

    value: float
    unit: str
    scale: float
    scale_name: str = ""

    @property
    def basis(self) -> str:
        """What its changes are shares of, in words. It is empty if that is its own size."""
        if math.isclose(abs(self.value), self.scale, rel_tol=_ALIKE):
            return ""
        return self.scale_name


def figures_of(run: Run, base: Run, quantities: Sequence[Quantity]) -> dict[str, Figure]:
    """The results of a run, to be compared with those of `base`. `quantities` are those of the case's processes."""
    figures = _switching_figures(run, base) | _cycle_figures(run) | _window_figures(run)
    for quantity in quantities:
        # A rate at one moment depends on the steps, and the quantity that it is the rate of is compared.
        if quantity.rate_of:
            continue
        for name, figure in _process_figures(run, quantity).items():
            while name in figures or name == HALF_TIME:
                name = f"process_{name}"
            figures[name] = figure
    return figures


def of_whole_sample(figures: Mapping[str, Figure]) -> dict[str, Figure]:
    """Without the fractions of single variants, whose numbers stand for other directions in other grains."""
    return {name: figure for name, figure in figures.items() if not re.fullmatch(r"fraction_\d+_change", name)}


def _time_mean(run: Run, values: np.ndarray) -> float:
    times = run.history["time"]
    return float(np.trapezoid(values, times) / (times[-1] - times[0]))


def _switching_figures(run: Run, base: Run) -> dict[str, Figure]:
    """Fractions count from their start, or a wall that moves little would pass however wrong its speed."""
    switched = switched_share(run)
    least = f"{LEAST_SWITCHED:g} of the box"
    scale, scale_name = max((float(switched.max()), "the most that switched"), (LEAST_SWITCHED, least))
    mean = _time_mean(run, switched)
    figures = {
        "switched": Figure(float(switched[-1]), "", scale, scale_name),
        "mean_switched": Figure(mean, "", max(mean, LEAST_SWITCHED), least),
    }
    # All runs are timed to the same share. A slower one would reach half of its own, smaller share sooner.
    half = float(switched_share(base).max()) / 2
    if 2 * half > LEAST_SWITCHED and switched.max() >= half:
        row = int(np.argmax(switched >= half))
        half_time = float(np.interp(half, switched[row - 1 : row + 1], run.history["time"][row - 1 : row + 1]))
        figures[HALF_TIME] = Figure(half_time, run.unit("time"), half_time)
    for number, change in enumerate(fraction_changes(run), 1):
        figures[f"fraction_{number}_change"] = Figure(float(change[-1]), "", scale, scale_name)
    return figures


def _cycle_figures(run: Run) -> dict[str, Figure]:
    cycle = Loops().results(run)
    figures = {}
    for name, (value, unit) in cycle.items():
        scale, scale_name = abs(value), ""
        if name == "imprint":
            scale, scale_name = abs(cycle["coercive_field"][0]), "the coercive field"
        if name == "loss":
            scale, scale_name = max(scale, _ROUND_OFF * si_factor(run.scales, "force")), "round-off"
        if name != "gap" and not math.isnan(value):
            figures[name] = Figure(value, unit, scale, scale_name)
    if run.period and not run.draws_walls:
        strains = Butterflies().results(run)
        for name, (value, unit) in strains.items():
            if not math.isnan(value):
                figures[name] = Figure(value, unit, strains["strain_swing"][0], "the swing of the strain")
    return figures


def _window_figures(run: Run) -> dict[str, Figure]:
    """A transistor's memory window. One that is nearly closed is measured against a hundredth of the source's swing."""
    if "inversion" not in run.history:
        return {}
    value, unit = collect_results(run).get("memory_window", (math.nan, ""))
    if math.isnan(value):
        return {}
    least = float(np.ptp(run.history["source_voltage"])) / 100
    return {"memory_window": Figure(value, unit, max(abs(value), least), "a hundredth of the source's swing")}


def _process_figures(run: Run, quantity: Quantity) -> dict[str, Figure]:
    """Each component at the end, and its mean over time. One that stays near 0 is measured against the largest."""
    histories = {column: run.history[column] for column in quantity.columns}
    largest = float(np.abs(list(histories.values())).max())
    floor = _ROUND_OFF * si_factor(run.scales, quantity.dimension)
    scale, scale_name = max((largest, f"the largest {quantity.name}"), (floor, "round-off"))
    figures = {}
    for column, values in histories.items():
        figures[column] = Figure(float(values[-1]), run.unit(column), scale, scale_name)
        figures[f"mean_{column}"] = Figure(_time_mean(run, values), run.unit(column), scale, scale_name)
    return figures


def moved(before: Mapping[str, Figure], after: Mapping[str, Figure]) -> dict[str, float]:
    """The rise of each result, as a share of its scale. It is infinite if only one run has it, or it rose from 0."""
    shares = {}
    for name in {**before, **after}:
        if name not in before or name not in after:
            shares[name] = math.inf
        elif after[name].value == before[name].value:
            shares[name] = 0.0
        elif not before[name].scale:
            shares[name] = math.copysign(math.inf, after[name].value - before[name].value)
        else:
            shares[name] = (after[name].value - before[name].value) / before[name].scale
    return shares


def changes_beyond(before: Mapping[str, Figure], after: Mapping[str, Figure], tolerance: float) -> str:
    """The results that moved by more than the tolerance, in words, the furthest first. It is empty if none did."""
    shares = moved(before, after)
    names = [name for name, share in shares.items() if abs(share) > tolerance]
    names.sort(key=lambda name: -abs(shares[name]))
    return "; ".join(_change(name, before.get(name), after.get(name), shares[name]) for name in names)


def _change(name: str, before: Figure | None, after: Figure | None, share: float) -> str:
    both = [figure for figure in (before, after) if figure]
    divisor, unit = laboratory_unit([figure.value for figure in both], both[0].unit)
    numbers = distinct_texts([figure.value / divisor for figure in both], digits=3)
    texts = [f"{number} {unit}".rstrip() for number in numbers]
    if before is None:
        return f"{name} is {texts[0]}, where there was none"
    if after is None and name == HALF_TIME:
        return f"{name} rose from {texts[0]} to beyond time.end"
    if after is None:
        return f"{name} was {texts[0]}, and there is now none"
    verb = "rose"
    if share < 0:
        verb = "fell"
    text = f"{name} {verb} from {texts[0]} to {texts[1]}"
    if math.isinf(share):
        return text
    if before.basis:
        return f"{text} ({share:+.1%} of {before.basis})"
    return f"{text} ({share:+.1%})"
