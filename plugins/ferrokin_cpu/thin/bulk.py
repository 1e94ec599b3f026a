"""Step 1, for the bulk: F*, which is G_β − G_α in each pair's cell less the error of the line's trapezoidal rule."""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray, uint64

from ferrokin.interfaces import Medium
from ferrokin_cpu.compiler import inline, kernel
from ferrokin_cpu.energies import Energies
from ferrokin_cpu.lanes import WIDTH, Lanes, fma, gather, if_above, larger, like, load, sqrt, store
from ferrokin_cpu.thin.layout import BULK, Box, Pairs, Rules
from ferrokin_cpu.transform import aligned

_NORMAL, _TANGENT, _OTHER, _ONE, _ZERO, _FIRST, _SECOND, _FORCE = 0, 3, 6, 9, 10, 11, 12, 13
"""Rows of `Workspace.vectors`. The first three start the components of n, t and s = n × t."""
_WINDOW = 256
"""Among so many rows, those of each grain are brought together. As they come, they would fill few whole vectors."""


class Workspace(NamedTuple):
    """One thread's arrays, for a vector of pairs that share their grain and their variants."""

    waiting: ndarray  # the rows of a window that are yet to be done
    alike: ndarray  # those of one grain and one pair of variants
    cells: ndarray  # (WIDTH,): of the vector, as numbers in the block
    entries: ndarray  # of N that are not zero: component, amplitude, and rows p, q, r, u of `vectors` for pq + ru
    vectors: ndarray
    fields: ndarray  # (components, WIDTH)
    conjugate: ndarray  # (components, WIDTH)
    jumps: ndarray  # (amplitudes, components, WIDTH): Nᵀ
    difference: ndarray  # (components, components): K_β − K_α
    mixed: ndarray  # (components, components, WIDTH): K̄
    stiffness: ndarray  # (amplitudes, amplitudes, WIDTH): Ā
    mismatch: ndarray  # (amplitudes, WIDTH): j, and then a
    # An item for each. The length of a tuple is known when compiling, so the loops unroll.
    components: tuple[int, ...]
    amplitudes: tuple[int, ...]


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
    vectors = aligned((_FORCE + 1, WIDTH), float)
    vectors[_ONE] = 1.0
    return Workspace(
        np.zeros(_WINDOW, np.int32),
        np.zeros(_WINDOW, np.int32),
        np.zeros(WIDTH, np.uint64),
        np.array(entries, np.uint64).reshape(-1, 6),
        vectors,
        aligned((component, WIDTH), float),
        aligned((component, WIDTH), float),
        aligned((amplitude, component, WIDTH), float),
        np.zeros((component, component)),
        aligned((component, component, WIDTH), float),
        aligned((amplitude, amplitude, WIDTH), float),
        aligned((amplitude, WIDTH), float),
        (0,) * component,
        (0,) * amplitude,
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
        product = fma(load(vectors, (entry[4], 0)), load(vectors, (entry[5], 0)), product)
        store(work.jumps, (entry[1], entry[0], 0), product)


@inline
def _project(work: Workspace, amplitude: int) -> Lanes:
    """That column of N, times `work.conjugate`."""
    total = like(work.jumps, 0.0)
    for i in range(len(work.components)):
        total = fma(load(work.jumps, (amplitude, i, 0)), load(work.conjugate, (i, 0)), total)
    return total


@inline
def _fill_stiffness(work: Workspace, of_first: ndarray, share: Lanes) -> None:
    """The lower triangle of Ā = NᵀK̄N, where K̄ has this share of the second variant."""
    components = len(work.components)
    for i in range(components):
        for j in range(components):
            store(work.mixed, (i, j, 0), fma(share, work.difference[i, j], like(work.mixed, of_first[i, j])))
    for a in range(len(work.amplitudes)):
        for i in range(components):
            total = like(work.mixed, 0.0)
            for j in range(components):
                total = fma(load(work.mixed, (i, j, 0)), load(work.jumps, (a, j, 0)), total)
            store(work.conjugate, (i, 0), total)
        for b in range(a + 1):
            store(work.stiffness, (a, b, 0), _project(work, b))


@inline
def _solve_mismatch(work: Workspace) -> None:
    """Replace j by a = Ā⁻¹j, by Gaussian elimination. Without a normal both j and Ā are zero, and so is a."""
    matrix, vector, size = work.stiffness, work.mismatch, len(work.amplitudes)
    for k in range(size):
        inverse = 1.0 / larger(load(matrix, (k, k, 0)), 1e-300)
        store(matrix, (k, k, 0), inverse)
        for a in range(k + 1, size):
            factor = load(matrix, (a, k, 0)) * inverse
            store(vector, (a, 0), load(vector, (a, 0)) - factor * load(vector, (k, 0)))
            for b in range(k + 1, a + 1):
                store(matrix, (a, b, 0), load(matrix, (a, b, 0)) - factor * load(matrix, (b, k, 0)))
    for k in range(size - 1, -1, -1):
        rest = load(vector, (k, 0))
        for a in range(k + 1, size):
            rest = rest - load(matrix, (a, k, 0)) * load(vector, (a, 0))
        store(vector, (k, 0), rest * load(matrix, (k, k, 0)))


@inline
def _induced(work: Workspace, i: int) -> Lanes:
    """That component of K_β − K_α, times `work.fields`."""
    total = like(work.fields, 0.0)
    for j in range(len(work.components)):
        total = fma(load(work.fields, (j, 0)), work.difference[i, j], total)
    return total


@inline
def _trapezoid_correction(work: Workspace, of_first: ndarray, width: float) -> Lanes:
    """F* − F, after `_plain_force`. It takes a·(A_β − A_α)a as Na·(K_β − K_α)Na, with Na in `work.fields`."""
    _fill_jumps(work)
    for a in range(len(work.amplitudes)):
        store(work.mismatch, (a, 0), _project(work, a))
    first, second = load(work.vectors, (_FIRST, 0)), load(work.vectors, (_SECOND, 0))
    _fill_stiffness(work, of_first, second / larger(first + second, 1e-300))
    _solve_mismatch(work)
    for i in range(len(work.components)):
        jump = like(work.fields, 0.0)
        for a in range(len(work.amplitudes)):
            jump = fma(load(work.jumps, (a, i, 0)), load(work.mismatch, (a, 0)), jump)
        store(work.fields, (i, 0), jump)
    total = like(work.fields, 0.0)
    for i in range(len(work.components)):
        total = fma(load(work.fields, (i, 0)), _induced(work, i), total)
    steepest = like(work.fields, 1e-300)
    for axis in range(3):
        steepest = larger(steepest, load(work.vectors, (_NORMAL + axis, 0)) * load(work.vectors, (_NORMAL + axis, 0)))
    return total * first * second * ((math.pi / width) ** 2 / 4) / steepest


@inline
def _fill_difference(work: Workspace, of_first: ndarray, of_second: ndarray) -> bool:
    """Returns whether the two variants' moduli differ at all."""
    unlike = False
    for i in range(len(work.components)):
        for j in range(len(work.components)):
            work.difference[i, j] = of_second[i, j] - of_first[i, j]
            unlike |= work.difference[i, j] != 0
    return unlike


@inline
def _plain_force(work: Workspace, energies: Energies, grain: int, first: int, second: int) -> Lanes:
    """F of the gathered pairs. The difference of the two variants' conjugates is left in `work.conjugate`."""
    force = like(work.fields, energies.constant[grain, second] - energies.constant[grain, first])
    for i in range(len(work.components)):
        induced, linear = _induced(work, i), energies.linear[grain, second, i] - energies.linear[grain, first, i]
        force = force - load(work.fields, (i, 0)) * fma(0.5, induced, linear)
        store(work.conjugate, (i, 0), induced + linear)
    return force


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


@inline
def _gather(box: Box, pairs: Pairs, energies: Energies, reach: float, rows: ndarray, work: Workspace) -> None:
    """φ, n and the fields of up to a vector of rows. Any other lanes keep the cells that they had."""
    for lane in range(len(rows)):
        row = uint64(rows[lane])
        phi = box.phi[uint64(pairs.cell[row])]
        work.vectors[_FIRST, lane] = phi[uint64(pairs.variants[row, 0])]
        work.vectors[_SECOND, lane] = phi[uint64(pairs.variants[row, 1])]
        for axis in range(3):
            work.vectors[_NORMAL + axis, lane] = pairs.normal[axis, row]
        work.cells[lane] = pairs.own_cell[row]
    # One component at a time, because those of a cell may all fight for one place in the cache.
    for component in range(len(work.components)):
        newer, older = gather(energies.newer[component], work.cells), gather(energies.older[component], work.cells)
        store(work.fields, (component, 0), newer + reach * (newer - older))


@inline
def _pick_alike(pairs: Pairs, energies: Energies, work: Workspace, waiting: int) -> int:
    """Move to `work.alike` those of the waiting rows that have the tables of the first. Returns their number."""
    tables, count = _tables_of(pairs, energies, uint64(work.waiting[0])), 0
    for index in range(waiting):
        row = work.waiting[uint64(index)]
        work.alike[uint64(count)] = work.waiting[uint64(index - count)] = row
        count += _tables_of(pairs, energies, uint64(row)) == tables
    return count


@inline
def _alike_forces(
    box: Box, pairs: Pairs, rules: Rules, energies: Energies, reach: float, count: int, work: Workspace
) -> None:
    """F* of the first so many rows of `work.alike`."""
    grain, first, second = _tables_of(pairs, energies, uint64(work.alike[0]))
    of_first = energies.moduli[grain, first]
    unlike = _fill_difference(work, of_first, energies.moduli[grain, second])
    for at in range(0, count, WIDTH):
        rows = work.alike[at : min(at + WIDTH, count)]
        _gather(box, pairs, energies, reach, rows, work)
        force = _plain_force(work, energies, grain, first, second)
        if unlike:
            force = force + _trapezoid_correction(work, of_first, rules.width[first, second])
        store(work.vectors, (_FORCE, 0), force)
        for lane in range(len(rows)):
            pairs.record[uint64(rows[lane]), BULK] = work.vectors[_FORCE, lane]


@kernel
def solved_forces(
    box: Box, pairs: Pairs, rules: Rules, energies: Energies, reach: float, start: int, stop: int, work: Workspace
) -> None:
    """F* of the rows in these slots, in solved fields."""
    for window in range(start, stop, _WINDOW):
        waiting = min(_WINDOW, stop - window)
        for index in range(waiting):
            work.waiting[index] = pairs.order[uint64(window + index)]
        while waiting:
            count = _pick_alike(pairs, energies, work, waiting)
            _alike_forces(box, pairs, rules, energies, reach, count, work)
            waiting -= count
