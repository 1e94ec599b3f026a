"""The mixture's equations, integrated by SciPy with a direct solve of the fields at every evaluation.

It shares only the material's tables, the laws and the load with ferrokin. It serves 3D grids with odd sides.
"""

import itertools

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import block_diag, null_space

from ferrokin.interfaces import Block


def admissible(field, wave):
    """The columns span a tensor field with no divergence, or a vector field with no curl, of this wave vector."""
    if field.kind == "vector":
        return wave[:, None]
    traction = np.zeros((3, 6))
    for column, name in enumerate(field.components(3)):
        i, j = ("xyz".index(axis) for axis in name)
        traction[i, column], traction[j, column] = wave[j], wave[i]
    return null_space(traction)


def fluctuation_basis(shape, medium):
    """All admissible fluctuations of the solved fields, as (cells, solved components, unknowns)."""
    cells = np.indices(shape).reshape(3, -1).T
    columns = [np.zeros((len(cells), len(medium.solved), 0))]
    for mode in itertools.product(*(range(-(side // 2), side // 2 + 1) for side in shape)):
        if mode > (0, 0, 0) and medium.solved.size:
            wave = 2 * np.pi * np.array(mode) / shape
            vectors = block_diag(*(admissible(field, wave) for field in medium.fields if field.solved))
            columns += [np.multiply.outer(part(cells @ wave), vectors) for part in (np.cos, np.sin)]
    return np.concatenate(columns, axis=2)


class Reference:
    """The equations for the set-up of a simulation that has not started. Avrami's exponent is 1."""

    def __init__(self, simulation):
        medium, grid, rules = simulation.medium, simulation.grid, simulation.rules
        grains = medium.grain_map(Block.whole(grid)).ravel()
        self.medium, self.drive, self.rules = medium, simulation.drive, rules
        self.offset, self.spontaneous, self.moduli = (
            t[grains] for t in (medium.offset, medium.spontaneous, medium.moduli)
        )
        self.basis = fluctuation_basis(grid.shape, medium)
        self.sizes = np.array(rules.potential.sizes(medium.wall_classes))[medium.pair_class]
        self.start = simulation.phi.reshape(len(medium.variants), -1).T

    def fields(self, phi, load):
        """All components of the fields in each cell, and of their conjugates. `phi` is (cells, variants)."""
        solved, basis = self.medium.solved, self.basis
        moduli, spontaneous = (
            np.einsum("cv,cvij->cij", phi, self.moduli),
            np.einsum("cv,cvi->ci", phi, self.spontaneous),
        )
        fields = np.tile(load, (len(phi), 1))
        if basis.size:
            flat = basis.reshape(-1, basis.shape[2])
            matrix = flat.T @ (moduli[:, solved][:, :, solved] @ basis).reshape(flat.shape)
            source = (spontaneous + moduli @ load)[:, solved]
            fields[:, solved] -= basis @ np.linalg.solve(matrix, flat.T @ source.ravel())
        return fields, spontaneous + np.einsum("cij,cj->ci", moduli, fields)

    def rates(self, time, state, latest):
        phi = state.reshape(self.start.shape)
        fields, _ = self.fields(phi, self.drive.at(min(time, latest)))
        induced = np.einsum("cvij,cj->cvi", self.moduli, fields)
        energy = self.offset - np.einsum("cvi,ci->cv", self.spontaneous + induced / 2, fields)
        # The force by which the row's variant takes from the column's.
        force = np.maximum(energy[:, None, :] - energy[:, :, None], 0)
        speed = np.zeros(force.shape)
        for index, group in enumerate(self.rules.groups):
            own = self.rules.pair_group == index
            speed[:, own] = group.function(force[:, own].ravel()).reshape(len(phi), -1)
        flow = speed / self.sizes * phi[:, None, :]
        return (flow.sum(axis=2) - flow.sum(axis=1)).ravel()

    def run(self, times, method="LSODA", parts=4, atol=1e-8):
        """The fractions and the mean conjugates at these times, which must include each jump of the load."""
        state, found = self.start.ravel(), []
        for start, end in itertools.pairwise([0.0, *times]):
            # The time counts from the interval's start, so that a fast transient after a jump is resolved.
            def rates(since, state, start=start, end=end):
                return self.rates(start + since, state, end - 1e-9 * (end - start))

            span = end - start
            solution = solve_ivp(rates, (0, span), state, method, rtol=1e-6, atol=atol, max_step=span / parts)
            assert solution.success, solution.message
            state = solution.y[:, -1]
            phi = state.reshape(self.start.shape)
            found.append((phi.mean(axis=0), self.fields(phi, self.drive.at(end))[1].mean(axis=0)))
        return tuple(map(np.array, zip(*found, strict=True)))
