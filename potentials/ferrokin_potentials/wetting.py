"""Warn of walls that cost more than the two walls with a third variant between them."""

import itertools
import math

import numpy as np

from ferrokin.interfaces import Diagnostic, Medium, WallRules

_ROUND_OFF = 1e-9


def wetting_warnings(medium: Medium, rules: WallRules, present: np.ndarray) -> list[Diagnostic]:
    """A warning for each class of wall along which another of the variants present can spread.

    A variant that is absent never appears within a wall, and pairwise junctions do not feel the walls' energies.
    """
    energies = np.array([group.shape.energy for group in rules.groups])
    if energies.max() <= 2 * energies.min() or not (rules.obstacle and rules.obstacle.variational):
        return []
    energy = energies[rules.pair_group]
    np.fill_diagonal(energy, np.inf)
    found: dict[str, Diagnostic] = {}
    for first, second in itertools.combinations(present, 2):
        # For each third variant, the energy of the two walls that it would make.
        split = energy[first, present] + energy[second, present]
        name = medium.wall_classes[medium.pair_class[first, second]]
        excess = energy[first, second] / split.min()
        if excess > 1 + _ROUND_OFF and name not in found:
            text = _text(name, first + 1, second + 1, present[split.argmin()] + 1, excess)
            found[name] = Diagnostic("wetting", text, "walls")
    return list(found.values())


def _text(name: str, first: int, second: int, third: int, excess: float) -> str:
    return (
        f"a third variant could wet the '{name}' walls: the wall {first}|{second} has {excess:.3g} times the energy "
        f"of {first}|{third} and {third}|{second} together, so variant {third} spreads along it from any junction. A "
        f"real wall's orientation may keep it whole. To do so here, lower its energy against theirs by "
        f'{math.ceil(100 - 100 / excess)}%, or set walls.junctions = "pairwise".'
    )
