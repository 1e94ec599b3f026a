"""What the loop needs to know of a sample whose mean fields are not simply given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ferrokin.interfaces.field import Field
from ferrokin.units import Scales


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


class Boundaries(Protocol):
    """The faces of a film. They are for ferrokin's own use, and may change."""

    @property
    def thickness(self) -> float:
        """The distance between the faces."""

    @property
    def control(self) -> Field:
        """The scalar, such as a voltage, that `[load]` gives in place of the mean fields."""

    @property
    def unit_load(self) -> np.ndarray:
        """The nominal load when the control is 1, as (components,)."""

    @property
    def refusals(self) -> Mapping[str, str]:
        """Why each of these keys of `[load]` makes no sense."""

    @property
    def condition(self) -> MeanCondition | None:
        """None if no field is solved."""

    @property
    def site_heights(self) -> Sequence[float]:
        """The values of z at which defect sites lie, unless they are given."""

    def means(self, load: np.ndarray, means: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """The control and its conjugate, by name, from the other means."""

    def uneven_load(self, cells: np.ndarray) -> np.ndarray | None:
        """What the applied fields in these cells add to the means, as (cells, components, components) on the load.

        It is None if the control acts evenly.
        """

    def scales(self, scales: Scales) -> Scales:
        """These scales, with those of the control and its conjugate."""

    def facts(self) -> dict[str, Any]:
        """Plain data, from which a stored run is drawn and its loops are measured."""
