"""A strength s(x) that varies from place to place. A wall moves at V(f / s)."""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Gt, Le

from ferrokin import Grid, InputError
from ferrokin.interfaces import Block, Fault, Length, Medium, check_parameters, uniform_numbers
from ferrokin_kinetics.cell_values import CellValues
from ferrokin_kinetics.shuffle import shuffled

_KERNEL_REACH = 6
"""In standard deviations. Beyond it the Gaussian kernel is below 2e-8."""


@dataclass(frozen=True, eq=False)
class _Strength:
    """s as a function of positions, (ndim, n) → (n,).

    Attributes:
        logarithm: ln s at the centres of a block's cells.
        interpolated: Whether ln s is linear between those centres. Otherwise it is uniform in each cell.
        logarithm_at: ln s as a function of positions.
    """

    logarithm: Callable[[Block], np.ndarray]
    interpolated: bool
    logarithm_at: Callable[[np.ndarray], np.ndarray]

    def __call__(self, position: np.ndarray) -> np.ndarray:
        return np.exp(self.logarithm_at(position))


def _between_cells(grid: Grid, logarithm: Callable[[Block], np.ndarray]) -> _Strength:
    values = CellValues(grid, logarithm)
    return _Strength(values.on_block, True, values.interpolated)


def _cell_by_cell(grid: Grid, logarithm: Callable[[Block], np.ndarray]) -> _Strength:
    values = CellValues(grid, logarithm)
    return _Strength(values.on_block, False, values.nearest)


@dataclass(frozen=True)
class Disorder:
    """The `[kinetics.*.disorder]` table. Give one of `length`, `by` and `file`.

    With `length`, ln s is a Gaussian random field of mean 0, whose correlation is exp(−r² / length²). It is a
    function of position alone, so a seed gives the same landscape on any grid of that box, and on any number of ranks.

    Attributes:
        spread: The standard deviation of ln s.
        length: Its correlation length.
        by: With `"grain"` or `"cell"`, each of those has one value.
        seed: Chooses the values.
        file: A `.npy` array of the grid's shape that holds s itself. It takes no `spread`.
        draw: With `by`. `"random"` draws each grain's value on its own. `"quantiles"` puts the grains in a random
            order, and gives each the quantile at the middle of its share of the box. A few dozen grains then have
            the distribution of a large sample. The same goes for cells.
        smoothing: With `by = "grain"`. ln s is smoothed by a Gaussian of this standard deviation. Where a steep law
            stops a wall at a sharp corner of a fast grain, that grain's speed keeps setting the step. One cell of
            smoothing ends that. Every process then holds s whole.
    """

    spread: Annotated[float, Ge(0), Le(5)] | None = None
    length: Annotated[Length, Gt(0)] | None = None
    by: Literal["grain", "cell"] | None = None
    seed: Annotated[int, Ge(0)] = 0
    file: Path | None = None
    draw: Literal["random", "quantiles"] = "random"
    smoothing: Annotated[Length, Gt(0)] | None = None

    def __post_init__(self) -> None:
        check_parameters(self)
        faults = list(self._faults())
        if faults:
            raise InputError(*faults)

    def _faults(self) -> Iterator[Fault]:
        kinds = {"length": self.length, "by": self.by, "file": self.file}
        given = [key for key, value in kinds.items() if value is not None]
        if len(given) != 1:
            yield Fault([*given[1:], "length"][0], "give exactly one of length, by and file.")
        if self.file is None and self.spread is None:
            yield Fault("spread", "missing.")
        if self.file is not None and self.spread is not None:
            yield Fault("spread", "the file holds s itself, so give none.")
        if self.by is None and self.draw != Disorder.draw:
            yield Fault("draw", 'serves only with by = "grain" or "cell".')
        if self.by != "grain" and self.smoothing is not None:
            yield Fault("smoothing", 'serves only with by = "grain". For a smooth landscape, give a length.')

    def strength(self, grid: Grid, medium: Medium) -> Callable[[np.ndarray], np.ndarray]:
        """s as a function of positions, (ndim, n) → (n,)."""
        if self.file is not None:
            return _between_cells(grid, functools.partial(_part, np.log(_read(self.file, grid))))
        if self.length is not None:
            if self.length < grid.spacing:
                raise InputError("must be at least the grid's spacing, or the grid cannot hold it.", key="length")
            return _between_cells(grid, self._smooth_field)
        if self.by == "cell":
            return _cell_by_cell(grid, functools.partial(self._cell_values, self._inert_places(grid, medium)))
        if medium.without_inert.grains is None:
            raise InputError('the material has no grains. Give a length, by = "cell", or [material.grains].', key="by")
        if self.smoothing is None:
            return _cell_by_cell(grid, functools.partial(_by_grain, self._grain_values(grid, medium), medium))
        if self.smoothing > max(grid.lengths):
            raise InputError("must be less than the side of the box.", key="smoothing")
        smooth = _smoothed(_by_grain(self._grain_values(grid, medium), medium, Block.whole(grid)), grid, self.smoothing)
        return _Strength(functools.partial(_part, smooth), True, functools.partial(_interpolated, grid, smooth))

    def _grain_values(self, grid: Grid, medium: Medium) -> np.ndarray:
        """ln s of each grain."""
        from scipy.special import ndtri

        assert self.spread is not None
        values = _normal_numbers(self.seed, np.arange(len(medium.without_inert.offset)))
        if self.draw == "quantiles":
            order = np.argsort(values)
            cells = medium.grain_cells(grid)[order]
            # A grain may be too small to hold a cell.
            middles = np.clip(np.cumsum(cells) - cells / 2, 0.5, cells.sum() - 0.5)
            values[order] = ndtri(middles / cells.sum())
        return self.spread * values

    def _inert_places(self, grid: Grid, medium: Medium) -> np.ndarray:
        """The places of the inert cells in the random order of all, sorted. They take no quantile."""
        if medium.inert is None or self.draw != "quantiles":
            return np.zeros(0, int)
        cells = [slab.flat_indices()[medium.inert_cells(slab)] for slab in Block.whole(grid).slabs()]
        return np.sort(shuffled(np.concatenate(cells), grid.size, self.seed))

    def _cell_values(self, skipped: np.ndarray, block: Block) -> np.ndarray:
        """ln s of each cell of a block. It depends on the cell's number in the whole grid, and not on the block."""
        from scipy.special import ndtri

        assert self.spread is not None
        cells, count = block.flat_indices(), block.grid.size
        if self.draw == "quantiles":
            places, count = shuffled(cells, count, self.seed), count - len(skipped)
            places = np.minimum(places.astype(int) - np.searchsorted(skipped, places), count - 1)
            return self.spread * ndtri((places + 0.5) / count)
        return self.spread * _normal_numbers(self.seed, cells)

    def _smooth_field(self, block: Block) -> np.ndarray:
        """White noise on a lattice of its own, smoothed by a Gaussian along each axis in turn."""
        assert self.spread is not None and self.length is not None
        counts, nodes, kernels = [], [], []
        grid = block.grid
        for centres, side, cells, wraps in zip(
            block.coordinates(), grid.lengths, grid.shape, grid.periodic, strict=True
        ):
            if not wraps:
                # A gap that no kernel spans keeps the two faces of a film independent.
                side += _KERNEL_REACH * self.length
            count = 1
            if cells > 1:
                count = max(math.ceil(2 * side / self.length - 1e-6), 1)
            near, kernel = _kernel(centres.ravel(), side, count, self.length / 2)
            counts.append(count)
            nodes.append(near)
            kernels.append(kernel)
        field = _normal_numbers(self.seed, np.ravel_multi_index(np.ix_(*nodes), counts))
        for kernel in kernels:
            field = np.einsum("j...,ij->...i", field, kernel)
        return self.spread * field


