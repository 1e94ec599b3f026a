"""The field problem: solutions and residuals in double precision, iterations in single."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ferrokin.interfaces import Block, FieldSpace, Medium, Modes, Piece, Source
from ferrokin_cpu import spectrum as kernels
from ferrokin_cpu.block_walls import as_volume
from ferrokin_cpu.constitutive import SlabMixtures
from ferrokin_cpu.energies import forecast
from ferrokin_cpu.lanes import WIDTH
from ferrokin_cpu.spectrum import NORMAL, TANGENT, WEIGHT, Geometry
from ferrokin_cpu.threads import split, spread
from ferrokin_cpu.transform import Transform, aligned, padded, unflattened


def _fields(medium: Medium) -> np.ndarray:
    """For each solved field: whether it is a tensor, its first component and its first amplitude."""
    rows, component, amplitude = [], 0, 0
    for field in (field for field in medium.fields if field.solved):
        rows.append((field.kind == "tensor", component, amplitude))
        component += len(field.components(medium.ndim))
        amplitude += 3 if field.kind == "tensor" and medium.ndim == 3 else 1
    return np.array(rows, np.int64)


def _geometry(modes: Modes, medium: Medium) -> Geometry:
    ndim, count = medium.ndim, Modes.amplitudes(medium)
    frame = aligned((3 if ndim == 2 else 6, padded(modes.size)), np.float64)
    rows = unflattened(frame, modes.shape)
    rows[NORMAL : NORMAL + ndim], rows[WEIGHT] = modes.directions()
    if ndim == 3:
        rows[TANGENT:] = Modes.tangents(rows[NORMAL : NORMAL + ndim])[:2]
    geometry = Geometry(frame, _fields(medium), aligned((count * (count + 1) // 2, frame.shape[1]), np.float32))
    mean = medium.solved_moduli.mean(axis=(0, 1))
    kernels.fill_preconditioner(geometry, mean, np.zeros((2, len(mean), WIDTH)), np.zeros((count, count, WIDTH)))
    return geometry


class _Start(NamedTuple):
    """The arguments of `start_from`, with the fields as (components, cells)."""

    amplitudes: np.ndarray
    newer: np.ndarray
    older: np.ndarray
    reach: float


class CompiledFieldSpace(FieldSpace):
    """Runs the kernels of `spectrum` and `constitutive` round a `Transform`."""

    trusted_reduction = 1e-4

    def __init__(self, block: Block, medium: Medium, transform: Transform) -> None:
        self._block, self._medium, self._transform = block, medium, transform
        self._geometry = _geometry(transform.modes, medium)
        self._shape = Modes.amplitudes(medium), 2 * padded(transform.modes.size)
        self._ranges = split(self._shape[1], transform.workers, WIDTH)
        self._residual, self._direction, self._image = (aligned(self._shape, np.float32) for _ in range(3))
        grains = np.zeros(0, np.int32)
        if medium.grains is not None:
            grains = medium.grain_map(block).ravel()
        self._plane = math.prod(block.shape[1:])
        self._mixtures = SlabMixtures(medium, grains, transform.slabs, self._plane, transform.workers)
        self._start: _Start | None = None

    def _over_modes(self, kernel: Callable[..., Any], *arguments: Any) -> list[Any]:
        """Call a kernel on each worker's modes."""
        return spread(lambda worker: kernel(*arguments, *self._ranges[worker]), len(self._ranges))

    def zeros(self) -> np.ndarray:
        return aligned(self._shape, np.float64)

    def extrapolate(self, newer: np.ndarray, older: np.ndarray, reach: float, out: np.ndarray) -> None:
        self._start = None
        self._over_modes(kernels.extrapolate, newer, older, float(reach), out)

    def set_source(self, source: Source | None) -> None:
        self._mixtures.set_source(source)

    def prepare(self, phi: np.ndarray, load: np.ndarray) -> None:
        self._mixtures.prepare(as_volume(phi), self._medium.at_load(load)[1])

    def start_from(self, amplitudes: np.ndarray, newer: np.ndarray, older: np.ndarray, reach: float) -> None:
        self._start = _Start(amplitudes, newer.reshape(len(newer), -1), older.reshape(len(older), -1), float(reach))

    def _conjugate(self, precision: Any) -> None:
        """Take the fields in the spectrum to their conjugates."""
        self._transform.visit(precision, self._mixtures.apply, and_back=True)

    def _conjugate_start(self, start: _Start) -> None:
        """Put the conjugates of these fields in the spectrum."""

        def visitor(worker: int, slab: int, values: np.ndarray) -> None:
            first, last = self._transform.slabs[slab]
            forecast(start.newer, start.older, start.reach, first * self._plane, last * self._plane, values)
            self._mixtures.apply(worker, slab, values)

        self._transform.fill(np.float64, visitor)

    def _project(self, precision: Any, scale: float, out: np.ndarray) -> list[float]:
        arguments = self._transform.spectrum(precision), scale / self._block.grid.size, out, self._direction
        return self._over_modes(kernels.project, self._geometry, *arguments)

    def _expand(self, amplitudes: np.ndarray) -> None:
        spectrum = self._transform.spectrum(np.float64)
        self._over_modes(kernels.expand, self._geometry, amplitudes, spectrum)

    def residual(self, amplitudes: np.ndarray) -> float:
        start, self._start = self._start, None
        if start and start.amplitudes is amplitudes:
            self._conjugate_start(start)
        else:
            self._expand(amplitudes)
            self._conjugate(np.float64)
        self._project(np.float64, -1.0, self._residual)
        return self.descend(amplitudes, 0.0)

    def _turn_and_expand(self, keep: float) -> None:
        arguments = self._residual, self._direction, float(keep), self._transform.spectrum(np.float32)
        self._over_modes(kernels.turn_and_expand, self._geometry, *arguments)

    def turn(self, keep: float) -> float:
        self._turn_and_expand(keep)
        self._conjugate(np.float32)
        return self._transform.total(self._project(np.float32, 1.0, self._image))

    def descend(self, amplitudes: np.ndarray, length: float) -> float:
        vectors = amplitudes, self._residual, self._direction, self._image
        return self._transform.total(self._over_modes(kernels.descend, self._geometry, *vectors, float(length)))

    def fixed_steps(self, amplitudes: np.ndarray, lengths: Sequence[float]) -> float:
        vectors = amplitudes, self._residual, self._direction, self._image
        arguments = self._geometry, self._transform.spectrum(np.float32), 1 / self._block.grid.size, vectors
        squares = [math.nan]
        self._turn_and_expand(0.0)
        for done, length in enumerate(lengths, start=1):
            self._conjugate(np.float32)
            squares = self._over_modes(kernels.fixed_step, *arguments, float(length), done < len(lengths))
        return self._transform.total(squares)

    def finish(self, amplitudes: np.ndarray, length: float) -> None:
        self._over_modes(kernels.finish, self._geometry, amplitudes, self._residual, float(length))

    def fluctuation(self, amplitudes: np.ndarray, out: Any = None) -> np.ndarray:
        fields = aligned((len(self._medium.solved), *self._block.shape), np.float64) if out is None else out

        def visitor(worker: int, slab: int, values: np.ndarray) -> None:
            part = fields[:, slice(*self._transform.slabs[slab])]
            part[...] = unflattened(values, part.shape[1:])

        self._expand(amplitudes)
        self._transform.visit(np.float64, visitor, and_back=False)
        return fields

    def export(self, amplitudes: np.ndarray) -> Piece:
        modes = self._transform.modes
        values = unflattened(amplitudes.view(complex), modes.shape).copy()
        return Piece(values, (0, *modes.start), (len(values), *Modes.whole(modes.grid).shape))

    def adopt(self, stored: Any) -> np.ndarray:
        modes, amplitudes = self._transform.modes, self.zeros()
        where = (slice(first, first + n) for first, n in zip(modes.start, modes.shape, strict=True))
        unflattened(amplitudes.view(complex), modes.shape)[...] = stored[(slice(None), *where)]
        return amplitudes
