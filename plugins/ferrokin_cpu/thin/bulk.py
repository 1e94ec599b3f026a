"""Step 1, for the bulk: F*, which is G_β − G_α in each pair's cell less the error of the line's trapezoidal rule."""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray, uint64

from ferrokin.interfaces import Medium
from ferrokin_cpu.compiler import inline, kernel, subroutine
from ferrokin_cpu.energies import Energies
from ferrokin_cpu.lanes import WIDTH, Lanes, fma, if_above, larger, like, load, sqrt, store
from ferrokin_cpu.thin.layout import BULK, Box, Pairs, Rules

_NORMAL, _TANGENT, _OTHER, _ONE, _ZERO, _FIRST, _SECOND, _FORCE = 0, 3, 6, 9, 10, 11, 12, 13
"""Rows of `Workspace.vectors`. The first three start the components of n, t and s = n × t."""


class Workspace(NamedTuple):
    """One thread's arrays, for a vector of pairs that share their grain and their variants."""

    entries: ndarray  # of N that are not zero: component, amplitude, and rows p, q, r, u of `vectors` for pq + ru
    vectors: ndarray
    fields: ndarray  # (components, WIDTH)
    conjugate: ndarray  # (components, WIDTH)
    jumps: ndarray  # (entries, WIDTH): the entries of N
    stiffness: ndarray  # (2, amplitudes, amplitudes, WIDTH): A_α and A_β, and then Ā and A_β − A_α
    mismatch: ndarray  # (amplitudes, WIDTH): j, and then a


def new_workspace(medium: Medium) -> Workspace:
    """N is laid out as by `Modes.jumps`."""
    entries = []
    component = amplitude = 0
    for field in (field for field in medium.fields if field.solved):
        axes = [("xyz".index(name[0]), "xyz".index(name[-1])) for name in field.components(medium.ndim)]
        for offset, (i, j) in enumerate(axes):
            products = [(_NORMAL + i, _ONE, _ZERO, _ZERO)]
            if field.kind == "tensor":
                products = [(_TANGENT + i, _TANGENT + j, _ZERO, _ZERO)]
            if field.kind == "tensor" and medium.ndim == 3:
                products += [
                    (_OTHER + i, _OTHER + j, _ZERO, _ZERO),
                    (_TANGENT + i, _OTHER + j, _OTHER + i, _TANGENT + j),
                ]
            entries += [(component + offset, amplitude + k, *rows) for k, rows in enumerate(products)]
        component += len(axes)
        amplitude += len(products)
    vectors = np.zeros((_FORCE + 1, WIDTH))
    vectors[_ONE] = 1.0
    return Workspace(
        np.array(entries, np.uint64).reshape(-1, 6),
        vectors,
        np.zeros((component, WIDTH)),
        np.zeros((component, WIDTH)),
        np.zeros((len(entries), WIDTH)),
        np.zeros((2, amplitude, amplitude, WIDTH)),
        np.zeros((amplitude, WIDTH)),
    )


@inline
def _fill_jumps(work: Workspace) -> None:
    """t, s and N from n."""
    vectors = work.vectors
    x, y, z = load(vectors, (_NORMAL, 0)), load(vectors, (_NORMAL + 1, 0)), load(vectors, (_NORMAL + 2, 0))
    flat = sqrt(fma(x, x, y * y))
    scale = 1.0 / larger(flat, 1e-300)
    tangent_x = if_above(flat, 0.0, (0.0 - y) * scale, z * z)
    tangent_y = x * scale
    store(vectors, (_TANGENT, 0), tangent_x)
    store(vectors, (_TANGENT + 1, 0), tangent_y)
    store(vectors, (_OTHER, 0), (0.0 - z) * tangent_y)
    store(vectors, (_OTHER + 1, 0), z * tangent_x)
    store(vectors, (_OTHER + 2, 0), x * tangent_y - y * tangent_x)
    for index in range(len(work.entries)):
        entry = work.entries[index]
        product = load(vectors, (entry[2], 0)) * load(vectors, (entry[3], 0))
        store(work.jumps, (index, 0), fma(load(vectors, (entry[4], 0)), load(vectors, (entry[5], 0)), product))


