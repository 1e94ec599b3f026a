"""Repeat a case with finer numerics, one thing at a time, and say how far each result moves."""

import contextlib
import numbers
import os
import tempfile
from dataclasses import asdict, dataclass, field
from pathlib import Path

from ferrokin import Case, Diagnostic, InputError, RunError, open_run
from ferrokin_studies.convergence import half_steps
from ferrokin_studies.convergence.figures import (
    HALF_TIME,
    LEAST_SWITCHED,
    Figure,
    changes_beyond,
    figures_of,
    moved,
    of_whole_sample,
)
from ferrokin_studies.convergence.trials import Plan, coarser_plans, finer_count, finer_plans, left_out
from ferrokin_studies.disk import reporting_full_disk
from ferrokin_studies.folder import Progress, StudyFolder, as_case, fingerprint, law_speeds
from ferrokin_studies.inputs import Inputs
from ferrokin_studies.members import (
    RUNS,
    Member,
    check_inputs,
    check_sendable,
    complete_all,
    open_member,
    stored_status,
)
from ferrokin_studies.pictures import convergence_picture
from ferrokin_studies.reports.convergence import convergence_report
from ferrokin_studies.workers import Workers, check_workers

TOLERANCE = 0.02
_BASE = Plan("base", "the case as it is")


@dataclass(frozen=True)
class Trial:
    """One run of a convergence study.

    Attributes:
        name: `"base"`, `"cells"`, `"width"`, `"step"`, `"field-error"`, `"step-error"`, `"seed"`, or `"coarse-2"`
            and so on. Its run is in the folder `runs/NAME`.
        description: What differs from the case.
        changes: The keys that do so, as for `Case.replace`.
        figures: Its results, in SI if the case has units.
        moved: How far each lies above that of the base: 0.05 is 5%, of its own size unless `Convergence.shares_of`
            names another. It is infinite if only one of the two has it, or if that size is 0.
        warnings: Those of the run. Each is a `Diagnostic`.
        failure: Why it has no results, or None.
    """

    name: str
    description: str
    changes: dict[str, object]
    figures: dict[str, float] = field(default_factory=dict)
    moved: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    failure: str | None = None


@dataclass(frozen=True)
class Convergence:
    """The result of `converge`.

    Attributes:
        directory: Its folder.
        tolerance: The share by which a result may move.
        converged: Whether something switched, every finer run was made, and none moved a result by more.
        base: The case as it is.
        finer: A run for each thing that was made finer.
        coarser: Runs on coarser grids. They are made only if the case has converged.
        sufficient: The coarsest of those that agrees with the base and with all finer runs, or None.
        units: The unit of each figure that has one.
        findings: All that in words. Each reason why it has not converged is a `Diagnostic`, with the code
            `"not-converged"` or `"not-checked"`.
        shares_of: For each figure whose changes are not shares of its own size, what they are shares of, in words.
    """

    directory: Path
    tolerance: float
    converged: bool
    base: Trial
    finer: list[Trial]
    coarser: list[Trial]
    sufficient: Trial | None
    units: dict[str, str]
    findings: list[str]
    shares_of: dict[str, str] = field(default_factory=dict)


