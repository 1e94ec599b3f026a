"""Products with the moduli that a cold solve needs under other preconditioners: python -m benchmarks.preconditioners

Each product costs a round of FFTs. All solves stop at the same residual, in the norm of the usual preconditioner.
"""

import dataclasses

import numpy as np
from scipy import linalg

from ferrokin.interfaces import Block
from ferrokin_lab.cli.bench.worker import laminate
from ferrokin_numpy.fields import PlainFieldSpace


def times(matrix, vector):
    return np.einsum("ij...,j...->i...", matrix, vector)


def uniform(block, medium, moduli):
    """The inverse of the operator of a uniform medium with these moduli."""
    reference = dataclasses.replace(medium, moduli=np.broadcast_to(moduli, medium.moduli.shape))
    inverse = PlainFieldSpace(block, reference)._preconditioner
    return lambda residual: times(inverse, residual)


def local_inverse(space, medium, usual):
    """Between two usual preconditioners, each cell's own inverse moduli. It costs a product of its own."""
    mean = medium.moduli.mean(axis=(0, 1))
    cells = np.moveaxis(mean @ np.linalg.inv(np.moveaxis(space._moduli, (0, 1), (-2, -1))) @ mean, (-2, -1), (0, 1))
    return lambda residual: usual(space._project(times(cells, space.fluctuation(usual(residual)))))


def iterations(space, precondition, usual, tolerance):
    space.residual(space.zeros())
    residual, direction, previous, count = space._residual, 0.0, np.inf, 0
    while space._dot(residual, usual(residual)) > tolerance**2:
        step = precondition(residual)
        square = space._dot(residual, step)
        direction = step + square / previous * direction
        image = space._project(times(space._moduli, space.fluctuation(direction)))
        residual, previous, count = residual - square / space._dot(direction, image) * image, square, count + 1
    return count


if __name__ == "__main__":
    simulation = laminate((256, 256), "numpy")
    block, medium = Block.whole(simulation.grid), simulation.medium
    space = PlainFieldSpace(block, medium)
    space.prepare(simulation.phi, simulation.drive.at(0.0))
    tables = medium.moduli[0]
    usual = uniform(block, medium, tables.mean(axis=0))
    choices = {
        "arithmetic mean (in use)": (usual, 1),
        "geometric mean": (uniform(block, medium, linalg.expm(np.mean([linalg.logm(k) for k in tables], 0))), 1),
        "harmonic mean": (uniform(block, medium, np.linalg.inv(np.linalg.inv(tables).mean(axis=0))), 1),
        "each cell's own inverse": (local_inverse(space, medium, usual), 2),
    }
    print(f"{'products to reach':28}    1e-3    1e-7")
    for name, (precondition, cost) in choices.items():
        print(f"{name:28}" + "".join(f"{cost * iterations(space, precondition, usual, t):8}" for t in (1e-3, 1e-7)))
