"""Make Numba's cache of a kernel quick to load, and harmless when it is damaged or cannot be written.

All of this uses private names, which any release of Numba may change. So each part only stands in front of what
`cache=True` set up, and is left out if a name that it needs is gone.
"""

import contextlib
import errno
import hashlib
import pickle
from typing import Any, Protocol

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
"""A write that fails for one of these reasons says nothing against the index."""


class _Files(Protocol):
    """Numba's files for one kernel: an index, and a data file for each key. A key names a signature and a CPU."""

    def load(self, key: object) -> Any: ...

    def save(self, key: object, data: object) -> None: ...

    def flush(self) -> None:
        """Empty the index."""


class _CheckedFiles:
    """Stores each entry with its key and a checksum, and takes any entry that fails them for a miss.

    Numba would run damaged machine code. It also writes the index before the data, so after a failed write, or two
    at once, the index can point at the code for another signature.
    """

    def __init__(self, files: _Files) -> None:
        from numba.core.serialize import dumps

        self._files = files
        self._dumps = dumps

    def load(self, key: object) -> object:
        # Unpickling a damaged file can raise anything.
        with contextlib.suppress(Exception):
            checksum, content = self._files.load(key)
            if checksum != hashlib.sha256(content).digest():
                return None
            stored_key, data = pickle.loads(content)
            if stored_key == key:
                return data
        return None

    def save(self, key: object, data: object) -> None:
        content = self._dumps((key, data))
        entry = hashlib.sha256(content).digest(), content
        try:
            self._files.save(key, entry)
        except Exception as error:
            if isinstance(error, OSError) and error.errno in _NO_ROOM:
                raise
            # Numba reads the index before it adds to it, so a damaged one must go first.
            self._files.flush()
            self._files.save(key, entry)

    def flush(self) -> None:
        self._files.flush()


def _check_entries(cache: Any) -> None:
    files = cache._cache_file
    if all(hasattr(files, name) for name in ("load", "save", "flush")):
        cache._cache_file = _CheckedFiles(files)


def _ignore_failed_writes(cache: Any) -> None:
    """The kernel is compiled by then, so a full or read-only disk costs only the next process's time."""
    usual_save = cache.save_overload

    def save(*arguments: object, **keywords: object) -> None:
        with contextlib.suppress(OSError):
            usual_save(*arguments, **keywords)

    cache.save_overload = save


def _load_quickly(cache: Any) -> None:
    """Load without importing all of Numba's compiler, which would double the start-up time.

    Nor is its runtime of reference counts compiled, which no kernel calls. That would take 20 MB.
    """
    usual_load = cache.load_overload

    def load(*arguments: object, **keywords: object) -> object:
        # A changed private name can raise anything. The usual loader gets every call that this cannot serve.
        with contextlib.suppress(Exception):
            signature, context = arguments
            overload = cache._load_overload(signature, context, **keywords)
            if overload is not None:
                return overload
        return usual_load(*arguments, **keywords)

    cache.load_overload = load


def adapt_cache(compiled: Any) -> None:
    """Adapt the cache of a function that `numba.njit(cache=True)` returned."""
    for adapt in (_check_entries, _ignore_failed_writes, _load_quickly):
        with contextlib.suppress(AttributeError, ImportError):
            adapt(compiled._cache)
