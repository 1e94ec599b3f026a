"""Read a bundle, and check all that is read against its checksums."""

import contextlib
import json
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import DTypeLike

from ferrokin.errors import InputError
from ferrokin_lab.store.bundle import Part
from ferrokin_lab.store.files import DamagedFile, check_version


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    if not path.exists():
        raise DamagedFile(f"{path}: missing.")
    try:
        # The file never changes, so it needs no lock, which many cluster file systems would refuse.
        with h5py.File(path, "r", locking=False) as file:
            yield file
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(f"{path}: you may not read it.") from error
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise DamagedFile(f"{path}: damaged: {error}") from error


def _count_below(wanted: range, edge: int) -> int:
    return len(range(wanted.start, min(wanted.stop, edge), wanted.step))


def _overlap(wanted: range, first: int, count: int) -> tuple[slice, slice]:
    """Where the wanted indices that lie in [first, first + count) are in the result, and in that stretch."""
    low = _count_below(wanted, first)
    high = _count_below(wanted, first + count)
    shared = wanted[low:high]
    return slice(low, high), slice(shared.start - first, shared.stop - first, shared.step)


@dataclass(frozen=True)
class StoredArray:
    """An array on the disk. Slicing it reads only the slabs that the slices touch."""

    path: Path
    name: str
    shape: tuple[int, ...]
    dtype: np.dtype
    parts: list[Part]

    def __getitem__(self, key: slice | tuple[slice, ...]) -> np.ndarray:
        if isinstance(key, tuple):
            return self.read(key)
        return self.read((key,))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self.read(), dtype)

    def read(self, slices: tuple[slice, ...] = (), reverse: bool = False) -> np.ndarray:
        """Part of the array. With `reverse`, all axes of the result but the first are in reverse order."""
        slices += (slice(None),) * (len(self.shape) - len(slices))
        wanted = [range(n)[chosen] for n, chosen in zip(self.shape, slices, strict=True)]
        order = list(range(len(wanted)))
        if reverse:
            order[1:] = reversed(order[1:])
        result = np.empty([len(wanted[axis]) for axis in order], self.dtype)
        for part in self.parts:
            self._read_part(part, wanted, result.transpose(order))
        return result

    def verify(self, rank: int = 0, size: int = 1) -> None:
        """Check one process's share of the array, and keep none of it."""
        rows = slice(self.shape[1] * rank // size, self.shape[1] * (rank + 1) // size)
        for part in self.parts:
            # Reading one cell of a row checks the whole slab that holds it.
            corner = [slice(first, first + 1) for first in part["start"][2:]]
            replace(self, parts=[part]).read((slice(None), rows, *corner))

    def _read_part(self, part: Part, wanted: list[range], out: np.ndarray) -> None:
        """Copy into `out` those of the wanted cells that this part holds."""
        in_result, in_part = zip(*map(_overlap, wanted, part["start"], part["shape"]), strict=True)
        if not out[in_result].size:
            return
        path = self.path.parent / part.get("file", self.path.name)
        components = range(part["shape"][0])[in_part[0]]
        with _opened(path) as file:
            dataset = file[self.name]
            for target, component in zip(out[in_result[0]], components, strict=True):
                for rows, checksum in _slabs(part, component):
                    into, chosen = _overlap(wanted[1], part["start"][1] + rows.start, rows.stop - rows.start)
                    if into.start >= into.stop:
                        continue
                    slab = dataset[component, rows]
                    if zlib.crc32(slab.data) != checksum:
                        raise DamagedFile(f"{path}: damaged: '{self.name}' does not match its checksum.")
                    target[(into, *in_result[2:])] = slab[(chosen, *in_part[2:])]


def _slabs(part: Part, component: int) -> Iterator[tuple[slice, int]]:
    """The rows of each slab of one component of a part, with the slab's checksum."""
    length = part["shape"][1]
    firsts = range(0, length, part["rows"])
    for checksum, first in zip(part["crc32"][component], firsts, strict=True):
        yield slice(first, min(first + part["rows"], length)), checksum


def read_bundle(path: Path) -> tuple[dict[str, Any], dict[str, StoredArray]]:
    """The plain data of a bundle, and its arrays, which are not yet read."""
    with _opened(path) as file:
        check_version(path, int(file.attrs["format_version"]))
        text = bytes(file["header"][()])
        if zlib.crc32(text) != file["header"].attrs["crc32"]:
            raise DamagedFile(f"{path}: damaged: its header does not match its checksum.")
        header = json.loads(text)
        arrays = {}
        for name, entry in header["arrays"].items():
            arrays[name] = StoredArray(path, name, tuple(entry["shape"]), np.dtype(entry["dtype"]), entry["parts"])
        return header["data"], arrays
