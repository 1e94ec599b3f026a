"""`ferrokin run`."""

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ferrokin_lab.cli import options

if TYPE_CHECKING:
    from ferrokin import Run

_MOST_LEFT_OVER = 0.02
"""The share of a first pulse's charge that the second may have, for the first to count as having switched all."""


def command(
    case: options.Case,
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="A new or empty folder for the results.")],
    backend: options.Backend = None,
    threads: options.Threads = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the run that DIR holds.")] = False,
    checkpoint_every: options.CheckpointEvery = None,
    quiet: options.Quiet = False,
    settings: options.Set = None,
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
    if not quiet:
        _say_pund_charge(run)
    report(run, quiet)


def _say_pund_charge(run: "Run") -> None:
    from ferrokin.errors import InputError
    from ferrokin_lab.cli.console import say
    from ferrokin_studies.analyses.pund import pund_charge

    try:
        charge = pund_charge(run)
    except InputError:
        # Its load has no such pulses.
        return
    unit = run.unit("electric_displacement")
    say(f"Switched charge: P − U = {charge.positive:.5g}, N − D = {charge.negative:.5g} {unit}".rstrip())
    if abs(charge.u) > _MOST_LEFT_OVER * abs(charge.p) or abs(charge.d) > _MOST_LEFT_OVER * abs(charge.n):
        say(
            "The second pulses switched too, so these differences are not all that switched: "
            f"P = {charge.p:.5g}, U = {charge.u:.5g}, N = {charge.n:.5g}, D = {charge.d:.5g} {unit}".rstrip()
        )