@inline
def _fill_stiffness(work: Workspace, side: int, moduli: ndarray) -> None:
    """The lower triangle of A = NᵀKN, for the variant on one side."""
    entries, size = work.entries, len(work.mismatch)
    for a in range(size):
        for b in range(a + 1):
            store(work.stiffness, (side, a, b, 0), 0.0)
    for b in range(size):
        for component in range(len(moduli)):
            store(work.conjugate, (component, 0), 0.0)
        for index in range(len(entries)):
            if entries[index, 1] == b:
                jump = load(work.jumps, (index, 0))
                for component in range(len(moduli)):
                    total = fma(jump, moduli[component, entries[index, 0]], load(work.conjugate, (component, 0)))
                    store(work.conjugate, (component, 0), total)
        for index in range(len(entries)):
            amplitude = np.int64(entries[index, 1])
            if amplitude >= b:
                term = load(work.jumps, (index, 0)) * load(work.conjugate, (entries[index, 0], 0))
                store(work.stiffness, (side, amplitude, b, 0), term + load(work.stiffness, (side, amplitude, b, 0)))


@inline
def _solve_mismatch(work: Workspace) -> None:
    """Replace j by a = Ā⁻¹j, by Gaussian elimination. Without a normal both j and Ā are zero, and so is a."""
    matrix, vector, size = work.stiffness, work.mismatch, len(work.mismatch)
    for k in range(size):
        inverse = 1.0 / larger(load(matrix, (0, k, k, 0)), 1e-300)
        store(matrix, (0, k, k, 0), inverse)
        for a in range(k + 1, size):
            factor = load(matrix, (0, a, k, 0)) * inverse
            store(vector, (a, 0), load(vector, (a, 0)) - factor * load(vector, (k, 0)))
            for b in range(k + 1, a + 1):
                store(matrix, (0, a, b, 0), load(matrix, (0, a, b, 0)) - factor * load(matrix, (0, b, k, 0)))
    for k in range(size - 1, -1, -1):
        rest = load(vector, (k, 0))
        for a in range(k + 1, size):
            rest = rest - load(matrix, (0, a, k, 0)) * load(vector, (a, 0))
        store(vector, (k, 0), rest * load(matrix, (0, k, k, 0)))


@inline
def _trapezoid_correction(work: Workspace, of_first: ndarray, of_second: ndarray, width: float) -> Lanes:
    """F* − F, from j in `work.mismatch`."""
    matrix, size = work.stiffness, len(work.mismatch)
    first, second = load(work.vectors, (_FIRST, 0)), load(work.vectors, (_SECOND, 0))
    share = second / larger(first + second, 1e-300)
    _fill_stiffness(work, 0, of_first)
    _fill_stiffness(work, 1, of_second)
    for a in range(size):
        for b in range(a + 1):
            difference = load(matrix, (1, a, b, 0)) - load(matrix, (0, a, b, 0))
            store(matrix, (0, a, b, 0), fma(share, difference, load(matrix, (0, a, b, 0))))
            store(matrix, (1, a, b, 0), difference)
    _solve_mismatch(work)
    total = like(matrix, 0.0)
    for a in range(size):
        for b in range(a + 1):
            term = load(work.mismatch, (a, 0)) * load(work.mismatch, (b, 0)) * (1.0 + (a > b))
            total = fma(term, load(matrix, (1, a, b, 0)), total)
    steepest = like(matrix, 1e-300)
    for axis in range(3):
        steepest = larger(steepest, load(work.vectors, (_NORMAL + axis, 0)) * load(work.vectors, (_NORMAL + axis, 0)))
    return total * first * second * ((math.pi / width) ** 2 / 4) / steepest


