"""Apply a command's options to a case, and see what has changed in the case of a stored run."""

import zlib
from collections.abc import Mapping
from pathlib import Path

from ferrokin.registry import default_name
from ferrokin.units import as_text
from ferrokin_lab.case import Case
from ferrokin_lab.case.document import apply_changes, assign, read_document
from ferrokin_lab.runner.options import RunOptions
from ferrokin_lab.store.case_keys import flattened

_BLOCK_BYTES = 1 << 20
"""Input files may be large, so they are read in blocks."""


def flat_keys(source: Path | Case) -> dict[str, object]:
    """The values of a case, by keys such as `time.end`."""
    if isinstance(source, Case):
        return dict(flattened(source.to_dict()))
    return dict(flattened(read_document(source)))


def file_checksum(path: Path) -> int:
    """The CRC-32 of a file that a case reads."""
    checksum = 0
    with path.open("rb") as file:
        while True:
            block = file.read(_BLOCK_BYTES)
            if not block:
                return checksum
            checksum = zlib.crc32(block, checksum)


def _changes(data: Mapping[str, object], options: RunOptions) -> dict[str, object]:
    """The keys of a case that the options replace, with their new values."""
    changes: dict[str, object] = {}
    if options.backend is not None:
        before = dict(flattened(data)).get("backend.name") or default_name("backend")
        if str(before).casefold() == options.backend.casefold():
            changes["backend.name"] = options.backend
        else:
            # The table's other keys were the other backend's, so the whole table goes.
            changes["backend"] = {"name": options.backend}
    if options.threads is not None:
        changes["backend.threads"] = options.threads
    return changes


def edited(case: Case, options: RunOptions) -> Case:
    """The case with the backend and the threads of the options."""
    changes = _changes(case.to_dict(), options)
    if not changes:
        return case
    return case.replace(changes)


def read_edited(
    path: Path,
    options: RunOptions,
    *,
    settings: Mapping[str, object] | None = None,
    until: float | str | None = None,
    drop_backend: bool = False,
) -> Case:
    """Read a case file, and edit it before it is checked: the backend that it names may not be installed here.

    Args:
        path: The case file.
        options: Their backend and threads replace the file's.
        settings: Other values, as for `Case.replace`. The options win over them.
        until: Replaces `time.end`, or `time.cycles`.
        drop_backend: Ignore the file's `[backend]`.
    """
    data = read_document(path)
    apply_changes(data, settings or {})
    if drop_backend:
        data = {name: table for name, table in data.items() if name.casefold() != "backend"}
    if until is not None:
        apply_changes(data, {"time.end": as_text(until)})
    for key, value in _changes(data, options).items():
        assign(data, tuple(key.split(".")), value)
    return Case(data, path.parent)
