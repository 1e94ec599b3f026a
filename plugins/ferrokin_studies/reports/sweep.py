"""The report of a sweep."""

import contextlib
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ferrokin.errors import InputError
from ferrokin_lab.analysis.numbers import cell_text, counted, distinct_texts, rounded_imprint
from ferrokin_lab.case import Case
from ferrokin_lab.pictures.drawing import spread_frames
from ferrokin_lab.plots.canvas import png_bytes
from ferrokin_lab.plots.frames import frame_images
from ferrokin_lab.plots.units import shown_name
from ferrokin_lab.report.case_text import case_text
from ferrokin_lab.report.images import curve_pictures, domain_picture
from ferrokin_lab.report.page import Page, PageTable, Slider
from ferrokin_lab.report.run_tables import column_table, plugin_table
from ferrokin_lab.store import Run
from ferrokin_lab.store.manifest import Manifest
from ferrokin_studies.reports.messages import grouped
from ferrokin_studies.values import settings_text

if TYPE_CHECKING:
    from ferrokin_studies.sweeps import Sweep

_MOST_PICTURES = 9
"""Each needs a figure of its own, which takes as long as a small run."""


class FinalDomains:
    """Pictures of the last frames of a few of the runs in these folders."""

    def __init__(self, directories: list[Path]) -> None:
        self._likely = {directories[place] for place in spread_frames(len(directories), _MOST_PICTURES)}
        self._drawn: dict[Path, bytes] = {}

    def prepare(self, directory: Path) -> None:
        """A run has ended. Draw it now if the page will show it, which it does unless other runs fail."""
        if directory in self._likely:
            # The page will meet any error again, and report it.
            with contextlib.suppress(Exception):
                self.png(directory)

    def png(self, directory: Path) -> bytes:
        if directory not in self._drawn:
            run = Run(directory)
            (image,) = frame_images(run, [len(run.times) - 1])
            self._drawn[directory] = png_bytes(image)
        return self._drawn[directory]


def sweep_page(case: Case, result: "Sweep", domains: FinalDomains, table: Path, picture: Path) -> Page:
    """`table` and `picture` are the sweep's own files."""
    rows = result.rows
    failures = [(settings_text(row.settings), f"the run failed: {row.failure}") for row in rows if row.failure]
    status = "finished"
    if failures:
        status = f"{len(failures):,} failed"
    return Page(
        kind="Sweep",
        name=result.directory.resolve().name,
        status=status,
        sound=not failures,
        facts=[counted(len(rows), "case"), *(f"varies {key}" for key in rows[0].settings)],
        failures=grouped(failures),
        warnings=grouped((settings_text(row.settings), warning) for row in rows for warning in row.warnings),
        record="sweep.json",
        domains=_final_domains(result, domains),
        curves=curve_pictures({picture: "The results against one of the keys that vary"}),
        tables=[_table(result, table.name)],
        case=case_text(case.to_dict()),
        case_note="Each run has this case, with the values of its row in the table.",
        versions=[_plugins(result)],
    )


def _final_domains(result: "Sweep", domains: FinalDomains) -> Slider:
    finished = [row for row in result.rows if not row.failure]
    chosen = [finished[place] for place in spread_frames(len(finished), _MOST_PICTURES)]
    pictures = []
    for row in chosen:
        # The page counts the cases that it shows.
        with contextlib.suppress(InputError):
            pictures.append(
                domain_picture(domains.png(result.directory / row.run), settings_text(row.settings), len(chosen))
            )
    note = ""
    if pictures:
        note = f"The last frame of each case. To follow one, run in this folder: ferrokin report {chosen[0].run}"
    return Slider(pictures, len(result.rows), "cases", note)


def shown_columns(result: "Sweep") -> dict[str, list[float | str]]:
    """The sweep's columns as its tables show them, which is without the noise in an imprint."""
    columns = dict(result.columns)
    if "imprint" in columns:
        columns["imprint"] = [rounded_imprint(row.figures).get("imprint", np.nan) for row in result.rows]
    return columns


def _tell_apart(table: PageTable, column: int) -> None:
    """Give a key's values more digits if the usual ones would make two of them look alike."""
    cells = [row[column] for row in table.rows]
    if len(set(map(cell_text, cells))) < len(set(cells)):
        for row, text in zip(table.rows, distinct_texts(cells), strict=True):
            row[column] = text


def _table(result: "Sweep", source: str) -> PageTable:
    keys = list(result.rows[0].settings)
    columns: dict[str, tuple[Sequence[str | float], str]] = {"run": ([row.run for row in result.rows], "")}
    for key in keys:
        columns[key] = (result.columns[key], result.units.get(key, ""))
    figures = {name: values for name, values in shown_columns(result).items() if name not in keys}
    # The fractions come last, because a table that is too wide loses its last columns.
    for name in sorted(figures, key=lambda name: name.startswith("fraction_")):
        values = figures[name]
        if not name.startswith("fraction_") or np.nan_to_num(np.array(values, float)).any():
            columns[shown_name(name)] = (values, result.units.get(name, ""))
    note = "Fractions are those at the end, and are left out if all are 0. A dash stands for what a run does not have."
    if "coercive_field" in figures:
        note = f"A loop's results are those of its last whole cycle, and of P or a film's charge, not of D. {note}"
    table = column_table("Cases", columns, note, source)
    for column, _ in enumerate(keys, 1):
        _tell_apart(table, column)
    return table


def _plugins(result: "Sweep") -> PageTable:
    plugins = []
    for row in result.rows:
        # A run that failed at its start has no folder.
        with contextlib.suppress(InputError):
            plugins += Manifest.read(result.directory / row.run).plugins
    return plugin_table(plugins)
