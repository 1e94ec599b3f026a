"""Refuse a run that the disk cannot hold."""

import os
import shutil
from pathlib import Path

from ferrokin.checks.resources import in_bytes
from ferrokin.errors import InputError


def check_disk(directory: str | os.PathLike[str], needed: float) -> None:
    """Refuse to write `needed` bytes where there is less room. The folder need not exist yet."""
    path = Path(directory).absolute()
    existing = next(folder for folder in (path, *path.parents) if folder.exists())
    free = shutil.disk_usage(existing).free
    if needed > free:
        raise InputError(
            f"the run needs about {in_bytes(needed)} of disk, but '{directory}' has "
            f"{in_bytes(free)} free. Store fewer frames, use a smaller grid.shape, or write to another disk.",
            key="output.frames",
        )
