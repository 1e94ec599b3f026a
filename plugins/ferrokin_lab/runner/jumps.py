"""Measure the means just before φ or the load changes in no time, as when a needle is placed or a pulse begins.

A domain that appears in no time has no rate. Left in the switching current, it would be a spike whose height depends on
the time step alone, and which can be a hundred times the true peak. So its charge stays in the history, and is left out
of the current. A jump of the load does send charge through the circuit, so that gets a spike of one row.
"""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ferrokin.interfaces.abilities import FollowsJumps, has
from ferrokin.simulation import Simulation, stepper_of
from ferrokin_lab.runner.rates import Means


@dataclass(frozen=True)
class Jump:
    """All that happened in no time at the end of one step.

    Attributes:
        before: The means before any of it.
        after: The means after it all.
        by_load: How much each mean changed because the load jumped. None if only φ did.
    """

    before: Means
    after: Means
    by_load: Means | None


class JumpWatch:
    """Keeps the means from before each jump. It only reads the simulation."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        # For each jump: its time, whether it is the load's, and the means before it.
        self._seen: list[tuple[float, bool, dict[str, np.ndarray]]] = []

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        engine = stepper_of(self._simulation).engine
        engine.before_jump = self._measure
        try:
            yield
        finally:
            engine.before_jump = None

    def _measure(self, of_load: bool) -> None:
        """`Simulation.means` would solve the fields within the step, and so alter it. The engine's own do not."""
        engine = stepper_of(self._simulation).engine
        self._seen.append((engine.time, of_load, engine.means() | engine.processes.means()))

    def take(self) -> Jump | None:
        """The jump at the end of the last step, if there was one."""
        seen = [(of_load, means) for time, of_load, means in self._seen if time == self._simulation.time]
        self._seen = []
        jumped = self._jumped_outputs()
        # Domains that are held at the end of one step reach the processes in the next, in which none need be seen.
        if not (seen or any(jumped.values())):
            return None
        states = [*(means for _, means in seen), self._simulation.means()]
        by_load: Means = {}
        for (of_load, before), after in zip(seen, states[1:], strict=True):
            if of_load:
                by_load = {name: by_load.get(name, 0.0) + after[name] - before[name] for name in before}
        # Processes may not have advanced when domains were drawn, but they have before the load jumps.
        advanced = next((means for of_load, means in seen if of_load), states[-1])
        outputs = {name: advanced[name] - change for name, change in jumped.items()}
        return Jump(states[0] | outputs, states[-1], by_load or None)

    def _jumped_outputs(self) -> dict[str, float]:
        processes = stepper_of(self._simulation).engine.processes.running.values()
        return {name: change for each in processes if has(each, FollowsJumps) for name, change in each.jumped.items()}
