"""Each phase has one energy, and there are no fields."""

import re
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np
from annotated_types import Ge, Gt, Le, Len

from ferrokin import Grid, InputError
from ferrokin.interfaces import Fault, Force, Medium, Unit, check_parameters

_DEFAULT_CLASS = "boundary"
_MOST_PHASES = 1000


@dataclass(frozen=True)
class ConstantEnergy:
    """Any number of phases or grains, each with a constant energy G. There are no fields, and no load.

    A flat boundary moves into the phase of higher energy at V(ΔG). Walls are of the class `"boundary"`,
    unless `classes` says otherwise.

    Attributes:
        phases: The number of phases. It may be left out if `energies` is given.
        energies: G of each phase. The default is zero for all, so that curvature alone moves the walls.
        classes: Further classes of wall, each with its pairs of phases, counted from 1, such as
            `{twin = [[1, 2], [3, 4]]}`. Each class has its own law, and may have its own `g`.
        temperature: For laws that ask for it.

    Examples:
        >>> grains = ConstantEnergy(phases=30)
        >>> melting = ConstantEnergy(energies=["0 MJ/m^3", "2 MJ/m^3"])
    """

    phases: Annotated[int, Ge(2), Le(_MOST_PHASES)] | None = None
    energies: Annotated[tuple[Force, ...], Len(2, _MOST_PHASES)] | None = None
    classes: dict[str, tuple[tuple[int, int], ...]] = field(default_factory=dict)
    temperature: Annotated[float, Unit("K"), Gt(0)] = 298.0

    uses_temperature = False

    def __post_init__(self) -> None:
        check_parameters(self)
        if self.phases is None and self.energies is None:
            raise InputError("missing. Give the number of phases, or a list of their `energies`.", key="phases")
        if self.phases and self.energies and len(self.energies) != self.phases:
            raise InputError(
                f"needs one number for each of {self.phases} phases, not {len(self.energies)}.", key="energies"
            )
        self._pair_class()

    @property
    def _energies(self) -> tuple[float, ...]:
        return self.energies or (0.0,) * (self.phases or 0)

    def _pair_class(self) -> np.ndarray:
        count, taken, faults = len(self._energies), {_DEFAULT_CLASS}, []
        table = np.zeros((count, count), int)
        for index, (name, pairs) in enumerate(self.classes.items(), 1):
            # The name becomes a key of [kinetics], where letter case is ignored and "1|2" is a pair.
            if name.casefold() in taken or not re.fullmatch(r"[\w-]+", name):
                faults.append(Fault(f"classes.{name}", "needs a name of its own, made of letters, digits, - and _."))
            taken.add(name.casefold())
            for first, second in pairs:
                if first == second or not (1 <= first <= count and 1 <= second <= count):
                    faults.append(
                        Fault(f"classes.{name}", f"[{first}, {second}] is not two different phases from 1 to {count}.")
                    )
                elif table[first - 1, second - 1]:
                    faults.append(Fault(f"classes.{name}", f"the pair [{first}, {second}] is listed twice."))
                else:
                    table[first - 1, second - 1] = table[second - 1, first - 1] = index
        if faults:
            raise InputError(*faults)
        return table

    def si_scales(self) -> dict[str, tuple[float, str]]:
        """It has no scale of its own, so a case with units may give its energies in any."""
        return {}

    def medium(self, grid: Grid) -> Medium:
        return Medium(
            ndim=grid.ndim,
            variants=tuple(str(number + 1) for number in range(len(self._energies))),
            wall_classes=(_DEFAULT_CLASS, *self.classes),
            pair_class=self._pair_class(),
            offset=np.array([self._energies]),
            temperature=self.temperature,
        )
