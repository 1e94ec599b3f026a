"""Refuse a case that the kernels cannot run, or that the device cannot hold."""

import math

import numpy as np

from ferrokin import Grid, InputError
from ferrokin.interfaces import Fault, Medium, Modes, WallRules
from ferrokin_cuda.device import LANES, free_memory
from ferrokin_cuda.search import BYTES_A_ROW, batch_cells
from ferrokin_cuda.transforms import batch_size, wave_shape
from ferrokin_numpy.parts import memory_columns

LARGEST_INDEX = 2**31 - 1
"""Cells and pairs are numbered by 32-bit integers."""
MOST_GROUPS = 400
"""Each law adds 8 bytes to the arguments of a kernel, which may take 4096."""
_RESERVE = 256 * 2**20
"""For compiled kernels, and memory that the pool holds in pieces."""
_BYTES_A_VARIANT = 25 * 2**18
"""The driver sets aside a thread's own arrays for all threads that a large GPU can hold at once."""
_BYTES_A_PAIR = 140
"""A row of the wall list with its spare room, and a law's temporary arrays."""
_THIN_BYTES_A_PAIR = 420
"""What the thin-wall scheme adds to that."""
_MIXTURE_BYTES_A_VARIANT = 56 * 2**18
"""As `_BYTES_A_VARIANT`, for the seven numbers that a thread of the mixture keeps for each variant."""
_LAW_BYTES_A_ROW = 32
"""A law's temporary arrays under the mixture scheme, in which any pair of any cell may move."""
_LOOK_BYTES_A_PAIR = 160
"""What a look for warnings takes. The arrays of a snapshot's solve are larger, and the two never meet."""
_PLACE_BYTES_A_ROW = 160
"""The places, the fields and the temporary arrays of a law that reads more than the force, under the mixture scheme."""
_PROBE_BYTES_A_ROW = 48
"""Under that scheme, a law of time is read ahead for all cells at once."""
_BYTES_A_FILM_MODE = 250
"""A mode's frame, and the tables and residuals of a film's two faces."""


def _wall_memory(grid: Grid, variants: int) -> int:
    """φ, each cell's place in the list, and the list, with one wall pair for every four cells."""
    return grid.size * (8 * variants + 4 + _BYTES_A_PAIR // 4)


def _share_memory(grid: Grid, grains: int, variants: int) -> int:
    """Two states of the mixture and the φ between them, the table of 1/h, and the working arrays of one batch."""
    pairs = variants * (variants - 1) // 2
    numbers = grid.size * (2 * (2 * variants + pairs + 1) + variants) + grains * pairs * variants
    return 8 * numbers + pairs * batch_cells(grid.size, pairs) * (BYTES_A_ROW + _LAW_BYTES_A_ROW)


def _box_memory(grid: Grid, medium: Medium) -> tuple[int, int]:
    """The complex numbers in one component's spectrum, and the bytes that the solver keeps by mode."""
    modes = Modes.whole(grid).size
    # Two solutions, a snapshot's, and the iteration's three vectors.
    return modes, 6 * 16 * Modes.amplitudes(medium) * modes


def _film_memory(grid: Grid, medium: Medium) -> tuple[int, int]:
    """The same for a film."""
    nx, ny, layers = grid.shape
    modes = math.prod(wave_shape((ny, nx)))
    has_stress = any(field.solved and field.kind == "tensor" for field in medium.fields)
    # On each face: three solutions, p and Pr, the residual, and the preconditioner's pivots.
    on_faces = (5 * 16 + 16 + 8) + has_stress * (5 * 3 * 16 + 6 * 16 + 4 * 8)
    return modes * layers, modes * ((layers + 1) * on_faces + _BYTES_A_FILM_MODE)


def device_memory(grid: Grid, medium: Medium, precision: str, draws_walls: bool = True) -> int:
    """About how many bytes the arrays of a run take at their peak."""
    grains, variants = medium.offset.shape
    solved = len(medium.solved)
    need = _wall_memory(grid, variants) if draws_walls else _share_memory(grid, grains, variants)
    need += grid.size * (12 if grains > 1 else 0) + grid.size * (medium.inert is not None)
    need += 3 * (medium.moduli.nbytes + medium.spontaneous.nbytes)
    # Partial sums: three of a comparison, one of a dot product, and the moments.
    need += 8 * min(grid.size, LANES) * 4 + 8 * (1 + solved) * max(LANES, 2 * grains * variants)
    if draws_walls and not solved:
        need += grid.size * _LOOK_BYTES_A_PAIR // 4
    if solved:
        modes, by_mode = (_box_memory if medium.boundaries is None else _film_memory)(grid, medium)
        # Three fields, and two work arrays.
        need += by_mode + solved * (4 * 8 * grid.size + 16 * modes)
        # cuFFT's work area is commonly one copy of the data for each plan.
        need += (3 if precision == "single" else 2) * 16 * modes * batch_size(grid, solved)
    return need


def _law_memory(grid: Grid, rules: WallRules) -> int:
    """What laws take beyond `device_memory`, if they read more than the force."""
    need = 8 * grid.size * sum(group.split is not None for group in rules.groups)
    if rules.scheme.draws_walls:
        return need
    of_pairs = [rules.groups[index] for index in rules.pair_group[np.triu_indices(len(rules.pair_group), 1)]]
    placed = sum((group.without_disorder() if group.split else group).local is not None for group in of_pairs)
    need += placed * batch_cells(grid.size, len(of_pairs)) * _PLACE_BYTES_A_ROW
    return need + sum("time" in group.asks for group in of_pairs) * grid.size * _PROBE_BYTES_A_ROW


def check_case(grid: Grid, medium: Medium, rules: WallRules, precision: str, schemes: tuple[str, ...]) -> None:
    """Raise `InputError` with every reason why this case cannot run."""
    faults, draws_walls = [], rules.scheme.draws_walls
    # A backend that wraps this one has a list of its own.
    if rules.scheme.name not in schemes:
        faults.append(Fault("numerics.scheme", f'the cuda backend has no "{rules.scheme.name}" scheme.'))
    if draws_walls and rules.obstacle is None:
        faults.append(
            Fault(
                "walls.potential",
                "the cuda backend has kernels only for potentials of the multi-obstacle form, and "
                f"{type(rules.potential).__name__} declares no `obstacle`. Use the numpy backend.",
            )
        )
    if draws_walls and len(rules.groups) > MOST_GROUPS:
        faults.append(
            Fault(
                "kinetics",
                f"the cuda backend takes at most {MOST_GROUPS} laws, not {len(rules.groups)}. Give laws to "
                "classes of wall and not to pairs, or use the cpu backend.",
            )
        )
    need = device_memory(grid, medium, precision, draws_walls) + _RESERVE
    need += len(medium.variants) * (_BYTES_A_VARIANT if draws_walls else _MIXTURE_BYTES_A_VARIANT)
    need += _law_memory(grid, rules)
    if rules.scheme.thin_walls:
        need += grid.size * (_THIN_BYTES_A_PAIR // 4 + 8 * memory_columns(len(medium.variants)))
    if grid.size > LARGEST_INDEX:
        faults.append(
            Fault("grid.shape", f"the cuda backend takes at most {LARGEST_INDEX:,} cells, not {grid.size:,}.")
        )
    elif need > (free := free_memory()):
        faults.append(
            Fault(
                "grid.shape",
                f"this case needs about {need / 1e9:.3g} GB of device memory, and the GPU has "
                f"{free / 1e9:.3g} GB free. Use a smaller grid, a GPU with more room, or the cpu or mpi backend.",
            )
        )
    if faults:
        raise InputError(*faults)
