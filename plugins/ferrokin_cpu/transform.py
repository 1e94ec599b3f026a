"""Real FFTs of all components, with the work in real space done slab by slab while it is in cache."""

import functools
import math
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from ferrokin import Grid
from ferrokin.interfaces import Modes
from ferrokin_cpu.columns import Columns
from ferrokin_cpu.compiler import kernel
from ferrokin_cpu.fftw import plan_pair, pyfftw
from ferrokin_cpu.lanes import WIDTH
from ferrokin_cpu.real_transform import real_transform
from ferrokin_cpu.threads import split, spread

Visitor = Callable[[int, int, np.ndarray], None]
"""Called with the worker's number, the slab's number, and its values as (components, padded cells)."""

PRECISIONS = np.float32, np.float64
_SLAB_BYTES = 300_000
_LONG = 1024
"""Columns this long do not stay in cache."""
_ALIASED_BYTES = 256
"""The cells of a column that lie a multiple of this apart fight for a few lines of the cache."""


def padded(count: int) -> int:
    """Room for whole vectors. It is an odd number of them, so that rows do not fight for the same cache lines."""
    return (-(-count // WIDTH) | 1) * WIDTH


def aligned(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    return pyfftw.zeros_aligned(shape, dtype, n=64)


def unflattened(rows: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """A view of padded rows as (rows, *shape)."""
    return rows[:, : math.prod(shape)].reshape(len(rows), *shape)


class Transform(Protocol):
    """Takes a spectrum to real space and back, without normalising.

    Attributes:
        modes: The modes that this process holds.
        slabs: Ranges along the block's first axis.
        workers: The number of threads.
    """

    modes: Modes
    slabs: list[tuple[int, int]]
    workers: int

    def spectrum(self, precision: Any) -> np.ndarray:
        """The buffer of that precision as reals, (components, 2 × padded(modes.size)). The two may overlap."""
        ...

    def visit(self, precision: Any, visitor: Visitor, and_back: bool) -> None:
        """Show each slab of the spectrum's field to the visitor, and if asked transform what it leaves there."""
        ...

    def fill(self, precision: Any, visitor: Visitor) -> None:
        """Have the visitor write each slab of a field, and transform that into the spectrum."""
        ...

    def total(self, values: list[float]) -> float:
        """The sum of each worker's value, over all processes."""
        ...


def complex_rows(memory: np.ndarray, components: int, modes: int, precision: Any) -> np.ndarray:
    """Padded rows of complex numbers of this precision, at the start of a flat buffer."""
    count = components * padded(modes)
    return memory.view(np.result_type(precision, 1j))[:count].reshape(components, -1)


def slab_ranges(shape: tuple[int, ...], components: int, workers: int) -> list[tuple[int, int]]:
    """Ranges along the first axis that fit in cache, as many for each worker."""
    planes = max(1, _SLAB_BYTES // (4 * components * math.prod(shape[1:])))
    return split(shape[0], min(shape[0], workers * math.ceil(shape[0] / (planes * workers))))


@kernel
def _transpose(columns: np.ndarray, rows: np.ndarray, back: bool) -> None:
    """rows = columns transposed, or the reverse."""
    for first in range(0, len(columns), 8):
        for j in range(columns.shape[1]):
            for i in range(first, min(first + 8, len(columns))):
                if back:
                    columns[np.uint64(i), j] = rows[j, np.uint64(i)]
                else:
                    rows[j, np.uint64(i)] = columns[np.uint64(i), j]


class _Strips:
    """Transforms columns a strip at a time, as rows of a buffer. In place they would not stay in cache."""

    def __init__(self, columns: np.ndarray) -> None:
        *outer, length, count = columns.shape
        width = max(4, _SLAB_BYTES // (length * columns.itemsize) // 4 * 4)
        self._strips = [columns[i][:, j : j + width] for i in np.ndindex(*outer) for j in range(0, count, width)]
        self._source, self._target = (aligned((width, padded(length)), columns.dtype)[:, :length] for _ in range(2))
        self._plans = plan_pair(self._source, self._target, (1,))

    def execute(self, forward: bool) -> None:
        source, target = (self._target, self._source) if forward else (self._source, self._target)
        for strip in self._strips:
            _transpose(strip, source, False)
            self._plans[forward].execute()
            _transpose(strip, target, True)


def _needs_strips(columns: np.ndarray) -> bool:
    """Whether FFTW would be slow on the columns where they are. At worst it is twenty times slower."""
    length, stride = columns.shape[-2], columns.strides[-2]
    in_one_pass = length <= 64 or length == 128
    return length >= _LONG or (stride % _ALIASED_BYTES == 0 and not in_one_pass)


def _column_transforms(columns: np.ndarray, start: int, stop: int) -> list[Callable[[], None]]:
    """The backward and the forward transform of the columns start:stop of (..., length, columns)."""
    part = columns[..., start:stop]
    if Columns.suit(columns):
        execute = Columns(columns, start, stop).execute
    elif _needs_strips(columns):
        execute = _Strips(part).execute
    else:
        return [plan.execute for plan in plan_pair(part, part, (part.ndim - 2,))]
    return [functools.partial(execute, forward) for forward in (False, True)]


class AxisStage:
    """Complex transforms in place, along one axis of (components, *modes) other than the last."""

    def __init__(self, spectrum: np.ndarray, axis: int, workers: int) -> None:
        columns = spectrum.reshape(*spectrum.shape[: axis + 1], -1)
        spans = [(start, stop) for start, stop in split(columns.shape[-1], workers, 8) if stop > start]
        self._tasks = [_column_transforms(columns, start, stop) for start, stop in spans]

    def backward(self) -> None:
        spread(lambda worker: self._tasks[worker][0](), len(self._tasks))

    def forward(self) -> None:
        spread(lambda worker: self._tasks[worker][1](), len(self._tasks))


class SlabStage:
    """Real transforms along the last axes, a few planes at a time. No whole real field is ever stored."""

    def __init__(self, spectrum: np.ndarray, shape: tuple[int, ...], axes: tuple[int, ...], workers: int) -> None:
        slabs = slab_ranges(shape, len(spectrum), workers)
        cells = max(stop - start for start, stop in slabs) * math.prod(shape[1:])
        self._values = [aligned((len(spectrum), padded(cells)), spectrum.real.dtype) for _ in range(workers)]
        self._shares = split(len(slabs), workers)
        buffers = [aligned((values.size + WIDTH,), values.dtype) for values in self._values]
        self._transforms = [
            real_transform(spectrum[:, start:stop], unflattened(values, (stop - start, *shape[1:])), axes, buffer)
            for values, buffer, share in zip(self._values, buffers, self._shares, strict=True)
            for start, stop in slabs[slice(*share)]
        ]

    def visit(self, visitor: Visitor, and_back: bool) -> None:
        def task(worker: int) -> None:
            for index in range(*self._shares[worker]):
                backward, forward = self._transforms[index]
                backward()
                visitor(worker, index, self._values[worker])
                if and_back:
                    forward()

        spread(task, len(self._shares))

    def fill(self, visitor: Visitor) -> None:
        def task(worker: int) -> None:
            for index in range(*self._shares[worker]):
                _, forward = self._transforms[index]
                visitor(worker, index, self._values[worker])
                forward()

        spread(task, len(self._shares))


class LocalTransform:
    """The transform of a grid that one process holds: along x, and then slab by slab."""

    def __init__(self, grid: Grid, components: int, workers: int) -> None:
        self.modes, self.workers = Modes.whole(grid), workers
        self.slabs = slab_ranges(grid.shape, components, workers)
        memory = aligned((components * padded(self.modes.size),), np.complex128)
        self._rows = {p: complex_rows(memory, components, self.modes.size, p) for p in PRECISIONS}
        self._stages = {}
        for precision, rows in self._rows.items():
            spectrum = unflattened(rows, self.modes.shape)
            slabs = SlabStage(spectrum, grid.shape, tuple(range(2, spectrum.ndim)), workers)
            self._stages[precision] = AxisStage(spectrum, 1, workers), slabs

    def spectrum(self, precision: Any) -> np.ndarray:
        return self._rows[precision].view(precision)

    def visit(self, precision: Any, visitor: Visitor, and_back: bool) -> None:
        along_x, slabs = self._stages[precision]
        along_x.backward()
        slabs.visit(visitor, and_back)
        if and_back:
            along_x.forward()

    def fill(self, precision: Any, visitor: Visitor) -> None:
        along_x, slabs = self._stages[precision]
        slabs.fill(visitor)
        along_x.forward()

    def total(self, values: list[float]) -> float:
        return sum(values)
