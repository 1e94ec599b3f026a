"""The input files of a study. They are copied once, at its start, and every run reads the copies."""

import dataclasses
import zlib
from collections.abc import Iterator
from pathlib import Path

from ferrokin import Case, InitialArray, InputError
from ferrokin.store import copy_input

COPIES = "copies"
"""The folder of the copies, within that of a study. Each lies in a folder that is named after its checksum."""
_BLOCK_BYTES = 1 << 20
"""Input files may be large, so they are read in blocks."""


def file_checksum(path: Path) -> int:
    """The CRC-32 of a file."""
    checksum = 0
    try:
        with path.open("rb") as file:
            for block in iter(lambda: file.read(_BLOCK_BYTES), b""):
                checksum = zlib.crc32(block, checksum)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from error
    return checksum


def files_of(case: Case) -> dict[str, Path]:
    """The files that the tables of a case name, and those that its dataclasses hold, by their keys."""
    files = case.files
    for key in case.objects:
        files |= dict(_held_files(key, case.get(key)))
    return files


def _held_files(key: str, value: object) -> Iterator[tuple[str, Path]]:
    if isinstance(value, Path) and value.is_file():
        yield key, value.absolute()
    elif type(value) is InitialArray and isinstance(value.values, str):
        yield from _held_files(f"{key}.values", Path(value.values))
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        for field in dataclasses.fields(value):
            if field.init:
                yield from _held_files(f"{key}.{field.name}", getattr(value, field.name, None))


class Inputs:
    """The files that a study reads, as each was when the study first saw it.

    Args:
        directory: The folder of the study. Nothing is written to it before `copy`.
    """

    def __init__(self, directory: Path) -> None:
        self._copies = directory.absolute() / COPIES
        self._checksums: dict[Path, int] = {}

    def checksum(self, path: Path) -> int:
        """That of a file when it was first asked for. From then on the file is an input."""
        if path not in self._checksums:
            self._checksums[path] = file_checksum(path)
        return self._checksums[path]

    def copy_of(self, path: Path) -> Path:
        """Where the copy of an input lies, once it is made. It keeps its name, whose suffix chooses its reader."""
        return self._copies / f"{self.checksum(path):08x}" / path.name

    def changes(self, case: Case) -> dict[str, Path]:
        """What `Case.replace` takes to make a case read the copies. Its files are inputs from then on."""
        return {key: self.copy_of(path) for key, path in files_of(case).items()}

    def copy(self) -> None:
        """Copy all inputs. Earlier copies are replaced, since they may have been edited."""
        for path, checksum in self._checksums.items():
            copy = self.copy_of(path)
            copy_input(path, copy)
            if file_checksum(path) != checksum:
                copy.unlink()
                raise InputError(f"{path}: changed while the study was starting. Nothing was run, so start it again.")

    def changed(self) -> list[str]:
        """A sentence on each input of which the folder has only another version."""
        sentences = []
        for path in self._checksums:
            earlier = [folder / path.name for folder in sorted(self._copies.glob("*")) if (folder / path.name).exists()]
            if earlier and self.copy_of(path) not in earlier:
                sentences.append(f"{path} has changed since that study copied it to {earlier[0]}.")
        return sentences
