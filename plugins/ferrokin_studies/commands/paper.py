"""`ferrokin paper`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the pictures and summary.json.")],
    numbers: Annotated[
        list[int] | None, typer.Argument(metavar="[N]...", help="Experiments from 1 to 6. The default is all.")
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Halve the boxes and their times, and thin sweeps.")] = False,
    backend: Annotated[
        str | None, typer.Option("--backend", metavar="NAME", help="In place of the case's. See `ferrokin plugins`.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the pictures and summary in DIR.")] = False,
) -> None:
    """Rerun the paper's six experiments, and draw their pictures."""
    from ferrokin_studies.paper import SUMMARY, Study, reproduce

    study = Study(backend=backend)
    if quick:
        study = Study(2, backend)
    for number, outcome in reproduce(numbers or [], out, study, overwrite):
        print(f"Experiment {number}", *outcome.findings, sep="\n  ", flush=True)
    print(f"The pictures and {SUMMARY} are in {out}.")
