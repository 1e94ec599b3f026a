"""Turn the end of a search into results: the values with their errors, each set's residuals, and the warnings."""

import dataclasses
import math
from collections.abc import Iterable, Sequence

import numpy as np

from ferrokin import Diagnostic
from ferrokin_studies.fitting.domain_size import tie_warning
from ferrokin_studies.fitting.formulas import usual_fits
from ferrokin_studies.fitting.mismatches import NO_DIELECTRIC
from ferrokin_studies.fitting.model import Model
from ferrokin_studies.fitting.plan import Plan
from ferrokin_studies.fitting.results import Estimate, FittedSet
from ferrokin_studies.fitting.rough import coarser
from ferrokin_studies.fitting.search import Search, Solution
from ferrokin_studies.fitting.sets import DataSet
from ferrokin_studies.fitting.uncertainty import (
    bound_warnings,
    parameter_warnings,
    permittivity_warnings,
    residual_warnings,
    standard_errors,
)
from ferrokin_studies.values import as_quantity, key_spelling

_SETTLED_SWING, _SETTLED_NOISE = 0.003, 0.25
"""A loop has settled if another cycle changes it by less than either of these shares, of its swing or its residuals."""


@dataclasses.dataclass(frozen=True)
class Estimates:
    """The fields of `Fit` that have these names, and the warnings about them."""

    parameters: dict[str, Estimate]
    correlations: dict[str, dict[str, float]]
    warnings: list[Diagnostic]


def estimates(plan: Plan, search: Search, solution: Solution) -> Estimates:
    model, calibration = search.model, plan.calibration
    # The value and unit of each unknown, and the size in whose units its slopes are.
    unknowns = {
        key.name: (key.value(u), key.start.unit, key.slope(u))
        for key, u in zip(model.keys, solution.point.tolist(), strict=True)
    }
    for name, key in calibration.free.items():
        unknowns[name] = solution.linear[key], calibration.units[key], calibration.size(key, solution.linear)
    sizes = np.array([unknowns[name][2] for name in calibration.free])
    slopes = search.slopes(solution, sizes, model.slopes(solution.point))
    centred = [one.centred for one in model.sets]
    errors, correlations = standard_errors(slopes, search.residuals(solution), model.spans, centred)
    names = list(unknowns)
    # The noise of the steps can make their slopes differ, but it fixes none of them.
    is_tied = np.isin(names, plan.tied)
    errors[is_tied] = math.inf
    parameters = {
        name: Estimate(value, error * size, unit)
        for (name, (value, unit, size)), error in zip(unknowns.items(), errors.tolist(), strict=True)
    }
    warnings = [tie_warning(plan.tied)] if plan.tied else []
    others = [name for name in names if name not in plan.tied]
    warnings += parameter_warnings(others, errors[~is_tied], correlations[np.ix_(~is_tied, ~is_tied)])
    warnings += [*bound_warnings(model.keys, solution.point), *permittivity_warnings(model.keys, solution.point)]
    if _lacks_dielectric(plan):
        idle = [key.name for key in model.keys if key.is_permittivity]
        text = "{} has no effect, since the data are fitted without a dielectric part. See the first warning."
        warnings = [
            Diagnostic(each.code, text.format(each.key), each.key)
            if each.code == "fit-no-effect" and each.key in idle
            else each
            for each in warnings
        ]
    table = {name: dict(zip(names, row, strict=True)) for name, row in zip(names, correlations.tolist(), strict=True)}
    return Estimates(parameters, table, warnings)


def _lacks_dielectric(plan: Plan) -> bool:
    return any(warning.code == NO_DIELECTRIC for warning in plan.mismatches)


def curves(plan: Plan, model: Model, solution: Solution) -> list[np.ndarray]:
    """What stands beside the data of each of a model's sets."""
    simulated = model.predict([solution.point])[0]
    pairs = zip(model.sets, model.spans, strict=True)
    return [plan.calibration.compared(one, simulated[span], solution.linear) for one, span in pairs]


def fitted_set(one: DataSet, curve: np.ndarray) -> FittedSet:
    data, experiment = one.data, one.experiment
    formulas = {}
    if one.is_polar and (one.is_pulses or (one.is_alone and one.entry.kind == "loop")):
        formulas = usual_fits(experiment, one.is_pulses)
    columns = {"time": experiment.times - one.cycles.count * one.cycles.period}
    if data.loads is not None or one.is_polar:
        columns[experiment.data.load_name] = experiment.loads
    # With a circuit, the film's voltage may be measured under that of the source.
    quantity = data.response_name
    if quantity in columns:
        columns = {"time": columns["time"], f"source_{quantity}": columns[quantity]}
    columns |= {quantity: data.responses, "fitted": curve}
    units = {name: data.units.get(name, data.unit) for name in columns}
    rms = float(np.sqrt(np.mean((curve - data.responses) ** 2)))
    lists = {name: column.tolist() for name, column in columns.items()}
    lists |= {name: formula.predicted for name, formula in formulas.items()}
    return FittedSet(
        one.source, str(one.entry.kind), quantity, one.entry.weight, rms, data.unit, lists, units, formulas
    )


