"""`report.html`: its name, and the mark that tells it from a user's file of that name."""

import os
import re
from pathlib import Path

REPORT = "report.html"
REPORT_FORMAT = 1
_MARK = re.compile(rb'<meta name="ferrokin-report" content="\d+">')
_HEAD_BYTES = 200
"""The mark lies within this many bytes of the start."""


def is_report(path: Path) -> bool:
    """Whether ferrokin wrote this file, in any version of the format. It never makes a link."""
    if path.is_symlink() or not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            return bool(_MARK.search(file.read(_HEAD_BYTES)))
    except OSError:
        return False


def is_taken(path: Path) -> bool:
    """Whether a report that is written here would replace something other than a report."""
    return os.path.lexists(path) and not is_report(path)


def find_report(directory: str | os.PathLike[str]) -> Path | None:
    """The report of the run or the study in a folder. None if it has none, or if `report.html` there is not ours."""
    path = Path(directory) / REPORT
    if is_report(path):
        return path
    return None
