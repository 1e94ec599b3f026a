"""The solver's work on Fourier modes.

Complex arrays are read as real ones, two numbers a mode, because every coefficient is real. `start` and `stop`
count those numbers. The basis is rebuilt from each mode's direction, which is cheaper than reading it.
"""

from typing import NamedTuple

from numpy import ndarray

from ferrokin_cpu.compiler import inline, kernel
from ferrokin_cpu.lanes import WIDTH, Lanes, fma, if_above, lane_sum, like, load, load_doubled, store

WEIGHT, NORMAL, TANGENT = 0, 1, 4
"""Rows of `Geometry.frame`. Only 3D stores the x and y of the tangent."""

_STRETCH = 4096
"""Numbers that pass through one loop after another, so that each loop reads few arrays at a time."""

Basis = tuple[tuple[Lanes, ...], ...]
"""The basis of one field: for each amplitude, a value for each component."""


class Geometry(NamedTuple):
    """The modes of one process."""

    frame: ndarray  # (3 or 6, modes)
    fields: ndarray  # (solved fields, 3): whether it is a tensor, its first component, its first amplitude
    preconditioner: ndarray  # (amplitudes (amplitudes + 1) / 2, modes): a lower triangle, by rows


@inline
def _frame(frame: ndarray, row: int, at: int, doubled: bool, precision: ndarray) -> Lanes:
    return like(precision, load_doubled(frame, (row, at // 2)) if doubled else load(frame, (row, at)))


@inline
def _plane_bases(frame: ndarray, at: int, doubled: bool, precision: ndarray) -> tuple[Basis, Basis]:
    """The bases of a vector and of a tensor in 2D, as `Modes` defines them."""
    x, y = _frame(frame, NORMAL, at, doubled, precision), _frame(frame, NORMAL + 1, at, doubled, precision)
    return ((x, y),), ((y * y, x * x, 0.0 - x * y),)


@inline
def _space_bases(frame: ndarray, at: int, doubled: bool, precision: ndarray) -> tuple[Basis, Basis]:
    """The same in 3D."""
    x, y = _frame(frame, NORMAL, at, doubled, precision), _frame(frame, NORMAL + 1, at, doubled, precision)
    z, nil = _frame(frame, NORMAL + 2, at, doubled, precision), like(precision, 0.0)
    tx, ty = _frame(frame, TANGENT, at, doubled, precision), _frame(frame, TANGENT + 1, at, doubled, precision)
    sx, sy, sz = nil - z * ty, z * tx, x * ty - y * tx
    return ((x, y, z),), (
        (tx * tx, ty * ty, nil, nil, nil, tx * ty),
        (sx * sx, sy * sy, sz * sz, sy * sz, sx * sz, sx * sy),
        (2.0 * tx * sx, 2.0 * ty * sy, nil, ty * sz, tx * sz, tx * sy + ty * sx),
    )


@inline
def _expand_field(basis: Basis, vector: ndarray, amplitude: int, spectrum: ndarray, component: int, at: int) -> None:
    for i in range(len(basis[0])):
        total = like(spectrum, 0.0)
        for u in range(len(basis)):
            total = fma(basis[u][i], load(vector, (amplitude + u, at)), total)
        store(spectrum, (component + i, at), total)


@inline
def _project_field(
    basis: Basis, spectrum: ndarray, component: int, scale: float, image: ndarray, amplitude: int, at: int
) -> None:
    for u in range(len(basis)):
        total = like(spectrum, 0.0)
        for i in range(len(basis[0])):
            total = fma(basis[u][i], load(spectrum, (component + i, at)), total)
        store(image, (amplitude + u, at), scale * total)


@inline
def _expand_fields(bases: tuple[Basis, Basis], fields: ndarray, vector: ndarray, spectrum: ndarray, at: int) -> None:
    for index in range(len(fields)):
        if fields[index, 0]:
            _expand_field(bases[1], vector, fields[index, 2], spectrum, fields[index, 1], at)
        else:
            _expand_field(bases[0], vector, fields[index, 2], spectrum, fields[index, 1], at)


@inline
def _project_fields(
    bases: tuple[Basis, Basis], fields: ndarray, spectrum: ndarray, scale: float, image: ndarray, at: int
) -> None:
    for index in range(len(fields)):
        if fields[index, 0]:
            _project_field(bases[1], spectrum, fields[index, 1], scale, image, fields[index, 2], at)
        else:
            _project_field(bases[0], spectrum, fields[index, 1], scale, image, fields[index, 2], at)


@inline
def _expand(geometry: Geometry, mode: int, doubled: bool, vector: ndarray, spectrum: ndarray, at: int) -> None:
    """spectrum = basis × vector, for the modes that start at `mode` in the frame and at `at` in the arrays."""
    if len(geometry.frame) == 3:
        _expand_fields(_plane_bases(geometry.frame, mode, doubled, spectrum), geometry.fields, vector, spectrum, at)
    else:
        _expand_fields(_space_bases(geometry.frame, mode, doubled, spectrum), geometry.fields, vector, spectrum, at)


@inline
def _project(
    geometry: Geometry, mode: int, doubled: bool, spectrum: ndarray, scale: float, image: ndarray, at: int
) -> None:
    """image = scale × basisᵀ × spectrum, likewise."""
    frame, fields = geometry.frame, geometry.fields
    if len(frame) == 3:
        _project_fields(_plane_bases(frame, mode, doubled, spectrum), fields, spectrum, scale, image, at)
    else:
        _project_fields(_space_bases(frame, mode, doubled, spectrum), fields, spectrum, scale, image, at)


@inline
def _preconditioned(geometry: Geometry, residual: ndarray, u: int, at: int) -> Lanes:
    total = like(residual, 0.0)
    for v in range(len(residual)):
        high = max(u, v)
        entry = load_doubled(geometry.preconditioner, (high * (high + 1) // 2 + min(u, v), at // 2))
        total = fma(entry, load(residual, (v, at)), total)
    return total


@kernel
def expand(geometry: Geometry, amplitudes: ndarray, spectrum: ndarray, start: int, stop: int) -> None:
    """spectrum = basis × amplitudes."""
    for at in range(start, stop, WIDTH):
        _expand(geometry, at, True, amplitudes, spectrum, at)


@kernel
def turn_and_expand(
    geometry: Geometry, residual: ndarray, direction: ndarray, keep: float, spectrum: ndarray, start: int, stop: int
) -> None:
    """p = Pr + keep × p, and spectrum = basis × p."""
    for first in range(start, stop, _STRETCH):
        stretch = range(first, min(first + _STRETCH, stop), WIDTH)
        for u in range(len(residual)):
            for at in stretch:
                value = _preconditioned(geometry, residual, u, at)
                store(direction, (u, at), fma(keep, load(direction, (u, at)), value) if keep != 0 else value)
        for at in stretch:
            _expand(geometry, at, True, direction, spectrum, at)


@kernel
def project(
    geometry: Geometry, spectrum: ndarray, scale: float, image: ndarray, direction: ndarray, start: int, stop: int
) -> float:
    """image = scale × basisᵀ × spectrum. Returns direction·image."""
    dot = like(geometry.frame, 0.0)
    for first in range(start, stop, _STRETCH):
        stretch = range(first, min(first + _STRETCH, stop), WIDTH)
        for at in stretch:
            _project(geometry, at, True, spectrum, scale, image, at)
        for u in range(len(image)):
            for at in stretch:
                weight = load_doubled(geometry.frame, (WEIGHT, at // 2))
                dot = fma(weight * load(image, (u, at)), load(direction, (u, at)), dot)
    return lane_sum(dot)


@kernel
def descend(
    geometry: Geometry,
    amplitudes: ndarray,
    residual: ndarray,
    direction: ndarray,
    image: ndarray,
    length: float,
    start: int,
    stop: int,
) -> float:
    """amplitudes += length × p and r −= length × q, unless length is zero. Returns r·Pr."""
    dot = like(amplitudes, 0.0)
    for first in range(start, stop, _STRETCH):
        stretch = range(first, min(first + _STRETCH, stop), WIDTH)
        for u in range(len(residual) if length != 0 else 0):
            for at in stretch:
                store(amplitudes, (u, at), fma(length, load(direction, (u, at)), load(amplitudes, (u, at))))
                store(residual, (u, at), fma(-length, load(image, (u, at)), load(residual, (u, at))))
        for u in range(len(residual)):
            for at in stretch:
                weight = load_doubled(geometry.frame, (WEIGHT, at // 2))
                dot = fma(weight * load(residual, (u, at)), _preconditioned(geometry, residual, u, at), dot)
    return lane_sum(dot)


@kernel
def fixed_step(
    geometry: Geometry,
    spectrum: ndarray,
    scale: float,
    vectors: tuple[ndarray, ndarray, ndarray, ndarray],
    length: float,
    again: bool,
    start: int,
    stop: int,
) -> float:
    """`project` and `descend`, and if `again` the next `turn_and_expand`, on each stretch while it is in cache."""
    amplitudes, residual, direction, image = vectors
    dot = 0.0
    for first in range(start, stop, _STRETCH):
        last = min(first + _STRETCH, stop)
        project(geometry, spectrum, scale, image, direction, first, last)
        dot += descend(geometry, amplitudes, residual, direction, image, length, first, last)
        if again:
            turn_and_expand(geometry, residual, direction, 0.0, spectrum, first, last)
    return dot


@kernel
def finish(geometry: Geometry, amplitudes: ndarray, residual: ndarray, length: float, start: int, stop: int) -> None:
    """amplitudes += length × Pr."""
    for first in range(start, stop, _STRETCH):
        for u in range(len(residual)):
            for at in range(first, min(first + _STRETCH, stop), WIDTH):
                step = _preconditioned(geometry, residual, u, at)
                store(amplitudes, (u, at), fma(length, step, load(amplitudes, (u, at))))


@kernel
def extrapolate(newer: ndarray, older: ndarray, reach: float, out: ndarray, start: int, stop: int) -> None:
    for u in range(len(out)):
        for at in range(start, stop, WIDTH):
            value = load(newer, (u, at))
            store(out, (u, at), fma(reach, value - load(older, (u, at)), value))


@kernel
def fill_preconditioner(geometry: Geometry, moduli: ndarray, scratch: ndarray, matrix: ndarray) -> None:
    """Invert basisᵀ × moduli × basis for every mode, by Gauss–Jordan elimination. `scratch` holds two fields."""
    count, field, conjugate = len(matrix), scratch[0], scratch[1]
    for at in range(0, geometry.frame.shape[1], WIDTH):
        unused = if_above(load(geometry.frame, (WEIGHT, at)), 0.0, 0.0, 1.0)
        for u in range(count):
            for v in range(count):
                store(matrix, (u, v, 0), 1.0 if u == v else 0.0)
            _expand(geometry, at, False, matrix[u], field, 0)
            for i in range(len(moduli)):
                total = like(field, 0.0)
                for j in range(len(moduli)):
                    total = fma(moduli[i, j], load(field, (j, 0)), total)
                store(conjugate, (i, 0), total)
            _project(geometry, at, False, conjugate, 1.0, matrix[u], 0)
            store(matrix, (u, u, 0), load(matrix, (u, u, 0)) + unused)
        for pivot in range(count):
            inverse = 1.0 / load(matrix, (pivot, pivot, 0))
            store(matrix, (pivot, pivot, 0), 1.0)
            for v in range(count):
                store(matrix, (pivot, v, 0), inverse * load(matrix, (pivot, v, 0)))
            for u in range(count):
                if u != pivot:
                    factor = load(matrix, (u, pivot, 0))
                    store(matrix, (u, pivot, 0), 0.0)
                    for v in range(count):
                        store(matrix, (u, v, 0), load(matrix, (u, v, 0)) - factor * load(matrix, (pivot, v, 0)))
        for u in range(count):
            for v in range(u + 1):
                store(geometry.preconditioner, (u * (u + 1) // 2 + v, at), load(matrix, (u, v, 0)))
