"""`ferrokin movie`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run. It need not be finished.")],
    out: Annotated[Path | None, typer.Option(help="The GIF to write. The default is DIR/movie.gif.")] = None,
    fps: Annotated[float, typer.Option(help="Frames a second.")] = 10.0,
    force: Annotated[bool, typer.Option("--force", help="Replace the file that --out names.")] = False,
) -> None:
    """Make a GIF of the domains beside the hysteresis loop."""
    from ferrokin import InputError, open_run
    from ferrokin_lab.pictures.movie import write_movie

    run = open_run(directory)
    if out is not None and out.is_file() and not force:
        raise InputError(f"{out} exists. Give another name, or --force to replace it.", key="--out")
    typer.echo(f"Wrote {write_movie(run, out or directory / 'movie.gif', fps)}.")