def _by_grain(values: np.ndarray, medium: Medium, block: Block) -> np.ndarray:
    """A grain keeps its value under an inert region, so that smoothing brings in no other."""
    return values[medium.without_inert.grain_map(block)]


def _smoothed(values: np.ndarray, grid: Grid, length: float) -> np.ndarray:
    from scipy.ndimage import gaussian_filter

    modes = np.where(grid.periodic, "wrap", "reflect").tolist()
    return gaussian_filter(values, length / grid.spacing, mode=modes)


def _interpolated(grid: Grid, values: np.ndarray, position: np.ndarray) -> np.ndarray:
    """As `CellValues.interpolated`, for values that are held whole. It has far less overhead for each call."""
    from scipy.ndimage import map_coordinates

    cells = position / grid.spacing - 0.5
    if not grid.periodic[-1]:
        cells[-1] = cells[-1].clip(0, grid.shape[-1] - 1)
    if grid.shape[-1] == 1:
        return map_coordinates(values[..., 0], cells[:-1], order=1, mode="grid-wrap")
    return map_coordinates(values, cells, order=1, mode="grid-wrap")


def _kernel(centres: np.ndarray, side: float, count: int, sigma: float) -> tuple[np.ndarray, np.ndarray]:
    """The nodes of a periodic axis that are near these points, and their weights, whose squares sum to 1 at each."""
    if count == 1:
        return np.zeros(1, int), np.ones((len(centres), 1))
    gap = side / count
    reach = _KERNEL_REACH * sigma
    images = np.arange(math.floor((centres[0] - reach) / gap), math.ceil((centres[-1] + reach) / gap) + 1)
    distance = centres[:, None] - images * gap
    weights = np.exp(-0.5 * (distance / sigma) ** 2) * (np.abs(distance) < reach)
    nodes = np.unique(images % count)
    kernel = weights @ (images[:, None] % count == nodes)
    return nodes, kernel / np.linalg.norm(kernel, axis=1, keepdims=True)


def _normal_numbers(seed: int, index: np.ndarray) -> np.ndarray:
    """A standard normal number for each whole number, which depends on that number and the seed alone."""
    from scipy.special import ndtri

    return ndtri(uniform_numbers(seed, index))


def _read(path: Path, grid: Grid) -> np.ndarray:
    try:
        values = np.array(np.lib.format.open_memmap(path, mode="r"))
    except Exception as error:  # a damaged header can raise anything that Python's parser does
        raise InputError(f"{path} is no whole .npy file of numbers ({error}).", key="file") from error
    if grid.shape not in (values.shape, (*values.shape, 1)):
        raise InputError(f"{path} has the shape {values.shape}, but the grid has {grid.shape}.", key="file")
    if values.dtype.kind not in "iuf" or not np.all(np.isfinite(values) & (values > 0)):
        raise InputError(f"{path} must hold s, which is a finite number above zero in every cell.", key="file")
    return values.astype(float).reshape(grid.shape)


def _part(values: np.ndarray, block: Block) -> np.ndarray:
    return values[block.slices]
