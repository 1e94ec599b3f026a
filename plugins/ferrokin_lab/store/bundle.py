"""Write plain data and large arrays as one immutable HDF5 file, from any number of processes.

A process on its own writes one file. Under MPI each rank writes a part, and rank 0 then adds the file that joins
them. Nothing reads a part unless that file is there, so a bundle counts only once it is whole.
"""

import contextlib
import io
import math
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NotRequired, TypedDict

import h5py
import numpy as np
from numpy.typing import DTypeLike

from ferrokin.files import replacing
from ferrokin.interfaces import Piece, Team
from ferrokin_lab.store.collectives import on_all, on_first
from ferrokin_lab.store.files import FORMAT_VERSION, to_json

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_SLAB_CELLS = 1 << 16
"""An array is written and checksummed in slabs of about this many cells, which fit in the processor's cache."""
_FEWEST_ROWS = 8
"""A slab of a transposed array then uses the whole of each cache line that it reads."""


class Part(TypedDict):
    """What a bundle's header says about one process's part of an array.

    Attributes:
        start: Where it lies in the array.
        shape: Its shape.
        rows: The rows in each slab.
        crc32: The checksum of each slab of each component.
        file: The file that holds it, if that is not the bundle's own.
    """

    start: Sequence[int]
    shape: Sequence[int]
    rows: int
    crc32: list[list[int]]
    file: NotRequired[str]


@dataclass(frozen=True)
class Source:
    """This process's part of an array of two or more axes, made on demand so that it is never held whole.

    Attributes:
        slab: Gives `part[:, rows]` for a slice of the part's rows.
        shape: The shape of the part.
        start: Where it lies in the array.
        whole: The shape of the array.
        dtype: The type that is stored.
    """

    slab: Callable[[slice], np.ndarray]
    shape: tuple[int, ...]
    start: tuple[int, ...]
    whole: tuple[int, ...]
    dtype: DTypeLike = np.float64

    @classmethod
    def of(cls, piece: Piece) -> "Source":
        values = piece.values
        return cls(lambda rows: values[:, rows], values.shape, piece.start, piece.whole, values.dtype)


class _DeferredErrorFile(io.FileIO):
    """Holds back an error such as a full disk, after which HDF5 could neither close the file nor exit cleanly."""

    error: OSError | None = None

    def write(self, data: "ReadableBuffer") -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        try:
            while rest and self.error is None:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.error = error
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            super().truncate(size)
        except OSError as error:
            self.error = self.error or error
        return size or 0


@contextlib.contextmanager
def new_file(path: Path, kind: str) -> Iterator[h5py.File]:
    """An HDF5 file that takes its name once it is whole."""
    with replacing(path) as temporary, _DeferredErrorFile(temporary, "w+") as raw:
        # From 1.8 on, HDF5 has checksums on its own structure. Any reader from 1.10 on opens the file.
        try:
            with h5py.File(raw, "w", libver=("v108", "v110")) as file:
                file.attrs["format"] = np.bytes_(f"ferrokin {kind}")
                file.attrs["format_version"] = FORMAT_VERSION
                yield file
        finally:
            if raw.error:
                raise raw.error


def virtual_layout(shape: tuple[int, ...], dtype: DTypeLike) -> h5py.VirtualLayout:
    """The layout of a virtual dataset over arrays of this type. Integers are shown as floats, which can be NaN."""
    if np.dtype(dtype).kind in "iu":
        dtype = np.promote_types(dtype, np.float32)
    return h5py.VirtualLayout(shape, np.dtype(dtype))


def add_virtual(group: h5py.Group, name: str, layout: h5py.VirtualLayout) -> None:
    """Add a virtual dataset that shows NaN where a source cannot be opened, because HDF5 then gives no error."""
    group.create_virtual_dataset(name, layout, fillvalue=np.array(math.nan).astype(layout.dtype))


def _write_part(file: h5py.File, name: str, source: Source) -> Part:
    """Write this process's part of one array, a slab at a time."""
    dataset = file.create_dataset(name, source.shape, source.dtype)
    count, length, *rest = source.shape
    rows = max(_FEWEST_ROWS, _SLAB_CELLS // max(1, math.prod(rest)))
    part: Part = {"start": source.start, "shape": source.shape, "rows": rows, "crc32": [[] for _ in range(count)]}
    if not dataset.size:
        return part
    # h5py's slicing takes far longer than writing a small slab, and would hold up the steps meanwhile.
    place = dataset.id.get_space()
    for first in range(0, length, rows):
        chosen = slice(first, min(first + rows, length))
        for component, values in enumerate(source.slab(chosen)):
            values = np.ascontiguousarray(values, source.dtype)
            part["crc32"][component].append(zlib.crc32(values.data))
            place.select_hyperslab((component, first, *[0] * len(rest)), (1, *values.shape))
            dataset.id.write(h5py.h5s.create_simple((1, *values.shape)), place, values)
    return part


def _write_parts(file: h5py.File, arrays: Mapping[str, Source]) -> dict[str, Part]:
    return {name: _write_part(file, name, source) for name, source in arrays.items()}


def _write_header(
    file: h5py.File, data: Mapping[str, object], arrays: Mapping[str, Source], by_rank: list[dict[str, Part]]
) -> None:
    """Write the plain data, and where the parts of each array lie, as JSON with a checksum."""
    layout = {}
    for name, source in arrays.items():
        parts = [own[name] for own in by_rank]
        layout[name] = {"shape": source.whole, "dtype": np.dtype(source.dtype).str, "parts": parts}
    header = to_json({"data": data, "arrays": layout})
    dataset = file.create_dataset("header", data=np.bytes_(header))
    dataset.attrs["crc32"] = zlib.crc32(header)
    if "time" in data:
        file.attrs["time"] = data["time"]


def part_folder(path: Path) -> Path:
    """Where the parts of a bundle lie, if several ranks wrote it."""
    return path.with_suffix(".parts")


def _write_rank_file(path: Path, kind: str, rank: int, arrays: Mapping[str, Source]) -> dict[str, Part]:
    """Write one rank's parts of the bundle at `path` into a file of their own."""
    folder = part_folder(path)
    folder.mkdir(exist_ok=True)
    relative = f"{folder.name}/{rank}.h5"
    with new_file(path.parent / relative, f"{kind} part") as file:
        parts = _write_parts(file, arrays)
    for part in parts.values():
        part["file"] = relative
    return parts


def _join_parts(file: h5py.File, name: str, source: Source, parts: list[Part]) -> None:
    """Add a virtual dataset that shows the parts in the ranks' files as one array."""
    layout = virtual_layout(source.whole, source.dtype)
    for part in parts:
        if math.prod(part["shape"]) == 0:
            continue
        region = tuple(slice(first, first + size) for first, size in zip(part["start"], part["shape"], strict=True))
        layout[region] = h5py.VirtualSource(part["file"], name, tuple(part["shape"]), source.dtype)
    add_virtual(file, name, layout)


def write_bundle(path: Path, kind: str, team: Team, data: Mapping[str, object], arrays: Mapping[str, Source]) -> None:
    """Store `data`, as rank 0 has it, and the arrays. This is an MPI collective."""
    if team.size == 1:
        with new_file(path, kind) as file:
            parts = _write_parts(file, arrays)
            _write_header(file, data, arrays, [parts])
        return

    by_rank = on_all(team, lambda: _write_rank_file(path, kind, team.rank, arrays))

    def join() -> None:
        with new_file(path, kind) as file:
            for name, source in arrays.items():
                _join_parts(file, name, source, [own[name] for own in by_rank])
            _write_header(file, data, arrays, by_rank)

    on_first(team, join)
