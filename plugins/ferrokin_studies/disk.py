"""Stop a study when the disk is full, and say how to go on."""

import contextlib
import errno
import os
from collections.abc import Iterator

from ferrokin import RunError

_DISK_FULL = (errno.ENOSPC, errno.EDQUOT)


def is_disk_full(error: BaseException | None) -> bool:
    """Whether this error, or one that caused it, is that of a full disk or quota."""
    while error is not None:
        if isinstance(error, OSError) and error.errno in _DISK_FULL:
            return True
        error = error.__cause__
    return False


def disk_full_error(path: str | os.PathLike[str]) -> RunError:
    return RunError(
        f"{path} could not be written: the disk is full. The runs so far are kept. Free some space or move the folder, "
        "and the same command goes on."
    )


@contextlib.contextmanager
def reporting_full_disk(directory: str | os.PathLike[str]) -> Iterator[None]:
    """Turn a full disk into a `RunError`. It names the study's `directory` if the system names no file."""
    try:
        yield
    except OSError as error:
        if not is_disk_full(error):
            raise
        raise disk_full_error(error.filename or directory) from error
