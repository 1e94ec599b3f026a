"""The first pass of a step: the force and slope of every listed pair."""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray, uint64

from ferrokin.interfaces import HAZE
from ferrokin_cpu.band import (
    LISTED,
    PAIRS,
    Band,
    Lattice,
    follow_changes,
    inner_index,
    neighbour,
    neighbour_sum,
    refresh_entry,
)
from ferrokin_cpu.compiler import inline, kernel, subroutine
from ferrokin_cpu.energies import Energies, energy_gap, prefetch_fields
from ferrokin_cpu.lanes import WIDTH, Lanes, fma, if_above, lane, larger, like, load, magnitude, smaller, sqrt, store
from ferrokin_cpu.pair_force import (
    BARRIER,
    BATCH,
    BULK,
    FIRST,
    FORCE,
    GRADIENT,
    SECOND,
    SIDES,
    SLOPE,
    SQUARE,
    pair_force,
)

_FETCHED = 32
"""Cells whose fields are fetched from memory together. One at a time, each would wait for its own."""


class Coefficients(NamedTuple):
    """`WallRules`, as a kernel reads it."""

    pair_group: ndarray
    barrier: ndarray  # by pair
    gradient: ndarray
    shapes: ndarray  # (groups, 2): barrier and gradient
    yields: ndarray  # by pair
    haze: ndarray  # (groups, 2): φ below which the first and the second variant are haze; 0 if it cannot shrink
    spacing: float
    triple: float
    gate: float
    variational: bool
    guin: bool


@inline
def _strides(lattice: Lattice) -> tuple[int, int, int]:
    """As numbers, which the compiler can keep in registers. In 2D the last is zero."""
    return lattice.strides[0], lattice.strides[1], lattice.strides[2] if len(lattice.strides) == 3 else 0


@inline
def _gather(
    phi: ndarray, strides: tuple[int, int, int], scratch: ndarray, at: int, cell: int, first: int, second: int
) -> None:
    a, b, i = uint64(first), uint64(second), uint64(at)
    scratch[FIRST, i], scratch[SECOND, i] = phi[uint64(cell), a], phi[uint64(cell), b]
    for axis in range(3):
        if axis < 2 or strides[2]:
            ahead, behind = uint64(cell + strides[axis]), uint64(cell - strides[axis])
            scratch[SIDES + 2 * axis, i] = phi[ahead, a] - phi[ahead, b]
            scratch[SIDES + 2 * axis + 1, i] = phi[behind, a] - phi[behind, b]


@inline
def _end_at_inert(lattice: Lattice, scratch: ndarray, at: int, cell: int) -> None:
    """Give a gathered pair its own Ψ in place of that of each neighbour that is inert."""
    for side in range(2 * len(lattice.strides)):
        if lattice.inert[uint64(cell + (1 - 2 * (side & 1)) * lattice.strides[side >> 1])]:
            scratch[SIDES + side, at] = scratch[FIRST, at] - scratch[SECOND, at]


@inline
def _pad(scratch: ndarray, count: int) -> None:
    """Fill the last vector with cells deep inside a domain."""
    for row in range(len(scratch)):
        store(scratch, (row, count), 0.0 if row == SECOND else 1.0)


@inline
def _is_haze_peak(phi: Lanes, rise: Lanes, level: float) -> Lanes:
    """1 where a variant is present, below the level, and rises towards no neighbour. 0 elsewhere."""
    return if_above(rise, 0.0, 0.0, if_above(level, phi, if_above(phi, 0.0, 1.0, 0.0), 0.0))


@inline
def _has_haze_peak(lattice: Lattice, rules: Coefficients, cell: int) -> bool:
    """The same for all variants of one junction cell."""
    phi = lattice.phi
    for variant in range(phi.shape[1]):
        peak = 0 < phi[cell, variant] < HAZE
        for stride in lattice.strides:
            if peak:
                ahead, behind = neighbour(lattice.inert, cell, stride), neighbour(lattice.inert, cell, -stride)
                peak = phi[cell, variant] >= max(phi[ahead, variant], phi[behind, variant])
        if peak:
            for other in range(phi.shape[1]):
                if phi[cell, other] >= HAZE and rules.yields[variant, other]:
                    return True
    return False


