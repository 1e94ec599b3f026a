"""Put a study's report in its folder."""

import warnings
from collections.abc import Callable
from pathlib import Path

from ferrokin.errors import FerrokinWarning
from ferrokin.files import replacing
from ferrokin.interfaces import Diagnostic
from ferrokin_lab.report.page import Page
from ferrokin_lab.report.render import render
from ferrokin_lab.store.report_file import REPORT, is_taken


def leave_report(directory: Path, gather: Callable[[], Page]) -> None:
    """Write the page that `gather` returns. The results are whole, so a failure here is only a warning."""
    path = directory / REPORT
    if is_taken(path):
        text = f"no report was written: {path} is not ferrokin's."
        warnings.warn(FerrokinWarning(Diagnostic("report", text)), stacklevel=3)
        return
    try:
        # That of an earlier study in this folder would show other results.
        path.unlink(missing_ok=True)
        with replacing(path, durable=False) as temporary:
            temporary.write_bytes(render(gather()))
    except Exception as error:
        warnings.warn(FerrokinWarning(Diagnostic("report", f"no report was written: {error}")), stacklevel=3)
