"""The `ferrokin` command, and the shipped examples."""

OWN_COMMANDS = ("run", "resume", "examples", "describe", "report", "movie", "plugins", "check", "bench")
"""Those of the workbench, each of which is a module of `commands`. All others come from plugins."""
