"""Print plain text, from one process only."""

import contextlib
import errno
import os
import select
import sys

from ferrokin.launcher import launched


def speaks() -> bool:
    """Whether this process prints: it runs alone, or is rank 0 under `mpiexec`."""
    return launched()[0] == 0


def say(text: str) -> None:
    """A result, on standard output."""
    if not speaks():
        return
    try:
        print(text, flush=True)
    except OSError as error:
        # This is Windows' error for a pipe whose reader has gone, such as `more`. That needs no message.
        if sys.platform != "win32" or error.errno != errno.EINVAL:
            raise
        # Python flushes the output once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise SystemExit(1) from error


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
