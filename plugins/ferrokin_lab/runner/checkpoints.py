"""Save a simulation's state, and find the last one that is whole."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from ferrokin.files import unless_in_use
from ferrokin.interfaces import Piece, Team
from ferrokin.simulation import Simulation, stepper_of
from ferrokin_lab.store.bundle import Source, write_bundle
from ferrokin_lab.store.collectives import on_all, on_first
from ferrokin_lab.store.files import DamagedFile
from ferrokin_lab.store.folder import remove
from ferrokin_lab.store.frames import CHECKPOINTS, numbered, numbers_in
from ferrokin_lab.store.migrations import migrated_checkpoint
from ferrokin_lab.store.reading import read_bundle
from ferrokin_lab.store.row_log import ROW_LOG, LogMark, verify_log

State = Mapping[str, Any]
"""The arrays and the plain data of a checkpoint, by name. Each part of a simulation adds entries of its own types."""


def write_state(path: Path, team: Team, state: State) -> None:
    """Write a state as one bundle. This is an MPI collective."""
    arrays = {name: Source.of(value) for name, value in state.items() if isinstance(value, Piece)}
    data = {name: value for name, value in state.items() if name not in arrays}
    write_bundle(path, "checkpoint", team, data, arrays)


def write_checkpoint(directory: Path, team: Team, state: State) -> None:
    """Add a checkpoint, and only then delete the older ones."""
    folder = directory / CHECKPOINTS
    older = on_first(team, lambda: numbers_in(folder))
    write_state(numbered(folder, max(older, default=0) + 1), team, state)
    for number in older:
        on_first(team, partial(_discard, numbered(folder, number)))


def _discard(path: Path) -> None:
    """A checkpoint that somebody has open is left for the next time. Only the newest is ever read."""
    with unless_in_use():
        remove(path)


def restore(directory: Path, simulation: Simulation) -> tuple[State | None, str | None]:
    """Put the simulation in the state of the last checkpoint, and return that state.

    If there is none, or it is damaged, the simulation is left at its start. The second result names the damage.
    """
    team = simulation.backend.team()
    folder = directory / CHECKPOINTS
    found = on_first(team, lambda: numbers_in(folder))
    if not found:
        return None, None
    path = numbered(folder, found[-1])

    def verify() -> None:
        # All is checked beforehand, so that no process fails alone within `restore`.
        data, arrays = read_bundle(path)
        # A checkpoint of format 1 holds the history itself.
        if team.rank == 0 and "row_log" in data:
            verify_log(directory / ROW_LOG, LogMark(**data["row_log"]))
        for array in arrays.values():
            array.verify(team.rank, team.size)

    try:
        on_all(team, verify)
    except DamagedFile as error:
        return None, str(error)
    data, arrays = read_bundle(path)
    state = migrated_checkpoint(data | arrays)
    stepper_of(simulation).restore(state)
    return state, None
