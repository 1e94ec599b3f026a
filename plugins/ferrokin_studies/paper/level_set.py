"""A level-set solver for two variants in 2D, to set beside the phase field.

    ∂ψ/∂t = f |∇ψ| + Γ ∇²ψ

ψ is the signed distance to the wall, positive inside the first variant, so the wall moves at f − Γ × curvature.
"""

import math

import numpy as np
from scipy import ndimage

from ferrokin import RunError, Simulation, Snapshot
from ferrokin_studies.paper.reinitialise import BAND, reinitialise

_LONGEST = 0.1
"""The longest time between two solves of the fields."""
_TRAVEL = 0.5
"""The most cells that the force may move the wall between them."""
_SPREAD = 3.0
"""The most cells that the kink at the edge of the band may diffuse between them."""
_REDUCTION = 0.33
"""How far a solve of the fields reduces its residual, once it can start from earlier solutions."""


class _Fields:
    """Solves the fields of a simulation for any φ. Each solve starts from the line through the last two solutions."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._block = simulation.backend.block(simulation.grid)
        self._space = simulation.backend.field_space(self._block, simulation.medium)
        # The newer of the two comes first.
        self._amplitudes = [self._space.zeros(), self._space.zeros()]
        self._times: list[float] = []

    def fluctuation(self, phi: np.ndarray, time: float, load: np.ndarray) -> np.ndarray:
        """The fields less their means, (solved components, nx, ny)."""
        simulation, space = self._simulation, self._space
        reach = reduction = 0.0
        if self._times and simulation.rules.numerics.field_error:
            reduction = _REDUCTION
        if len(self._times) == 2:
            reach = (time - self._times[0]) / (self._times[0] - self._times[1])
        newer, newest = self._amplitudes
        space.extrapolate(newer, newest, reach, newest)
        space.prepare(simulation.backend.walls(self._block, simulation.medium, simulation.rules, phi).phi, load)
        if not simulation.solver.solve(space, newest, reduction).converged:
            raise RunError("the fields of the level set did not converge.")
        self._amplitudes = [newest, newer]
        self._times = [time, *self._times[:1]]
        return simulation.backend.to_host(space.fluctuation(newest))


class LevelSet:
    """Takes the grid, material, constant load, field solver, backend and starting state of a simulation.

    Each cycle reinitialises ψ, solves the fields, and takes explicit steps with the force held. The solver sees
    the wall smoothed with the simulation's own profile. f is the mean of G_β − G_α over φ along the normal,
    which for a flat wall is the sharp-interface force; each cell takes that of its nearest point on the wall.

    Args:
        simulation: At t = 0, with just the two variants. It is not advanced.
        variants: Counted from 0.
        wall_energy: Γ.
    """

    def __init__(self, simulation: Simulation, variants: tuple[int, int], wall_energy: float) -> None:
        self._simulation, self._variants, self._energy = simulation, variants, wall_energy
        self._spacing = simulation.grid.spacing
        self._block = simulation.backend.block(simulation.grid)
        self._cells = simulation.rules.shape(*variants).width / self._spacing
        self._fields = None
        if simulation.medium.solved.size:
            self._fields = _Fields(simulation)
        self.time = 0.0
        phi = simulation.phi[variants[0]]
        # The inverse of the sine profile. It is a distance only within the wall, but that fixes the zero.
        self._front = reinitialise(self._cells / math.pi * np.arcsin(np.clip(2 * phi - 1, -1, 1)))

    @property
    def distance(self) -> np.ndarray:
        """ψ, (nx, ny). It is constant far from the wall."""
        return self._front.distance * self._spacing

    @property
    def phi(self) -> np.ndarray:
        """The smoothed variants, (variants, nx, ny)."""
        first, second = self._variants
        phi = np.zeros((len(self._simulation.medium.variants), *self._block.shape))
        phi[first] = self._simulation.rules.profile(self.distance, first, second)
        phi[second] = 1 - phi[first]
        return phi

    def _force(self) -> np.ndarray:
        """f at each sample of the wall. This solves the fields."""
        simulation, front = self._simulation, self._front
        phi, load = self.phi, simulation.drive.at(0.0)
        fluctuation = np.zeros((0, *self._block.shape))
        if self._fields:
            fluctuation = self._fields.fluctuation(phi, self.time, load)
        # The energies are needed only near the wall, so those cells pose as a block of their own.
        strip = type(self._block)(simulation.grid, (0, 0), (len(front.band), 1))
        arrays = [a.reshape(len(a), phi[0].size)[:, front.band, None] for a in (phi, fluctuation)]
        grains = simulation.medium.grain_map(self._block).ravel()[front.band, None]
        state = Snapshot(self.time, strip, simulation.medium, arrays[0], np.zeros(0), load, arrays[1], grains)
        energies = state.energies()[list(self._variants), :, 0]
        weight = np.sqrt(arrays[0][self._variants[0], :, 0] * arrays[0][self._variants[1], :, 0])
        sums = np.zeros((2, *self._block.shape))
        sums.reshape(2, -1)[:, front.band] = weight * (energies[1] - energies[0]), weight
        depths = np.linspace(-1, 1, 13)[:, None, None] * (self._cells / 2 + 1)
        probes = np.moveaxis(front.points + depths * front.normals, 1, 0)
        weighted, total = (ndimage.map_coordinates(s, probes, order=1, mode="grid-wrap").sum(axis=0) for s in sums)
        return weighted / np.maximum(total, 1e-300)

    def run(self, until: float) -> "LevelSet":
        """Advance to the time `until`."""
        diffusivity = self._energy / self._spacing**2
        while self.time < until and self._front.points.size:
            speed = self._force()[self._front.nearest] / self._spacing
            rates = 1 / _LONGEST, np.abs(speed).max() / _TRAVEL, 2 * diffusivity / _SPREAD**2
            cycles = math.ceil((until - self.time) * max(rates) - 1e-9)
            span = (until - self.time) / max(cycles, 1)
            self._front = reinitialise(self._advance(speed, diffusivity, span))
            self.time = self.time + span if cycles > 1 else until
        self.time = until
        return self

    def _advance(self, speed: np.ndarray, diffusivity: float, span: float) -> np.ndarray:
        """Explicit steps on the band. Central differences serve, since ψ stays close to a distance."""
        front = self._front
        psi = front.distance.flatten()
        moving = np.abs(psi[front.band]) < BAND
        cells, speed = front.band[moving], speed[moving]
        index = np.array(np.unravel_index(cells, self._block.shape))
        shifts = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])[:, :, None]
        sides = np.array([np.ravel_multi_index(index + shift, self._block.shape, mode="wrap") for shift in shifts])
        steps = max(math.ceil(span * diffusivity / 0.15), 4)
        for _ in range(steps):
            east, west, north, south = psi[sides]
            laplacian = east + west + north + south - 4 * psi[cells]
            psi[cells] += span / steps * (speed * np.hypot(east - west, north - south) / 2 + diffusivity * laplacian)
        return psi.reshape(self._block.shape)
