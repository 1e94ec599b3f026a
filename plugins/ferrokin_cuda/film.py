"""A film's field problem on the device. `ferrokin_numpy.film` has it in plain form."""

from typing import Any

import numpy as np

from ferrokin.interfaces import Block, Medium, Piece
from ferrokin_cuda import source
from ferrokin_cuda.device import Kernels, upload, zeros
from ferrokin_cuda.downloads import LatePiece
from ferrokin_cuda.film_tables import FilmTables, SolvedModes
from ferrokin_cuda.space import SINGLE_REDUCTION, DeviceSpace, narrowed
from ferrokin_cuda.transforms import Transforms, batch_size
from ferrokin_film.parts import FilmProblem


class _Operator:
    """The kernels, tables and plans of one precision."""

    def __init__(
        self, block: Block, medium: Medium, problem: FilmProblem, precision: str, fields: Any, waves: Any
    ) -> None:
        real, (nx, ny, layers) = source.REALS[precision], block.shape
        self.kernels = Kernels(source.film_source(medium, problem.electric_rows, problem.stress_rows, precision))
        # With no load, the sources are the spontaneous values less the misfit.
        spontaneous = medium.spontaneous.copy()
        spontaneous[:, :, medium.solved] = problem.sources(np.zeros(medium.components))
        self.tables = upload(spontaneous, real), upload(medium.moduli, real)
        self.transforms = Transforms((ny, nx), layers * batch_size(block.grid, len(fields)), fields, waves)


class DeviceFilmSpace(DeviceSpace):
    """cuFFT transforms each layer, and one thread takes a mode's potential or its stress through the thickness.

    The product q = A p is the spectrum that `turn` leaves in the work arrays, so `descend` must follow it at once.
    """

    def __init__(self, block: Block, medium: Medium, precision: str) -> None:
        self._problem = problem = FilmProblem(medium)
        self.eigenvalues = problem.eigenvalues
        self._modes = SolvedModes(block.grid)
        (nx, ny, layers), modes, solved = block.shape, self._modes.count, len(medium.solved)
        fields, waves = zeros((solved, layers, ny, nx), np.float64), zeros((solved, layers, modes), np.complex128)
        self._exact = self._rough = _Operator(block, medium, problem, "double", fields, waves)
        if precision == "single":
            halves = narrowed(fields, np.float32), narrowed(waves, np.complex64)
            self._rough = _Operator(block, medium, problem, precision, *halves)
            self.trusted_reduction = SINGLE_REDUCTION
        super().__init__(block, medium, self._exact.kernels, (*problem.shape[:2], modes), max(block.size, 2 * modes))
        self._tables = FilmTables(problem, self._modes)
        self._cells, self._scale = block.size, 1 / (nx * ny)
        self._direction, self._answer = self.zeros(), self.zeros()
        self._foot = zeros((3, modes), np.complex128)
        self._charges = zeros((layers + 1, modes), np.complex128)
        self._strains = zeros((6 * layers * bool(problem.elastic) + 3, modes), np.complex128)

    def prepare(self, phi: Any, load: np.ndarray) -> None:
        super().prepare(phi, load)
        self._voltage = self._problem.boundaries.voltage(load)

    def _over_columns(self, operator: _Operator, kernel: str, *arguments: Any) -> None:
        operator.kernels.launch(kernel, self._sums.lanes, self._tables.structure, *arguments)

    def _to_conjugates(self, operator: _Operator, loaded: bool) -> None:
        """Replace the waves of some fields by those of their conjugates."""
        transforms, sums = operator.transforms, self._sums
        transforms.inverse()
        material = self._material(operator.tables, loaded)
        operator.kernels.launch("film_constitutive", sums.lanes, *material, transforms.fields, sums.lanes, sums.partial)
        transforms.forward()

    def _relax(self, operator: _Operator, amplitudes: Any, vector: Any, length: float, kept: bool) -> None:
        step = source.film_pass(length, self._scale, self._voltage, kept)
        image = vector, operator.transforms.waves, self._foot
        results = amplitudes, self._charges, self._strains, self._answer, self._sums.lanes, self._sums.partial
        self._over_columns(operator, "film_relax", step, *image, *results)

    def residual(self, amplitudes: Any) -> float:
        exact = self._exact
        image = exact.transforms.waves, self._foot
        self._over_columns(exact, "film_expand", self._voltage, amplitudes, *image, self._sums.lanes)
        self._to_conjugates(exact, loaded=True)
        self._relax(exact, amplitudes, amplitudes, 1.0, kept=False)
        return self._fetch_sum()

    def _turn(self, keep: float) -> None:
        rough, sums = self._rough, self._sums
        image = rough.transforms.waves, self._foot
        self._over_columns(rough, "film_turn", self._answer, keep, self._direction, *image, sums.lanes, sums.partial)
        self._to_conjugates(rough, loaded=False)

    def _descend(self, amplitudes: Any, length: float) -> None:
        self._relax(self._rough, amplitudes, self._direction, length, kept=True)

    def finish(self, amplitudes: Any, length: float) -> None:
        self._kernels.launch("film_finish", amplitudes.size, amplitudes.size, self._answer, float(length), amplitudes)

    def fluctuation(self, amplitudes: Any, out: Any = None) -> Any:
        if out is None:
            out = zeros((self._solved, *self._block_shape), np.float64)
        transforms = self._exact.transforms
        self._over_columns(self._exact, "film_fluctuation", amplitudes, transforms.waves, self._foot, self._sums.lanes)
        transforms.inverse()
        self._kernels.launch("film_unlayer", self._cells, self._box, transforms.fields, out)
        return out

    def mean_shift(self, amplitudes: Any) -> np.ndarray:
        return self._problem.mean_shift(amplitudes[:, :, 0].get().real)

    def export(self, amplitudes: Any) -> Piece:
        return LatePiece(amplitudes, (0, 0, 0), self._problem.shape, self._modes.completed)

    def adopt(self, stored: Any) -> Any:
        return upload(self._modes.kept(self._read(stored, self._problem.shape)), np.complex128)
