"""A film's field problem, as far as all backends share it.

The fields minimise Σ h (½ x·Kx + b·x), plus the energies outside the two faces. A vector of amplitudes is complex, as
(1 or 4, nz + 1, modes): the potential on the faces of the cells, and then the three stresses in the plane, whose last
row is unused. Seen from above, the potential is that of `ferrokin_film.column`. If the electric field is the applied
one, the potential stays zero. Dot products are means per cell.
"""

import numpy as np

from ferrokin.interfaces import Medium, eigenvalue_bounds
from ferrokin_film.boundaries import FilmBoundaries
from ferrokin_film.dielectric import Dielectric
from ferrokin_film.elastic import Elastic, averaged_about_z
from ferrokin_film.plane import PlaneModes


class FilmProblem:
    """The tables of the problem, for the modes that are `held`, as in `PlaneModes`.

    Attributes:
        electric_rows: Where the electric field lies among the solved components. There are none unless it is solved.
        stress_rows: The same for the stress.
        dielectric: None if the electric field is not solved.
        elastic: None if no stress is solved.
        shape: That of a vector of amplitudes.
        eigenvalues: As for `FieldSpace`.
    """

    def __init__(self, medium: Medium, held: np.ndarray | slice = slice(None)) -> None:
        boundaries = medium.boundaries
        assert isinstance(boundaries, FilmBoundaries)
        self._medium = medium
        self.boundaries = boundaries
        self.modes = PlaneModes(boundaries.grid, held)
        self.electric_rows = np.flatnonzero(np.isin(medium.solved, boundaries.electric_rows))
        self.stress_rows = np.searchsorted(medium.solved, boundaries.stress_rows)
        in_plane = np.searchsorted(medium.solved, boundaries.in_plane_rows)
        self._misfit = np.zeros(len(medium.solved))
        self._misfit[in_plane] = boundaries.misfit[: len(in_plane)]
        kinds, of_layer = boundaries.layers.kinds()
        # Each solid of a layer counts alike, however few its cells. No eigenvalue then lies far above 1.
        weights = kinds / kinds.sum(axis=1, keepdims=True)
        means = np.tensordot(weights, boundaries.layers.means(medium.moduli), 1)
        uniform = np.zeros((len(kinds), *medium.solved_moduli.shape[2:]))
        self.dielectric: Dielectric | None = None
        if self.electric_rows.size:
            self.dielectric = boundaries.dielectric(self.modes, means[of_layer])
            uniform[:, self.electric_rows, self.electric_rows] = boundaries.permittivity(means)[:, [0, 0, 1]]
        self.elastic: Elastic | None = None
        self.shape = (1, self.modes.layers + 1, self.modes.size)
        if self.stress_rows.size:
            block = np.ix_(boundaries.stress_rows, boundaries.stress_rows)
            compliance = np.array([averaged_about_z(mean[block]) for mean in means])
            uniform[:, self.stress_rows[:, None], self.stress_rows] = compliance
            self.elastic = Elastic(self.modes, boundaries.thickness, compliance[of_layer], boundaries.substrate)
            self.shape = (4, *self.shape[1:])
        rows = boundaries.layers.rows
        bounds = [
            eigenvalue_bounds(medium.solved_moduli[rows[solid]], uniform[kind]) for kind, solid in np.argwhere(kinds)
        ]
        self.eigenvalues = float(np.min(bounds)), float(np.max(bounds))

    def sources(self, load: np.ndarray) -> np.ndarray:
        """b of each grain and variant, over the solved components. The misfit is taken from its strains."""
        return self._medium.at_load(load)[1] - self._misfit

    def top_potential(self, load: np.ndarray) -> np.ndarray:
        """ϕ of the top electrode, as (modes,)."""
        if self.dielectric is None:
            return np.zeros(self.modes.size, complex)
        return self.boundaries.voltage(load) * self.dielectric.top_potential

    def mean_shift(self, uniform_mode: np.ndarray) -> np.ndarray:
        """The mean fields less the load, from the amplitudes of the mode q = 0, (1 or 4, nz + 1)."""
        shift = np.zeros(self._medium.components)
        potential = uniform_mode[0]
        shift[self.boundaries.electric_rows[2]] = (potential[0] - potential[-1]) / self.boundaries.thickness
        if self.elastic:
            shift[self.boundaries.in_plane_rows] = uniform_mode[1:, :-1].mean(axis=1)
        return shift
