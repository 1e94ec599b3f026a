"""The backend's settings. MPI starts only when it is used."""

import functools
import importlib.util
import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from ferrokin import Grid, InputError
from ferrokin.interfaces import Block, FieldSpace, Medium, Team, WallRules, Walls, sample_of
from ferrokin_cpu import CpuBackend
from ferrokin_mpi.layout import by_rows, has_fft

_LAYER_BYTES = 32
"""For each cell and solved component, the further arrays of a film's FFT by whole layers."""
_TIP_BYTES = 30
"""At most, for each cell of the whole film. Every process works out the field of a tip in some layers for itself."""


@functools.cache
def _missing() -> str | None:
    if absent := [name for name in ("mpi4py", "mpi4py_fft") if importlib.util.find_spec(name) is None]:
        return (
            f"a distributed run needs {' and '.join(absent)}. Install MPI and FFTW's headers, and then run "
            '`pip install ".[mpi]"` in a clone of ferrokin.'
        )
    import mpi4py

    # Load the library, but start MPI only when a run needs it.
    mpi4py.rc.initialize, mpi4py.rc.finalize = False, True
    try:
        from mpi4py import MPI  # noqa: F401
    except (ImportError, RuntimeError) as error:
        return f"mpi4py finds no MPI library ({str(error).splitlines()[0]}). Install one, or `pip install mpich`."
    finally:
        mpi4py.rc.initialize = True
    return None


@dataclass(frozen=True)
class MpiBackend(CpuBackend):
    """Spreads the grid over the processes that mpiexec started: slabs in 2D, pencils in 3D, strips of a film.

    It is the default under mpiexec.

    Attributes:
        threads: Threads in each process.
    """

    schemes = ("corrected", "thin-wall", "mixture")
    runs_films = True
    ends_walls = True

    threads: Annotated[int, Ge(1), Le(256)] = 1

    def unavailable(self) -> str | None:
        return _missing()

    def team(self) -> Team:
        if reason := _missing():
            raise InputError(f"{reason}", key="backend")
        from ferrokin_mpi.team import world

        return world()

    def check(self, grid: Grid, medium: Medium, rules: WallRules) -> None:
        # A backend that wraps this one has a list of its own.
        if rules.scheme.name not in MpiBackend.schemes:
            raise InputError(f'the mpi backend has no "{rules.scheme.name}" scheme.', key="numerics.scheme")
        if rules.scheme.draws_walls and rules.obstacle is None:
            raise InputError("the mpi backend runs only the multi-obstacle potential.", key="walls.potential")
        size = self.team().size
        if medium.solved.size and not has_fft(grid, size):
            raise InputError(
                f"{list(grid.shape)} is too thin for an FFT on {size} processes. Use fewer.", key="grid.shape"
            )

    def block(self, grid: Grid) -> Block:
        self.team()
        from ferrokin_mpi.team import world

        pencil = world().pencil(grid)
        return Block(grid, pencil.substart, pencil.subshape)

    def memory(self, grid: Grid, medium: Medium) -> int:
        size, facts = self.team().size, sample_of(medium).facts()
        # A second spectrum, into which the first is transposed.
        per_value, whole = 8, 0
        if facts is not None and grid.ndim == 3 and size > 1:
            if not by_rows(grid.shape, size):
                per_value += _LAYER_BYTES
            if facts.get("tip"):
                whole = _TIP_BYTES * grid.size
        return super().memory(grid, medium) + per_value * len(medium.solved) * math.ceil(grid.size / size) + whole

    def walls(self, block: Block, medium: Medium, rules: WallRules, phi: np.ndarray) -> Walls:
        if rules.scheme.thin_walls:
            from ferrokin_mpi.thin_walls import SharedThinWalls

            return SharedThinWalls(block, medium, rules, phi, self.threads_for(block))
        from ferrokin_mpi.walls import SharedWalls

        return SharedWalls(block, medium, rules, phi, self.threads_for(block))

    def field_space(self, block: Block, medium: Medium) -> FieldSpace:
        if self.team().size == 1:
            return super().field_space(block, medium)
        if medium.boundaries is not None:
            return self._film_space(block, medium)
        from ferrokin_cpu.parts import CompiledFieldSpace
        from ferrokin_mpi.transform import PencilTransform

        return CompiledFieldSpace(block, medium, PencilTransform(block, len(medium.solved), self.threads_for(block)))

    def _film_space(self, block: Block, medium: Medium) -> FieldSpace:
        from ferrokin_cpu.parts import CompiledFilmSpace
        from ferrokin_mpi.film_transforms import LayerTransform, RowTransform

        components, workers = len(medium.solved), self.threads_for(block)
        if by_rows(block.grid.shape, self.team().size):
            return CompiledFilmSpace(block, medium, RowTransform(block, components, workers), workers)
        return CompiledFilmSpace(block, medium, LayerTransform(block, components), workers)
