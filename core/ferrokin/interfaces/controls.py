"""What a load sets, where that is not simply the mean fields."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ferrokin.interfaces.energy_model import Medium
from ferrokin.interfaces.field import Field, spans_of


@dataclass(frozen=True, eq=False)
class MeanCondition:
    """The equations for the components of the mean fields that depend on the domains.

        on_conjugate × mean conjugate[rows] + on_field × mean field[rows] = gain @ load + constant

    The load of these components is then only a nominal one, by which steps are sized.

    Attributes:
        rows: The components, which are all solved.
        on_conjugate: (rows,). Shear is engineering shear.
        on_field: (rows,).
        gain: (rows, components).
        constant: (rows,).
    """

    rows: np.ndarray
    on_conjugate: np.ndarray
    on_field: np.ndarray
    gain: np.ndarray
    constant: np.ndarray

    def correction(self, load: np.ndarray, mean: np.ndarray, conjugates: np.ndarray, moduli: np.ndarray) -> np.ndarray:
        """What must be added to these mean fields, whose mean conjugates and moduli are given, to meet it."""
        rows = self.rows
        reached = self.on_conjugate * conjugates[rows] + self.on_field * mean[rows]
        slope = self.on_conjugate[:, None] * moduli[np.ix_(rows, rows)] + np.diag(self.on_field)
        correction = np.zeros(len(mean))
        correction[rows] = np.linalg.solve(slope, self.gain @ load + self.constant - reached)
        return correction


@dataclass(frozen=True, eq=False)
class Controls:
    """What the load of a sample sets, and how that acts on the medium.

    In a periodic box the controls are the mean fields themselves. In a film there is one, the voltage. A linear map
    takes the controls to nominal mean fields, and where the domains have a say, a condition then gives the true ones.

    Attributes:
        medium: The material's tables.
        fields: The controls. The `load_key` of each is its key in `[load]`, and its `name` is that of its scale.
        matrix: (components of the medium, components of the controls): the nominal mean fields are matrix @ controls
            + offset. None if the controls are the medium's own fields.
        offset: (components of the medium,), or one number for all.
        condition: The equations for the mean fields that depend on the domains. None if none do.
        refusals: For each key of `[load]` that makes no sense here, the reason.
        scale: (components of the controls,), or one number for all: what a control of 1 is in the medium's own
            dimensionless units. It differs from 1 for an imposed strain, which a case with units gives as it truly is.
        idle: (components of the controls,), or one for all: whether it does nothing until a process applies it.
    """

    medium: Medium
    fields: tuple[Field, ...]
    matrix: np.ndarray | None = None
    offset: np.ndarray | float = 0.0
    condition: MeanCondition | None = None
    refusals: Mapping[str, str] = dataclasses.field(default_factory=dict)
    scale: np.ndarray | float = 1.0
    idle: np.ndarray | bool = False

    @property
    def ndim(self) -> int:
        return self.medium.ndim

    @cached_property
    def spans(self) -> dict[str, slice]:
        """Where each control lies among all their components, by its name."""
        return spans_of(self.fields, self.ndim)

    @property
    def components(self) -> int:
        return sum(len(field.components(self.ndim)) for field in self.fields)

    @property
    def spontaneous(self) -> np.ndarray:
        """(grains, variants, components): the work that a unit of each control does on each variant."""
        if self.matrix is None:
            return self.medium.spontaneous
        return self.medium.spontaneous @ self.matrix

    def nominal(self, values: np.ndarray) -> np.ndarray:
        """The nominal mean fields under these controls."""
        if self.matrix is None:
            return values
        return self.matrix @ values + self.offset
