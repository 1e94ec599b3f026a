"""The field problem of a periodic box on the device."""

from typing import Any

import numpy as np

from ferrokin.interfaces import Block, Medium, Modes, Piece
from ferrokin_cuda import source
from ferrokin_cuda.device import Kernels, upload, zeros
from ferrokin_cuda.downloads import LatePiece
from ferrokin_cuda.space import SINGLE_REDUCTION, DeviceSpace, narrowed
from ferrokin_cuda.transforms import Transforms, batch_size, wave_shape


class _Operator:
    """The kernels, tables and plans of one precision."""

    def __init__(self, block: Block, medium: Medium, precision: str, fields: Any, waves: Any) -> None:
        real = source.REALS[precision]
        self.kernels = Kernels(source.field_source(medium, precision))
        self.tables = upload(medium.spontaneous, real), upload(medium.moduli, real)
        self.mean = upload(medium.solved_moduli.mean(axis=(0, 1)), real)
        self.transforms = Transforms(block.shape, batch_size(block.grid, len(fields)), fields, waves)


class DeviceFieldSpace(DeviceSpace):
    """Each mode's basis and preconditioner are worked out where they are needed, in the iteration's precision."""

    def __init__(self, block: Block, medium: Medium, precision: str) -> None:
        grid, solved = block.grid, len(medium.solved)
        modes = Modes.whole(grid)
        fields, waves = (
            zeros((solved, *grid.shape), np.float64),
            zeros((solved, *wave_shape(grid.shape)), np.complex128),
        )
        self._exact = self._rough = _Operator(block, medium, "double", fields, waves)
        if precision == "single":
            self._rough = _Operator(
                block, medium, precision, narrowed(fields, np.float32), narrowed(waves, np.complex64)
            )
            self.trusted_reduction = SINGLE_REDUCTION
        super().__init__(block, medium, self._exact.kernels, (Modes.amplitudes(medium), *modes.shape), modes.size)
        self._cells, self._modes = grid.size, modes.size
        self._layout = self._box, source.spectrum(modes.shape, wave_shape(grid.shape))
        self._residual, self._direction, self._image = self.zeros(), self.zeros(), self.zeros()

    def _expand(self, operator: _Operator, amplitudes: Any, out: Any = None) -> None:
        operator.kernels.launch("expand", self._modes, *self._layout, amplitudes, operator.transforms.waves)
        operator.transforms.inverse(out)

    def _conjugate(self, operator: _Operator, amplitudes: Any, loaded: bool) -> Any:
        """The spectrum of the conjugate fields."""
        self._expand(operator, amplitudes)
        material = self._material(operator.tables, loaded)
        operator.kernels.launch("constitutive", self._cells, *material, operator.transforms.fields)
        operator.transforms.forward()
        return operator.transforms.waves

    def _dot(self, operator: _Operator, kernel: str, *arguments: Any) -> None:
        """Run a kernel that ends in the parts of a dot product."""
        sums = self._sums
        operator.kernels.launch(kernel, sums.lanes, *self._layout, *arguments, sums.lanes, sums.partial)

    def residual(self, amplitudes: Any) -> float:
        waves = self._conjugate(self._exact, amplitudes, loaded=True)
        self._dot(self._exact, "project_residual", self._exact.mean, waves, self._residual)
        return self._fetch_sum()

    def _turn(self, keep: float) -> None:
        rough = self._rough
        rough.kernels.launch("turn", self._modes, *self._layout, rough.mean, self._residual, 1.0, keep, self._direction)
        waves = self._conjugate(rough, self._direction, loaded=False)
        self._dot(rough, "project_image", waves, self._direction, self._image)

    def _descend(self, amplitudes: Any, length: float) -> None:
        vectors = self._direction, self._image, amplitudes, self._residual
        self._dot(self._rough, "descend", self._rough.mean, length, *vectors)

    def finish(self, amplitudes: Any, length: float) -> None:
        arguments = self._rough.mean, self._residual, float(length), 1.0, amplitudes
        self._rough.kernels.launch("turn", self._modes, *self._layout, *arguments)

    def fluctuation(self, amplitudes: Any, out: Any = None) -> Any:
        if out is None:
            out = zeros(self._exact.transforms.fields.shape, np.float64)
        self._expand(self._exact, amplitudes, out)
        return out

    def export(self, amplitudes: Any) -> Piece:
        return LatePiece(amplitudes, (0,) * len(self._shape), self._shape)

    def adopt(self, stored: Any) -> Any:
        return upload(self._read(stored, self._shape), np.complex128)
