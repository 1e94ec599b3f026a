"""Windows' rules for open files, on any system.

There, a file that is open cannot be replaced, renamed or deleted, because hardly any program asks for
FILE_SHARE_DELETE. A spreadsheet does not share writing either. Python raises `PermissionError` for each.
"""

import builtins
import contextlib
import errno
import io
import os
import sys
from pathlib import Path

from ferrokin import files

_GENERIC_READ, _FILE_SHARE_READ, _OPEN_EXISTING = 0x80000000, 1, 3


class Viewer:
    """A program that holds files open, and lets others only read them. On Windows it really opens them."""

    def __init__(self, monkeypatch):
        self._held = {}
        monkeypatch.setattr(files, "_WAITS", (0.001, 0.01))
        if sys.platform == "win32":
            return
        monkeypatch.setattr(files, "_OPEN_FILES_ARE_FIXED", True)
        for name in ("replace", "rename"):
            monkeypatch.setattr(os, name, self._guarded_rename(getattr(os, name)))
        monkeypatch.setattr(os, "unlink", self._guarded_unlink(os.unlink))
        for module in (io, builtins):
            monkeypatch.setattr(module, "open", self._guarded_open(io.open))

    def open(self, path):
        path = Path(path).resolve(strict=True)
        if path in self._held:
            return
        self._held[path] = contextlib.ExitStack()
        if sys.platform == "win32":
            import _winapi

            handle = _winapi.CreateFile(str(path), _GENERIC_READ, _FILE_SHARE_READ, 0, _OPEN_EXISTING, 0, 0)
            self._held[path].callback(_winapi.CloseHandle, handle)

    def close(self):
        while self._held:
            self._held.popitem()[1].close()

    def _refuse(self, path, *names):
        if any(held.is_relative_to(Path(path).resolve()) for held in list(self._held)):
            raise PermissionError(errno.EACCES, "Access is denied", *names)

    def _guarded_rename(self, rename):
        def guarded(source, target):
            for path in (source, target):
                self._refuse(path, str(source), None, str(target))
            rename(source, target)

        return guarded

    def _guarded_unlink(self, unlink):
        def guarded(path, *, dir_fd=None):
            if dir_fd is None:
                self._refuse(path, str(path))
            unlink(path, dir_fd=dir_fd)

        return guarded

    def _guarded_open(self, usual):
        def guarded(file, mode="r", *arguments, **options):
            if not isinstance(file, int) and set(mode) & set("wa+"):
                self._refuse(file, str(file))
            return usual(file, mode, *arguments, **options)

        return guarded
