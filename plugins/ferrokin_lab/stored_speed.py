"""The speed of the walls in a stored frame.

A frame holds φ and the fields, and the run's case has the laws. Together they give the speeds that the run had then,
with no field solved and no step taken. The distance between two frames would give only a mean, and a wrong one for a
wall that turned back or met another.
"""

import copy
from typing import Any, Protocol

import numpy as np

from ferrokin.errors import InputError
from ferrokin.grid import Block
from ferrokin.interfaces import Bulk, Hold
from ferrokin.interfaces.abilities import has
from ferrokin.simulation import Simulation, stepper_of
from ferrokin.wall_speed import wall_speed
from ferrokin_lab.runner.options import RunOptions
from ferrokin_lab.runner.stored_case import read_stored_case
from ferrokin_lab.store import Run

_BACKEND = "numpy"
"""It has every scheme, runs on any machine, and need not be compiled."""


class _FindsHolds(Protocol):
    """Nuclei that are held in place."""

    def possible_hold(self, phi: np.ndarray) -> Hold | None: ...


def _simulation(run: Run) -> Simulation:
    """The simulation of the run's case. It is never started."""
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
        return case.simulation()
    except InputError as error:
        raise InputError(f"the wall speed needs the case of {run.directory}, as it was run.", *error.faults) from error


def _bulk(run: Run, frame: int, simulation: Simulation) -> Bulk:
    """The frame's fields, dimensionless."""
    medium = simulation.medium
    if not medium.fields:
        return Bulk(np.zeros(0))
    fields = np.concatenate([run.field(field.name, frame) / run._units.factor(field.name) for field in medium.fields])
    mean = fields.mean(axis=tuple(range(1, fields.ndim)), keepdims=True)
    if not medium.solved.size:
        return Bulk(mean.ravel())
    fluctuation = fields[medium.solved] - mean[medium.solved]
    return Bulk(mean.ravel(), fluctuation, fluctuation)


def _hold(simulation: Simulation, block: Block, phi: np.ndarray) -> Hold | None:
    nucleation: Any = stepper_of(simulation).setup.tables.get("nucleation")
    if nucleation is None:
        return None
    nuclei = nucleation.bind(block, simulation.medium, simulation.rules, simulation.drive)
    if has(nuclei, _FindsHolds):
        return nuclei.possible_hold(phi)
    return None


def stored_speed(run: Run, frame: int) -> np.ndarray:
    """`Run.field("wall_speed", frame)`."""
    phi = run.phi(frame)
    simulation = _simulation(run)
    block = Block.whole(simulation.grid)
    walls = simulation.backend.walls(block, simulation.medium, simulation.rules, phi)
    walls.evaluate(_bulk(run, frame, simulation))
    return wall_speed(walls.pairs(), _hold(simulation, block, phi), block) * run._units.factor("speed")
