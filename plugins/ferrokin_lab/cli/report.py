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


def report(run: "Run", quiet: bool) -> None:
    """The outcome of a finished run, and its warnings."""
    if not quiet:
        from ferrokin_lab.analysis.calling import Analyses
        from ferrokin_lab.store.report_file import find_report

        shares = [f"{run.history[f'fraction_{k + 1}'][-1]:.4f}" for k in range(len(run.variants))]
        reached = f"{run.times[-1]:.6g} {run.unit('time')}".rstrip()
        say(f"Finished at t = {reached}, with {len(run.times)} frames in {run.directory}")
        listed = "  ".join(shares[:12]) + " ..." * (len(shares) > 12)
        say(f"Fractions: {listed} (the final share of the box in each variant, from variant 1)")
        analyses = Analyses(run)
        for text in analyses.summary():
            say(text)
        for failure in analyses.failures:
            if not any(failure in known for known in run.warnings):
                complain(f"Warning: {failure}")
        page = find_report(run.directory)
        if page:
            say(f"The report is {page}")
    _repeat_warnings(run)
