"""What the commands of studies print."""

import contextlib
import signal
from collections.abc import Callable, Iterable, Iterator, Sequence

from ferrokin_lab.cli.console import complain, say


def progress_lines(quiet: bool) -> Callable[[str], None] | None:
    if quiet:
        return None
    return complain


@contextlib.contextmanager
def advising_to_repeat() -> Iterator[None]:
    """A run that is stopped advises `ferrokin resume`, which would finish that run and not the study."""
    try:
        yield
    except KeyboardInterrupt as interrupt:
        number = signal.SIGINT
        if len(interrupt.args) == 2:
            _, number = interrupt.args
        raise KeyboardInterrupt("Stopped. Finished runs are kept; the same command goes on.", number) from interrupt


def say_table(rows: Iterable[Sequence[object]]) -> None:
    """Columns that line up. The first row is the header."""
    texts = [[_cell(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    for first, *others in texts:
        cells = [cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True)]
        say("  ".join([first.ljust(widths[0]), *cells]).rstrip())


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.5g}"
    return str(value)
