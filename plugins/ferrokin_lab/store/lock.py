"""Keep a second process from writing to a run. The system drops the lock when its holder dies."""

import contextlib
import errno
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from ferrokin.errors import InputError
from ferrokin_lab.store.held_folder import LOCK, HeldFolder

if sys.platform == "win32":
    import msvcrt

    def _acquire(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

    def _release(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_UNLCK, 1)

else:
    import fcntl

    def _acquire(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _release(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_UN)


class Lock:
    """The right to write to a folder, from now until `close`.

    Attributes:
        enforced: False on a file system that has no locks.
    """

    def __init__(self, directory: Path) -> None:
        self._descriptor = os.open(directory / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
        self.enforced = True
        try:
            _acquire(self._descriptor)
        except OSError as error:
            self.enforced = False
            if error.errno in (errno.EAGAIN, errno.EACCES):
                self.close()
                raise InputError(
                    f"{directory}: another process is writing this run. Wait for it to end, or stop it."
                ) from None

    def hold(self, directory: Path) -> HeldFolder:
        """A hold on the locked folder, which is called `directory` now. Close it before the lock."""
        folder = HeldFolder(directory, self._descriptor)
        try:
            folder.check()
        except OSError:
            folder.close()
            raise
        return folder

    def close(self) -> None:
        # Closing is not enough if a child that was forked meanwhile shares the descriptor.
        if self.enforced:
            _release(self._descriptor)
        os.close(self._descriptor)


@contextlib.contextmanager
def lock_folder(directory: str | os.PathLike[str]) -> Iterator[None]:
    """Keep other runs and studies out of a folder until the `with` block ends. It leaves an empty file `.lock` there.

    Args:
        directory: The folder.

    Raises:
        InputError: Another process holds the folder.
    """
    with contextlib.closing(Lock(Path(directory))):
        yield
