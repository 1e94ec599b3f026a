"""`ferrokin resume`."""

import contextlib
from pathlib import Path
from typing import Annotated

import typer

from ferrokin_lab.cli import options


def command(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="The run's folder.")],
    until: Annotated[
        str | None, typer.Option("--until", metavar="TIME", help='A later end time, such as 20 or "40 ns".')
    ] = None,
    backend: options.Backend = None,
    threads: options.Threads = None,
    checkpoint_every: options.CheckpointEvery = None,
    quiet: options.Quiet = False,
) -> None:
    """Go on with a run that was cut off, or extend one."""
    from ferrokin_lab.cli.console import say
    from ferrokin_lab.cli.picture_writer import SubprocessPictureWriter
    from ferrokin_lab.cli.progress import showing_progress
    from ferrokin_lab.cli.report import report, warnings_repeated

    end: float | str | None = until
    with contextlib.suppress(ValueError):
        end = None if until is None else float(until)
    with (
        contextlib.closing(SubprocessPictureWriter()) as writer,
        warnings_repeated(directory),
        showing_progress(quiet, _time_unit(directory)) as progress,
    ):
        from ferrokin_lab.runner.options import RunOptions
        from ferrokin_lab.runner.resuming import resume_run

        run_options = RunOptions(
            backend=backend,
            threads=threads,
            picture_writer=writer,
            checkpoint_every=checkpoint_every,
            progress=progress,
        )
        run, resumed = resume_run(directory, run_options, until=end)
    if resumed:
        report(run, quiet)
    elif not quiet:
        reached = f"{run.times[-1]:.6g} {run.unit('time')}".rstrip()
        say(f"{directory} is already finished, at t = {reached}. To take it further, give --until a later time.")


def _time_unit(directory: Path) -> str:
    from ferrokin_lab.store.folder import read_settled
    from ferrokin_lab.store.results import ResultUnits

    return ResultUnits.stored(read_settled(directory).scales).unit("time")
