"""Keep a step short where a law changes within it, because it asks for the time or for a field that the load sets."""

import math

import numpy as np

from ferrokin.engine.surroundings import Surroundings
from ferrokin.interfaces import Block, Setup, WallPairs

_MOST_CHANGE = 0.005
"""The share of the walls' greatest speed by which any speed may change in a step. Travel errs by half of that."""

_LEAST_TRAVEL = 1e-6
"""In cells. A change that moves no wall this far is allowed, so that a law can start from rest, or jump."""

_PLACES = 8

_SHARES = (1.0 - 1e-9, 0.47, 0.79, 0.21)
"""The shares of a step at which the laws are read. They are uneven, so as not to fall in step with a period."""


def laws_change(setup: Setup, surroundings: Surroundings) -> bool:
    """Whether any law can change while the domains and the processes stay as they are."""
    reads_load = not setup.drive.constant and not surroundings.asked.isdisjoint(setup.medium.spans)
    return reads_load or "time" in surroundings.asked


def _probes(setup: Setup, block: Block, pairs: WallPairs, load: np.ndarray, everywhere: bool) -> tuple[np.ndarray, ...]:
    """The group, the force and the place at which to read the laws: the centre of each cell of a wall.

    With `everywhere`, a process moves walls that are not drawn. The load's own force at a few places stands for those.
    """
    groups, forces = setup.rules.pair_group[pairs.first, pairs.second], pairs.force
    places = np.array(np.unravel_index(pairs.cell, block.shape)) + np.array(block.start)[:, None] + 0.5
    if everywhere:
        group, share = np.divmod(np.arange(len(setup.rules.groups) * _PLACES), _PLACES)
        force = np.ptp(setup.medium.at_load(load)[0], axis=1).max() * (-1.0) ** share
        groups, forces = np.append(groups, group), np.append(forces, force)
        places = np.append(places, np.outer(block.grid.shape, share + 0.5) / _PLACES, axis=1)
    return groups, forces, places * block.grid.spacing


def steady_until(
    setup: Setup, surroundings: Surroundings, block: Block, pairs: WallPairs, time: float, end: float
) -> float:
    """The end of a step from `time`, brought forward until the walls' speeds hardly change in it. An MPI collective."""
    team, spacing = setup.backend.team(), block.grid.spacing
    group_of, forces, centres = _probes(setup, block, pairs, surroundings.mean, surroundings.everywhere)
    mean, load = surroundings.mean, setup.drive.at(time)

    def speeds(then: float) -> np.ndarray:
        surroundings.clock.time, surroundings.mean = then, mean + (setup.drive.at(then) - load)
        found = np.zeros(len(group_of))
        for index, group in enumerate(setup.rules.groups):
            own = group_of == index
            if group.asking:
                found[own] = group.velocity(forces[own], centres[:, own], np.zeros(centres[:, own].shape))
        return found

    def largest(values: np.ndarray) -> float:
        return max(team.gather(float(np.abs(values).max(initial=0.0))))

    try:
        first = speeds(time)
        fastest = largest(first)
        while time < (time + end) / 2 < end < math.inf:
            allowed = max(_MOST_CHANGE * fastest, _LEAST_TRAVEL * spacing / (end - time))
            if all(largest(speeds(time + share * (end - time)) - first) <= allowed for share in _SHARES):
                break
            end = (time + end) / 2
    finally:
        surroundings.clock.time, surroundings.mean = time, mean
    return end
