"""The FFT of a distributed grid: transposes between the stages of the `cpu` transform."""

import math
from typing import Any

import numpy as np

from ferrokin.interfaces import Block, Modes
from ferrokin_cpu.parts import (
    PRECISIONS,
    AxisStage,
    SlabStage,
    Visitor,
    aligned,
    complex_rows,
    padded,
    slab_ranges,
    unflattened,
)
from ferrokin_mpi.team import world
from ferrokin_mpi.transpose import Transpose


class PencilTransform:
    """A `Transform` in which each axis in turn is made whole on every process, and transformed there."""

    def __init__(self, block: Block, components: int, workers: int) -> None:
        grid = block.grid
        self.workers, self.slabs = workers, slab_ranges(block.shape, components, workers)
        pencils = [world().pencil(grid, grid.shape[-1] // 2 + 1)]
        # In 3D with y uncut, the slabs take y and z together, and a transpose is saved.
        slab_axes = (2, 3) if grid.ndim == 3 and block.shape[1] == grid.shape[1] else (grid.ndim,)
        if len(slab_axes) == 2:
            pencils = [pencils[0].pencil(1)]
        for axis in reversed(range(grid.ndim - len(slab_axes))):
            pencils.append(pencils[-1].pencil(axis))
        self.modes = Modes(grid, pencils[-1].substart, pencils[-1].subshape)
        sizes = [math.prod(pencil.subshape) for pencil in pencils]
        memory = [aligned((components * padded(max(sizes)),), np.complex128) for _ in range(2)]
        self._spectra, self._stages, self._slabs = {}, {}, {}
        for precision in PRECISIONS:
            rows = [complex_rows(memory[i % 2], components, size, precision) for i, size in enumerate(sizes)]
            arrays = [unflattened(row, pencil.subshape) for row, pencil in zip(rows, pencils, strict=True)]
            stages: list[Transpose | AxisStage] = []
            for i in range(1, len(pencils)):
                stages.append(Transpose((pencils[i - 1], pencils[i]), arrays[i - 1], arrays[i]))
                stages.append(AxisStage(arrays[i], 1 + pencils[i].axis, workers))
            self._spectra[precision], self._stages[precision] = rows[-1].view(precision), stages
            self._slabs[precision] = SlabStage(arrays[0], block.shape, slab_axes, workers)

    def spectrum(self, precision: Any) -> np.ndarray:
        return self._spectra[precision]

    def visit(self, precision: Any, visitor: Visitor, and_back: bool) -> None:
        for stage in reversed(self._stages[precision]):
            stage.backward()
        self._slabs[precision].visit(visitor, and_back)
        if and_back:
            self._forward(precision)

    def fill(self, precision: Any, visitor: Visitor) -> None:
        self._slabs[precision].fill(visitor)
        self._forward(precision)

    def _forward(self, precision: Any) -> None:
        for stage in self._stages[precision]:
            stage.forward()
        # Another stage shares this memory, and may have left anything in the padding.
        self._spectra[precision][:, 2 * self.modes.size :] = 0

    def total(self, values: list[float]) -> float:
        return float(world().sum(np.array([sum(values)]))[0])
