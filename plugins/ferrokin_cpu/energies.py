"""Bulk energies in one cell, and sums over the block."""

from typing import NamedTuple

from numpy import ndarray, uint64

from ferrokin_cpu.compiler import inline, kernel
from ferrokin_cpu.lanes import WIDTH, lane_sum, like, load, prefetch


class Energies(NamedTuple):
    """G = constant + added − linear·x − ½ x·moduli·x, with x = newer + reach × (newer − older)."""

    constant: ndarray  # (grains, variants)
    linear: ndarray  # (grains, variants, components)
    moduli: ndarray  # (grains, variants, components, components)
    grains: ndarray  # (cells,), or empty for a single crystal
    newer: ndarray  # (components, cells)
    older: ndarray
    added: ndarray  # (variants, cells), or empty if there is no built-in field


@inline
def energy_gap(energies: Energies, cell: int, first: int, second: int) -> tuple[float, float, float]:
    """G_second − G_first as the coefficients of 1, reach and reach². With first = second, just G."""
    grain = uint64(energies.grains[cell] if len(energies.grains) else 0)
    keep = 0.0 if first == second else 1.0
    a, b = uint64(first), uint64(second)
    value = energies.constant[grain, b] - keep * energies.constant[grain, a]
    rate = bend = 0.0
    at = uint64(cell)
    if len(energies.added):
        value += energies.added[b, at] - keep * energies.added[a, at]
    for i in range(len(energies.newer)):
        induced = induced_rate = 0.0
        for j in range(len(energies.newer)):
            modulus = energies.moduli[grain, b, i, j] - keep * energies.moduli[grain, a, i, j]
            induced += modulus * energies.newer[j, at]
            induced_rate += modulus * (energies.newer[j, at] - energies.older[j, at])
        linear = energies.linear[grain, b, i] - keep * energies.linear[grain, a, i]
        change = energies.newer[i, at] - energies.older[i, at]
        value -= energies.newer[i, at] * (linear + 0.5 * induced)
        rate -= change * (linear + induced)
        bend -= 0.5 * change * induced_rate
    return value, rate, bend


@inline
def prefetch_fields(energies: Energies, cell: int) -> None:
    """Start to fetch the fields that `energy_gap` reads in this cell."""
    for component in range(len(energies.newer)):
        prefetch(energies.newer, (component, cell))
        prefetch(energies.older, (component, cell))


@inline
def _stretch_sum(field: ndarray, component: int, start: int, stop: int) -> float:
    total = 0.0
    rest = stop - (stop - start) % WIDTH
    if rest > start:
        sums = like(field, 0.0)
        for cell in range(start, rest, WIDTH):
            sums = sums + load(field, (component, cell))
        total = lane_sum(sums)
    for cell in range(rest, stop):
        total += field[component, uint64(cell)]
    return total


@kernel
def forecast(newer: ndarray, older: ndarray, reach: float, start: int, stop: int, fields: ndarray) -> None:
    """Write x of the cells start:stop into `fields`. Memory is read fastest in long runs of one component."""
    for component in range(len(fields)):
        new, old = newer[component, start:stop], older[component, start:stop]
        for at in range(len(new)):
            fields[component, at] = new[at] + reach * (new[at] - old[at])


@inline
def _add_line(phi: ndarray, grains: ndarray, fields: ndarray, first: int, sums: ndarray) -> None:
    """Add a line of cells, whose φ is (variants, cells), and whose x starts at `first` in `fields`."""
    variants, length = phi.shape
    single, k = len(grains) == 0, 0
    while k < length:
        grain, end = 0 if single else grains[uint64(k)], k + 1
        for variant in range(variants):
            share = phi[variant, uint64(k)]
            if share == 0:
                continue
            # A stretch of one domain is summed in one go.
            while share == 1 and end < length and phi[variant, uint64(end)] == 1:
                if not single and grains[uint64(end)] != grain:
                    break
                end += 1
            own = sums[uint64(grain), variant]
            own[0] += share * (end - k)
            for component in range(len(fields)):
                own[uint64(1 + component)] += share * _stretch_sum(fields, component, first + k, first + end)
        k = end


@kernel
def add_moments(
    phi: ndarray, energies: Energies, reach: float, start: int, stop: int, fields: ndarray, sums: ndarray
) -> None:
    """Add Σ φ and Σ φ x to `sums`, by grain and variant, over the planes start:stop of φ (variants, nx, ny, nz).

    `fields` is room for x in a whole number of lines along z, as (components, cells).
    """
    _, _, rows, length = phi.shape
    room, end = fields.shape[1], stop * rows * length
    at = room
    for i in range(start, stop):
        for j in range(rows):
            cell = (i * rows + j) * length
            if at == room:
                forecast(energies.newer, energies.older, reach, cell, min(cell + room, end), fields)
                at = 0
            _add_line(phi[:, i, j], energies.grains[cell : cell + length], fields, at, sums)
            at += length
