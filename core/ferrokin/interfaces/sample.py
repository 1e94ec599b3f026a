"""Which axes wrap round, what can be controlled and measured, and how are the fields solved?"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ferrokin.grid import Block, Grid
from ferrokin.interfaces.backend import Backend
from ferrokin.interfaces.controls import Controls
from ferrokin.interfaces.energy_model import EnergyModel, Medium
from ferrokin.interfaces.field_solver import FieldSpace, eigenvalue_bounds
from ferrokin.interfaces.quantity import Quantity
from ferrokin.units import Scales


class Sample:
    """The body that holds the domains. This class is the periodic box, and a subclass overrides what differs.

    The fields of a dataclass become the keys of its table. The set-up calls `wrap` and `prepare` on a copy of that
    object, and all else on the object that `prepare` returns.
    """

    @property
    def thin_walls(self) -> bool:
        """Whether the default scheme is `"thin-wall"`."""
        return False

    @property
    def quantities(self) -> Sequence[Quantity]:
        """What it measures. If one of them is a rate, the history leaves out the rates of the medium's properties."""
        return ()

    @property
    def site_heights(self) -> Sequence[float]:
        """The values of z at which defect sites lie, such as a film's electrodes. With none, they fill the box."""
        return ()

    @property
    def even_along_z(self) -> bool:
        """Whether the sample, seen from above, has the same field along z in every place."""
        return True

    def wrap(self, grid: Grid) -> Grid:
        """The same cells, with the axes that wrap round in this sample."""
        return grid

    def prepare(self, grid: Grid, material: EnergyModel, medium: Medium, scales: Scales | None) -> "Sample":
        """Check the sample against a grid and a material, and return the object that serves for the run."""
        return self

    def sides(self, grid: Grid) -> tuple[float, ...]:
        """The true length of the sample along each axis. A film that is seen from above is thicker than its cell."""
        return grid.lengths

    def scales(self, scales: Scales) -> Scales:
        """These scales, with those of its own controls."""
        return scales

    def controls(self, medium: Medium) -> Controls | None:
        """What `[load]` sets. With None it sets the mean fields, or the mean strain in place of the stress."""
        return None

    def measure(self, load: np.ndarray, means: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Each of its quantities that is no rate, as (components,), from the nominal load and the medium's means."""
        return {}

    def uneven_load(self, cells: np.ndarray) -> np.ndarray | None:
        """What the applied fields add to the means in these cells, which are (cells, axes).

        The result is (cells, components, components), and multiplies the nominal load. None if the load acts evenly.
        """
        return None

    def refusal(self, backend: Backend) -> str | None:
        """Why this backend cannot run the sample, in words that follow its name. None if it can."""
        return None

    def field_space(self, backend: Backend, block: Block, medium: Medium) -> FieldSpace:
        """The problem that gives its fields on this backend. It is asked for only if the medium has a solved field."""
        if medium.boundaries is not None:
            medium = replace(medium, boundaries=None)
        space = backend.field_space(block, medium)
        space.eigenvalues = eigenvalue_bounds(medium.solved_moduli)
        return space

    def facts(self) -> dict[str, Any] | None:
        """A film's layers as plain data, from which a stored run is drawn. None for any other sample."""
        return None


PERIODIC_BOX = Sample()


def sample_of(medium: Medium) -> Sample:
    """The prepared sample that a medium fills."""
    if isinstance(medium.boundaries, Sample):
        return medium.boundaries
    return PERIODIC_BOX
