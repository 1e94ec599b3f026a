"""The compiled parts from which another backend can be built, as `mpi` is. Importing them loads Numba.

These names follow the numerical method, so unlike the rest of the public names they may change in any release.
"""

from ferrokin_cpu.block_walls import BlockWalls
from ferrokin_cpu.compiler import notice
from ferrokin_cpu.energies import Energies
from ferrokin_cpu.fields import CompiledFieldSpace
from ferrokin_cpu.thin.walls import ThinWalls
from ferrokin_cpu.transform import (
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
from ferrokin_cpu.update import fill_ghosts
from ferrokin_cpu.walls import BandWalls

__all__ = [
    "PRECISIONS",
    "AxisStage",
    "BandWalls",
    "BlockWalls",
    "CompiledFieldSpace",
    "Energies",
    "SlabStage",
    "ThinWalls",
    "Visitor",
    "aligned",
    "complex_rows",
    "fill_ghosts",
    "notice",
    "padded",
    "slab_ranges",
    "unflattened",
]
