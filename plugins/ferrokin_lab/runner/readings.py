"""Notice that a resumed run has other laws, or another load, than it had at its checkpoint.

A checkpoint holds no code, and so nothing that a law or a load keeps in itself. It holds readings of them instead.
"""

import contextlib
import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from ferrokin.diagnostics import Diagnostic
from ferrokin.interfaces import Setup, WallGroup
from ferrokin.interfaces.abilities import Wraps, has
from ferrokin.interfaces.local_law import LocalLaw
from ferrokin.laws import asking_law, law_inputs
from ferrokin.simulation import Simulation, stepper_of
from ferrokin_lab.store.collectives import on_first

Readings = Mapping[str, Any]
"""The `load`, and under `laws` a number for each of `_FORCES`, by the key of each law. It is plain data."""

_FORCES = np.outer(np.geomspace(1e-6, 10, 8), [1.0, -1.0]).ravel()
"""They span those of real samples and of the paper. A force of 1 is near the crystal's intrinsic coercive one."""
_PLACES = (64, 8192)
"""The fewest and the most places at which a local law is read for each force. Between these, one for each cell."""
_SAME = 1e-9
"""Readings this close differ only by the round-off of another machine."""

_ADVICE = (
    "So the run does not go on as it would have without the break. If {0} has a memory, keep that in a "
    "`ferrokin.Process`, whose state is stored. If you replaced it during the run, do so again before you resume."
)


def take_readings(simulation: Simulation) -> Readings:
    """The load and the laws' speeds at present. This is an MPI collective."""
    stepper = stepper_of(simulation)
    laws = on_first(stepper.team, lambda: sample_laws(stepper.setup, stepper.time))
    return {"load": stepper.engine.load.tolist(), "laws": laws}


def sample_laws(setup: Setup, time: float = 0.0) -> dict[str, list[float | None]]:
    """Each law's speeds at some forces and at this time, by its key. JSON can hold them, in place of its code."""
    return {group.key: _read_law(group, setup, time) for group in setup.rules.groups if group.key}


def differing_laws(stored: Readings, present: Readings) -> Iterator[str]:
    """The keys of the laws whose speeds differ between two results of `sample_laws`."""
    for key in dict.fromkeys([*stored, *present]):
        before, now = (np.array(each.get(key, []), float) for each in (stored, present))
        if before.shape != now.shape or not np.allclose(before, now, rtol=_SAME, atol=1e-300, equal_nan=True):
            yield key


def reading_warnings(stored: Readings, simulation: Simulation) -> Iterator[Diagnostic]:
    """Compare a simulation that has just been restored with the readings of its checkpoint."""
    present = take_readings(simulation)
    for key in differing_laws(stored["laws"], present["laws"]):
        text = f"the law of kinetics.{key} gives other speeds than it did at the checkpoint."
        yield Diagnostic("changed-law", f"{text} {_ADVICE.format('the law')}", f"kinetics.{key}")
    # A load that passes through zero is compared on the scale of its peak.
    size = np.maximum(np.abs(stored["load"]), simulation.drive.peak)
    if np.any(np.abs(np.subtract(stored["load"], present["load"])) > _SAME * size):
        text = f"the load is not what it was at the checkpoint. {_ADVICE.format('the load')}"
        yield Diagnostic("changed-load", text, "load")


def _read_law(group: WallGroup, setup: Setup, time: float) -> list[float | None]:
    """A mean of the speeds at each force, or None where the law has no value.

    Fields and the arrays of processes are held at their typical values, so only the law's own state counts.
    """
    function, local = _copy(_callables(group, setup, time))
    count = 1
    if local:
        count = int(np.clip(setup.grid.size, *_PLACES))
        positions, normals = (np.split(each, len(_FORCES), axis=1) for each in local.samples(count * len(_FORCES)))
    readings: list[float | None] = []
    for number, force in enumerate(_FORCES):
        forces = np.full(count, force)
        reading = math.nan
        # A law may raise at a force that its run never reaches.
        with contextlib.suppress(Exception), np.errstate(all="ignore"):
            if local:
                speeds = local.at(positions[number], normals[number], forces)
            else:
                speeds = function(forces)
            # Unequal weights show a feature that has only moved.
            reading = float(np.average(speeds, weights=np.linspace(1, 2, count)))
        readings.append(reading if math.isfinite(reading) else None)
    return readings


_Callables = tuple[Callable[[np.ndarray], np.ndarray], LocalLaw | None]


def _callables(group: WallGroup, setup: Setup, time: float) -> _Callables:
    """The law at this time. A frozen wrapper has no memory, and is left out: disorder is costly to read everywhere."""
    inputs = law_inputs(setup.medium, setup.quantities)
    inputs.clock.time = time
    law = group.law
    while _is_frozen(law) and has(law, Wraps):
        law = law.inner_law
    if law is not group.law:
        return asking_law(law, setup.grid, setup.medium, inputs).reading(inputs)
    timed = group.reading(inputs)
    return timed.function, timed.local


def _is_frozen(law: Any) -> bool:
    return dataclasses.is_dataclass(type(law)) and law.__dataclass_params__.frozen


def _copy(callables: _Callables) -> _Callables:
    """A law may note each call, and checkpoints come by the clock. So a copy is read, closures and all."""
    import cloudpickle

    try:
        copied: _Callables = cloudpickle.loads(cloudpickle.dumps(callables))
    except Exception:  # Pickling a user's object can raise anything. One that holds a lock or a file is read as it is.
        return callables
    return copied
