"""`ferrokin run`."""

import contextlib
from pathlib import Path
from typing import Annotated

import typer

from ferrokin_lab.cli import options


def command(
    case: options.CaseArgument,
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="A new or empty folder for the results.")],
    backend: options.Backend = None,
    threads: options.Threads = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the run that DIR holds.")] = False,
    checkpoint_every: options.CheckpointEvery = None,
    quiet: options.Quiet = False,
    settings: options.SetOption = None,
) -> None:
    """Run a case file, or a shipped example."""
    from ferrokin_lab.cli.catalog import find_case
    from ferrokin_lab.cli.picture_writer import SubprocessPictureWriter
    from ferrokin_lab.cli.progress import showing_progress
    from ferrokin_lab.cli.report import report, warnings_repeated
    from ferrokin_lab.cli.settings import parse_settings

    path = find_case(case)
    changes = parse_settings(settings)
    with contextlib.closing(SubprocessPictureWriter()) as writer, warnings_repeated(out):
        from dataclasses import replace

        from ferrokin_lab.runner.cases import read_edited
        from ferrokin_lab.runner.options import RunOptions
        from ferrokin_lab.runner.starting import start_edited_case
        from ferrokin_lab.store.results import ResultUnits

        run_options = RunOptions(
            backend=backend,
            threads=threads,
            overwrite=overwrite,
            picture_writer=writer,
            checkpoint_every=checkpoint_every,
        )
        edited = read_edited(path, run_options, settings=changes)
        with showing_progress(quiet, ResultUnits(edited.scales).unit("time")) as progress:
            run = start_edited_case(edited, out, replace(run_options, progress=progress))
    report(run, quiet)
