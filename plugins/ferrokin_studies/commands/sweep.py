"""`ferrokin sweep`."""

from typing import TYPE_CHECKING, Annotated

import typer

from ferrokin import RunError
from ferrokin.commands import CaseArgument, SetOption, parse_variations, read_with_settings
from ferrokin_studies.commands import options
from ferrokin_studies.commands.output import advising_to_repeat, complain, progress_lines, say, say_where_report_is
from ferrokin_studies.labels import distinct_texts

if TYPE_CHECKING:
    from ferrokin_studies.sweeps import Sweep

_MOST_ROWS = 40
_MOST_COLUMNS = 5
"""The results that are printed side by side. The rest follow below them."""


def command(
    case: CaseArgument,
    vary: Annotated[
        list[str], typer.Option("--vary", metavar="KEY=V1,V2,...", help="A key and its values. Repeatable.")
    ],
    out: options.StudyFolder,
    settings: SetOption = None,
    workers: options.Workers = None,
    quiet: options.Quiet = False,
) -> None:
    """Run a case for every combination of some values."""
    from ferrokin_studies.sweeps import as_shown, sweep
    from ferrokin_studies.values import settings_text

    variations = parse_variations(vary, settings)
    base = read_with_settings(case, settings)
    with advising_to_repeat():
        result = sweep(base, variations, out, workers=workers, progress=progress_lines(quiet))
    if not quiet:
        _say_results(as_shown(result))
    failures = []
    for row in result.rows:
        for warning in row.warnings:
            complain(f"Warning: with {settings_text(row.settings)}, {warning}")
        if row.failure:
            failures.append(f"  {settings_text(row.settings)}: {row.failure}")
    if failures:
        raise RunError("\n".join([f"{len(failures)} of {len(result.rows)} cases failed.", *failures]))


def _say_results(result: "Sweep") -> None:
    from ferrokin.reports import Table
    from ferrokin_studies.reports.sweep import shown_columns
    from ferrokin_studies.sweeps import TABLE

    columns = {name: values for name, values in shown_columns(result).items() if any(values)}
    keys = list(result.rows[0].settings)
    for key in keys:
        columns[key] = [*distinct_texts(result.columns[key])]
    names = [name for name in columns if name not in keys]
    if len(result.rows) <= _MOST_ROWS:
        for first in range(0, max(len(names), 1), _MOST_COLUMNS):
            part = {name: columns[name] for name in keys + names[first : first + _MOST_COLUMNS]}
            say(Table(part, {name: result.units.get(name, "") for name in part}).to_text() + "\n")
    say(f"The table is {result.directory / TABLE}")
    say_where_report_is(result.directory)
