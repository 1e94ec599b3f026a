"""FFTs down the columns of an array, for lengths that are powers of two.

FFTW's vectors run along a transform, so it is slow where the numbers of one lie far apart. Here each lane of a vector
is another column, and all lanes do the same arithmetic. The method is that of Cooley and Tukey: rows are put in
bit-reversed order, and transforms are then joined four at a time.
"""

import functools
from typing import Any

import numpy as np
from numpy import ndarray, uint64

from ferrokin_cpu.compiler import inline, kernel
from ferrokin_cpu.fftw import pyfftw
from ferrokin_cpu.lanes import WIDTH, Lanes, fma, like, load, store, times_i

_SHORTEST = 128
"""FFTW does shorter columns as quickly."""
_STRIP = 3 * WIDTH
"""The real numbers of a row that are transformed together. So narrow a strip stays in cache."""


@inline
def _turned(strip: ndarray, row: int, at: int, root: ndarray) -> Lanes:
    """Some complex numbers of a row, times a root of unity that is given by its two parts."""
    value = load(strip, (row, at))
    return fma(root[1], times_i(value), root[0] * value)


@inline
def _join_pairs(strip: ndarray, count: int) -> None:
    """Make transforms of length 2."""
    for row in range(0, len(strip), 2):
        for at in range(0, count, WIDTH):
            even, odd = load(strip, (row, at)), load(strip, (row + 1, at))
            store(strip, (row, at), even + odd)
            store(strip, (row + 1, at), even - odd)


@inline
def _join_fours(strip: ndarray, count: int, size: int, roots: ndarray) -> None:
    """Join each four transforms of this length. They are those of the numbers 0, 2, 1 and 3, modulo 4."""
    step = len(strip) // (4 * size)
    sign = like(strip, roots[len(roots) // 4, 1])
    for first in range(0, len(strip), 4 * size):
        for k in range(size):
            row, turn = first + k, uint64(k * step)
            for at in range(0, count, WIDTH):
                a = load(strip, (row, at))
                b = _turned(strip, row + 2 * size, at, roots[turn])
                c = _turned(strip, row + size, at, roots[uint64(2) * turn])
                d = _turned(strip, row + 3 * size, at, roots[uint64(3) * turn])
                across = sign * times_i(b - d)
                store(strip, (row, at), (a + c) + (b + d))
                store(strip, (row + size, at), (a - c) + across)
                store(strip, (row + 2 * size, at), (a + c) - (b + d))
                store(strip, (row + 3 * size, at), (a - c) - across)


@inline
def _copy(source: ndarray, source_at: tuple[int, int], target: ndarray, target_at: tuple[int, int], count: int) -> None:
    """Copy so many numbers of a row."""
    (row, start), (new_row, new_start) = source_at, target_at
    whole = count - count % WIDTH
    for at in range(0, whole, WIDTH):
        store(target, (new_row, new_start + at), load(source, (row, start + at)))
    for at in range(whole, count):
        target[new_row, new_start + at] = source[row, start + at]


@kernel
def _transform(rows: ndarray, start: int, stop: int, strip: ndarray, roots: ndarray, reversal: ndarray) -> None:
    """Transform the columns start:stop of `rows`, which holds complex numbers as pairs of real ones."""
    length = len(rows)
    for first in range(start, stop, _STRIP):
        count = min(_STRIP, stop - first)
        for row in range(length):
            if count % WIDTH:
                # What an earlier strip left would grow with each transform, until it overflowed.
                store(strip, (reversal[row], count - count % WIDTH), 0.0)
            _copy(rows, (row, first), strip, (reversal[row], 0), count)
        size = 1
        # Only a power of 4 leaves 1 when divided by 3.
        if length % 3 != 1:
            _join_pairs(strip, count)
            size = 2
        while size < length:
            _join_fours(strip, count, size, roots)
            size *= 4
        for row in range(length):
            _copy(strip, (row, 0), rows, (row, first), count)


@functools.cache
def _tables(length: int, kind: Any) -> tuple[list[ndarray], ndarray]:
    """The roots of unity for each direction, as (length, 2) of this complex type's parts, and the rows' new order."""
    roots = np.exp(2j * np.pi * np.arange(length) / length).astype(kind)
    reversal = np.arange(length).reshape((2,) * (length.bit_length() - 1)).T.ravel()
    return [values.view(roots.real.dtype).reshape(length, 2) for values in (roots, roots.conj())], reversal


class Columns:
    """Transforms the columns start:stop of (..., length, columns) in place, without normalising.

    If `room` is given, it works in that: a flat array of real numbers, at least 48 for each row.
    """

    def __init__(self, columns: ndarray, start: int, stop: int, room: ndarray | None = None) -> None:
        *outer, length, _ = columns.shape
        precision = columns.real.dtype
        self._arrays = [columns[index].view(precision) for index in np.ndindex(*outer)]
        self._span = 2 * start, 2 * stop
        if room is None:
            room = pyfftw.zeros_aligned((length * _STRIP,), precision, n=64)
        self._strip = room[: length * _STRIP].reshape(length, _STRIP)
        self._roots, self._reversal = _tables(length, columns.dtype)

    @staticmethod
    def suit(columns: ndarray) -> bool:
        length, count = columns.shape[-2:]
        contiguous = columns.strides[-2:] == (count * columns.itemsize, columns.itemsize)
        sized = length >= _SHORTEST and length.bit_count() == 1 and 2 * count >= _STRIP
        return contiguous and sized

    def execute(self, forward: bool) -> None:
        for rows in self._arrays:
            _transform(rows, *self._span, self._strip, self._roots[forward], self._reversal)
