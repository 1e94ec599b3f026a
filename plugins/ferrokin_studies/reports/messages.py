"""The warnings and failures of a study's many runs, with each text once."""

from collections.abc import Iterable

_MOST_NAMED = 3


def grouped(messages: Iterable[tuple[str, str]]) -> list[str]:
    """A line for each distinct message, from pairs of a run's description and one of its messages."""
    runs_of: dict[str, list[str]] = {}
    for run, message in messages:
        runs_of.setdefault(message, []).append(run)
    lines = []
    for message, runs in runs_of.items():
        named = "; ".join(runs[:_MOST_NAMED])
        if len(runs) > _MOST_NAMED:
            named += f"; and {len(runs) - _MOST_NAMED:,} more"
        lines.append(f"With {named}: {message}")
    return lines
