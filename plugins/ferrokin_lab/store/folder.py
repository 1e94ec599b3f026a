"""Make a run's folder, so that from the moment it appears it can be resumed, and nothing else is lost."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial
from pathlib import Path, PureWindowsPath

from ferrokin.errors import InputError
from ferrokin.files import TEMPORARY, flush, patiently, spare_of, unless_in_use
from ferrokin_lab.store.bundle import part_folder
from ferrokin_lab.store.frames import CHECKPOINTS, FRAMES, MATERIAL
from ferrokin_lab.store.held_folder import LOCK, HeldFolder
from ferrokin_lab.store.history import HISTORY
from ferrokin_lab.store.lock import Lock
from ferrokin_lab.store.manifest import MANIFEST, Manifest
from ferrokin_lab.store.report_file import REPORT, is_report
from ferrokin_lab.store.row_log import ROW_LOG
from ferrokin_lab.store.vtk import INDEX, INDEX_BLOCKS

CASE = "case.toml"
FAILED = "failed.h5"
_MOVIE = "movie.gif"
_NEXT = ".next"
"""Within a folder that existed already: a whole new run that has yet to take the place of the old one."""


def remove(path: Path) -> None:
    """Delete a file, a folder, or a bundle with its parts. It need not exist."""
    if path.is_dir() and not path.is_symlink():
        patiently(lambda: shutil.rmtree(path))
        return
    patiently(lambda: path.unlink(missing_ok=True))
    if path.suffix == ".h5":
        remove(part_folder(path))


def sweep(directory: Path) -> None:
    """Delete what a killed writer left half done. What resists is harmless: nothing reads it."""
    folders = [directory / FRAMES, directory / CHECKPOINTS]
    leftovers = []
    for folder in folders:
        for parts in folder.glob("*.parts"):
            if not parts.with_suffix(".h5").exists():
                leftovers.append(parts)
    for folder in (directory, directory / INDEX_BLOCKS, *folders):
        leftovers.extend(folder.glob(f".*{TEMPORARY}"))
    for path in leftovers:
        with contextlib.suppress(OSError):
            remove(path)


def _own_files(directory: Path) -> set[str]:
    """All that was made from a run, but for its manifest. A name that leads out of the folder is never the run's."""
    manifest = Manifest.read(directory)
    names = {FRAMES, CHECKPOINTS, MATERIAL, FAILED, HISTORY, ROW_LOG, INDEX, INDEX_BLOCKS, _MOVIE}
    if is_report(directory / REPORT):
        names.add(REPORT)
    if manifest.case:
        names.add(CASE)
    for listed in [*manifest.inputs, *manifest.pictures, *manifest.tables]:
        path = PureWindowsPath(listed)
        if path.parts and not path.anchor and ".." not in path.parts:
            names.add(path.as_posix())
    return names | {spare_of(Path(name)).as_posix() for name in names}


def remove_listed(directory: Path, names: Iterable[str]) -> list[str]:
    """Delete these of the pictures or tables that a manifest lists. Those all lie directly in the run's folder.

    Returns the names of those that are left, because another program has them open.
    """
    left = []
    for name in names:
        if name == Path(name).name and (directory / name).is_file():
            with unless_in_use():
                spare_of(directory / name).unlink(missing_ok=True)
                (directory / name).unlink()
            if (directory / name).exists():
                left.append(name)
    return left


def names_in(directory: str | os.PathLike[str]) -> set[str]:
    """What a folder holds, but for its lock and for what Windows and macOS put there themselves."""
    return {name for name in os.listdir(directory) if not _is_systems(name)} - {LOCK}


def _is_systems(name: str) -> bool:
    """On a drive that is not its own kind, macOS keeps the attributes of a file in another, which moves with it."""
    return name.casefold() in (".ds_store", "thumbs.db", "desktop.ini") or name.startswith("._")


def is_users(directory: Path, name: str, listed: Collection[str]) -> bool:
    """Whether writing a picture or a table of this name would replace something that the manifest does not list."""
    return name not in listed and os.path.lexists(directory / name)


def kept_text(name: str) -> str:
    """The warning for a picture or a table that was not written, because a file of the user's has its name."""
    return (
        f"the {name} in its folder is not the run's, and was kept in place of the run's. To get that, rename yours "
        "before the run is extended or made again."
    )


def _files(folder: Path) -> Iterator[Path]:
    """All but those that only hold attributes for macOS."""
    paths = [path for path in sorted(folder.rglob("*")) if path.is_file()]
    companions = {path.with_name(f"._{path.name}") for path in paths}
    return (path.relative_to(folder) for path in paths if path not in companions)


def check_vacant(directory: Path, overwrite: bool) -> None:
    """Refuse a folder that holds anything, unless it is a run and the user has asked to replace it."""
    if not os.path.lexists(directory):
        return
    if not directory.is_dir():
        raise InputError(f"{directory}: exists, and is not a folder.")
    names = names_in(directory) - {_NEXT + TEMPORARY}
    if not names:
        return
    if not names & {MANIFEST, _NEXT}:
        raise InputError(f"{directory}: is not empty and is not a run, so it is never overwritten. Name a new folder.")
    # Reading the manifest raises unless it is one of ours.
    if MANIFEST in names:
        Manifest.read(directory)
    else:
        Manifest.read(directory / _NEXT)
    if not overwrite:
        raise InputError(
            f"{directory}: already holds a run. Name a new folder, go on with `ferrokin resume`, "
            "or replace it with --overwrite (overwrite=True in Python)."
        )


