"""The backend's settings. Numba and pyFFTW load only when a run starts."""

import os
from dataclasses import dataclass, field
from typing import Annotated, ClassVar

import numpy as np
from annotated_types import Ge, Le

from ferrokin import Grid, InputError
from ferrokin.interfaces import (
    Backend,
    Block,
    FieldSpace,
    Medium,
    Modes,
    Setup,
    Shares,
    WallRules,
    Walls,
    check_parameters,
)

_MOST_THREADS = 256
# Waking a thread costs about as much as the work on this many cells.
_CELLS_PER_THREAD = 20_000
_COMPILED = ("corrected", "thin-wall")
"""The schemes that have compiled kernels. The others take the plain wall step."""
_NUMBA_BYTES = 250_000_000
"""Numba while it compiles. With its kernels in the cache it takes under half of that."""
_MEMORY_MARGIN = 1.1
"""For the passing copies that the count of arrays leaves out."""
_BAND_BYTES, _THIN_BAND_BYTES = 40, 220
"""For each cell, beyond the usual band, where walls and junctions fill much of the box."""


def _default_threads() -> int:
    if text := os.environ.get("FERROKIN_THREADS"):
        if not (text.isdecimal() and 1 <= int(text) <= _MOST_THREADS):
            raise InputError(f"FERROKIN_THREADS must be from 1 to {_MOST_THREADS}, not '{text}'.", key="threads")
        return int(text)
    return min(8, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)


@dataclass(frozen=True)
class CpuBackend(Backend):
    """Compiled kernels that visit only the wall cells, and FFTW. Results repeat at a fixed number of threads.

    The Fourier scheme, and a potential other than the multi-obstacle, take the plain wall step of `numpy`.

    Attributes:
        threads: The most threads to use. The default is the environment variable `FERROKIN_THREADS`, or
            else one for each core, up to 8.
    """

    schemes: ClassVar[tuple[str, ...]] = ("corrected", "thin-wall", "fourier", "mixture")
    runs_films: ClassVar[bool] = True
    ends_walls: ClassVar[bool] = True

    threads: Annotated[int, Ge(1), Le(_MOST_THREADS)] = field(default_factory=_default_threads)

    def __post_init__(self) -> None:
        check_parameters(self)

    def threads_for(self, block: Block) -> int:
        return max(1, min(self.threads, block.size // _CELLS_PER_THREAD, block.shape[0]))

    def walls(self, block: Block, medium: Medium, rules: WallRules, phi: np.ndarray) -> Walls:
        if rules.obstacle is None or rules.scheme.name not in _COMPILED:
            from ferrokin_cpu.fftw import numpy_fft
            from ferrokin_numpy.parts import PlainWalls

            return PlainWalls(block, medium, rules, phi, numpy_fft())
        if rules.scheme.thin_walls:
            from ferrokin_cpu.thin.walls import ThinWalls

            return ThinWalls(block, medium, rules, phi, self.threads_for(block))
        from ferrokin_cpu.walls import BandWalls

        return BandWalls(block, medium, rules, phi, self.threads_for(block))

    def shares(self, block: Block, medium: Medium, rules: WallRules, phi: np.ndarray) -> Shares:
        from ferrokin_cpu.shares.compiled import CompiledShares

        return CompiledShares(block, medium, rules, phi, self.threads_for(block))

    def field_space(self, block: Block, medium: Medium) -> FieldSpace:
        if medium.boundaries is not None:
            from ferrokin_cpu.film.space import CompiledFilmSpace
            from ferrokin_cpu.film.transform import LocalFilmTransform

            workers = self.threads_for(block)
            return CompiledFilmSpace(
                block, medium, LocalFilmTransform(block.grid, len(medium.solved), workers), workers
            )
        from ferrokin_cpu.fields import CompiledFieldSpace
        from ferrokin_cpu.transform import LocalTransform

        return CompiledFieldSpace(
            block, medium, LocalTransform(block.grid, len(medium.solved), self.threads_for(block))
        )

    def memory(self, grid: Grid, medium: Medium) -> int:
        variants, solved, amplitudes = len(medium.variants), len(medium.solved), Modes.amplitudes(medium)
        # φ and two copies for output; the band; two forecasts, a spectrum and a frame; the solver's vectors.
        per_cell = 24 * variants + 40 + (32 * solved + 44 * amplitudes + 40 if solved else 0)
        if solved and medium.boundaries is not None:
            # Its vectors are in double precision, and it keeps the factors of its preconditioner.
            per_cell += 24 * solved + 80
        return _NUMBA_BYTES + self.block(grid).size * per_cell

    def most_memory(self, setup: Setup) -> int:
        scheme = setup.rules.scheme
        arrays = int(_MEMORY_MARGIN * (self.memory(setup.grid, setup.medium) - _NUMBA_BYTES))
        if not scheme.draws_walls:
            from ferrokin_numpy.parts import shares_bytes

            cells, solved = self.block(setup.grid).size, len(setup.medium.solved)
            mixed_moduli = 4 * solved * (solved + 3) * cells
            return _NUMBA_BYTES + arrays + mixed_moduli + shares_bytes(setup, cells)
        if setup.rules.obstacle is None or scheme.name not in _COMPILED:
            from ferrokin_numpy.parts import wall_step_bytes

            return _NUMBA_BYTES + arrays + wall_step_bytes(setup)
        band = _BAND_BYTES
        if scheme.thin_walls:
            from ferrokin_numpy.parts import memory_columns

            # The remembered speeds, and their copy for a checkpoint.
            band = _THIN_BAND_BYTES + 16 * memory_columns(len(setup.medium.variants))
        return _NUMBA_BYTES + arrays + band * self.block(setup.grid).size
