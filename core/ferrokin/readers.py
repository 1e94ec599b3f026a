"""Find the reader of a file, for a plugin that takes files. `ferrokin.interfaces.readers` says what a reader does."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from ferrokin.errors import Fault, InputError
from ferrokin.registry import registry

__all__ = ["find_reader", "reading"]


def find_reader(path: Path, method: str, *, required: bool = False) -> type | None:
    """The class of the reader that claims a file's suffix, or None. An outside reader wins over a built-in one.

    Args:
        path: The file, which is not opened.
        method: The method that the reader must have: `"rows"`, `"start"` or `"grains"`.
        required: Whether to refuse a file that no reader claims.

    Raises:
        InputError: Two outside readers claim the suffix, or a reader is required and there is none.
    """
    reader = registry().reader_of(path, method)
    if reader is None and required:
        suffixes = ", ".join(registry().readers_by_suffix(method))
        raise InputError(f"'{path.name}' must end in one of {suffixes}.")
    return reader


@contextlib.contextmanager
def reading(path: Path, reader: type) -> Iterator[None]:
    """Make whatever a reader raises within into an `InputError` that names the file, and an outside reader.

    A fault that has a key is about that key and not about the file, so it is left as it is.
    """
    entry = next(entry for entry in registry().of_kind("reader") if entry.factory is reader)
    is_built_in = entry.package == "ferrokin"
    source = f"{path}, read by '{entry.name}' of {entry.package} {entry.version}: "
    try:
        yield
    except InputError as error:
        if is_built_in:
            source = f"{path}: "
        raise InputError(*(_after(source, fault) for fault in error.faults)) from error.__cause__
    except Exception as error:
        if is_built_in and isinstance(error, OSError):
            raise InputError(f"{path}: cannot be read: {error.strerror or error}.") from error
        raise InputError(f"{source}the reader failed with {type(error).__name__}: {error}") from error


def _after(start: str, fault: Fault) -> str:
    if fault.key:
        return fault
    return start + fault