def converge(
    case: Case | str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    tolerance: float = TOLERANCE,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Convergence:
    """Find out whether a case's results depend on its numerics, as `ferrokin converge` does.

    The input files are copied at the start, so they may be edited meanwhile.

    Args:
        case: A case, or the path of a case file.
        out: A new or empty folder. If it holds this study, only the missing runs are made. No code is stored, so a case
            with Python objects needs a folder that has no results.
        tolerance: The share by which a result may move.
        workers: How many runs go on at a time. The default is one for each core.
        progress: Is given a line of text as each run ends.

    Raises:
        InputError: Before any run.
        RunError: The case itself fails, or the disk is full.

    Examples:
        >>> import ferrokin
        >>> case = ferrokin.read_case("lab-wall", {"time.end": "1 ms", "output.frames": 1})
        >>> ferrokin.converge(case, "check", workers=1).converged
        True
    """
    case = as_case(case)
    check_workers(workers)
    if not (isinstance(tolerance, numbers.Real) and 0 < tolerance < 1):
        raise InputError(f"must be a share between 0 and 1, such as 0.02 for 2%, not {tolerance!r}.", key="tolerance")
    inputs = Inputs(Path(out))
    copies = inputs.changes(case)
    with reporting_full_disk(out), contextlib.ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        pool = stack.enter_context(contextlib.closing(Workers(workers, 1 + finer_count(case))))
        if case.objects:
            check_sendable(pool, case)
        folder = stack.enter_context(StudyFolder(out, "converge", fingerprint(case, inputs), inputs).claimed())
        # The workers must have stopped before the folder is given up.
        stack.callback(pool.close)
        for directory in sorted((folder.path / RUNS).glob("*")):
            check_inputs(directory, copies.values())
        copied = case.replace(copies)
        if not case.objects:
            folder.keep_laws({f"{RUNS}/{_BASE.name}": law_speeds(copied, copied.end)})
        result = _Study(copied, folder.path, pool, progress).run(finer_plans(copied, scratch), tolerance)
        trials = [result.base, *result.finer, *result.coarser]
        runs = {trial.description: open_run(folder.path / RUNS / trial.name) for trial in trials if not trial.failure}
        picture = convergence_picture(runs)
        folder.draw(picture)
        convergence_report(case, result, list(runs.values()), picture).write(folder.path)
        content = asdict(result)
        del content["directory"]
        folder.write({"status": "finished", **content})
    return result


class _Study:
    def __init__(self, case: Case, directory: Path, pool: Workers, progress: Progress | None) -> None:
        self._case = case
        self._directory = directory
        self._pool = pool
        self._progress = progress
        self._failures: dict[str, str] = {}
        self._figures: dict[str, dict[str, Figure]] = {}

    def run(self, plans: list[Plan], tolerance: float) -> Convergence:
        self._run_missing([_BASE, *plans])
        if _BASE.name in self._failures:
            raise RunError(f"the case itself fails: {self._failures[_BASE.name]}")
        base = self._trial(_BASE)
        finer = [self._trial(plan) for plan in plans]
        findings = self._objections(plans, finer, tolerance)
        converged = not findings
        coarser: list[Trial] = []
        sufficient = None
        if converged:
            findings.append(f"Converged: no finer run moved a result by more than {_percent(tolerance)}.")
            findings += left_out(self._case)
            same_sample = [trial for plan, trial in zip(plans, finer, strict=True) if not plan.other_sample]
            coarser, sufficient, limit = self._try_coarser([base, *same_sample], tolerance)
            if limit:
                findings.append(limit)
        if sufficient:
            findings.append(f"A coarser grid would do: {sufficient.description} ({sufficient.name}).")
        units = {name: figure.unit for figures in self._figures.values() for name, figure in figures.items()}
        units = {name: unit for name, unit in units.items() if unit}
        shares_of = {name: figure.basis for name, figure in self._figures[_BASE.name].items() if figure.basis}
        return Convergence(
            self._directory, tolerance, converged, base, finer, coarser, sufficient, units, findings, shares_of
        )

    def _objections(self, plans: list[Plan], finer: list[Trial], tolerance: float) -> list[str]:
        """A warning for each reason not to trust the case."""
        base = self._figures[_BASE.name]
        found: list[str] = []
        for plan, trial in zip(plans, finer, strict=True):
            if trial.failure:
                text = f"Not checked: the run with {trial.description} could not be made: {trial.failure}"
                found.append(Diagnostic("not-checked", text))
                continue
            changes = changes_beyond(self._base_for(plan), self._figures[trial.name], tolerance)
            if changes:
                text = f"Not converged: with {trial.description}, {changes}. {self._remedy(plan)}"
                found.append(Diagnostic("not-converged", text))
        if HALF_TIME not in base and not found:
            advice = "Give a later time.end, or a load that moves the walls."
            text = f"Not checked: less than {LEAST_SWITCHED:g} of the box switched. {advice}"
            found.append(Diagnostic("not-checked", text))
        return found

    def _base_for(self, plan: Plan) -> dict[str, Figure]:
        """The results of the case itself with which those of this run are compared."""
        base = self._figures[_BASE.name]
        return of_whole_sample(base) if plan.other_sample else base

    def _remedy(self, plan: Plan) -> str:
        if plan.other_sample:
            return (
                "The sample is too small to stand for the material. Give more grains or cells, or average over seeds."
            )
        if plan.half_steps:
            return "Give numerics.stages = 1, or a smaller time.step, and check again."
        if self._case.objects:
            return f"Give the case the `changes` of the trial '{plan.name}', and check again."
        return f"Take the finer case, {RUNS}/{plan.name}/case.toml, and check that."

    def _try_coarser(self, references: list[Trial], tolerance: float) -> tuple[list[Trial], Trial | None, str | None]:
        """Make ever coarser runs, up to the first that disagrees with a reference.

        Returns:
            Those runs, the last that agrees with all references, and a sentence on what ended the search early.
        """
        trials: list[Trial] = []
        sufficient = None
        for plan in coarser_plans(self._case):
            if plan.obstacle:
                return trials, sufficient, f"Not tried: {plan.description}, because {plan.obstacle}"
            self._run_missing([plan])
            trial = self._trial(plan)
            trials.append(trial)
            grid = f"{trial.description} ({trial.name})"
            if trial.failure:
                return trials, sufficient, f"The coarser run with {grid} failed: {trial.failure}"
            for other in references:
                changes = changes_beyond(self._figures[other.name], self._figures[trial.name], tolerance)
                if changes:
                    return (
                        trials,
                        sufficient,
                        f"Too coarse: from the run '{other.name}' to that with {grid}, {changes}.",
                    )
            sufficient = trial
        return trials, sufficient, None

    def _folder(self, plan: Plan) -> Path:
        return self._directory / RUNS / plan.name

    def _member(self, plan: Plan) -> Member:
        changes = dict(plan.changes)
        if plan.half_steps:
            changes[half_steps.TABLE] = half_steps.HalfSteps()
        return Member(self._case, changes, self._folder(plan))

    def _run_missing(self, plans: list[Plan]) -> None:
        missing = [plan for plan in plans if not plan.obstacle and stored_status(self._folder(plan)) != "finished"]
        tasks = [self._member(plan) for plan in missing]
        if self._progress and missing:
            self._progress(f"Running: {'; '.join(plan.description for plan in missing)}.")
        for number, failure in complete_all(self._pool, tasks):
            verb = "Finished"
            if failure:
                self._failures[missing[number].name] = failure
                verb = "Failed"
            if self._progress:
                self._progress(f"{verb}: {missing[number].description}.")
            if _BASE.name in self._failures:
                return

    def _trial(self, plan: Plan) -> Trial:
        failure = plan.obstacle or self._failures.get(plan.name)
        if failure:
            return Trial(plan.name, plan.description, plan.changes, failure=failure)
        run = open_member(self._folder(plan))
        figures = figures_of(run, open_member(self._folder(_BASE)), self._case.setup.quantities)
        if plan.other_sample:
            figures = of_whole_sample(figures)
        self._figures[plan.name] = figures
        values = {name: figure.value for name, figure in figures.items()}
        shares = moved(self._base_for(plan), figures)
        return Trial(plan.name, plan.description, plan.changes, values, shares, list(run.diagnostics))


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"