def set_warnings(plan: Plan, model: Model, solution: Solution, found: Sequence[np.ndarray]) -> list[Diagnostic]:
    """Those about the residuals. `found` has the curve of each set of the plan."""
    warnings: list[tuple[DataSet, Diagnostic]] = []
    for one, curve in zip(plan.sets, found, strict=True):
        if one.is_fitted:
            warnings += [(one, warning) for warning in _residual_warnings(plan, one, curve)]
        elif np.isnan(curve).any():
            text = f"it could not be predicted, because its run fails with the fitted values: {model.runs.failure}"
            warnings.append((one, Diagnostic("fit-not-predicted", text)))
    return _merged([*warnings, *_unsettled(plan, model, solution, found)])


def _fixed_law_keys(plan: Plan, one: DataSet) -> list[str]:
    """The constants that a set's case gives its laws, and that are not free."""
    free = {key_spelling(key.path) for key in plan.keys}
    tables = one.case.get("kinetics")
    values = {
        f"kinetics.{walls}.{name}": value
        for walls, table in (tables.items() if isinstance(tables, dict) else ())
        for name, value in (table.items() if isinstance(table, dict) else ())
    }
    return [key for key, value in values.items() if as_quantity(value) and key_spelling(key) not in free]


def _residual_warnings(plan: Plan, one: DataSet, curve: np.ndarray) -> list[Diagnostic]:
    experiment, residuals = one.experiment, curve - one.data.responses
    in_order = [residuals[series.rows[np.argsort(experiment.times[series.rows])]] for series in experiment.series]
    advice = ""
    if one.entry.kind == "loop" and one.data.response_name == "polarization" and not _lacks_dielectric(plan):
        advice = " If the loop is a tester's own, it has a dielectric part: name its column displacement in `columns`."
    if one.entry.kind == "loop" and one.entry.cycled is None and one.data.times is not None:
        taken = "to follow a cycle of its own load" if one.cycles.count else "from the case's starting state"
        advice += f" The loop was taken {taken}. If that is wrong, give `cycled`, and the rows of whole cycles."
    # Where the data themselves are in doubt, the law is not the likely cause.
    fixed = [] if _lacks_dielectric(plan) else _fixed_law_keys(plan, one)
    found = residual_warnings(in_order, plan.calibration.swing(one), fixed)
    return [Diagnostic(warning.code, warning + advice) for warning in found]


def _unsettled(
    plan: Plan, model: Model, solution: Solution, found: Sequence[np.ndarray]
) -> Iterable[tuple[DataSet, Diagnostic]]:
    """Where the number of earlier cycles was only assumed, try one more."""
    assumed = [coarser(one) for one in plan.sets if one.cycles.count and one.entry.cycled is None]
    if not assumed:
        return
    later = [dataclasses.replace(one, cycles=dataclasses.replace(one.cycles, count=2)) for one in assumed]
    first, second = (curves(plan, Model(sets, model.keys, model.runs), solution) for sets in (assumed, later))
    for one, before, after in zip(assumed, first, second, strict=True):
        swing, change = plan.calibration.swing(one), np.sqrt(np.mean((after - before) ** 2))
        if change > max(_SETTLED_SWING * swing, _SETTLED_NOISE * np.std(found[one.number - 1] - one.data.responses)):
            text = (
                f"the loop was taken to follow one cycle, and after two it would differ by {change / swing:.1%} of the "
                "swing. Give `cycled`, the number of cycles that the sample really had before this one."
            )
            yield one, Diagnostic("fit-unsettled", text)


def _merged(warnings: Sequence[tuple[DataSet, Diagnostic]]) -> list[Diagnostic]:
    """The first of each code, with the numbers of the other sets that have it."""
    merged = []
    for code in dict.fromkeys(warning.code for _, warning in warnings):
        (one, first), *others = [pair for pair in warnings if pair[1].code == code]
        if others:
            numbers = ", ".join(str(other.number) for other, _ in others)
            first = Diagnostic(code, f"{first} The same warning applies to set{'s' * (len(others) > 1)} {numbers}.")
        merged.append(one.about(first))
    return merged


def search_warnings(plan: Plan, solution: Solution) -> list[Diagnostic]:
    warnings = []
    if not solution.converged:
        fitted = "the result's case" if plan.case.objects else "its case.toml"
        text = f"the search stopped at fit.evaluations, short of the best values. Fit {fitted} to go on."
        warnings.append(Diagnostic("fit-stopped", text, "fit.evaluations"))
    if solution.obstacle:
        text = (
            "the search ended where runs fail a little further on, so these may not be the best values, and their "
            f"errors do not hold. The cause was: {solution.obstacle}"
        )
        warnings.append(Diagnostic("fit-blocked", text, "fit.free"))
    for key in plan.calibration.reversed:
        text = (
            "the data fall as the load rises, so they are compared with minus the simulated polarisation. If they are "
            f"counted that way, give {key} = -1. If not, check the sign of their load."
        )
        warnings.append(Diagnostic("fit-reversed", text, key))
    return warnings
