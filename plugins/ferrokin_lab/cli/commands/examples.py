"""`ferrokin examples`."""

import sys
from typing import Annotated

import typer


def command(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The example to print.")] = None,
) -> None:
    """List the shipped cases, or print one to edit."""
    from ferrokin_lab.cli.catalog import example_text, examples, summary
    from ferrokin_lab.cli.console import say, speaks

    if name is None:
        width = max(map(len, examples()))
        say("\n".join(f"{name:{width}}  {summary(path)}" for name, path in examples().items()))
    elif (text := example_text(name)) and speaks():
        # As bytes, so that a redirected copy is UTF-8 whatever the terminal's code page.
        sys.stdout.buffer.write(text.encode())
