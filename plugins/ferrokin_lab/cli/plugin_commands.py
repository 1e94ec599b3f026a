"""Which of the commands that plugins offer can be used, and why the others cannot."""

import typer

from ferrokin.discovery import Entry
from ferrokin.registry import registry
from ferrokin_lab.cli import OWN_COMMANDS


def obstacle(entry: Entry) -> str | None:
    """Why a command cannot be used. None if it can."""
    rivals = [other for other in registry().of_kind("command") if other.name == entry.name and other != entry]
    if entry.name in OWN_COMMANDS or any(other.is_built_in for other in rivals):
        return f"ferrokin has a command '{entry.name}' of its own. Rename this one."
    if rivals and not entry.is_built_in:
        claims = " and ".join(f"{one.package} {one.version}" for one in (entry, *rivals))
        return f"the command '{entry.name}' is claimed by {claims}. Uninstall one, or rename its command."
    trial = typer.Typer(add_completion=False, rich_markup_mode=None)
    try:
        trial.command(entry.name)(entry.factory)
        typer.main.get_command(trial)
    except Exception as error:
        origin = f"{entry.package} {entry.version}"
        return f"typer cannot make the command '{entry.name}' of {origin}: {type(error).__name__}: {error}"
    return None


def usable(name: str | None = None) -> list[Entry]:
    """The commands that can be used, ours first. With `name`, only the one that has it."""
    entries = sorted(registry().of_kind("command"), key=lambda entry: not entry.is_built_in)
    return [entry for entry in entries if name in (None, entry.name) and not obstacle(entry)]


def why_missing(name: str) -> list[str]:
    """What may have kept a command of this name from being used."""
    reasons = [obstacle(entry) for entry in registry().of_kind("command") if entry.name == name]
    if reasons:
        return list(filter(None, reasons))[:1]
    suspects = [failure for failure in registry().failures if failure.kind in (None, "command")]
    return [f"there is no command '{name}'. It may belong to a plugin that did not load. {one}" for one in suspects]