@subroutine
def _plain_forces(lattice: Lattice, band: Band, rules: Coefficients, row: int, reach: float) -> tuple[float, float]:
    """The cells of one group that have just two variants near. Returns the largest live force, and 1 for any haze."""
    scratch, ndim = band.scratch, len(lattice.strides)
    barrier, gradient = rules.shapes[row, 0], rules.shapes[row, 1]
    turn = like(scratch, 2 * math.sqrt(barrier / gradient) * rules.spacing)
    largest, poison = like(scratch, -1.0), like(scratch, 0.0)
    haze = like(scratch, 0.0)
    cells, variants, strides = band.cell[row], band.variants[row], _strides(lattice)
    for start in range(0, band.counts[LISTED, row], BATCH):
        count = min(BATCH, band.counts[LISTED, row] - start)
        for at in range(count):
            entry = uint64(start + at)
            _gather(lattice.phi, strides, scratch, at, cells[entry], variants[entry, 0], variants[entry, 1])
        if len(lattice.inert):
            for at in range(count):
                _end_at_inert(lattice, scratch, at, cells[uint64(start + at)])
        _pad(scratch, count)
        for at in range(0, count, WIDTH):
            slot = start + at
            force, slope = pair_force(
                scratch,
                at,
                ndim,
                rules.spacing,
                like(scratch, barrier),
                like(scratch, gradient),
                turn,
                rules.triple,
                like(scratch, -1.0),
            )
            gap = fma(load(band.gap, (row, 2, slot)), reach, load(band.gap, (row, 1, slot)))
            force = force + fma(gap, reach, load(band.gap, (row, 0, slot)))
            # With two variants, the sums of φ over the neighbours are ndim ± ½ Σ Ψ.
            around = like(scratch, 0.0)
            highest, lowest = like(scratch, -1.0), like(scratch, 1.0)
            for side in range(2 * ndim):
                beside = load(scratch, (SIDES + side, at))
                around = fma(0.5, beside, around)
                highest, lowest = larger(highest, beside), smaller(lowest, beside)
            first, second = load(scratch, (FIRST, at)), load(scratch, (SECOND, at))
            haze = larger(haze, _is_haze_peak(first, highest - (first - second), rules.haze[row, 0]))
            haze = larger(haze, _is_haze_peak(second, (first - second) - lowest, rules.haze[row, 1]))
            least = if_above(first, 0.0, if_above(second, 0.0, 1.0, ndim - around), ndim + around)
            force = if_above(least, rules.gate, force, 0.0)
            store(band.force, (row, slot), force)
            store(band.slope, (row, slot), if_above(least, rules.gate, slope, 0.0))
            live = if_above(first, 0.0, if_above(second, 0.0, 1.0, 0.0 - force), force)
            largest = larger(largest, if_above(live, 0.0, magnitude(force), -1.0))
            poison = fma(force, 0.0, poison)
    result, found = -1.0, 0.0
    for index in range(WIDTH):
        result = max(result, lane(largest, index))
        found = max(found, lane(haze, index))
    for index in range(WIDTH):
        result += lane(poison, index)
    return result, found


@inline
def _third_variants(
    lattice: Lattice, rules: Coefficients, cell: int, first: int, second: int, work: ndarray, count: int
) -> float:
    """The force that the other candidates add where walls differ in barrier or, if asked, in gradient."""
    force = 0.0
    for index in range(count):
        other = int(work[0, index])
        if other != first and other != second:
            force += 4 * (rules.barrier[second, other] - rules.barrier[first, other]) * lattice.phi[cell, other]
            if rules.variational:
                force += (rules.gradient[second, other] - rules.gradient[first, other]) * work[2, index]
    return force


@inline
def _guin_square(lattice: Lattice, cell: int, first: int, second: int) -> float:
    """4 Δ² |∇φ_first·∇φ_second|."""
    product, phi = 0.0, lattice.phi
    for stride in lattice.strides:
        ahead, behind = neighbour(lattice.inert, cell, stride), neighbour(lattice.inert, cell, -stride)
        product += (phi[ahead, first] - phi[behind, first]) * (phi[ahead, second] - phi[behind, second])
    return abs(product)


@inline
def _candidates(
    lattice: Lattice, band: Band, energies: Energies, rules: Coefficients, slot: int, reach: float, work: ndarray
) -> int:
    """Fill the rows of `work` with each candidate's number, energy and Laplacian, and count them."""
    cell, count = band.cell[-1, slot], 0
    for variant in range(lattice.phi.shape[1]):
        around = neighbour_sum(lattice, cell, variant)
        if lattice.phi[cell, variant] > 0 or around > rules.gate:
            energy = band.energy[slot, variant]
            if math.isnan(energy[0]):
                energy[0], energy[1], energy[2] = energy_gap(energies, inner_index(lattice, cell), variant, variant)
            work[0, count] = variant
            work[1, count] = energy[0] + reach * (energy[1] + reach * energy[2])
            work[2, count] = (around - 2 * len(lattice.strides) * lattice.phi[cell, variant]) / rules.spacing**2
            count += 1
    return count


