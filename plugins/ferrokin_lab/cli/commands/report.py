"""`ferrokin report`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run. It need not be finished.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The page to write. The default is DIR/report.html.")
    ] = None,
) -> None:
    """Show a stored run in one HTML page, which opens offline."""
    from ferrokin_lab.cli.console import say
    from ferrokin_lab.report.stored import write_report

    say(f"The report is {write_report(directory, out)}")
