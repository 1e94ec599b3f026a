"""Make sure that one team of processes, and no other, writes to a run's folder."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

from ferrokin.errors import InputError
from ferrokin.files import is_in_use
from ferrokin.interfaces import Team
from ferrokin.launcher import launched
from ferrokin.simulation import Simulation
from ferrokin_lab.store.collectives import on_all, on_first
from ferrokin_lab.store.held_folder import HeldFolder
from ferrokin_lab.store.lock import Lock

T = TypeVar("T")


def shared_team(simulation: Simulation) -> Team:
    """The simulation's team, which must be all the processes that a launcher such as mpiexec started."""
    team = simulation.backend.team()
    _, count = launched()
    if count > 1 and team.size != count:
        raise InputError(
            f"{count} processes were launched, but this backend does not share a run among them, so {count} "
            'copies would write to one folder. Use the backend "mpi", with the mpiexec of the MPI that mpi4py uses.',
            key="backend",
        )
    return team


@contextlib.contextmanager
def _as_bad_input(directory: Path) -> Iterator[None]:
    """No step has been taken yet, so a folder that cannot be written counts as bad input."""
    try:
        yield
    except OSError as error:
        path = directory
        if is_in_use(error) and error.filename:
            path = error.filename
        raise InputError(f"{path}: cannot be written: {error.strerror or error}.") from error


def prepare_folder(team: Team, directory: Path, work: Callable[[], T]) -> T:
    """Do `work` on rank 0, before the first step. An `OSError` becomes an `InputError`."""
    with _as_bad_input(directory):
        return on_first(team, work)


@contextlib.contextmanager
def holding_lock(simulation: Simulation, directory: Path, take: Callable[[], Lock]) -> Iterator[HeldFolder]:
    """Rank 0 calls `take` for the folder's lock. Every rank holds that folder until the `with` block ends."""
    team = simulation.backend.team()
    with contextlib.ExitStack() as undo:
        holds: list[HeldFolder] = []

        def acquire() -> bool:
            lock = undo.enter_context(contextlib.closing(take()))
            holds.append(undo.enter_context(contextlib.closing(lock.hold(directory))))
            return lock.enforced

        def join() -> None:
            if not holds:
                holds.append(undo.enter_context(contextlib.closing(HeldFolder(directory))))

        enforced = prepare_folder(team, directory, acquire)
        with _as_bad_input(directory):
            on_all(team, join)
            # The other ranks found the folder by its name. If that still leads to it, they have the right one.
            on_first(team, holds[0].check_unmoved)
        if not enforced:
            simulation.warn("lock", f"the file system of {directory} has no locks. Start no second process on it.")
        yield holds[0]
