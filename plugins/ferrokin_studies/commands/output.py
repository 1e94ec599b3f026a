"""What the commands of studies print."""

import contextlib
import signal
import sys
from collections.abc import Callable, Iterator
from pathlib import Path


def complain(text: str) -> None:
    """A warning or progress, on standard error. A terminal that has gone must not stop a study."""
    with contextlib.suppress(OSError):
        print(text, file=sys.stderr, flush=True)


def say(text: str) -> None:
    """A result, on standard output. It is flushed, so that it comes before the warnings in a log of both."""
    print(text, flush=True)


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


def say_where_report_is(directory: Path) -> None:
    from ferrokin.reports import find_report

    page = find_report(directory)
    if page:
        say(f"The report is {page}")
