"""Keep a step short where a law changes within it, because it asks for the time or for a field that the load sets."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ferrokin.engine.failures import all_or_none
from ferrokin.engine.sampling import looks_between
from ferrokin.engine.surroundings import Surroundings
from ferrokin.interfaces import Setup, WallGroup

Probe = tuple[Callable[[Any], Any], Any]
"""A law at the centres of the cells of some walls, and the forces on those. The arrays may be on a device."""

_MOST_CHANGE = 0.005
"""The share of the walls' greatest speed by which any speed may change in a step. Travel errs by half of that."""

_LEAST_TRAVEL = 1e-6
"""In cells, or in domain sizes where walls are counted. A change that moves no wall this far is allowed, so that a law
can start from rest, or jump."""

_PLACES = 8

_SHARES = (1.0 - 1e-9, 0.47, 0.79, 0.21)
"""The shares of a step at which the laws are read. They are uneven, so as not to fall in step with a period."""


def laws_change(setup: Setup, surroundings: Surroundings) -> bool:
    """Whether any law can change while the domains and the processes stay as they are."""
    reads_load = not setup.drive.constant and not surroundings.asked.isdisjoint(setup.medium.spans)
    return reads_load or "time" in surroundings.asked


def _least_travel(setup: Setup) -> float:
    domains = setup.rules.fine_domains
    if domains is None:
        return _LEAST_TRAVEL * setup.grid.spacing
    return _LEAST_TRAVEL * min(domains.sizes(setup.medium.wall_classes))


def _undrawn_probes(setup: Setup, load: np.ndarray) -> list[Probe]:
    """A process may move walls that are not drawn. The load's own force at a few places stands for those."""
    share = np.arange(_PLACES)
    force = np.ptp(setup.medium.at_load(load)[0], axis=1).max() * (-1.0) ** share
    places = np.outer(setup.grid.shape, share + 0.5) / _PLACES * setup.grid.spacing

    def speeds(group: WallGroup, force: np.ndarray) -> np.ndarray:
        return group.velocity(force, places, np.zeros(places.shape))

    return [(functools.partial(speeds, group), force) for group in setup.rules.groups if group.asking]


class SpeedChanges:
    """Finds how the walls' speeds would change after `time`, were the domains to stay. Its methods are collectives."""

    def __init__(self, setup: Setup, surroundings: Surroundings, probes: list[Probe], time: float) -> None:
        self._setup = setup
        self._surroundings = surroundings
        self._time = time
        self._least_travel = _least_travel(setup)
        self._load = setup.drive.at(time)
        self._probes = [(law, force) for law, force in probes if force.size]
        if surroundings.everywhere:
            self._probes += _undrawn_probes(setup, surroundings.mean)
        self._first = self._speeds(time)
        self._fastest = self._largest(self._first)

    def steady_until(self, end: float) -> float:
        """The end of a step, brought forward until the speeds hardly change at a few times in it."""
        time = self._time
        while time < (time + end) / 2 < end < math.inf:
            if all(self._is_steady(time + share * (end - time), end) for share in _SHARES):
                break
            end = (time + end) / 2
        return end

    def before_pulse(self, end: float) -> float:
        """The same, where a brief change lies between those few times of a long step."""
        for look in looks_between(self._time, end):
            if not self._is_steady(look, look):
                return self.steady_until(look)
        return end

    def _is_steady(self, then: float, end: float) -> bool:
        """Whether the speeds at this time suit a step to `end`."""
        least = self._least_travel / (end - self._time)
        changes = [now - first for now, first in zip(self._speeds(then), self._first, strict=True)]
        return self._largest(changes) <= max(_MOST_CHANGE * self._fastest, least)

    def _speeds(self, then: float) -> list[Any]:
        return all_or_none(self._setup.backend.team(), lambda: self._own_speeds(then))

    def _own_speeds(self, then: float) -> list[Any]:
        surroundings, mean = self._surroundings, self._surroundings.mean
        try:
            surroundings.clock.time, surroundings.mean = then, mean + (self._setup.drive.at(then) - self._load)
            return [law(force) for law, force in self._probes]
        finally:
            surroundings.clock.time, surroundings.mean = self._time, mean

    def _largest(self, arrays: list[Any]) -> float:
        own = max((float(np.abs(values).max()) for values in arrays), default=0.0)
        return max(self._setup.backend.team().gather(own))
