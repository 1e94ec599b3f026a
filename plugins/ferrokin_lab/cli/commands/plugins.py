"""`ferrokin plugins`."""

from typing import Annotated

import typer


def command(
    name: Annotated[str | None, typer.Argument(help="Show this plugin's parameters, defaults and docstring.")] = None,
) -> None:
    """List the plugins, their packages, and why any is unavailable."""
    from ferrokin_lab.cli.console import say
    from ferrokin_lab.cli.plugin_listing import details, listing

    say(listing() if name is None else details(name))
