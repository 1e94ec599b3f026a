"""Fit the keys of a case to measured pulses or a measured loop."""

import contextlib
import math
import os
import tempfile
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from ferrokin import Case, Diagnostic, InputError, read_case
from ferrokin.reports import Table
from ferrokin.store import copy_input, write_whole
from ferrokin.units import to_si
from ferrokin_studies.disk import reporting_full_disk
from ferrokin_studies.fitting.domain_size import tie_warning, tied_keys
from ferrokin_studies.fitting.experiment import (
    Experiment,
    loop_experiment,
    polarity,
    polarization_reach,
    pulse_experiment,
)
from ferrokin_studies.fitting.formulas import Formula, usual_fits
from ferrokin_studies.fitting.free_keys import LINEAR, free_keys
from ferrokin_studies.fitting.measurements import Measurements, read_measurements
from ferrokin_studies.fitting.model import Model
from ferrokin_studies.fitting.search import Search, Solution
from ferrokin_studies.fitting.settings import FitTable, read_fit_table
from ferrokin_studies.fitting.uncertainty import bound_warnings, parameter_warnings, residual_warnings, standard_errors
from ferrokin_studies.folder import Progress, StudyFolder, as_case, fingerprint
from ferrokin_studies.inputs import Inputs
from ferrokin_studies.members import check_sendable
from ferrokin_studies.pictures import fit_picture
from ferrokin_studies.reports.fit import fit_report
from ferrokin_studies.values import with_unit
from ferrokin_studies.workers import Workers, check_workers

TABLE = "fit.csv"
_MEMORY = "readings.json"


@dataclass(frozen=True)
class Estimate:
    """A fitted value, in SI if the case has units.

    Attributes:
        value: The value.
        error: Its standard error, if the model is right and the residuals are independent noise. The truth is then
            within one error 2 times in 3, and within two 19 times in 20. It is infinite for a key with no effect,
            and for a speed and a domain size that are both free.
        unit: That of both. An activation that was given as a field stays one.
    """

    value: float
    error: float
    unit: str


@dataclass(frozen=True)
class Fit:
    """The result of `fit`.

    Attributes:
        directory: Its folder.
        case: The case with the fitted values, which is `case.toml` there unless it holds Python objects.
        rms: The root mean square of the residuals.
        unit: That of `rms`.
        parameters: Each of `fit.free`.
        correlations: Between each two of them.
        usual_fits: `"KAI"` is Kolmogorov–Avrami–Ishibashi, and `"NLS"` nucleation-limited switching.
        converged: False if the search ran out of evaluations.
        runs: How many simulations it took.
        warnings: Why the values or their errors may not be what they seem. Each is a `Diagnostic`.
        columns: The data and the three fits, as in `fit.csv`.
    """

    directory: Path
    case: Case
    rms: float
    unit: str
    parameters: dict[str, Estimate]
    correlations: dict[str, dict[str, float]]
    usual_fits: dict[str, Formula]
    converged: bool
    runs: int
    warnings: list[str]
    columns: dict[str, list[float]]


