"""The usual fits of switching data, which know no geometry.

Under a constant load E, a region has switched the share 1 − exp(−(t/τ)ⁿ) after the time t, where
τ = τ₀ exp((activation / E)^exponent). Kolmogorov–Avrami–Ishibashi has one region. In nucleation-limited switching
n = 2, and log₁₀ τ of the regions has a Lorentzian distribution of half width `width` × (largest E / E)².

In a loop, t/τ becomes ∫ dt/τ since the load last changed its sign, and acts on what is then left to switch. The half
width is then constant, and E is the load less a `shift`, since a built-in field moves most loops along that axis.
"""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ferrokin_studies.fitting.experiment import Experiment

_REGIONS = 200
_LORENTZIAN = np.tan(np.pi * ((np.arange(_REGIONS) + 0.5) / _REGIONS - 0.5))
"""Equally likely offsets, in half widths."""
_LARGEST_LOG = 300.0
_WEAKEST_LOAD = 1e-6
_MOST_LOOP_ROWS = 500
"""A loop is integrated on about this many of its rows."""
_ACTIVATIONS = (0.5, 2.0, 6.0)
"""The starts that are tried, in units of the largest load."""
_LEAST_COVERED = 0.5
_BOUNDS = np.array([[-200, -7, -2, -5, -1], [200, 7, 3, 3, 1]])


@dataclass(frozen=True)
class Formula:
    """A fit of one of the usual formulas for switching, which `ferrokin fit` sets beside its own.

    Those are the formulas of Kolmogorov, Avrami and Ishibashi (KAI), and of nucleation-limited switching (NLS).

    Attributes:
        rms: The root mean square of its residuals.
        parameters: `time` is τ₀, and `activation` a field or a voltage, as in the data. `start` and `end` are the
            polarisations before and after switching. A loop also has the `shift` of its load. They are in SI if
            the case has units.
        predicted: Its value for each row.

    References:
        NLS is the model of Tagantsev and others, Phys. Rev. B 66, 214109 (2002), as it is cited in later work on
        switching. We did not open that article.
    """

    rms: float
    parameters: dict[str, float]
    predicted: list[float]


def usual_fits(experiment: Experiment, pulses: bool) -> dict[str, Formula]:
    """`"KAI"` and `"NLS"`."""
    return {"KAI": _Problem(experiment, pulses, False).best(), "NLS": _Problem(experiment, pulses, True).best()}


def saturation_notes(formulas: Mapping[str, Formula]) -> list[str]:
    """A sentence on each usual fit whose start or end lies far outside the data. The fit itself is not in doubt."""
    notes = []
    for name, formula in formulas.items():
        swing = abs(formula.parameters["end"] - formula.parameters["start"])
        if np.ptp(formula.predicted) < _LEAST_COVERED * swing:
            notes.append(f"The data cover under half of the swing that {name} fits, so its constants mean little.")
    return notes


class _Problem:
    """The unknowns are the logarithms of τ₀, of the activation, of the exponent, and of n or the width.

    A loop has its shift as a fifth, in units of the largest load.
    """

    def __init__(self, experiment: Experiment, pulses: bool, distributed: bool) -> None:
        self._pulses = pulses
        self._distributed = distributed
        self._measured = experiment.data.responses
        self._time_unit = float(experiment.times.max())
        self._load_unit = float(np.abs(experiment.loads).max()) or 1.0
        self._times = experiment.times / self._time_unit
        self._loads = experiment.loads / self._load_unit
        self._has_dielectric_part = experiment.data.response_name == "displacement"

    def best(self) -> Formula:
        from scipy.optimize import least_squares

        swing = np.ptp(self._measured)
        solutions = []
        count = 4 if self._pulses else 5
        for activation in _ACTIVATIONS:
            start = [math.log(np.median(self._times[self._times > 0])) - activation - 1, math.log(activation), 0, 0, 0]
            solutions.append(
                least_squares(
                    lambda unknowns: (self._predicted(unknowns)[0] - self._measured) / swing,
                    start[:count],
                    bounds=tuple(_BOUNDS[:, :count]),
                    ftol=1e-5,
                    max_nfev=100,
                )
            )
        unknowns = min(solutions, key=lambda solution: solution.cost).x
        predicted, (before, change, *_) = self._predicted(unknowns)
        time, activation, exponent, last = np.exp(unknowns[:4]).tolist()
        parameters = {"time": time * self._time_unit, "activation": activation * self._load_unit, "exponent": exponent}
        if self._distributed:
            parameters["width"] = last
        else:
            parameters["n"] = last
        if not self._pulses:
            parameters["shift"] = float(unknowns[4]) * self._load_unit
        if self._pulses and self._loads.max() <= 0:
            change = -change
        parameters |= {"start": before, "end": before + change}
        return Formula(float(np.sqrt(np.mean((predicted - self._measured) ** 2))), parameters, predicted.tolist())

    def _predicted(self, unknowns: np.ndarray) -> tuple[np.ndarray, list[float]]:
        """With the coefficients that enter linearly: the start, the change, and that of any dielectric part."""
        loads = self._loads if self._pulses else self._loads - unknowns[4]
        with np.errstate(over="ignore", divide="ignore"):
            rates = np.exp(-unknowns[0] - (np.exp(unknowns[1]) / np.abs(loads)) ** np.exp(unknowns[2]))
            if self._pulses:
                widening = 1 / np.maximum(self._loads**2, _WEAKEST_LOAD**2)[:, None]
                shares = np.sign(self._loads) * self._switched(rates * self._times, unknowns[3], widening).mean(axis=1)
            else:
                shares = self._loop(loads, rates, unknowns[3])
        terms = [np.ones(len(shares)), shares]
        # Under a single load that part is a constant, which the start holds.
        if self._has_dielectric_part and np.ptp(self._loads):
            terms.append(self._loads)
        basis = np.column_stack(terms)
        coefficients = np.linalg.lstsq(basis, self._measured)[0]
        return basis @ coefficients, coefficients.tolist()

    def _switched(self, reduced_times: np.ndarray, last: float, widening: np.ndarray | float = 1.0) -> np.ndarray:
        """(rows, regions), for t/τ of the middle region."""
        logarithms = np.log(reduced_times)[:, None]
        if self._distributed:
            logarithms = 2 * (logarithms - math.log(10) * math.exp(last) * widening * _LORENTZIAN)
        else:
            logarithms = math.exp(last) * logarithms
        return -np.expm1(-np.exp(np.minimum(logarithms, _LARGEST_LOG)))

    def _loop(self, loads: np.ndarray, rates: np.ndarray, last: float) -> np.ndarray:
        """The share that is polarised along the axis. It starts as the end of the loop leaves it."""
        rows = np.argsort(self._times, kind="stable")[:: max(1, len(rates) // _MOST_LOOP_ROWS)]
        times = self._times[rows]
        signs = np.sign(loads[rows])
        rates = rates[rows]
        elapsed = np.append(0, np.cumsum(np.diff(times) * (rates[1:] + rates[:-1]) / 2))
        edges = [0, *(np.flatnonzero(np.diff(signs)) + 1), len(rows)]
        shares = np.zeros(len(rows))
        state = np.full(1, 0.5)
        for _ in range(2):
            for first, end in itertools.pairwise(edges):
                switched = self._switched(elapsed[first:end] - elapsed[first], last) * abs(signs[first])
                states = state + (float(signs[first] > 0) - state) * switched
                shares[first:end] = states.mean(axis=1)
                state = states[-1]
        return np.interp(self._times, times, shares)
