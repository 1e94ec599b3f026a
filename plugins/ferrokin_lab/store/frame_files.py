"""A frame's file on its own, apart from its run."""

from pathlib import Path

import h5py

from ferrokin.interfaces import Team
from ferrokin_lab.store.bundle import Source, write_bundle
from ferrokin_lab.store.reading import read_bundle


def is_frame(path: Path) -> bool:
    try:
        with h5py.File(path, "r", locking=False) as file:
            return file.attrs.get("format") == b"ferrokin frame"
    except OSError:
        return False


def is_split_frame(path: Path) -> bool:
    """Whether this is a frame that several processes wrote, whose numbers lie in other files."""
    if path.suffix.lower() != ".h5" or not is_frame(path):
        return False
    return any("file" in part for part in read_bundle(path)[1]["phi"].parts)


def join_frame(source: Path, target: Path) -> None:
    """Write the φ of a frame into a file that stands alone."""
    data, arrays = read_bundle(source)
    phi = arrays["phi"]
    whole = Source(lambda rows: phi[:, rows], phi.shape, (0,) * len(phi.shape), phi.shape)
    target.parent.mkdir(parents=True, exist_ok=True)
    write_bundle(target, "frame", Team(), data, {"phi": whole})
