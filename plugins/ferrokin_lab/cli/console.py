"""Print plain text, from one process only."""

import contextlib
import select
import sys

from ferrokin.launcher import launched


def speaks() -> bool:
    """Whether this process prints: it runs alone, or is rank 0 under `mpiexec`."""
    return launched()[0] == 0


def say(text: str) -> None:
    """A result, on standard output."""
    if speaks():
        print(text, flush=True)


def output_closed() -> bool:
    """Whether standard output is a pipe whose reader has gone."""
    # Windows has no `poll`, and a stream that stands in for the output may have no descriptor.
    with contextlib.suppress(AttributeError, OSError, ValueError):
        poller = select.poll()
        poller.register(sys.stdout, select.POLLERR | select.POLLHUP)
        return bool(poller.poll(0))
    return False


def complain(text: str) -> None:
    """An error, a warning or progress, on standard error. A terminal that has gone must not stop a run."""
    if speaks():
        with contextlib.suppress(OSError):
            print(text, file=sys.stderr, flush=True)
