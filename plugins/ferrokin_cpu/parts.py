"""The compiled parts from which another backend can be built, as `mpi` is. Importing them loads Numba.

These names follow the numerical method, so unlike the rest of the public names they may change in any release.
"""

from ferrokin_cpu.block_walls import BlockWalls
from ferrokin_cpu.compiler import notice
from ferrokin_cpu.fields import CompiledFieldSpace
from ferrokin_cpu.film.space import CompiledFilmSpace
from ferrokin_cpu.film.transform import FilmTransform, Precision
from ferrokin_cpu.lanes import WIDTH
from ferrokin_cpu.real_transform import real_transform
from ferrokin_cpu.thin.layout import Pairs
from ferrokin_cpu.thin.messages import take_forces, take_values, write_forces, write_values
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
    "WIDTH",
    "AxisStage",
    "BandWalls",
    "BlockWalls",
    "CompiledFieldSpace",
    "CompiledFilmSpace",
    "FilmTransform",
    "Pairs",
    "Precision",
    "SlabStage",
    "ThinWalls",
    "Visitor",
    "aligned",
    "complex_rows",
    "fill_ghosts",
    "notice",
    "padded",
    "real_transform",
    "slab_ranges",
    "take_forces",
    "take_values",
    "unflattened",
    "write_forces",
    "write_values",
]
