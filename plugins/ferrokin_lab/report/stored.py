"""Make the report of a run that is stored already."""

import os
import tempfile
import warnings
from pathlib import Path

from ferrokin.errors import FerrokinWarning, InputError
from ferrokin.files import replacing
from ferrokin_lab.pictures.drawing import draw_run, drawing_warning
from ferrokin_lab.report.outcome import Outcome
from ferrokin_lab.report.run_page import RunReport
from ferrokin_lab.store import Run
from ferrokin_lab.store.report_file import REPORT, is_taken


def write_report(run: Run | str | os.PathLike[str], path: str | os.PathLike[str] | None = None) -> Path:
    """Write a stored run as one HTML page, as `ferrokin report` does, and return the page's path.

    The run need not be finished. Its pictures are drawn anew, and none of its other files changes. A damaged frame
    or history is left out, with a warning here and in the page.

    Args:
        run: A run, or its folder.
        path: The file to write. The default is `report.html` in the run's folder.

    Raises:
        InputError: The folder holds no run, or `path` cannot be written or holds something other than a report.

    Examples:
        >>> import ferrokin
        >>> ferrokin.write_report("out").name
        'report.html'
    """
    if isinstance(run, Run):
        run = run.directory
    if not isinstance(run, str | os.PathLike):
        raise InputError("must be a run, as from `ferrokin.open_run`, or its folder.", key="run")
    # Opened again, because the run may have gone on since.
    stored = Run(run)
    target = Path(path or stored.directory / REPORT)
    if is_taken(target):
        raise InputError(f"{target}: is no report of ferrokin's, so it is never overwritten. Name another file.")
    try:
        with replacing(target, durable=False, unique=True) as temporary, temporary.open("wb") as file:
            file.write(_html(stored))
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror or error}.") from error
    return target


def _html(run: Run) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        problems = _draw(run, Path(folder))
        outcome = Outcome(run.directory.resolve().name, run.status, run.failure, [*run.warnings, *problems])
        return RunReport(run, Path(folder)).html(outcome)


def _draw(run: Run, folder: Path) -> list[str]:
    """Draw what can be drawn, and return why the rest cannot."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", FerrokinWarning)
            draw_run(run, folder)
    except (FerrokinWarning, InputError) as error:
        problem = drawing_warning(error)
        warnings.warn(FerrokinWarning(problem), stacklevel=4)
        if not any(str(error) in known for known in run.warnings):
            return [problem]
    return []
