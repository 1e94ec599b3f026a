"""The `[walls]` table of the mixture scheme, whose walls are counted and not drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge, Gt, Le

from ferrokin.errors import Fault, InputError, suggest
from ferrokin.interfaces.potential import WallShape
from ferrokin.parameters import check_parameters
from ferrokin.quantities import Length

_SHAPE = WallShape(barrier=1e-4, gradient=1e-4, width=1e-12, energy=0.0)
"""Such a wall has no width and no energy. The barrier only sets the forces up to which its law is checked."""


@dataclass(frozen=True)
class FineDomains:
    """Domains finer than a cell. Under a force f > 0, variant α takes over β's share at the rate φ_β V(f) / d.

    It takes the place of a potential, and makes `"mixture"` the scheme.

    Attributes:
        domain_size: d, the volume of a shrinking domain over the area of its moving walls. Flat walls that start at
            random planes, 2d apart on average, have it. It is a length, such as `"1 um"`, or a table with one
            for each class of wall.
        avrami: The exponent n in exp(−(V t / d)ⁿ), which is the share of a variant that is left under a constant force.
            1 stands for flat walls, and 2 for discs that grow from 1 / (π d²) nuclei in a unit area.

    Examples:
        >>> FineDomains(domain_size={"180": 2.0, "90": 0.5}).sizes(["180", "90"])
        [2.0, 0.5]

    References:
        Avrami's law, as Orihara and others apply it to ferroelectric loops. Its form for several variants in solved
        fields is our own.
    """

    domain_size: Annotated[Length, Gt(0)] | dict[str, Annotated[Length, Gt(0)]]
    avrami: Annotated[float, Ge(1), Le(4)] = 1.0

    def __post_init__(self) -> None:
        check_parameters(self)

    def sizes(self, classes: Sequence[str]) -> list[float]:
        """The domain size for each of these classes of wall."""
        table = self.domain_size
        if not isinstance(table, dict):
            return [table] * len(classes)
        faults = [
            Fault(("walls", "domain_size", name), f"unknown class of wall. {suggest(name, classes)}")
            for name in table
            if name not in classes
        ]
        if missing := [name for name in classes if name not in table]:
            text = f"a table needs a size for every class of wall. It lacks {', '.join(missing)}."
            faults.append(Fault("walls.domain_size", text))
        if faults:
            raise InputError(*faults)
        return [table[name] for name in classes]

    def shapes(self, classes: Sequence[str]) -> list[WallShape]:
        return [_SHAPE for _ in self.sizes(classes)]

    def profile(self, distance: np.ndarray, shape: WallShape) -> np.ndarray:
        """A starting pattern gives each cell to the variant in which its centre lies."""
        return np.heaviside(distance, 0.5)

    def density(self, phi: np.ndarray, barrier: np.ndarray) -> np.ndarray:
        return np.zeros(phi.shape[1:])

    def derivative(self, phi: np.ndarray, barrier: np.ndarray) -> np.ndarray:
        return np.zeros(phi.shape)
