"""What `run` and `resume` print at their end."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from ferrokin.errors import InputError, RunError
from ferrokin_lab.cli.console import complain, say

if TYPE_CHECKING:
    from ferrokin import Run


def _repeat_warnings(run: "Run") -> None:
    if run.warnings:
        complain("\n".join(["The warnings of this run:", *(f"  {warning}" for warning in run.warnings)]))


@contextlib.contextmanager
def warnings_repeated(directory: Path) -> Iterator[None]:
    """If the run fails or is stopped, repeat its warnings, which may hold the cause."""
    try:
        yield
    except (RunError, KeyboardInterrupt):
        from ferrokin import open_run

        with contextlib.suppress(InputError):
            _repeat_warnings(open_run(directory))
        raise


def say_where_report_is(directory: Path) -> None:
    from ferrokin_lab.store.report_file import REPORT, is_report

    if is_report(directory / REPORT):
        say(f"The report is {directory / REPORT}")


def report(run: "Run", quiet: bool) -> None:
    """The outcome of a finished run, and its warnings."""
    if not quiet:
        from ferrokin_lab.runner.results import cycle_table

        shares = [f"{run.history[f'fraction_{k + 1}'][-1]:.4f}" for k in range(len(run.variants))]
        reached = f"{run.times[-1]:.6g} {run.unit('time')}".rstrip()
        say(f"Finished at t = {reached}, with {len(run.times)} frames in {run.directory}")
        say(f"Fractions: {'  '.join(shares[:12])}{' ...' if len(shares) > 12 else ''}")
        cycles = cycle_table(run, rounded=True)
        rows = [[f"{cell:.5g}" if isinstance(cell, float) else str(cell) for cell in row] for row in cycles]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            say("  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)))
        if any("nan" in row for row in rows):
            say("nan marks what the loop lacks: it has a coercive field, for one, only if P changes sign.")
        say_where_report_is(run.directory)
    _repeat_warnings(run)
