"""A frame's file on its own, apart from its run."""

import os
import shutil
from pathlib import Path

import h5py
import numpy as np

from ferrokin.errors import InputError
from ferrokin.files import replacing
from ferrokin.interfaces import Block, Team
from ferrokin_lab.store.bundle import Source, write_bundle
from ferrokin_lab.store.reading import read_bundle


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


def is_split_frame(path: Path) -> bool:
    """Whether this is a frame that several processes wrote, whose numbers lie in other files."""
    if path.suffix.lower() != ".h5" or not _is_frame(path):
        return False
    return any("file" in part for part in read_bundle(path)[1]["phi"].parts)


def join_frame(source: Path, target: Path) -> None:
    """Write the φ of a frame into a file that stands alone."""
    data, arrays = read_bundle(source)
    phi = arrays["phi"]
    whole = Source(lambda rows: phi[:, rows], phi.shape, (0,) * len(phi.shape), phi.shape)
    target.parent.mkdir(parents=True, exist_ok=True)
    write_bundle(target, "frame", Team(), data, {"phi": whole})


def copy_input(source: Path, target: Path) -> None:
    """Copy a file that a case names, whole or not at all. A frame that MPI ranks wrote in parts becomes one file."""
    if is_split_frame(source):
        join_frame(source, target)
        return
    target.parent.mkdir(parents=True, exist_ok=True)
    with replacing(target, unique=True) as temporary:
        shutil.copyfile(source, temporary)
