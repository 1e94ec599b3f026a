"""The options that several commands share."""

from pathlib import Path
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
Case = Annotated[str, typer.Argument(metavar="CASE", help="A case file, or the name of an example.")]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help='In place of the case\'s, as in --set "time.end=2 ms". Repeatable.'
    ),
]
StudyFolder = Annotated[
    Path, typer.Option("--out", metavar="DIR", help="A new or empty folder, or that of the same study to finish it.")
]
Workers = Annotated[
    int | None, typer.Option("--workers", metavar="N", min=1, help="How many runs at a time. One a core by default.")
]
