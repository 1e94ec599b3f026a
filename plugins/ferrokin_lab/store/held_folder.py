"""Keep hold of the folder that was locked, so that a run never writes to another that has taken its name.

On Linux, files are reached through an open descriptor of the folder, which follows it if it is moved. Elsewhere they
are reached by its name, and the run stops once that name leads to another folder.
"""

import contextlib
import errno
import os
import re
from pathlib import Path

LOCK = ".lock"
_BY_DESCRIPTOR = re.compile(r"/proc/\d+/fd/\d+")
"""The path of a folder that some process holds open. Under MPI, an error may come from another rank."""


class FolderLost(OSError):
    """The folder that a run locked is gone, or is no longer the run's own."""


class HeldFolder:
    """One process's hold on a locked folder, until `close`. The lock file tells that folder from any other.

    Args:
        directory: The folder's name now.
        lock: An open descriptor of its lock file, which the caller closes. By default the file is opened here.

    Attributes:
        path: Leads to the folder, for this process and its children. It is not for messages: see `readable`.
    """

    def __init__(self, directory: Path, lock: int | None = None) -> None:
        self._name = directory
        self.path = directory
        with contextlib.ExitStack() as undo:
            if hasattr(os, "O_PATH"):
                descriptor = os.open(directory, os.O_PATH | os.O_DIRECTORY)
                undo.callback(os.close, descriptor)
                self.path = _path_by_descriptor(descriptor) or directory
            if lock is None:
                # While the file is open, no new one can get its inode number.
                lock = os.open(self.path / LOCK, os.O_RDONLY)
                undo.callback(os.close, lock)
            self._lock = lock
            self._undo = undo.pop_all()

    def _is_at(self, path: Path) -> bool:
        try:
            return os.path.samestat((path / LOCK).stat(), os.fstat(self._lock))
        except OSError:
            return False

    @property
    def lost(self) -> bool:
        """Whether the folder or its lock file was deleted, or `path` now leads to another folder."""
        return not self._is_at(self.path)

    @property
    def moved(self) -> bool:
        """Whether its first name no longer leads to it."""
        return not self._is_at(self._name)

    def check(self) -> None:
        """Call this before each write."""
        if self.lost:
            raise self._error()

    def check_unmoved(self) -> None:
        """Call this after anything was opened by the folder's name, to be sure that it was this folder's."""
        if self.moved:
            raise self._error()

    def _error(self) -> FolderLost:
        return FolderLost(errno.ENOENT, "the folder was deleted, moved or replaced", str(self._name))

    @property
    def name(self) -> Path:
        """Where the user finds the folder now."""
        if self.moved and not self.lost:
            return self.path.resolve()
        return self._name

    def readable(self, text: str) -> str:
        """A file's name or a message, with the folder's name in place of `path`."""
        return _BY_DESCRIPTOR.sub(lambda _: str(self.name), text)

    def close(self) -> None:
        self._undo.close()


def _path_by_descriptor(descriptor: int) -> Path | None:
    """A path to an open folder that holds wherever the folder goes. None if the system has no such paths."""
    with contextlib.suppress(OSError):
        # With the process's number in place of "self", the path also serves a child process.
        path = Path("/proc/self").resolve(strict=True) / "fd" / str(descriptor)
        if os.path.samestat(path.stat(), os.fstat(descriptor)):
            return path
    return None
