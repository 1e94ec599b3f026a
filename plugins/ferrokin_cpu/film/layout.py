"""The arrays that the kernels share.

Modes are taken in groups that fill one vector, with the real and imaginary parts side by side. A kernel goes through
the thickness for one group at a time, so a vector of amplitudes is (1 or 4, groups, nz + 1, WIDTH). Real coefficients
are stored once for each mode, and doubled as they are loaded.
"""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ferrokin_cpu.compiler import kernel
from ferrokin_cpu.lanes import WIDTH, fma, lane_sum, like, load, store
from ferrokin_film.parts import FilmProblem

GROUP = WIDTH // 2
"""The modes in a group."""
WAVENUMBER, COS, SIN, WEIGHT = range(4)
"""Rows of a group's `frame`."""
_ENTRIES = (0, 0, 2, 1), (0, 2, 2, 1)
"""The entries ll, lz, zz and tt of a symmetric matrix on (l, t, z). The others are zero."""


class ElectricTables(NamedTuple):
    frame: ndarray  # (groups, 4, GROUP)
    admittance: ndarray  # (groups, 3, GROUP)
    top_admittance: ndarray  # (groups, 2, GROUP)
    inverses: ndarray  # (groups, nz + 1, GROUP), or (groups, 3, GROUP) from above
    height: float
    permittivity: ndarray  # (nz, 2): that of each uniform layer, in the plane and along z
    row: int  # the first component of the electric field in a spectrum


class ElasticTables(NamedTuple):
    frame: ndarray
    foot: ndarray  # (groups, 2, 4, GROUP): the entries of Z, and of Z⁻¹
    inverses: ndarray  # (groups, nz + 1, 4, GROUP)
    height: float
    stiffness: ndarray  # (nz, 6): each uniform layer's c11, c12, c13, c33, c44 and c66
    row: int


def grouped(values: ndarray) -> ndarray:
    """(..., modes) → (groups, ..., GROUP). The last group is filled up with zeros."""
    *outer, modes = values.shape
    filled = np.zeros((*outer, modes + -modes % GROUP), values.dtype)
    filled[..., :modes] = values
    return np.ascontiguousarray(filled.reshape(*outer, -1, GROUP).transpose(len(outer), *range(len(outer)), -1))


def _frame(problem: FilmProblem) -> ndarray:
    modes = problem.modes
    return grouped(np.array([modes.wavenumber, modes.cos, modes.sin, modes.weight / problem.boundaries.thickness]))


def electric_tables(problem: FilmProblem) -> ElectricTables | None:
    dielectric = problem.dielectric
    if dielectric is None:
        return None
    return ElectricTables(
        _frame(problem),
        grouped(dielectric.admittance),
        grouped(dielectric.top_admittance),
        grouped(dielectric.inverses.reshape(-1, problem.modes.size)),
        float(dielectric.elements.height),
        np.ascontiguousarray(dielectric.permittivity),
        int(problem.electric_rows[0]),
    )


def elastic_tables(problem: FilmProblem) -> ElasticTables | None:
    elastic = problem.elastic
    if elastic is None:
        return None
    return ElasticTables(
        _frame(problem),
        grouped(np.array([elastic.foot_stiffness[_ENTRIES], elastic.foot_compliance[_ENTRIES]])),
        grouped(elastic.inverses[:, *_ENTRIES]),
        float(elastic.elements.height),
        np.ascontiguousarray(elastic.elements.moduli[:, (0, 0, 0, 2, 3, 5), (0, 1, 2, 2, 3, 5)]),
        int(problem.stress_rows[0]),
    )


@kernel
def combine(out: ndarray, first: ndarray, a: float, second: ndarray, b: float, start: int, stop: int) -> None:
    """out = a × first + b × second, in these groups of three vectors of amplitudes."""
    for row in range(out.shape[0]):
        for group in range(start, stop):
            for face in range(out.shape[2]):
                at = (row, group, face, 0)
                store(out, at, fma(a, load(first, at), b * load(second, at)))


@kernel
def dot(first: ndarray, second: ndarray, cells: int, double: ndarray) -> float:
    """Σ first × second over the vectors that hold these cells. The sum has the precision of `double`."""
    result = like(double, 0.0)
    for row in range(len(first)):
        for at in range(0, cells, WIDTH):
            result = fma(load(first, (row, at)), load(second, (row, at)), result)
    return lane_sum(result)
