"""Bring the large arrays of frames and checkpoints to the host while the steps go on."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from ferrokin.interfaces import Piece
from ferrokin_cuda.device import free_memory

CHUNK = 2**24
"""The bytes that cross at once. A step's own small fetches may have to wait for so many."""
_SPARE = 0.5
"""A copy is made only if this share of the device memory in use would still be free, for the steps to grow into."""


def _has_room(size: int) -> bool:
    import cupy

    return free_memory() - size >= _SPARE * cupy.get_default_memory_pool().used_bytes()


class LatePiece(Piece):
    """A device array as it is now. Its `values` cross when they are first read, which any thread may do.

    Until then they wait in a copy on the device. They cross on a stream of their own, through page-locked memory, so
    kernels run meanwhile. If the device has no room for that copy, they cross at once.

    Args:
        array: The device array.
        start: As in `Piece`.
        whole: As in `Piece`.
        finish: Turns the array into `values`, on the host.
        changes: Whether the array may change. If not, it needs no copy.
    """

    def __init__(
        self,
        array: Any,
        start: tuple[int, ...],
        whole: tuple[int, ...],
        finish: Callable[[np.ndarray], np.ndarray] = np.asarray,
        changes: bool = True,
    ) -> None:
        import cupy

        # A `Piece` is frozen, but its subclass may add attributes.
        vars(self).update(start=start, whole=whole)
        self._finish, self._lock = finish, threading.Lock()
        self._copy: Any = None
        if not _has_room(array.nbytes * changes):
            self._values = finish(array.get())
            return
        self._copy = array
        if changes:
            self._copy = array.copy()
        # Unlike an ordinary stream, this one neither waits for the kernels nor holds them up.
        self._stream = cupy.cuda.Stream(non_blocking=True)
        self._stream.wait_event(cupy.cuda.get_current_stream().record())
        self._pinned = cupy.cuda.alloc_pinned_memory(min(CHUNK, array.nbytes))

    @property
    def values(self) -> np.ndarray:  # type: ignore[override]
        with self._lock:
            if self._copy is not None:
                self._values = self._finish(self._fetched())
                self._copy = self._stream = self._pinned = None
        return self._values

    def _fetched(self) -> np.ndarray:
        values = np.empty(self._copy.shape, self._copy.dtype)
        source, target, count = self._copy.ravel(), values.ravel(), CHUNK // values.itemsize
        for first in range(0, len(target), count):
            part = source[first : first + count]
            staged = np.ndarray(part.shape, part.dtype, buffer=self._pinned)
            target[first : first + count] = part.get(stream=self._stream, out=staged)
        return values
