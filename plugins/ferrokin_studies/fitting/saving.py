"""Write the folder of a fit."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from ferrokin import Case, read_case
from ferrokin.reports import Table, laboratory_unit
from ferrokin.store import copy_input, write_whole
from ferrokin_studies.fitting.formulas import Formula
from ferrokin_studies.fitting.free_keys import FreeKey
from ferrokin_studies.fitting.pictures import fit_pictures
from ferrokin_studies.fitting.plan import Plan
from ferrokin_studies.fitting.results import Fit
from ferrokin_studies.fitting.search import Solution
from ferrokin_studies.fitting.sets import DataSet
from ferrokin_studies.folder import StudyFolder
from ferrokin_studies.inputs import Inputs
from ferrokin_studies.reports.fit import fit_report
from ferrokin_studies.values import with_unit

TABLE = "fit.csv"


class _DataFolder:
    """Copies files into `data/`."""

    def __init__(self, directory: Path) -> None:
        self._directory = directory
        self._copies: dict[Path, Path] = {}

    def add(self, path: Path) -> str:
        """The whole path of the copy."""
        if path not in self._copies:
            copy = self._directory / "data" / path.name
            # Some file systems ignore letter case.
            if str(copy).casefold() in (str(other).casefold() for other in self._copies.values()):
                copy = self._directory / "data" / str(len(self._copies) + 1) / path.name
            copy_input(path, copy)
            self._copies[path] = copy
        return str(self._copies[path])

    def relative(self, value: object) -> object:
        """A value or a table in which the copies are named from the fit's folder."""
        if isinstance(value, dict):
            return {key: self.relative(item) for key, item in value.items()}
        if isinstance(value, list):
            return list(map(self.relative, value))
        if isinstance(value, str) and Path(value) in self._copies.values():
            return Path(value).relative_to(self._directory).as_posix()
        return value


def saved_case(plan: Plan, keys: Sequence[FreeKey], solution: Solution, inputs: Inputs, directory: Path) -> Case:
    """Write the fitted case with a copy of the data, so that it can be run and fitted wherever the folder goes."""
    case = plan.case
    if plan.sets[0].gives_its_load:
        case = plan.sets[0].experiment.case
    files = _DataFolder(directory)
    values = {key: key.typed(u) for key, u in zip(keys, solution.point.tolist(), strict=True)}
    changes: dict[str, object] = {key.path: value for key, value in values.items() if case.get(key.path) is not None}
    for one in {one.key: one for one in plan.sets}.values():
        assert one.entry.data is not None
        changes[f"{one.key}.data"] = files.add(inputs.copy_of(one.entry.data))
        if one.changes:
            own = {key.path: value for key, value in values.items() if one.key not in key.fixed_in}
            own |= {key: files.add(path) for key, path in one.case.files.items() if plan.case.files.get(key) != path}
            fitted = one.case.replace(own)
            changes[f"{one.key}.set"] = {key: fitted.get(key) for key in one.changes}
    for key in {"fit.amplitude", "fit.offset", *plan.calibration.reversed, *plan.calibration.free.values()}:
        changes[key] = with_unit(solution.linear[key], plan.calibration.units[key])
    if not case.objects:
        changes = {key: files.relative(value) for key, value in changes.items()}
    case = case.replace(dict(sorted(changes.items())) | {"fit.start": None})
    if case.objects:
        return _with_lasting_load(case, directory)
    return read_case(case.save(directory, overwrite=True))


def _with_lasting_load(case: Case, directory: Path) -> Case:
    """A case that cannot be written. The table of loads that was made from a loop's data must outlast the fit."""
    table = case.files.get("load.table")
    if table is None:
        return case
    copy = directory / "inputs" / table.name
    copy_input(table, copy)
    return case.replace({"load.table": copy})


def _usual(formulas: Mapping[str, Formula]) -> dict[str, object]:
    return {name: {"rms": found.rms, "parameters": found.parameters} for name, found in formulas.items()}


def _label(one: DataSet) -> str:
    """A set's number, with the frequency and the amplitude of a loop."""
    if one.entry.kind != "loop":
        return f"set {one.number}"
    amplitude = float(np.ptp(one.experiment.loads)) / 2
    divisor, unit = laboratory_unit([amplitude], one.data.units[one.experiment.data.load_name])
    return f"set {one.number}: " + ", ".join(filter(None, [one.pace, f"{amplitude / divisor:.3g} {unit}".strip()]))


def store(folder: StudyFolder, result: Fit, plan: Plan) -> None:
    """The tables, the pictures and the report, and last the record that the fit is finished."""
    write_whole(folder.path / TABLE, Table(result.columns).to_csv())
    sets = []
    for number, one in enumerate(result.sets, 1):
        file = TABLE
        if len(result.sets) > 1:
            file = f"set-{number}.csv"
            write_whole(folder.path / file, Table(one.columns, one.units).to_csv())
        facts = {name: getattr(one, name) for name in ("source", "kind", "quantity", "weight", "rms", "unit")}
        sets.append({**facts, "file": file, "usual_fits": _usual(one.usual_fits)})
    pictures = fit_pictures(result.sets, [one.key for one in plan.sets], [_label(one) for one in plan.sets])
    for picture in pictures:
        folder.draw(picture)
    fit_report(result, pictures).write(folder.path)
    units = {}
    if len(result.sets) == 1:
        units = {name: unit for name, unit in result.sets[0].units.items() if name != "fitted"}
    content = {
        "status": "finished",
        "rms": result.rms,
        "unit": result.unit,
        "parameters": {name: asdict(estimate) for name, estimate in result.parameters.items()},
        "correlations": result.correlations,
        "usual_fits": _usual(result.usual_fits),
        "converged": result.converged,
        "runs": result.runs,
        "warnings": result.warnings,
        "column_units": units,
        "sets": sets,
    }
    folder.write(content)
