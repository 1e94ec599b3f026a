"""The options that the commands of studies share."""

from pathlib import Path
from typing import Annotated

import typer

Quiet = Annotated[bool, typer.Option("--quiet", help="Print only warnings and errors.")]
StudyFolder = Annotated[
    Path, typer.Option("--out", metavar="DIR", help="A new or empty folder, or that of the same study to finish it.")
]
Workers = Annotated[
    int | None, typer.Option("--workers", metavar="N", min=1, help="How many runs at a time. One a core by default.")
]
