"""Real FFTs by way of complex ones of half the length, which FFTW does up to four times as fast.

A row of 2h real numbers is read as h complex ones. Their spectrum Z and the row's own, X, determine each other:

    Z[k] = (X[k] + X*[h − k]) + t[k] (X[k] − X*[h − k]), with t[k] = i exp(iπk/h), on the way to real space;
    X[k] = ½ (Z[k] + Z*[h − k]) + ½ t*[k] (Z[k] − Z*[h − k]) on the way back.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ferrokin_cpu.columns import Columns
from ferrokin_cpu.compiler import kernel
from ferrokin_cpu.fftw import plan_pair
from ferrokin_cpu.lanes import WIDTH, fma, like, load, load_doubled, mirrored, store, times_i

Work = Callable[[], None]

_SHORTEST = 2 * WIDTH
"""Shorter rows gain nothing. Nor do most of those that are not a whole number of vectors."""


class _Rows(NamedTuple):
    """The rows of a complex array, however it is strided."""

    numbers: np.ndarray  # all real and imaginary parts from its first to its last, flat
    starts: np.ndarray  # where each row starts among them


@functools.lru_cache(maxsize=16)
def _starts(shape: tuple[int, ...], strides: tuple[int, ...], itemsize: int) -> np.ndarray:
    """`_Rows.starts`, which all slabs of one shape share."""
    offsets = np.ix_(*(np.arange(n) * step for n, step in zip(shape[:-1], strides[:-1], strict=True)))
    return 2 * np.ravel(sum(offsets)) // itemsize


def _rows(array: np.ndarray) -> _Rows:
    starts = _starts(array.shape, array.strides, array.itemsize)
    flat = as_strided(array, (starts[-1] // 2 + array.shape[-1],), (array.itemsize,))
    return _Rows(flat.view(array.real.dtype), starts)


@functools.cache
def _turns(half: int, precision: Any, forward: bool) -> np.ndarray:
    """The real and the imaginary parts of t, or of t* if forward."""
    turns = 1j * np.exp(1j * np.pi * np.arange(half) / half)
    if forward:
        turns = turns.conj()
    return np.array([turns.real, turns.imag], precision)


@kernel
def _recombine(source: _Rows, target: _Rows, turns: np.ndarray, forward: bool) -> None:
    """Z from X, or X from Z if forward. It reads Z[h], which may be anything, and then replaces what that spoilt."""
    old, new, length = source.numbers, target.numbers, 2 * turns.shape[1]
    scale = like(old, 0.5 if forward else 1.0)
    for row in range(len(source.starts)):
        origin, start = source.starts[row], target.starts[row]
        for at in range(0, length, WIDTH):
            own, partner = load(old, (origin + at,)), mirrored(load(old, (origin + length + 2 - WIDTH - at,)))
            total = fma(load_doubled(turns, (0, at // 2)), own - partner, own + partner)
            total = fma(load_doubled(turns, (1, at // 2)), times_i(own - partner), total)
            store(new, (start + at,), scale * total)
        # X[0] and X[h] are real, and Z[0] holds their sum and their difference.
        if forward:
            new[start], new[start + 1] = old[origin] + old[origin + 1], 0.0
            new[start + length], new[start + length + 1] = old[origin] - old[origin + 1], 0.0
        else:
            new[start], new[start + 1] = old[origin] + old[origin + length], old[origin] - old[origin + length]


def _in_turn(parts: list[Work]) -> None:
    for part in parts:
        part()


def _across_rows(spectrum: np.ndarray, axes: tuple[int, ...], buffer: np.ndarray) -> list[Work]:
    """The backward and the forward transform along the other axes. The buffer is free while they run."""
    if axes == (spectrum.ndim - 2,) and Columns.suit(spectrum):
        columns = Columns(spectrum, 0, spectrum.shape[-1], buffer)
        return [functools.partial(columns.execute, forward) for forward in (False, True)]
    return [plan.execute for plan in plan_pair(spectrum, spectrum, axes)]


def real_transform(
    spectrum: np.ndarray, values: np.ndarray, axes: tuple[int, ...], buffer: np.ndarray
) -> tuple[Work, Work]:
    """The backward and the forward transform along these axes, the last among them. Each destroys its input.

    `buffer` is flat, and has room for the values and two numbers more.
    """
    if values.shape[-1] < _SHORTEST or values.shape[-1] % WIDTH:
        whole = plan_pair(spectrum, values, axes)
        return whole[0].execute, whole[1].execute
    half = values.shape[-1] // 2
    packed = buffer[: values.size].view(spectrum.dtype).reshape(*values.shape[:-1], half)
    own_rows, packed_rows = _rows(spectrum), _Rows(buffer, _rows(packed).starts)
    along_rows = plan_pair(packed, values.view(spectrum.dtype), axes[-1:])
    backward = [
        functools.partial(_recombine, own_rows, packed_rows, _turns(half, values.dtype, False), False),
        along_rows[0].execute,
    ]
    forward = [
        along_rows[1].execute,
        functools.partial(_recombine, packed_rows, own_rows, _turns(half, values.dtype, True), True),
    ]
    other_axes = tuple(axis for axis in axes[:-1] if spectrum.shape[axis] > 1)
    if other_axes:
        across_rows = _across_rows(spectrum, other_axes, buffer)
        backward.insert(0, across_rows[0])
        forward.append(across_rows[1])
    return functools.partial(_in_turn, backward), functools.partial(_in_turn, forward)
