"""The speed of the walls in a stored frame.

A frame holds φ and the fields, and the run's case has the laws. Together they give the speeds that the run had then,
with no field solved and no step taken. The distance between two frames would give only a mean, and a wrong one for a
wall that turned back or met another.
"""

import copy
from typing import Protocol

import numpy as np

from ferrokin.engine.added_energies import built_in_energies
from ferrokin.engine.process_copies import prepared
from ferrokin.engine.processes import given_processes, merged
from ferrokin.engine.surroundings import Surroundings
from ferrokin.errors import InputError
from ferrokin.grid import Block
from ferrokin.interfaces import Bulk, Hold, Medium, Quantity, Setup
from ferrokin.interfaces.abilities import AddsEnergies, has
from ferrokin.wall_speed import wall_speed
from ferrokin_lab.runner.options import RunOptions
from ferrokin_lab.runner.stored_case import read_stored_case
from ferrokin_lab.store import Run
from ferrokin_lab.store.frames import DRAWN_PHI

_BACKEND = "numpy"
"""It has every scheme, runs on any machine, and need not be compiled."""


class _FindsHolds(Protocol):
    """Nuclei that are held in place."""

    def possible_hold(self, phi: np.ndarray) -> Hold | None: ...


def _setup(run: Run) -> Setup:
    """The set-up of the run's case."""
    if run._manifest.case is None:
        raise InputError(
            f"{run.directory} was recorded from Python, so it holds no laws, and its wall speed cannot be found. "
            'Draw that from the simulation: simulation.snapshot().plot(field="wall_speed").'
        )
    try:
        manifest = copy.deepcopy(run._manifest)
        case, changes = read_stored_case(run.directory, manifest, RunOptions(backend=_BACKEND), None, None)
        if changes:
            raise InputError(*changes)
        return case.setup
    except InputError as error:
        raise InputError(f"the wall speed needs the case of {run.directory}, as it was run.", *error.faults) from error


def _bulk(run: Run, frame: int, medium: Medium) -> Bulk:
    """The frame's fields, dimensionless."""
    if not medium.fields:
        return Bulk(np.zeros(0))
    fields = np.concatenate([run.field(field.name, frame) / run._units.factor(field.name) for field in medium.fields])
    mean = fields.mean(axis=tuple(range(1, fields.ndim)), keepdims=True)
    if not medium.solved.size:
        return Bulk(mean.ravel())
    fluctuation = fields[medium.solved] - mean[medium.solved]
    return Bulk(mean.ravel(), fluctuation, fluctuation)


def _output(run: Run, frame: int, quantity: Quantity) -> np.ndarray:
    """A process's quantity at the time of a frame."""
    if quantity.per_cell:
        return run.field(quantity.name, frame)
    history = run.history
    return np.array([np.interp(run.times[frame], history["time"], history[title]) for title in quantity.columns])


def _hold(setup: Setup, phi: np.ndarray) -> Hold | None:
    processes = [prepared(process, setup) for process in given_processes(setup.tables).values()]
    holds = [process.possible_hold(phi) for process in processes if has(process, _FindsHolds)]
    return merged([hold for hold in holds if hold is not None])


def stored_speed(run: Run, frame: int) -> np.ndarray:
    """`Run.field("wall_speed", frame)`."""
    setup, factor, stored = _setup(run), run._units.factor, run._frame(frame)
    if not setup.rules.scheme.draws_walls:
        raise InputError(f"the walls of {run.directory} are counted and not drawn, so there is no map of their speed.")
    phi = stored.get(DRAWN_PHI, stored["phi"]).read(reverse=True)
    block, bulk = Block.whole(setup.grid), _bulk(run, frame, setup.medium)
    surroundings = Surroundings(setup, block)
    outputs = {each.name: _output(run, frame, each) / factor(each.name) for each in setup.quantities}
    surroundings.set_outputs(outputs)
    surroundings.set_fields(run.times[frame] / factor("time"), bulk)
    walls = setup.backend.walls(block, setup.medium, setup.rules.reading(surroundings), phi)
    added = built_in_energies(setup.medium, setup.medium.grain_map(block), setup.quantities, outputs)
    if added is not None:
        assert has(walls, AddsEnergies)
        walls.set_added_energies(added)
    walls.evaluate(bulk)
    return wall_speed(walls.pairs(), _hold(setup, phi), block) * factor("speed")