@subroutine
def _vector_forces(work: Workspace, energies: Energies, grain: int, first: int, second: int, width: float) -> None:
    """F* of the gathered pairs."""
    of_first, of_second = energies.moduli[grain, first], energies.moduli[grain, second]
    force = like(work.fields, energies.constant[grain, second] - energies.constant[grain, first])
    for i in range(len(work.fields)):
        induced = like(work.fields, 0.0)
        for j in range(len(work.fields)):
            induced = fma(load(work.fields, (j, 0)), of_second[i, j] - of_first[i, j], induced)
        linear = energies.linear[grain, second, i] - energies.linear[grain, first, i]
        force = force - load(work.fields, (i, 0)) * fma(0.5, induced, linear)
        store(work.conjugate, (i, 0), induced + linear)
    _fill_jumps(work)
    for a in range(len(work.mismatch)):
        store(work.mismatch, (a, 0), 0.0)
    for index in range(len(work.entries)):
        component, a = work.entries[index, 0], work.entries[index, 1]
        term = load(work.jumps, (index, 0)) * load(work.conjugate, (component, 0))
        store(work.mismatch, (a, 0), term + load(work.mismatch, (a, 0)))
    store(work.vectors, (_FORCE, 0), force + _trapezoid_correction(work, of_first, of_second, width))


@inline
def _tables_of(pairs: Pairs, energies: Energies, row: int) -> tuple[uint64, uint64, uint64]:
    """The grain and the two variants."""
    grain = energies.grains[uint64(pairs.own_cell[row])] if len(energies.grains) else 0
    return uint64(grain), uint64(pairs.variants[row, 0]), uint64(pairs.variants[row, 1])


@kernel
def uniform_forces(pairs: Pairs, energies: Energies, start: int, stop: int) -> None:
    """F = F* of these rows, where no field is solved."""
    for row in range(start, stop):
        grain, first, second = _tables_of(pairs, energies, uint64(row))
        force = energies.constant[grain, second] - energies.constant[grain, first]
        pairs.record[uint64(row), BULK] = force


@kernel
def add_built_in_forces(pairs: Pairs, added: ndarray, start: int, stop: int) -> None:
    """Add to F* of these rows the difference of the energies `added`, which are (variants, cells)."""
    for index in range(start, stop):
        row = uint64(index)
        cell = uint64(pairs.own_cell[row])
        first, second = uint64(pairs.variants[row, 0]), uint64(pairs.variants[row, 1])
        pairs.record[row, BULK] += added[second, cell] - added[first, cell]


@kernel
def solved_forces(
    box: Box, pairs: Pairs, rules: Rules, energies: Energies, reach: float, start: int, stop: int, work: Workspace
) -> None:
    """F* of these rows, in solved fields."""
    slot = start
    while slot < stop:
        tables = _tables_of(pairs, energies, uint64(pairs.order[slot]))
        grain, first, second = tables
        count = 0
        while count < WIDTH and slot + count < stop:
            row, at = uint64(pairs.order[slot + count]), uint64(count)
            if _tables_of(pairs, energies, row) != tables:
                break
            cell, phi = uint64(pairs.own_cell[row]), box.phi[uint64(pairs.cell[row])]
            work.vectors[_FIRST, at], work.vectors[_SECOND, at] = phi[first], phi[second]
            for axis in range(3):
                work.vectors[_NORMAL + axis, at] = pairs.normal[axis, row]
            for component in range(len(work.fields)):
                newer = energies.newer[component, cell]
                work.fields[component, at] = newer + reach * (newer - energies.older[component, cell])
            count += 1
        _vector_forces(work, energies, grain, first, second, rules.width[first, second])
        for lane in range(count):
            row = uint64(pairs.order[slot + lane])
            pairs.record[row, BULK] = work.vectors[_FORCE, lane]
        slot += count
