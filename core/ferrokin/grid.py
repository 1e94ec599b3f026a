"""The box, and the part of it that one process holds."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge, Gt, Len

from ferrokin.parameters import check_parameters
from ferrokin.quantities import Length

_SLAB_CELLS = 2**20


@dataclass(frozen=True)
class Grid:
    """A periodic box of square or cubic cells. Cell i has its centre at (i + ½) × spacing.

    Attributes:
        shape: Cells along x, y and, in 3D, z.
        spacing: The side of a cell.

    Examples:
        >>> Grid((128, 64), spacing=0.25).lengths
        (32.0, 16.0)
    """

    shape: Annotated[tuple[Annotated[int, Ge(1)], ...], Len(2, 3)]
    spacing: Annotated[Length, Gt(0)]

    def __post_init__(self) -> None:
        check_parameters(self)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def lengths(self) -> tuple[float, ...]:
        return tuple(n * self.spacing for n in self.shape)

    @property
    def periodic(self) -> tuple[bool, ...]:
        """Whether each axis wraps round. All do, but for z in the grid of a film's simulation or run."""
        return (True,) * self.ndim

    @property
    def from_above(self) -> bool:
        """Whether this is `[n, m, 1]`: a plate or a film that is seen along z."""
        return self.ndim == 3 and self.shape[2] == 1 and min(self.shape[:2]) > 1


class Slab(Grid):
    """A box whose last axis does not wrap. Beyond its two faces, φ is its own mirror image."""

    @property
    def periodic(self) -> tuple[bool, ...]:
        return (True,) * (self.ndim - 1) + (False,)


@dataclass(frozen=True)
class Block:
    """The cells of a grid that one process holds. In a serial run that is all of them.

    Attributes:
        grid: The whole box.
        start: The index of its first cell along each axis.
        shape: Its number of cells along each axis.
    """

    grid: Grid
    start: tuple[int, ...]
    shape: tuple[int, ...]

    @classmethod
    def whole(cls, grid: Grid) -> "Block":
        return cls(grid, (0,) * grid.ndim, grid.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def slices(self) -> tuple[slice, ...]:
        """Selects this block from an array over the whole grid."""
        return tuple(slice(first, first + n) for first, n in zip(self.start, self.shape, strict=True))

    def slabs(self) -> Iterator["Block"]:
        """This block, cut across its first axis into blocks of a modest size, for a pass in little memory."""
        rows = max(_SLAB_CELLS // math.prod(self.shape[1:]), 1)
        for first in range(0, self.shape[0], rows):
            start = (self.start[0] + first, *self.start[1:])
            yield Block(self.grid, start, (min(rows, self.shape[0] - first), *self.shape[1:]))

    def widened(self, margins: Sequence[int]) -> "Block":
        """This block with so many more cells at both ends of each axis. It may then pass the box."""
        start = tuple(first - margin for first, margin in zip(self.start, margins, strict=True))
        return Block(self.grid, start, tuple(n + 2 * margin for n, margin in zip(self.shape, margins, strict=True)))

    def parts_in_box(self) -> Iterator[tuple["Block", tuple[slice, ...], tuple[slice, ...]]]:
        """For a block that may pass the box: blocks within the box, of which its cells are periodic or mirror images.

        With each come its place in this block, and the slices that mirror it to fit there.
        """
        grid = self.grid
        for runs in itertools.product(*map(_runs, self.slices, grid.shape, grid.periodic)):
            starts, places, orders = zip(*runs, strict=True)
            yield Block(grid, starts, tuple(place.stop - place.start for place in places)), places, orders

    def flat_indices(self) -> np.ndarray:
        """The flat index of each of its cells in the whole grid, in the block's shape."""
        return np.ravel_multi_index(
            np.ix_(*(np.arange(span.start, span.stop) for span in self.slices)), self.grid.shape
        )

    def centres(self, cells: np.ndarray) -> np.ndarray:
        """The centres of the cells with these flat indices, as (ndim, n)."""
        index = np.array(np.unravel_index(cells, self.shape)) + np.array(self.start)[:, None]
        return (index + 0.5) * self.grid.spacing

    def coordinates(self) -> tuple[np.ndarray, ...]:
        """Cell centres, one array an axis, shaped to broadcast against each other."""
        return np.ix_(*((np.arange(s.start, s.stop) + 0.5) * self.grid.spacing for s in self.slices))


def _runs(span: slice, cells: int, periodic: bool) -> Iterator[tuple[int, slice, slice]]:
    """The part of a span in each image of an axis: its first cell in the box, its place in the span, and its order."""
    for image in range(span.start // cells, (span.stop - 1) // cells + 1):
        first, stop = max(span.start, image * cells), min(span.stop, (image + 1) * cells)
        place = slice(first - span.start, stop - span.start)
        if periodic or image % 2 == 0:
            yield first - image * cells, place, slice(None)
        else:
            yield (image + 1) * cells - stop, place, slice(None, None, -1)


def folded(index: np.ndarray, cells: int, periodic: bool) -> np.ndarray:
    """The cell of an axis for which any index stands: its periodic image, or else its mirror image."""
    if periodic:
        return index % cells
    index = index % (2 * cells)
    return np.minimum(index, 2 * cells - 1 - index)
