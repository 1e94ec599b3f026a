"""The constitutive product from moduli that are mixed once for each cell. It serves where cells hold many variants.

A cell's terms are the lower triangle of its moduli, row by row, and then its source. They are kept as
(vectors, terms, WIDTH), so that each term of a vector of cells is one load.
"""

import numpy as np
from numpy import ndarray, uint64

from ferrokin_cpu.compiler import kernel
from ferrokin_cpu.lanes import SHORT, WIDTH, fma, like, load, load_short, store


def term_table(moduli: ndarray) -> ndarray:
    """The terms of each entry, padded to whole short vectors, from moduli as (entries, n, n). The sources are zero."""
    lower = moduli[:, *np.tril_indices(moduli.shape[1])]
    count = lower.shape[1] + moduli.shape[1]
    table = np.zeros((len(moduli), count + -count % SHORT))
    table[:, : lower.shape[1]] = lower
    return table


@kernel
def mix_terms(
    phi: ndarray, grains: ndarray, start: int, stop: int, table: ndarray, room: ndarray, out: ndarray
) -> None:
    """Mix the planes start:stop of φ, (variants, nx, ny, nz). `room` holds a row of the table and a cell's shares."""
    variants, _, rows, length = phi.shape
    at, cell, shares = 0, room[variants:], room[:variants]
    for i in range(start, stop):
        for j in range(rows):
            for k in range(length):
                base = grains[uint64(start * rows * length + at)] * variants if len(grains) else 0
                for variant in range(variants):
                    shares[uint64(variant)] = phi[uint64(variant), uint64(i), uint64(j), uint64(k)]
                for first in range(0, len(cell), SHORT):
                    total = shares[0] * load_short(table, (base, first))
                    for variant in range(1, variants):
                        total = fma(shares[uint64(variant)], load_short(table, (base + variant, first)), total)
                    store(cell, (first,), total)
                vector, lane = uint64(at // WIDTH), uint64(at % WIDTH)
                for term in range(out.shape[1]):
                    out[vector, uint64(term), lane] = cell[uint64(term)]
                at += 1


@kernel
def apply_terms(values: ndarray, terms: ndarray, loaded: float, scratch: ndarray, size: tuple[int, ...]) -> None:
    """As `apply_mixture`. The source counts `loaded` times."""
    count = len(size)
    for vector in range(len(terms)):
        at = vector * WIDTH
        for i in range(count):
            store(scratch, (i, 0), load(values, (i, at)))
        for i in range(count):
            total = like(values, loaded * load(terms, (vector, count * (count + 1) // 2 + i, 0)))
            for j in range(count):
                row, column = max(i, j), min(i, j)
                modulus = like(values, load(terms, (vector, row * (row + 1) // 2 + column, 0)))
                total = fma(modulus, load(scratch, (j, 0)), total)
            store(values, (i, at), total)
