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
_ROUND_BYTES = 400_000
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


def _visit_later(visitor: Visitor, first: int, worker: int, slab: int, values: np.ndarray) -> None:
    visitor(worker, first + slab, values)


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
        together = max(threads, _ROUND_BYTES * world().size // (16 * components * widest * half))
        rounds = [(start, min(start + together, layers)) for start in range(0, layers, together)]
        shapes = {stop - start: (stop - start, *block.shape[1::-1]) for start, stop in rounds}
        self.slabs, self._first_slabs = [], []
        for start, stop in rounds:
            self._first_slabs.append(len(self.slabs))
            ranges = slab_ranges(shapes[stop - start], components, min(self.workers, stop - start))
            self.slabs += [(start + low, start + high) for low, high in ranges]
        most = max(shapes), *strip.subshape[_Y:]
        memory = aligned((components * padded(math.prod(most)),), np.complex128)
        buffers: Buffers = {}
        self._stages = {}
        for precision in PRECISIONS:
            spectrum = self.complex_spectrum(precision, modes.shape)
            rows = unflattened(complex_rows(memory, components, math.prod(most), precision), most)
            along_x = {
                count: SlabStage(rows[:, :count], shape, (1 + _X,), min(self.workers, count))
                for count, shape in shapes.items()
            }
            self._stages[precision] = [
                (
                    AxisStage(spectrum[:, start:stop], 1 + _Y, workers),
                    Transpose(self._pencils, rows[:, : stop - start], spectrum[:, start:stop], buffers),
                    along_x[stop - start],
                )
                for start, stop in rounds
            ]

    def visit(self, precision: Precision, visitor: Visitor, and_back: bool) -> None:
        for first, (along_y, transpose, along_x) in zip(self._first_slabs, self._stages[precision], strict=True):
            along_y.backward()
            transpose.backward()
            along_x.visit(functools.partial(_visit_later, visitor, first), and_back)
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
