"""Measure the step in the means when a process puts new bounds on φ, as it does to place a nucleus.

Such a domain appears in no time, so it has no rate. Left in the switching current, it would be a spike whose height
depends on the time step alone, and which can be a hundred times the true peak.
"""

import contextlib
from collections.abc import Iterator

import numpy as np

from ferrokin.engine.means import box_means
from ferrokin.simulation import Simulation, stepper_of


class HoldWatch:
    """Keeps the means of the state just before the bounds last changed. It only reads the simulation."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._before: dict[str, np.ndarray] | None = None

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        engine = stepper_of(self._simulation).engine
        engine.before_hold = self._measure
        try:
            yield
        finally:
            engine.before_hold = None

    def _measure(self) -> None:
        """`Simulation.means` would solve the fields within the step, and so alter it. The properties need none."""
        simulation = self._simulation
        engine = stepper_of(simulation).engine
        moments = engine.walls.moments(engine.bulk()) / simulation.grid.size
        means = box_means(simulation.medium, moments, engine.load)
        self._before = {name: means[name] for name in simulation.medium.properties}

    def take(self) -> dict[str, np.ndarray] | None:
        """The mean of each property before the bounds changed, if they did since the last call."""
        before = self._before
        self._before = None
        return before
