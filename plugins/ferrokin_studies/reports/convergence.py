"""The report of a convergence study."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ferrokin_lab.analysis.numbers import counted, readable_columns, rounded_imprint
from ferrokin_lab.case import Case
from ferrokin_lab.pictures.drawing import spread_frames
from ferrokin_lab.pictures.readable import ReadableFrames
from ferrokin_lab.plots.canvas import png_bytes
from ferrokin_lab.report.case_text import case_text
from ferrokin_lab.report.images import curve_pictures, domain_picture
from ferrokin_lab.report.page import Page, PageTable, Slider
from ferrokin_lab.report.run_page import box_facts, frame_label, opening_place
from ferrokin_lab.report.run_tables import plugin_table
from ferrokin_lab.store import Run
from ferrokin_studies.reports.messages import grouped
from ferrokin_studies.values import settings_text

if TYPE_CHECKING:
    from ferrokin_studies.convergence import Convergence, Trial

_MOST_FRAMES = 21
_RECORD = "converge.json"


def convergence_page(case: Case, result: "Convergence", runs: Sequence[Run], picture: Path) -> Page:
    """`runs` are those that finished, from that of the case itself. `picture` is the study's own."""
    trials = [result.base, *result.finer, *result.coarser]
    # As in the command, a coarser run that is of no use warns of nothing.
    trusted = filter(None, [result.base, *result.finer, result.sufficient])
    status, failures, findings = "converged", [], result.findings
    if not result.converged:
        status, failures, findings = "not shown to converge", result.findings, []
    return Page(
        kind="Convergence study",
        name=result.directory.resolve().name,
        status=status,
        sound=result.converged,
        facts=[f"tolerance {100 * result.tolerance:.3g}%", counted(len(runs), "run"), *box_facts(runs[0])],
        failures=failures,
        warnings=grouped((trial.description, warning) for trial in trusted for warning in trial.warnings),
        record=_RECORD,
        domains=_domains(runs[0]),
        curves=curve_pictures({picture: "The share of the box that has switched in each run"}),
        findings=findings,
        tables=[_changes(result), _runs(trials)],
        case=case_text(case.to_dict()),
        versions=[plugin_table(plugin for run in runs for plugin in run.plugins)],
    )


def _domains(run: Run) -> Slider:
    frames = spread_frames(len(run.times), _MOST_FRAMES)
    pictures = {}
    for frame, image in ReadableFrames(run, frames):
        pictures[frame] = domain_picture(png_bytes(image), frame_label(run, frame), len(frames))
    opening = opening_place(run, list(pictures))
    return Slider(list(pictures.values()), len(run.times), note="The case as it is.", opening=opening)


def _percent(trial: "Trial", name: str) -> float:
    share = trial.moved.get(name, math.inf)
    if math.isinf(share):
        return math.nan
    return round(100 * share, 2)


def _changes(result: "Convergence") -> PageTable:
    trials = [*result.finer, *result.coarser]
    rows: list[list[str | float]] = []
    shown = rounded_imprint(result.base.figures)
    figures = {name: ([value], result.units.get(name, "")) for name, value in shown.items()}
    for name, (title, cells) in zip(figures, readable_columns(figures), strict=True):
        if cells[0] or any(trial.moved.get(name) for trial in trials):
            rows.append([title, *cells, *(_percent(trial, name) for trial in trials)])
    header = ["result", "value", *(f"{trial.name} (%)" for trial in trials)]
    note = "A fraction's change is measured against the most that switched. A dash stands for what a run does not have."
    return PageTable("How far each result moved", header, rows, note, _RECORD)


def _runs(trials: Sequence["Trial"]) -> PageTable:
    rows: list[list[str | float]] = []
    for trial in trials:
        rows.append([trial.name, trial.description, settings_text(trial.changes), trial.failure or "finished"])
    return PageTable("Runs", ["name", "what differs", "keys", "outcome"], rows, source=_RECORD)
