"""The options that several commands share."""

from typing import Annotated

import typer

Backend = Annotated[
    str | None, typer.Option("--backend", metavar="NAME", help="In place of the case's. See `ferrokin plugins`.")
]
Threads = Annotated[int | None, typer.Option("--threads", metavar="N", min=1, help="The number of threads.")]
CheckpointEvery = Annotated[
    float | None,
    typer.Option("--checkpoint-every", metavar="SECONDS", help="The time between checkpoints. A minute by default."),
]
Quiet = Annotated[bool, typer.Option("--quiet", help="Print only warnings and errors.")]
CaseArgument = Annotated[str, typer.Argument(metavar="CASE", help="A case file, or the name of an example.")]
"""The annotation of the argument `CASE`."""
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help='In place of the case\'s, as in --set "time.end=2 ms". Repeatable.'
    ),
]
"""The annotation of the option `--set`. Give it the default None."""
