"""Bulk energies in one cell, and sums over the block."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ferrokin_cpu.compiler import inline, kernel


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
    grain = energies.grains[cell] if len(energies.grains) else 0
    keep = 0.0 if first == second else 1.0
    value = energies.constant[grain, second] - keep * energies.constant[grain, first]
    rate = bend = 0.0
    at = np.uint64(cell)
    if len(energies.added):
        value += energies.added[second, at] - keep * energies.added[first, at]
    for i in range(len(energies.newer)):
        induced = induced_rate = 0.0
        for j in range(len(energies.newer)):
            modulus = energies.moduli[grain, second, i, j] - keep * energies.moduli[grain, first, i, j]
            induced += modulus * energies.newer[j, at]
            induced_rate += modulus * (energies.newer[j, at] - energies.older[j, at])
        linear = energies.linear[grain, second, i] - keep * energies.linear[grain, first, i]
        change = energies.newer[i, at] - energies.older[i, at]
        value -= energies.newer[i, at] * (linear + 0.5 * induced)
        rate -= change * (linear + induced)
        bend -= 0.5 * change * induced_rate
    return value, rate, bend


@kernel
def add_moments(phi: ndarray, energies: Energies, reach: float, start: int, stop: int, sums: ndarray) -> None:
    """Add Σ φ and Σ φ x to `sums`, by grain and variant, over the planes start:stop of φ (variants, nx, ny, nz)."""
    variants, _, rows, length = phi.shape
    single = len(energies.grains) == 0
    for i in range(start, stop):
        for j in range(rows):
            base, k = (i * rows + j) * length, 0
            while k < length:
                grain, end = 0 if single else energies.grains[base + k], k + 1
                for variant in range(variants):
                    share = phi[variant, i, j, k]
                    if share == 0:
                        continue
                    # A stretch of one domain is summed in one go.
                    while share == 1 and end < length and phi[variant, i, j, end] == 1:
                        if not single and energies.grains[base + end] != grain:
                            break
                        end += 1
                    sums[grain, variant, 0] += share * (end - k)
                    for component in range(len(energies.newer)):
                        newer = older = 0.0
                        for cell in range(base + k, base + end):
                            newer += energies.newer[component, np.uint64(cell)]
                            older += energies.older[component, np.uint64(cell)]
                        sums[grain, variant, 1 + component] += share * (newer + reach * (newer - older))
                k = end
