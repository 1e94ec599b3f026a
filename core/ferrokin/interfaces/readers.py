"""Readers of files, which the hook `ferrokin_readers` offers.

A reader is a dataclass with the field `file: Path`, and a class attribute `suffixes`, such as `(".json",)`. It has the
method of each use that it serves, and needs no base class.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ferrokin.diagnostics import Diagnostic
from ferrokin.grid import Grid
from ferrokin.interfaces.pattern import Pattern

__all__ = ["GrainReader", "Labels", "Microstructure", "StartReader", "TableReader"]


class TableReader(Protocol):
    """Reads a table of numbers: a load, a measured law, the data of a fit, or the orientations of grains."""

    def rows(self) -> Iterable[Iterable[object]]:
        """The cells of each row: titles such as `"Time (ms)"`, and below them the numbers. None is an empty cell.

        They are then read as the lines of a text file are, with the same choice of columns, units and blocks.
        """


class StartReader(Protocol):
    """Reads a starting state. The fields of the reader are the keys of `[initial]`."""

    def start(self) -> Pattern:
        """The starting state, which is most often a `ferrokin.InitialArray`."""


class Labels(Protocol):
    """The labels of a map of grains that is too large to hold, and so is read a part at a time."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of voxels along x, y and z. A plane has one layer along z."""

    def read(self, slices: tuple[slice, ...]) -> np.ndarray:
        """The part that three slices, each with a start and a stop, select."""


@dataclass(frozen=True, eq=False)
class Microstructure:
    """What a map of grains holds.

    Attributes:
        labels: The grain of each voxel, as whole numbers from 0 up, of shape (nx, ny[, nz]).
        orientations: The orientation of each label, if the file has them. All are given in one way: as an angle about
            z, or as Bunge's three Euler angles, both in degrees; or as a 3 × 3 matrix whose columns are the crystal's
            axes in the frame of the box.
        warnings: Warnings about how it was read. The file's name is put before each.
        numbered: Whether the labels are the file's own, so that a user can know which grain has which.
        resampled: Whether the labels were made to fit the grid, so that the key `refine` does not apply.
    """

    labels: ArrayLike | Labels
    orientations: Mapping[int, ArrayLike] | None = None
    warnings: Sequence[Diagnostic] = ()
    numbered: bool = True
    resampled: bool = False

    def __post_init__(self) -> None:
        if self.orientations is not None and not isinstance(self.orientations, Mapping):
            raise TypeError("the orientations must be a mapping from each label to its orientation.")
        if not all(isinstance(warning, Diagnostic) for warning in self.warnings):
            raise TypeError("each warning must be a ferrokin.Diagnostic.")


class GrainReader(Protocol):
    """Reads a map of grains. A field that is named after a key of `[material.grains]` is given that key's value."""

    def grains(self, grid: Grid) -> Microstructure:
        """The map. The caller checks that its shape suits the grid."""
