"""Write a file atomically: a process that is killed leaves either the old file or the new one, never half of it.

Windows lets nobody replace or delete a file that a program has open, so this also says what happens then.
`ferrokin.text` reads text.
"""

import contextlib
import errno
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from ferrokin.errors import FerrokinWarning

if TYPE_CHECKING:
    from ferrokin.diagnostics import Diagnostic

T = TypeVar("T")

TEMPORARY = ".partial"
"""Ends the name of whatever is still being written."""
SPARE = ".ferrokin-new"
"""Comes before the suffix of a result that could not take the place of an older one, which was open."""
IN_USE = "file-in-use"
"""The code of the warning that says so."""
_VIEWED = (".csv", ".vtkhdf", ".png", ".html")
"""The kinds of results that a spreadsheet or a viewer may keep open for hours."""
_WAITS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6)
"""Seconds between tries. A virus scanner, an indexer or another process of ours has let go by their end."""
_OPEN_FILES_ARE_FIXED = sys.platform == "win32"


def is_in_use(error: BaseException) -> bool:
    """Whether this is Windows' answer for a file that is open. It gives the same for one that is read-only."""
    return _OPEN_FILES_ARE_FIXED and isinstance(error, PermissionError)


def patiently(action: Callable[[], T]) -> T:
    """Do something to a file, and try again for a few seconds while it is in use."""
    waits = list(_WAITS)
    while True:
        try:
            return action()
        except OSError as error:
            if not is_in_use(error):
                raise
            if not waits:
                text = "it is open in another program, or is read-only"
                raise PermissionError(errno.EACCES, text, error.filename2 or error.filename) from error
        time.sleep(waits.pop(0))


@contextlib.contextmanager
def unless_in_use() -> Iterator[None]:
    """Leave the `with` block quietly if a file is in use. It is for work that can be done later, or never."""
    try:
        yield
    except OSError as error:
        if not is_in_use(error):
            raise


def spare_of(path: Path) -> Path:
    """Where a result lies while an older one that is open keeps its name."""
    return path.with_name(f"{path.stem}{SPARE}{path.suffix}")


def newest(path: Path) -> Path:
    """The file to read for this result: its spare, if it has one."""
    if spare_of(path).exists():
        return spare_of(path)
    return path


def spare_warning(spare: Path) -> "Diagnostic":
    # The command imports this file before it starts its second process, which the units would delay.
    from ferrokin.diagnostics import Diagnostic

    name = spare.name.replace(SPARE, "")
    text = f"{name} was open in another program, and is out of date. The new one is {spare.name}, beside it."
    return Diagnostic(IN_USE, f"{text} Close the old one, and give the new one its name.")


def publish(source: Path, target: Path) -> None:
    """Rename a finished result to `target`. If somebody is looking at that, it becomes its spare, with a warning."""
    if target.suffix not in _VIEWED:
        patiently(lambda: source.replace(target))
        return
    spare = spare_of(target)
    with unless_in_use():
        patiently(lambda: source.replace(target))
    if source.exists():
        patiently(lambda: source.replace(spare))
        warnings.warn(FerrokinWarning(spare_warning(spare)), stacklevel=1)
    else:
        patiently(lambda: spare.unlink(missing_ok=True))


def flush(path: Path) -> None:
    """Put a file, or a folder's list of names, on the disk."""
    if not path.is_dir():
        with patiently(lambda: path.open("r+b")) as file:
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
    Unless `unique` is set, a result that somebody has open is dealt with as `publish` does.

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
        if unique:
            patiently(lambda: temporary.replace(path))
        else:
            publish(temporary, path)
    except BaseException as error:
        with contextlib.suppress(OSError):
            temporary.unlink()
        if isinstance(error, OSError):
            if not is_in_use(error) or SPARE not in str(error.filename):
                error.filename = str(path)
            # A name of None would be printed as "-> None".
            del error.filename2
        raise
    if durable:
        flush(path.parent)
