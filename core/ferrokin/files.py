"""Write a file atomically: a process that is killed leaves either the old file or the new one, never half of it.

`ferrokin.text` reads text.
"""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

TEMPORARY = ".partial"
"""Ends the name of whatever is still being written."""


def flush(path: Path) -> None:
    """Put a file, or a folder's list of names, on the disk."""
    if not path.is_dir():
        with path.open("r+b") as file:
            os.fsync(file.fileno())
        return
    # Windows and some network file systems cannot flush a folder.
    with contextlib.suppress(OSError):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextlib.contextmanager
def replacing(path: Path, *, durable: bool = True, unique: bool = False) -> Iterator[Path]:
    """Give a temporary path to write to, and rename it to `path` when the `with` block ends.

    If the block raises, the temporary file is deleted and `path` is untouched. An `OSError` names `path`.

    Args:
        path: The file to write or replace.
        durable: Wait until the file is on the disk, so that it also survives a power cut.
        unique: Choose a random temporary name, for a path that others may be writing at the same time.
    """
    name = path.name
    if unique:
        name = os.urandom(6).hex()
    temporary = path.with_name(f".{name}{TEMPORARY}")
    try:
        yield temporary
        if durable:
            flush(temporary)
        temporary.replace(path)
    except BaseException as error:
        with contextlib.suppress(OSError):
            temporary.unlink()
        if isinstance(error, OSError):
            error.filename = str(path)
            # A name of None would be printed as "-> None".
            del error.filename2
        raise
    if durable:
        flush(path.parent)
