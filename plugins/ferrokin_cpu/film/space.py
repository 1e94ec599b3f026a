"""A film's field problem. An iteration's transforms are in single precision, and all else is in double."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ferrokin.interfaces import Block, FieldSpace, Medium, Piece, Source
from ferrokin_cpu.constitutive import SlabMixtures
from ferrokin_cpu.film import layout
from ferrokin_cpu.film.elastic import expand_stress, relax_stress
from ferrokin_cpu.film.electric import expand_potential, relax_column, relax_potential
from ferrokin_cpu.film.transform import FilmTransform, Precision
from ferrokin_cpu.lanes import WIDTH
from ferrokin_cpu.threads import split, spread
from ferrokin_cpu.transform import PRECISIONS, aligned, padded, unflattened
from ferrokin_film.parts import FilmProblem
from ferrokin_numpy.parts import Sliceable


class CompiledFilmSpace(FieldSpace):
    """Threads share the layers in real space, and the modes in Fourier space."""

    trusted_reduction = 1e-4

    def __init__(self, block: Block, medium: Medium, transform: FilmTransform, workers: int) -> None:
        problem = FilmProblem(medium, transform.modes)
        self._transform = transform
        self._grid = block.grid
        self._problem = problem
        self._solved = medium.solved
        self._shape = block.shape[::-1]
        self.eigenvalues = problem.eigenvalues
        self._electric = layout.electric_tables(problem)
        self._elastic = layout.elastic_tables(problem)
        layers = problem.modes.layers
        self._relax_potential = relax_potential
        if layers == 1:
            self._relax_potential = relax_column
        self._groups = groups = len(layout.grouped(problem.modes.wavenumber))
        self._ranges = split(groups, workers)
        self._direction, self._answer = self.zeros(), self.zeros()
        self._charges = aligned((groups, layers + 1, WIDTH), np.float64)
        self._strains = aligned((groups * (self._elastic is not None), layers, 6, WIDTH), np.float64)
        self._foot_residual = np.zeros((groups, 3, WIDTH))
        self._feet = {precision: np.zeros((groups, 3, WIDTH)) for precision in PRECISIONS}
        self._scratch = [aligned((layers, 3, WIDTH), np.float64) for _ in self._ranges]
        cells = max(stop - start for start, stop in transform.slabs) * (block.size // layers)
        self._copies = [aligned((len(self._solved), padded(cells)), np.float32) for _ in range(transform.workers)]
        grains = np.zeros(0, np.int32)
        if medium.grains is not None:
            grains = medium.grain_map(block).T.ravel()
        self._mixtures = SlabMixtures(medium, grains, transform.slabs, block.size // layers, transform.workers)

    def _over_groups(self, task: Callable[[int, int, int], float]) -> float:
        """The sum of task(worker, first group, end group) over the workers."""
        return sum(spread(lambda worker: task(worker, *self._ranges[worker]), len(self._ranges)))

    def _combine(self, out: np.ndarray, first: np.ndarray, a: float, second: np.ndarray, b: float) -> None:
        arguments = out, first, float(a), second, float(b)
        spread(lambda worker: layout.combine(*arguments, *self._ranges[worker]), len(self._ranges))

    def zeros(self) -> np.ndarray:
        rows, faces, _ = self._problem.shape
        return aligned((rows, self._groups, faces, WIDTH), np.float64)

    def extrapolate(self, newer: np.ndarray, older: np.ndarray, reach: float, out: np.ndarray) -> None:
        self._combine(out, newer, 1 + reach, older, -reach)

    def set_source(self, source: Source | None) -> None:
        if source is not None:
            slope = None if source.slope is None else source.slope.swapaxes(1, 3)
            source = Source(source.rows, source.values.swapaxes(1, 3), slope)
        self._mixtures.set_source(source)

    def prepare(self, phi: np.ndarray, load: np.ndarray) -> None:
        self._mixtures.prepare(phi.transpose(0, 3, 2, 1), self._problem.sources(load))
        self._top_potential = layout.grouped(self._problem.top_potential(load)).view(np.float64)

    def _expand(self, vector: np.ndarray, precision: Precision) -> float:
        """Fill the spectrum of this precision. Returns twice the energy that its modes have outside the faces."""
        spectrum = self._transform.spectrum(precision)

        def task(worker: int, start: int, stop: int) -> float:
            outside = 0.0
            if self._electric:
                outside += expand_potential(self._electric, vector, spectrum, start, stop)
            if self._elastic:
                outside += expand_stress(self._elastic, vector, spectrum, self._feet[precision], start, stop)
            return outside

        return self._over_groups(task)

    def _relax(self, vector: np.ndarray, length: float, precision: Precision) -> float:
        """The spectrum holds the vector's conjugates. Take length × them from the residual, and return r·Pr."""
        spectrum = self._transform.spectrum(precision)
        factors = float(length), 1 / (self._grid.shape[0] * self._grid.shape[1])

        def task(worker: int, start: int, stop: int) -> float:
            square = 0.0
            if self._electric:
                square += self._relax_potential(
                    self._electric, vector, spectrum, *factors, self._charges, self._answer, start, stop
                )
            if self._elastic:
                arrays = self._strains, self._foot_residual, self._answer, self._scratch[worker]
                square += relax_stress(self._elastic, spectrum, self._feet[precision], *factors, *arrays, start, stop)
            return square

        return float(self._transform.total(self._over_groups(task)))

    def residual(self, amplitudes: np.ndarray) -> float:
        if self._problem.dielectric:
            self._problem.dielectric.hold(amplitudes[0, :, 0], amplitudes[0, :, -1], self._top_potential)
        self._expand(amplitudes, np.float64)
        self._transform.visit(np.float64, self._mixtures.apply, and_back=True)
        for part in (self._charges, self._strains, self._foot_residual):
            part.fill(0.0)
        if self._electric:
            self._charges[:, [0, -1]] = self._electric.top_admittance.repeat(2, axis=2) * self._top_potential[:, None]
        return self._relax(amplitudes, 1.0, np.float64)

    def turn(self, keep: float) -> float:
        if keep:
            self._combine(self._direction, self._answer, 1.0, self._direction, keep)
        else:
            self._combine(self._direction, self._answer, 1.0, self._answer, 0.0)
        outside = self._expand(self._direction, np.float32)
        _, ny, nx = self._shape
        sums = [0.0] * len(self._transform.slabs)

        def visitor(worker: int, slab: int, values: np.ndarray) -> None:
            fields = self._copies[worker]
            fields[...] = values
            self._mixtures.apply(worker, slab, values)
            start, stop = self._transform.slabs[slab]
            sums[slab] = layout.dot(fields, values, (stop - start) * ny * nx, self._charges)

        self._transform.visit(np.float32, visitor, and_back=True)
        return float(self._transform.total(sum(sums) / self._grid.size + outside))

    def descend(self, amplitudes: np.ndarray, length: float) -> float:
        self._combine(amplitudes, amplitudes, 1.0, self._direction, length)
        return self._relax(self._direction, length, np.float32)

    def fixed_steps(self, amplitudes: np.ndarray, lengths: Sequence[float]) -> float:
        square = math.nan
        for length in lengths:
            # Pr becomes the direction with no copy, since the step finds it anew.
            self._direction, self._answer = self._answer, self._direction
            self._expand(self._direction, np.float32)
            self._transform.visit(np.float32, self._mixtures.apply, and_back=True)
            square = self.descend(amplitudes, length)
        return square

    def finish(self, amplitudes: np.ndarray, length: float) -> None:
        self._combine(amplitudes, amplitudes, 1.0, self._answer, length)

    def fluctuation(self, amplitudes: np.ndarray, out: Any = None) -> np.ndarray:
        fields = out
        if out is None:
            fields = np.empty((len(self._solved), *self._shape[::-1]))
        self._expand(amplitudes, np.float64)
        self._transform.spectrum(np.float64)[:, :, 0] -= self._own_shift(amplitudes)[self._solved, None]

        def visitor(worker: int, slab: int, values: np.ndarray) -> None:
            part = fields.transpose(0, 3, 2, 1)[:, slice(*self._transform.slabs[slab])]
            part[...] = unflattened(values, part.shape[1:])

        self._transform.visit(np.float64, visitor, and_back=False)
        return fields

    def _own_shift(self, amplitudes: np.ndarray) -> np.ndarray:
        """The mean shift in the process that holds the uniform mode, and zero in any other."""
        shift = self._problem.mean_shift(amplitudes[:, 0, :, 0])
        if self._transform.modes[0] != 0:
            shift.fill(0.0)
        return shift

    def mean_shift(self, amplitudes: np.ndarray) -> np.ndarray:
        return self._transform.total(self._own_shift(amplitudes))

    def export(self, amplitudes: np.ndarray) -> Piece:
        rows, faces, modes = self._problem.shape
        values = amplitudes.view(complex).swapaxes(1, 2).reshape(rows, faces, -1)[:, :, :modes].copy()
        return self._transform.to_stored(values)

    def adopt(self, stored: Sliceable) -> np.ndarray:
        amplitudes = self.zeros()
        amplitudes.view(complex)[...] = layout.grouped(self._transform.from_stored(stored)).swapaxes(0, 1)
        return amplitudes