def fit(
    case: Case | str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit the keys that a case's `[fit]` frees, as `ferrokin fit` does. All runs keep the case's seeds.

    The data and the input files are copied at the start, so they may be edited meanwhile.

    Args:
        case: A case, or the path of a case file.
        out: A new or empty folder. If it holds this fit and that was cut off, no run is made again. No code is stored,
            so a case with Python objects needs a folder that has no results.
        workers: How many runs go on at a time. The default is one for each core.
        progress: Is given a line of text for each set of values that is tried.

    Raises:
        InputError: Before any run.
        RunError: Runs with the starting values fail, a run is killed twice, or the disk is full.
    """
    case = as_case(case)
    check_workers(workers)
    settings = read_fit_table(case)
    inputs = Inputs(Path(out))
    copies = inputs.changes(case)
    data_checksum = inputs.checksum(settings.data)
    data = read_measurements(settings, case.scales)
    pulses = settings.kind == "pulses"
    with reporting_full_disk(out), contextlib.ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        experiment = _experiment(case, data, pulses, scratch)
        keys = free_keys(experiment, settings.free)
        linear = _amplitude_and_offset(settings, experiment)
        reach = polarization_reach(experiment)
        tied = tied_keys(experiment.case, keys)
        if tied and progress:
            progress(f"Warning: {tie_warning(tied)}")
        pool = stack.enter_context(contextlib.closing(Workers(workers, len(experiment.series) * max(len(keys), 1))))
        if case.objects:
            check_sendable(pool, experiment.case)
        identity = fingerprint(case, inputs, data_checksum)
        folder = stack.enter_context(StudyFolder(out, "fit", identity, inputs).claimed())
        if folder.stored.get("status") == "finished":
            raise InputError(f"{folder.path}: holds this fit, which is finished. To repeat it, name a new folder.")
        # The checks are over, and from here on only the copies are read.
        settings = replace(settings, data=inputs.copy_of(settings.data))
        experiment = _experiment(case.replace(copies), data, pulses, scratch)
        model = Model(experiment, keys, pool, folder.path / _MEMORY)
        solution = Search(model, linear, settings.free, progress).run(reach, pulses, settings.evaluations)
        result = _result(folder.path, settings, model, solution, tied)
        _store(folder, result, experiment, pulses)
    return result


def _experiment(case: Case, data: Measurements, pulses: bool, scratch: Path) -> Experiment:
    if pulses:
        return pulse_experiment(case, data)
    return loop_experiment(case, data, scratch)


def _amplitude_and_offset(settings: FitTable, experiment: Experiment) -> np.ndarray:
    data = experiment.data
    offset = settings.offset
    unit = data.units[data.response_name]
    if isinstance(offset, str) and unit:
        try:
            offset = to_si(offset, unit)
        except InputError as error:
            raise InputError(*error.faults, key="fit.offset") from None
    elif isinstance(offset, str) or (unit and offset):
        raise InputError("must have a unit if the case has units, and none otherwise.", key="fit.offset")
    return np.array([settings.amplitude or polarity(experiment, settings.kind == "pulses"), offset])


def _result(directory: Path, settings: FitTable, model: Model, solution: Solution, tied: list[str]) -> Fit:
    """`tied` are the free keys of which only a ratio has an effect."""
    experiment = model.experiment
    data = experiment.data
    unit = data.units[data.response_name]
    residuals = solution.predicted - data.responses
    swing = float(np.ptp(data.responses))

    # The value and unit of each unknown, and the size against which its error is measured.
    unknowns = {}
    for key, logarithm in zip(model.keys, solution.point, strict=True):
        value = key.start.si * math.exp(logarithm)
        unknowns[key.name] = (value, key.start.unit, abs(value))
    amplitude, offset = solution.linear.tolist()
    linear = {"amplitude": (amplitude, "", abs(amplitude)), "offset": (offset, unit, swing)}
    unknowns |= {name: linear[name] for name in LINEAR if name in settings.free}
    # The slopes are by the logarithms of the keys, which are relative changes already.
    sizes = [*[1.0] * len(model.keys), *(linear[name][2] for name in LINEAR if name in settings.free)]
    errors, correlations = standard_errors(solution.slopes * sizes, residuals, swing)
    names = list(unknowns)
    # The noise of the steps can make their slopes differ, but it fixes none of them.
    is_tied = np.isin(names, tied)
    errors[is_tied] = math.inf
    parameters = {}
    for (name, (value, value_unit, size)), error in zip(unknowns.items(), errors.tolist(), strict=True):
        parameters[name] = Estimate(value, error * size, value_unit)

    in_order = [series.rows[np.argsort(experiment.times[series.rows])] for series in experiment.series]
    warnings: list[str] = [*data.warnings, *experiment.warnings]
    warnings += residual_warnings([residuals[rows] for rows in in_order], swing)
    if not solution.converged:
        fitted = "its case.toml"
        if experiment.case.objects:
            fitted = "the result's case"
        text = f"the search stopped at fit.evaluations, short of the best values. Fit {fitted} to go on."
        warnings.append(Diagnostic("fit-stopped", text, "fit.evaluations"))
    if settings.amplitude is None and amplitude < 0:
        text = (
            "the data fall as the load rises, so they are compared with minus the simulated polarisation. If they are "
            "counted that way, give fit.amplitude = -1. If not, check the sign of their load."
        )
        warnings.append(Diagnostic("fit-reversed", text, "fit.amplitude"))
    if tied:
        warnings.append(tie_warning(tied))
    others = [name for name in names if name not in tied]
    warnings += parameter_warnings(others, errors[~is_tied], correlations[np.ix_(~is_tied, ~is_tied)])
    warnings += bound_warnings(model.keys, solution.point)
    warnings += model.warnings(solution.point)

    formulas = usual_fits(experiment, settings.kind == "pulses")
    columns = {
        "time": experiment.times.tolist(),
        data.load_name: experiment.loads.tolist(),
        data.response_name: data.responses.tolist(),
        "fitted": solution.predicted.tolist(),
        **{name: formula.predicted for name, formula in formulas.items()},
    }
    changes = model.values(solution.point) | {"fit.amplitude": amplitude, "fit.offset": with_unit(offset, unit)}
    return Fit(
        directory=directory,
        case=_saved(experiment.case.replace(changes), settings.data, directory),
        rms=float(np.sqrt(np.mean(residuals**2))),
        unit=unit,
        parameters=parameters,
        correlations={
            name: dict(zip(names, row, strict=True)) for name, row in zip(names, correlations.tolist(), strict=True)
        },
        usual_fits=formulas,
        converged=solution.converged,
        runs=model.runs,
        warnings=warnings,
        columns=columns,
    )


def _saved(case: Case, data: Path, directory: Path) -> Case:
    """Write the fitted case with a copy of the data, so that it can be run and fitted wherever the folder goes."""
    copy = directory / "data" / data.name
    copy_input(data, copy)
    if case.objects:
        return _with_lasting_load(case.replace({"fit.data": copy}), directory)
    return read_case(case.replace({"fit.data": f"data/{data.name}"}).save(directory, overwrite=True))


def _with_lasting_load(case: Case, directory: Path) -> Case:
    """A case that cannot be written. The table of loads that was made from a loop's data must outlast the fit."""
    table = case.files.get("load.table")
    if table is None:
        return case
    copy = directory / "inputs" / table.name
    copy_input(table, copy)
    return case.replace({"load.table": copy})


def _store(folder: StudyFolder, result: Fit, experiment: Experiment, pulses: bool) -> None:
    write_whole(folder.path / TABLE, Table(result.columns).to_csv())
    units = {name: unit for name, unit in experiment.data.units.items() if name in result.columns}
    picture = fit_picture(result.columns, units, pulses)
    folder.draw(picture)
    fit_report(result, picture).write(folder.path)
    usual = {name: {"rms": found.rms, "parameters": found.parameters} for name, found in result.usual_fits.items()}
    content = {
        "status": "finished",
        "rms": result.rms,
        "unit": result.unit,
        "parameters": {name: asdict(estimate) for name, estimate in result.parameters.items()},
        "correlations": result.correlations,
        "usual_fits": usual,
        "converged": result.converged,
        "runs": result.runs,
        "warnings": result.warnings,
        "column_units": units,
    }
    folder.write(content)
    (folder.path / _MEMORY).unlink(missing_ok=True)
