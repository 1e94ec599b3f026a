"""`run.vtkhdf`: a VTKHDF image whose arrays are virtual datasets over the frames. ParaView opens it.

HDF5 takes over 100 kB of memory for each frame that one file maps. So the index is a tree: a block maps 32 frames, a
larger block maps 32 of those, and so on. Each block is written once, and `run.vtkhdf` maps the few that have no parent.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

from ferrokin_lab.store.bundle import add_virtual, new_file, virtual_layout
from ferrokin_lab.store.frames import FRAMES, Factor, frame_arrays, numbered
from ferrokin_lab.store.manifest import Manifest

INDEX = "run.vtkhdf"
INDEX_BLOCKS = "run.vtkhdf.blocks"
_BRANCHES = 32
"""The frames or smaller blocks in a block. Writing one then takes a few megabytes."""
_VECTOR = ("x", "y", "z")
_TENSOR = ("xx", "yy", "zz", "xy", "yz", "xz")
"""VTK's order, which is not ours."""


@dataclass(frozen=True)
class _Array:
    """An array that ParaView shows.

    Attributes:
        name: Its name there.
        source: Its name in the frames.
        stored_shape: Its shape in a frame.
        dtype: Its type in a frame.
        picks: The stored component that each of VTK's shows. None stands for those that a 2D run lacks.
    """

    name: str
    source: str
    stored_shape: tuple[int, ...]
    dtype: np.dtype
    picks: list[int | None]

    def shape(self, frames: int) -> tuple[int, ...]:
        """(frames, z, y, x[, components])."""
        cells = (1, *self.stored_shape[1:])[-3:]
        if len(self.picks) == 1:
            return (frames, *cells)
        return (frames, *cells, len(self.picks))


def _index_or_none(components: Sequence[str], name: str) -> int | None:
    if name in components:
        return components.index(name)
    return None


def _picks(components: Sequence[str]) -> list[int | None]:
    for order in (_VECTOR, _TENSOR):
        if set(components) <= set(order):
            return [_index_or_none(components, name) for name in order]
    return list(range(len(components)))


def _shown_arrays(manifest: Manifest) -> list[_Array]:
    components = {entry["name"]: entry["components"] for entry in manifest.quantities}
    arrays = []
    for name, (count, dtype) in frame_arrays(manifest).items():
        stored = name, (count, *manifest.shape[::-1]), np.dtype(dtype)
        # Where walls are drawn, `domain` shows the same as φ, which is large. A mixture has no domains to show.
        if name == "phi" and not manifest.draws_walls:
            arrays += [_Array(f"fraction_{variant + 1}", *stored, [variant]) for variant in range(count)]
        elif name != "phi" and (name != "domain" or manifest.draws_walls):
            arrays.append(_Array(name, *stored, _picks(components.get(name, [""]))))
    return arrays


def _spans(first: int, count: int, largest: int) -> Iterator[range]:
    """Cut `count` frames into blocks of `largest` frames, then smaller blocks, and then single frames."""
    end = first + count
    size = largest
    while first < end:
        while first + size > end:
            size //= _BRANCHES
        yield range(first, first + size)
        first += size


def _block_name(span: range) -> str:
    return f"{INDEX_BLOCKS}/{span[0]:06d}-{span[-1]:06d}.h5"


def _map_frame(layout: h5py.VirtualLayout, place: int, array: _Array, path: str) -> None:
    source = h5py.VirtualSource(path, array.source, array.stored_shape, array.dtype)
    if len(array.picks) == 1:
        layout[place] = source[array.picks[0]]
        return
    for column, pick in enumerate(array.picks):
        if pick is None:
            layout[place, ..., column] = h5py.VirtualSource(".", "zero", array.stored_shape[1:], array.dtype)
        else:
            layout[place, ..., column] = source[pick]


def _add_arrays(group: h5py.Group, arrays: list[_Array], spans: list[range], to_run: str) -> None:
    """Add a virtual dataset for each array, over these spans. `to_run` leads from the file to the run's folder."""
    # It is never written, so it takes no space.
    group.file.create_dataset("zero", arrays[0].stored_shape[1:], np.float64, fillvalue=0.0)
    for array in arrays:
        layout = virtual_layout(array.shape(sum(map(len, spans))), array.dtype)
        for span in spans:
            place = span.start - spans[0].start
            if len(span) == 1:
                _map_frame(layout, place, array, to_run + numbered(Path(FRAMES), span.start).as_posix())
            else:
                shape = array.shape(len(span))
                block = h5py.VirtualSource(to_run + _block_name(span), f"CellData/{array.name}", shape, layout.dtype)
                layout[place : place + len(span)] = block
        add_virtual(group, array.name, layout)


def _write_block(directory: Path, arrays: list[_Array], span: range) -> None:
    """Write the block of these frames, after the blocks within it. One that is there already is whole."""
    path = directory / _block_name(span)
    if len(span) == 1 or path.exists():
        return
    within = list(_spans(span.start, len(span), len(span) // _BRANCHES))
    for smaller in within:
        _write_block(directory, arrays, smaller)
    path.parent.mkdir(exist_ok=True)
    with new_file(path, "index block") as file:
        _add_arrays(file.create_group("CellData"), arrays, within, "../")


def _cell_sides(manifest: Manifest) -> np.ndarray:
    """Seen from above, a film's one layer of cells has its thickness."""
    sides = np.full(3, manifest.spacing)
    if manifest.film and manifest.shape[2] == 1:
        sides[2] *= manifest.film["thickness"]
    return sides


def _describe_image(root: h5py.Group, shape: list[int], sides: np.ndarray) -> None:
    root.attrs["Version"] = np.array([2, 0], np.int64)
    root.attrs["Type"] = np.bytes_("ImageData")
    # A 2D run is one cell thick.
    root.attrs["WholeExtent"] = np.array([(0, n) for n in [*shape, 1][:3]], np.int64).ravel()
    root.attrs["Origin"] = np.zeros(3)
    root.attrs["Spacing"] = sides
    root.attrs["Direction"] = np.eye(3).ravel()


def write_index(directory: Path, manifest: Manifest, count: int, factor: Factor) -> None:
    """Replace the index with one over the first `count` frames."""
    arrays = _shown_arrays(manifest)
    largest = 1
    while largest * _BRANCHES <= count:
        largest *= _BRANCHES
    spans = list(_spans(0, count, largest))
    for span in spans:
        _write_block(directory, arrays, span)
    with new_file(directory / INDEX, "index") as file:
        root = file.create_group("VTKHDF")
        _describe_image(root, manifest.shape, _cell_sides(manifest) * factor("length"))
        _add_arrays(root.create_group("CellData"), arrays, spans, "")
        steps = root.create_group("Steps")
        steps.attrs["NSteps"] = count
        steps["Values"] = np.array(manifest.frame_times()[:count]) * factor("time")
        offsets = steps.create_group("CellDataOffsets")
        for array in arrays:
            offsets[array.name] = np.arange(count)
