"""The FFT in the plane of a film that is cut into strips. Each process ends with some modes, through all layers.

Axes are (z, y, x) here, as in the `cpu` film.
"""

import functools
import math
from typing import Any

import numpy as np
from mpi4py_fft.pencil import Pencil

from ferrokin.interfaces import Block, Piece
from ferrokin_cpu.parts import (
    PRECISIONS,
    WIDTH,
    AxisStage,
    FilmTransform,
    Precision,
    SlabStage,
    Visitor,
    aligned,
    complex_rows,
    padded,
    real_transform,
    slab_ranges,
    unflattened,
)
from ferrokin_mpi.team import world
from ferrokin_mpi.transpose import Buffers, Transpose

_Z, _Y, _X = range(3)
_ROUND_BYTES = 700_000
"""For each process, what a strip may hold of the layers that are taken together. Less would make messages small."""


class _Shared(FilmTransform):
    """A process stores one run of the flattened modes, so that a checkpoint is the same on any number of them."""

    _stored: range
    _all_modes: int

    def total(self, values: np.ndarray | float) -> np.ndarray:
        return world().sum(np.atleast_1d(values)).reshape(np.shape(values))

    def to_stored(self, amplitudes: np.ndarray) -> Piece:
        return Piece(amplitudes, (0, 0, self._stored.start), (*amplitudes.shape[:2], self._all_modes))

    def from_stored(self, stored: Any) -> np.ndarray:
        return np.asarray(stored[:, :, self._stored.start : self._stored.stop], complex)


class RowTransform(_Shared):
    """For strips that are cut along y: transform along x, transpose, and transform along y.

    It takes a few layers at a time through all three and back, so that they stay in cache.
    """

    def __init__(self, block: Block, components: int, workers: int) -> None:
        layers, ny, nx = block.grid.shape[::-1]
        half = nx // 2 + 1
        strip = Pencil(world().lines(block.grid)[::-1], (layers, ny, half), _X)
        spectral = strip.pencil(_Y)
        self._pencils = strip, spectral
        self._all_modes = ny * half
        self._stored = range(strip.substart[_Y] * half, (strip.substart[_Y] + strip.subshape[_Y]) * half)
        modes = half * np.arange(ny)[:, None] + spectral.substart[_X] + np.arange(spectral.subshape[_X])
        super().__init__(components, layers, modes.ravel())
        self.workers = min(workers, layers)
        # Every process must cut the layers alike.
        widest, threads = np.max(world().gather((strip.subshape[_Y], self.workers)), axis=0).tolist()
        count = math.ceil(layers / max(1, _ROUND_BYTES * world().size // (16 * components * widest * half)))
        together = max(threads, math.ceil(layers / count))
        shape = together, *block.shape[1::-1]
        ranges, starts = slab_ranges(shape, components, self.workers), range(0, layers, together)
        self._round_slabs = len(ranges)
        # The last round may be short.
        slabs = [(start + low, min(start + high, layers)) for start in starts for low, high in ranges]
        self.slabs = [(start, stop) for start, stop in slabs if stop > start]
        size = together * math.prod(strip.subshape[_Y:])
        memory = aligned((components * padded(size),), np.complex128)
        buffers: Buffers = {}
        self._along_x, self._rounds = {}, {}
        for precision in PRECISIONS:
            spectrum = self.complex_spectrum(precision, modes.shape)
            rows = unflattened(complex_rows(memory, components, size, precision), (together, *strip.subshape[_Y:]))
            parts = [spectrum[:, start : start + together] for start in starts]
            self._along_x[precision] = SlabStage(rows, shape, (1 + _X,), self.workers)
            self._rounds[precision] = [
                (AxisStage(part, 1 + _Y, workers), Transpose(self._pencils, rows[:, : part.shape[1]], part, buffers))
                for part in parts
            ]

    def visit(self, precision: Precision, visitor: Visitor, and_back: bool) -> None:
        def in_round(number: int, worker: int, index: int, values: np.ndarray) -> None:
            slab = number * self._round_slabs + index
            if slab < len(self.slabs):
                visitor(worker, slab, values)

        for number, (along_y, transpose) in enumerate(self._rounds[precision]):
            along_y.backward()
            transpose.backward()
            self._along_x[precision].visit(functools.partial(in_round, number), and_back)
            if and_back:
                transpose.forward()
                along_y.forward()

    def to_stored(self, amplitudes: np.ndarray) -> Piece:
        outer = amplitudes.shape[:2]
        strip, spectral = (pencil.subshape[_Y:] for pencil in self._pencils)
        stored = np.empty((*outer, *strip), complex)
        Transpose(self._pencils, stored, amplitudes.reshape(*outer, *spectral)).backward()
        return super().to_stored(stored.reshape(*outer, -1))

    def from_stored(self, stored: Any) -> np.ndarray:
        own = super().from_stored(stored)
        outer = own.shape[:2]
        strip, spectral = (pencil.subshape[_Y:] for pencil in self._pencils)
        amplitudes = np.empty((*outer, *spectral), complex)
        Transpose(self._pencils, own.reshape(*outer, *strip), amplitudes).forward()
        return amplitudes.reshape(*outer, -1)


class LayerTransform(_Shared):
    """For a cross-section or a narrow film: transpose to whole layers, transform those, and transpose to modes."""

    def __init__(self, block: Block, components: int) -> None:
        layers, ny, nx = shape = block.grid.shape[::-1]
        lines = world().lines(block.grid)[::-1]
        cut = max((_Y, _X), key=lambda axis: lines[axis].size)
        strip = Pencil(lines, shape, _Z)
        planes = strip.pencil(cut)
        self._all_modes = ny * (nx // 2 + 1)
        spectral = Pencil((lines[_Z], lines[cut]), (layers, self._all_modes), _Z)
        self._stored = range(spectral.substart[1], spectral.substart[1] + spectral.subshape[1])
        super().__init__(components, layers, np.array(self._stored))
        self.workers, self.slabs = 1, [(0, layers)]
        self._stages = {}
        for precision in PRECISIONS:
            values = aligned((components, padded(block.size)), precision)
            real = aligned((components, *planes.subshape), precision)
            transformed = aligned((*real.shape[:-1], nx // 2 + 1), np.result_type(precision, 1j))
            flat = transformed.reshape(components, planes.subshape[_Z], -1)
            self._stages[precision] = (
                Transpose((spectral.pencil(1), spectral), flat, self.complex_spectrum(precision, (len(self.modes),))),
                real_transform(transformed, real, (1 + _Y, 1 + _X), aligned((real.size + WIDTH,), precision)),
                Transpose((strip, planes), unflattened(values, strip.subshape), real),
                values,
            )

    def visit(self, precision: Precision, visitor: Visitor, and_back: bool) -> None:
        to_modes, (backward, forward), to_layers, values = self._stages[precision]
        to_modes.backward()
        backward()
        to_layers.backward()
        visitor(0, 0, values)
        if and_back:
            to_layers.forward()
            forward()
            to_modes.forward()
