"""`ferrokin check`."""

from typing import Annotated

import typer


def command(
    backend: Annotated[str | None, typer.Argument(help="The default is the backend that a run would use.")] = None,
    tolerance: Annotated[
        float, typer.Option(help="The relative round-off allowed in one step. Single precision needs about 1e-4.")
    ] = 1e-10,
) -> None:
    """Check a backend against the plain one and exact answers."""
    from collections import Counter

    from ferrokin.errors import RunError
    from ferrokin.registry import default_name
    from ferrokin.testing import backend_outcomes
    from ferrokin_lab.cli.console import say

    name = default_name("backend") if backend is None else backend
    outcomes = backend_outcomes(name, tolerance=tolerance)
    say(f"Checking the backend '{name}'.")
    counts: Counter[str] = Counter()
    for outcome in outcomes:
        counts[outcome.status] += 1
        say(f"{'FAILED' if outcome.status == 'failed' else outcome.status:9}{outcome.name:22}{outcome.detail}")
    if counts["failed"]:
        raise RunError(
            f"the backend '{name}' failed {counts['failed']} of {counts.total()} checks, so do not trust its results. "
            "Run with another backend, and send this output to its authors."
        )
    say(
        f"{counts['passed']} checks passed"
        + (f", and it declined {counts['declined']}." if counts["declined"] else ".")
    )
