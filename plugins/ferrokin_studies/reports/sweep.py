"""The report of a sweep."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ferrokin import Case, InputError, open_run
from ferrokin.plotting import frame_images, png_bytes
from ferrokin.reports import Picture, StudyReport, Table
from ferrokin_studies.labels import DIGITS, counted, distinct_texts, in_words, rounded_imprint
from ferrokin_studies.reports.messages import grouped
from ferrokin_studies.values import settings_text

if TYPE_CHECKING:
    from ferrokin_studies.sweeps import Sweep, SweepRow

Item = TypeVar("Item")

_MOST_PICTURES = 9
"""Each needs a figure of its own, which takes as long as a small run."""


def _few(items: Sequence[Item]) -> list[Item]:
    """As many as get a picture, evenly spread from the first to the last."""
    places = np.linspace(0, len(items) - 1, min(len(items), _MOST_PICTURES))
    return [items[place] for place in places.round().astype(int)]


class FinalDomains:
    """Pictures of the last frames of a few of the runs in these folders."""

    def __init__(self, directories: list[Path]) -> None:
        self._likely = set(_few(directories))
        self._drawn: dict[Path, bytes] = {}

    def prepare(self, directory: Path) -> None:
        """A run has ended. Draw it now if the page will show it, which it does unless other runs fail."""
        if directory in self._likely:
            # The page will meet any error again, and report it.
            with contextlib.suppress(Exception):
                self.png(directory)

    def png(self, directory: Path) -> bytes:
        if directory not in self._drawn:
            run = open_run(directory)
            (image,) = frame_images(run, [len(run.times) - 1])
            self._drawn[directory] = png_bytes(image)
        return self._drawn[directory]


def sweep_report(
    case: Case, result: "Sweep", domains: FinalDomains, table: str, picture: Picture | None
) -> StudyReport:
    """`table` is the name of the sweep's CSV file, and `picture` is its own."""
    rows = result.rows
    failures = [(settings_text(row.settings), f"the run failed: {row.failure}") for row in rows if row.failure]
    status = "finished"
    if failures:
        status = f"{len(failures):,} failed"
    shown = _few([row for row in rows if not row.failure])
    note = ""
    if shown:
        note = f"The last frame of each case. To follow one, run in this folder: ferrokin report {shown[0].run}"
    return StudyReport(
        kind="Sweep",
        record="sweep.json",
        case=case,
        status=status,
        sound=not failures,
        facts=[counted(len(rows), "case"), *(f"varies {key}" for key in rows[0].settings)],
        failures=grouped(failures),
        warnings=grouped((settings_text(row.settings), warning) for row in rows for warning in row.warnings),
        slides=_slides(result.directory, shown, domains),
        cases=len(rows),
        domains_note=note,
        pictures=filter(None, [picture]),
        tables=[_table(result, table)],
        case_note="Each run has this case, with the values of its row in the table.",
        plugins=_plugins(result),
    )


def _slides(directory: Path, rows: Sequence["SweepRow"], domains: FinalDomains) -> Iterator[tuple[str, bytes]]:
    for row in rows:
        # The page counts the cases that it shows.
        with contextlib.suppress(InputError):
            yield settings_text(row.settings), domains.png(directory / row.run)


def shown_columns(result: "Sweep") -> dict[str, list[float | str]]:
    """The sweep's columns as its tables show them, which is without the noise in an imprint."""
    columns = dict(result.columns)
    if "imprint" in columns:
        columns["imprint"] = [rounded_imprint(row.figures).get("imprint", np.nan) for row in result.rows]
    return columns


def _told_apart(cells: list[str | float]) -> Sequence[str | float]:
    """A key's values, as text with more digits if the usual ones would make two of them look alike."""
    usual = {f"{cell:.{DIGITS}g}" for cell in cells if isinstance(cell, float)}
    if len(usual) < len({cell for cell in cells if isinstance(cell, float)}):
        return distinct_texts(cells)
    return cells


def _table(result: "Sweep", source: str) -> Table:
    keys = list(result.rows[0].settings)
    columns: dict[str, Sequence[str | float]] = {"run": [row.run for row in result.rows]}
    columns |= {key: result.columns[key] for key in keys}
    units = {key: result.units.get(key, "") for key in keys}
    figures = {name: values for name, values in shown_columns(result).items() if name not in keys}
    # The fractions come last, because a table that is too wide loses its last columns.
    for name in sorted(figures, key=lambda name: name.startswith("fraction_")):
        if not name.startswith("fraction_") or np.nan_to_num(np.array(figures[name], float)).any():
            title = in_words(name)
            if title in columns:
                title = name
            columns[title], units[title] = figures[name], result.units.get(name, "")
    note = "Fractions are those at the end, and are left out if all are 0. A dash stands for what a run does not have."
    if "coercive_field" in figures:
        note = f"A loop's results are those of its last whole cycle, and of P or a film's charge, not of D. {note}"
    table = Table(columns, units, "Cases", note, source).in_laboratory_units()
    of_keys = {title: _told_apart(list(table.columns[title])) for title in table.header[1 : len(keys) + 1]}
    return replace(table, columns={**table.columns, **of_keys})


def _plugins(result: "Sweep") -> Iterator[dict[str, str]]:
    for row in result.rows:
        # A run that failed at its start has no folder.
        with contextlib.suppress(InputError):
            yield from open_run(result.directory / row.run).plugins