def _remove_run(directory: Path) -> None:
    """Delete a run's own files and no others. The manifest lists them, so it goes last."""
    for name in _own_files(directory):
        remove(directory / name)
        if "/" in name:
            _remove_if_empty((directory / name).parent)
    remove(directory / MANIFEST)


def settle(directory: Path) -> None:
    """Put a waiting run in the place of the old one. After a kill, calling this again finishes the job."""
    waiting = directory / _NEXT
    if (waiting / MANIFEST).exists():
        if (directory / MANIFEST).exists():
            _remove_run(directory)
        # The manifest moves last: while it waits, the job is known to be unfinished.
        for path in sorted(_files(waiting), key=lambda path: str(path) == MANIFEST):
            (directory / path).parent.mkdir(parents=True, exist_ok=True)
            patiently(partial((waiting / path).replace, directory / path))
        flush(directory)
    remove(waiting)


def read_settled(directory: Path) -> Manifest:
    """The manifest of a run that is to go on, even if it was killed while it replaced another."""
    if (directory / _NEXT / MANIFEST).exists():
        with contextlib.closing(Lock(directory)) as lock, contextlib.closing(lock.hold(directory)) as held:
            settle(held.path)
    return Manifest.read(directory)


def _fill(staging: Path, fill: Callable[[Path], None]) -> None:
    fill(staging)
    for path in _files(staging):
        flush(staging / path)


def _create_new(directory: Path, fill: Callable[[Path], None]) -> Lock:
    """Fill a temporary folder beside `directory`, and rename it. A failure leaves nothing behind."""
    with contextlib.ExitStack() as undo:
        missing = [parent for parent in reversed(directory.parents) if not parent.exists()]
        for parent in missing:
            parent.mkdir(exist_ok=True)
            undo.callback(_remove_if_empty, parent)
        staging = directory.parent / f".ferrokin-{secrets.token_hex(6)}{TEMPORARY}"
        staging.mkdir()
        undo.callback(remove, staging)
        _fill(staging, fill)
        # Windows cannot rename a folder that holds an open file, so there the lock comes a moment later.
        lock = None
        if os.name != "nt":
            lock = Lock(staging)
            undo.callback(lock.close)
        try:
            patiently(lambda: staging.rename(directory))
        except OSError:
            check_vacant(directory, overwrite=False)
            raise
        undo.pop_all()
    flush(directory.parent)
    if lock is None:
        lock = Lock(directory)
    return lock


def _remove_if_empty(folder: Path) -> None:
    with contextlib.suppress(OSError):
        folder.rmdir()


def _check_nothing_in_the_way(directory: Path, staging: Path) -> None:
    """Refuse a new run that would replace a file of the user's."""
    replaceable = {MANIFEST}
    if (directory / MANIFEST).exists():
        replaceable |= _own_files(directory)
    for path in _files(staging):
        if (directory / path).exists() and path.as_posix() not in replaceable:
            raise InputError(f"{directory / path}: is not the old run's, and is in the way. Move it.")


def _check_not_open(directory: Path) -> None:
    """Refuse before any of the old run is deleted. Windows renames a file to itself only if nobody has it open."""
    if (directory / MANIFEST).exists():
        for name in sorted(_own_files(directory)):
            if (directory / name).is_file():
                patiently(partial((directory / name).replace, directory / name))


def _create_within(directory: Path, overwrite: bool, fill: Callable[[Path], None]) -> Lock:
    """Put a run into a folder that exists. It may be a mount point or somebody's working directory, so it stays."""
    with contextlib.ExitStack() as undo:
        lock = Lock(directory)
        undo.callback(lock.close)
        with contextlib.closing(lock.hold(directory)) as held:
            check_vacant(directory, overwrite)
            _replace_run(held, fill)
        undo.pop_all()
    return lock


def _replace_run(held: HeldFolder, fill: Callable[[Path], None]) -> None:
    settle(held.path)
    staging = held.path / (_NEXT + TEMPORARY)
    remove(staging)
    staging.mkdir()
    try:
        # The new case may read files of the old run, so it is copied before they go.
        _fill(staging, fill)
        _check_nothing_in_the_way(held.name, staging)
        _check_not_open(held.path)
        held.check()
        patiently(lambda: staging.rename(held.path / _NEXT))
    finally:
        remove(staging)
    settle(held.path)


def create(directory: Path, overwrite: bool, fill: Callable[[Path], None]) -> Lock:
    """Make the folder with the files that `fill` writes into the folder it is given, and take its lock."""
    check_vacant(directory, overwrite)
    if directory.exists():
        return _create_within(directory, overwrite, fill)
    return _create_new(directory, fill)
