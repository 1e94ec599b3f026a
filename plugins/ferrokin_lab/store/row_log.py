"""`history.bin`: the rows of the history as raw numbers, from which `resume` writes `history.csv` again.

A checkpoint says how many of them count. If it held the rows itself, a run's cost would grow with its length squared.
"""

import os
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ferrokin_lab.store.files import DamagedFile

ROW_LOG = "history.bin"
_NUMBER = np.dtype("<f8")
_BLOCK_BYTES = 1 << 18
"""About this much is read at a time, so that memory does not grow with the file."""


@dataclass(frozen=True)
class LogMark:
    """The length in bytes of a stretch from the log's start, and its CRC-32."""

    size: int = 0
    crc32: int = 0

    def after(self, content: bytes) -> "LogMark":
        """The mark once `content` has been added."""
        return LogMark(self.size + len(content), zlib.crc32(content, self.crc32))


def packed(rows: Sequence[np.ndarray] | np.ndarray) -> bytes:
    """Rows as the log holds them."""
    return np.array(rows, _NUMBER).tobytes()


def extend_log(path: Path, mark: LogMark, content: bytes) -> None:
    """Put `content` in place of all that follows `mark`, and wait until it is on the disk."""
    try:
        with path.open("ab") as file:
            file.truncate(mark.size)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        error.filename = str(path)
        raise


def _blocks(path: Path, mark: LogMark, block_bytes: int) -> Iterator[bytes]:
    if not mark.size:
        return
    with path.open("rb") as file:
        for position in range(0, mark.size, block_bytes):
            yield file.read(min(block_bytes, mark.size - position))


def verify_log(path: Path, mark: LogMark) -> None:
    """Raise `DamagedFile` unless the log starts with what `mark` stands for."""
    found = LogMark()
    try:
        for block in _blocks(path, mark, _BLOCK_BYTES):
            found = found.after(block)
    except OSError as error:
        raise DamagedFile(f"{path}: cannot be read: {error.strerror}.") from error
    if found != mark:
        raise DamagedFile(f"{path}: damaged: it does not match the checkpoint's checksum.")


def logged_rows(path: Path, mark: LogMark, columns: int) -> Iterator[np.ndarray]:
    """The rows up to `mark`."""
    row_bytes = columns * _NUMBER.itemsize
    for block in _blocks(path, mark, row_bytes * (1 + _BLOCK_BYTES // row_bytes)):
        yield from np.frombuffer(block, _NUMBER).reshape(-1, columns)
