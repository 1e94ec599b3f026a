"""A frame's file on its own, apart from its run."""

import math
import os
import shutil
from pathlib import Path

import h5py
import numpy as np

from ferrokin.errors import InputError
from ferrokin.files import replacing
from ferrokin.interfaces import Block, Medium, Team, WallRules
from ferrokin_lab.store.bundle import Source, write_bundle
from ferrokin_lab.store.frames import orientation_sums
from ferrokin_lab.store.reading import StoredArray, read_bundle

_SAME = 1e-6


def _is_frame(path: Path) -> bool:
    try:
        with h5py.File(path, "r", locking=False) as file:
            return file.attrs.get("format") == b"ferrokin frame"
    except OSError:
        return False


def frame_phi(path: str | os.PathLike[str], block: Block) -> np.ndarray:
    """The φ of a frame's file on a block of cells, as (variants, *block.shape). Only that part is read.

    Args:
        path: A file such as `out/frames/000010.h5`. The rest of its run need not be there.
        block: The cells to read, of a grid that has the frame's shape.

    Raises:
        InputError: The file is no frame, is damaged, or has another shape than the grid.
    """
    path = Path(path)
    if not _is_frame(path):
        raise InputError("this is no whole frame of a stored run, such as out/frames/000010.h5.")
    stored = read_bundle(path)[1]["phi"]
    count, cells = stored.shape[0], stored.shape[:0:-1]
    if cells != block.grid.shape:
        raise InputError(f"it has {count} variants on {list(cells)} cells, but the grid has {list(block.grid.shape)}.")
    return stored.read((slice(None), *block.slices[::-1]), reverse=True)


def frame_differences(
    path: str | os.PathLike[str], block: Block, medium: Medium, rules: WallRules, length: float | None
) -> set[str]:
    """How the sample of a frame differs from another that has the same number of cells.

    Args:
        path: A file that `frame_phi` can read on this block.
        block: The cells whose grains are compared.
        medium: The other sample's material.
        rules: Its walls.
        length: Its unit of length in metres, or None if it has no units.

    Returns:
        Any of `"grains"`, for their shapes or orientations, `"spacing"` and `"scheme"`, if only one draws its walls. Of
        a frame from before the mixture scheme, only the shapes of the grains can be compared. `"source"` says that
        a process had added one to the frame's fields, which a start from its φ leaves behind.
    """
    data, arrays = read_bundle(Path(path))
    sample = data.get("sample", {})
    found = set()
    if "grain" in arrays and block.size:
        stored = arrays["grain"].read((slice(None), *block.slices[::-1]), reverse=True)[0]
        if not np.array_equal(stored - 1, medium.grain_map(block)):
            found.add("grains")
    if sample:
        stored, own = sample["orientations"], orientation_sums(medium)
        if len(stored) != len(own) or not np.allclose(stored, own, rtol=0, atol=_SAME):
            found.add("grains")
        spacing = block.grid.spacing * (length or 1.0)
        if sample["has_units"] == (length is not None) and not math.isclose(sample["spacing"], spacing, rel_tol=_SAME):
            found.add("spacing")
    for name in sample.get("sources", ()):
        if block.size and arrays[name].read((slice(None), *block.slices[::-1]), reverse=True).any():
            found.add("source")
    if sample.get("draws_walls", True) != rules.scheme.draws_walls:
        found.add("scheme")
    return found


def is_split_frame(path: Path) -> bool:
    """Whether this is a frame that several processes wrote, whose numbers lie in other files."""
    if path.suffix.lower() != ".h5" or not _is_frame(path):
        return False
    return any("file" in part for part in read_bundle(path)[1]["phi"].parts)


def join_frame(source: Path, target: Path) -> None:
    """Write the φ and the grains of a frame into a file that stands alone."""
    data, arrays = read_bundle(source)
    kept: dict[str, Source] = {name: _whole(arrays[name]) for name in ("phi", "grain") if name in arrays}
    target.parent.mkdir(parents=True, exist_ok=True)
    write_bundle(target, "frame", Team(), data, kept)


def _whole(array: StoredArray) -> Source:
    return Source(lambda rows: array[:, rows], array.shape, (0,) * len(array.shape), array.shape, dtype=array.dtype)


def copy_input(source: Path, target: Path) -> None:
    """Copy a file that a case names, whole or not at all. A frame that MPI ranks wrote in parts becomes one file.

    Args:
        source: The file, as `Case.files` gives it.
        target: The path of the copy.
    """
    if is_split_frame(source):
        join_frame(source, target)
        return
    target.parent.mkdir(parents=True, exist_ok=True)
    with replacing(target, unique=True) as temporary:
        shutil.copyfile(source, temporary)
