"""`ferrokin examples`."""

import sys
from typing import Annotated

import typer


def command(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The example to print.")] = None,
) -> None:
    """List the shipped cases by job, or print one to edit."""
    from ferrokin_lab.cli.catalog import example_text, listing
    from ferrokin_lab.cli.console import say, speaks

    if name is None:
        say(listing())
    elif (text := example_text(name)) and speaks():
        # As bytes, so that a redirected copy is UTF-8 whatever the terminal's code page.
        sys.stdout.buffer.write(text.encode())