@subroutine
def _finish_pairs(band: Band, rules: Coefficients, ndim: int, start: int, count: int, largest: ndarray) -> None:
    """The forces of the gathered pairs from junction cells, which are `band.pair[start : start + count]`."""
    scratch = band.scratch
    _pad(scratch, count)
    for at in range(0, count, WIDTH):
        barrier, gradient = load(scratch, (BARRIER, at)), load(scratch, (GRADIENT, at))
        turn = 2 * rules.spacing * sqrt(barrier / gradient)
        square = load(scratch, (SQUARE, at))
        force, slope = pair_force(scratch, at, ndim, rules.spacing, barrier, gradient, turn, rules.triple, square)
        store(scratch, (FORCE, at), force + load(scratch, (BULK, at)))
        store(scratch, (SLOPE, at), slope)
    for at in range(count):
        row, place, force = band.pair[start + at, 2], band.pair[start + at, 3], scratch[FORCE, at]
        band.force[row, place], band.slope[row, place] = force, scratch[SLOPE, at]
        live = (scratch[FIRST, at] > 0 or force > 0) and (scratch[SECOND, at] > 0 or force < 0)
        if (live and abs(force) > largest[row]) or math.isnan(force):
            largest[row] = abs(force)


@subroutine
def _junction_forces(
    lattice: Lattice, band: Band, energies: Energies, rules: Coefficients, reach: float, work: ndarray, largest: ndarray
) -> bool:
    """Every pair of candidates in the junction cells. False if there is no room."""
    scratch, room, ndim = band.scratch, band.force.shape[1], len(lattice.strides)
    for row in range(len(largest)):
        band.counts[PAIRS, row], largest[row] = 0, -1.0
    done = waiting = np.int64(0)
    for slot in range(band.counts[LISTED, -1]):
        cell = band.cell[-1, slot]
        count = _candidates(lattice, band, energies, rules, slot, reach, work)
        for i in range(count):
            for j in range(i + 1, count):
                first, second = int(work[0, i]), int(work[0, j])
                row = rules.pair_group[first, second]
                place = band.counts[LISTED, row] + band.counts[PAIRS, row]
                if max(place, done + waiting) >= room:
                    return False
                band.counts[PAIRS, row] += 1
                pair = band.pair[done + waiting]
                pair[0], pair[1], pair[2], pair[3] = first, second, row, place
                _gather(lattice.phi, _strides(lattice), scratch, waiting, cell, first, second)
                if len(lattice.inert):
                    _end_at_inert(lattice, scratch, waiting, cell)
                others = _third_variants(lattice, rules, cell, first, second, work, count)
                scratch[BULK, waiting] = work[1, j] - work[1, i] + others
                scratch[BARRIER, waiting], scratch[GRADIENT, waiting] = rules.shapes[row, 0], rules.shapes[row, 1]
                scratch[SQUARE, waiting] = _guin_square(lattice, cell, first, second) if rules.guin else -1.0
                waiting += 1
                if waiting == BATCH:
                    _finish_pairs(band, rules, ndim, done, waiting, largest)
                    done, waiting = done + waiting, np.int64(0)
        band.pair_end[slot] = done + waiting
    _finish_pairs(band, rules, ndim, done, waiting, largest)
    return True


@inline
def _refresh_row(lattice: Lattice, band: Band, energies: Energies, row: int) -> None:
    listed = band.counts[LISTED, row]
    for start in range(0, listed, _FETCHED):
        slots = range(start, min(start + _FETCHED, listed))
        for slot in slots:
            prefetch_fields(energies, inner_index(lattice, band.cell[row, slot]))
        for slot in slots:
            refresh_entry(lattice, band, energies, row, slot)


@kernel
def find_forces(
    lattice: Lattice,
    band: Band,
    energies: Energies,
    rules: Coefficients,
    reach: float,
    stale: bool,
    whole: bool,
    work: ndarray,
    largest: ndarray,
) -> bool:
    """The forces in all cells of the band, or unless `whole` in its junction cells. False if it needs more room.

    `stale` says that the energies have changed. `largest`, (3, groups), receives the largest live forces in plain and
    in junction cells, and a last row that is not all zero if there is haze.
    """
    if stale:
        for row in range(len(band.cell)):
            _refresh_row(lattice, band, energies, row)
    if whole:
        if not follow_changes(lattice, band, energies, rules.pair_group):
            return False
        for row in range(len(band.cell) - 1):
            largest[0, row], largest[2, row] = _plain_forces(lattice, band, rules, row, reach)
        for slot in range(band.counts[LISTED, -1]):
            if _has_haze_peak(lattice, rules, band.cell[-1, slot]):
                largest[2, 0] = 1.0
    return _junction_forces(lattice, band, energies, rules, reach, work, largest[1])
