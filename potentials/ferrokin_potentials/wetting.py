"""Warn of walls that cost more than the two walls with a third variant between them."""

import numpy as np

from ferrokin.interfaces import Diagnostic, Medium, WallRules

_ROUND_OFF = 1e-9


def wetting_warnings(medium: Medium, rules: WallRules, present: np.ndarray) -> list[Diagnostic]:
    """A warning for each class of wall, among the variants present, that another variant could wet."""
    energies = np.array([group.shape.energy for group in rules.groups])
    if energies.max() <= 2 * energies.min():
        return []
    energy = energies[rules.pair_group]
    np.fill_diagonal(energy, np.inf)
    found: dict[str, Diagnostic] = {}
    for first in present:
        # For each second variant, the energy of the two walls that each third one would make.
        split = energy[first] + energy[present]
        for second, thirds in zip(present, split, strict=True):
            if second <= first:
                continue
            name = medium.wall_classes[medium.pair_class[first, second]]
            excess = energy[first, second] / thirds.min()
            if excess > 1 + _ROUND_OFF and name not in found:
                found[name] = Diagnostic(
                    "wetting", _text(name, first + 1, second + 1, thirds.argmin() + 1, excess), "walls"
                )
    return list(found.values())


def _text(name: str, first: int, second: int, third: int, excess: float) -> str:
    return (
        f"a third variant could wet the '{name}' walls: the wall {first}|{second} has {excess:.3g} times the energy "
        f"of {first}|{third} and {third}|{second} together. It can split only where such a variant reaches it. These "
        "energies ignore a wall's orientation, which may keep a real wall whole."
    )
