"""Defect sites: where they lie, and the fields that they feel."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ferrokin import Grid, InputError
from ferrokin.interfaces import Block, Diagnostic, Medium, Team, sample_of
from ferrokin.interfaces.geometry import wrap
from ferrokin.interfaces.voronoi import uniform_numbers
from ferrokin.loads import Drive
from ferrokin.units import Scales, quantity_text, to_si

ReadPhi = Callable[[tuple[Any, ...]], np.ndarray]

_STREAM = 7
"""Keeps the sites of a seed from landing on the centres of the grains with the same seed."""
MOST_SITES = 100_000
_CELLS_A_LOOKUP = 2000
"""Finding the grain of one cell alone costs as much as finding those of this many in a block."""
_CELLS_AT_ONCE = 1 << 20
_MOST_TRIES = 1 << 21
"""Of random places, in the search for each grain's sites."""
_TRIES_A_CELL = 20
"""With this many for each site, even a grain of one cell is all but sure to be found."""
_ON_FACE = 1e-6
"""In cells: a site this near to a face of its cell lies on it."""
_SOLVED_TRACE = 1e-6
"""The force that the error of a tight solve may leave in mean fields that should be zero."""


def place_sites(
    given: Sequence[Sequence[float]], count: int | None, seed: int, grid: Grid, medium: Medium, scales: Scales | None
) -> np.ndarray:
    """The given sites, checked, or `count` random ones, as (sites, axes). In a film they lie at its electrodes."""
    sample = sample_of(medium)
    heights = sample.site_heights
    if count:
        shares = uniform_numbers(seed, (count, grid.ndim), _STREAM)
        sites = shares * grid.lengths
        if heights:
            sites[:, 2] = np.take(heights, (shares[:, 2] * len(heights)).astype(int))
        return sites
    placed = []
    for number, site in enumerate(given, 1):
        if heights and len(site) == 2:
            site = (*site, heights[0])
        sides = list(grid.lengths)
        if heights:
            # Seen from above, a film may be thicker than its one cell. A site at the top may be past it by round-off.
            sides[2] = max(sides[2], sample.sides(grid)[2]) * (1 + 1e-12)
        if len(site) != grid.ndim or not all(0 <= x <= side for x, side in zip(site, sides, strict=True)):
            listed = ", ".join(quantity_text(side, "length", scales, digits=3) for side in sides)
            raise InputError(
                f"site {number} needs {grid.ndim} coordinates that lie within the box, whose sides are {listed}.",
                key="nucleation.sites",
            )
        placed.append(np.minimum(site, grid.lengths))
    return np.array(placed)


def cells_of(sites: np.ndarray, grid: Grid) -> np.ndarray:
    """The cell of each site, as (sites, axes)."""
    return np.minimum(sites // grid.spacing, np.subtract(grid.shape, 1)).astype(int)


def grains_of(cells: np.ndarray, grid: Grid, medium: Medium) -> np.ndarray:
    """The grain of each of these cells. Nothing of a large grid's size is allocated."""
    grains = np.zeros(len(cells), np.int32)
    if medium.grains is None:
        return grains
    if len(cells) * _CELLS_A_LOOKUP < grid.size:
        return np.array(
            [medium.grain_map(Block(grid, tuple(cell), (1,) * grid.ndim)).item() for cell in cells.tolist()]
        )
    planes = max(_CELLS_AT_ONCE * grid.shape[0] // grid.size, 1)
    for first in range(0, grid.shape[0], planes):
        start = (first,) + (0,) * (grid.ndim - 1)
        slab = Block(grid, start, (min(planes, grid.shape[0] - first), *grid.shape[1:]))
        inside = cells[:, 0] // planes == first // planes
        grains[inside] = medium.grain_map(slab)[tuple((cells[inside] - start).T)]
    return grains


def sites_by_grain(per_grain: int, seed: int, grid: Grid, medium: Medium) -> tuple[np.ndarray, list[Diagnostic]]:
    """So many random sites in each grain, and warnings. They are the first of the seed's sites to fall in it."""
    wanted = per_grain * len(medium.offset)
    if wanted > MOST_SITES:
        raise InputError(f"this makes {wanted} sites, and the most is {MOST_SITES}.", key="nucleation.per_grain")
    most_tries = min(_TRIES_A_CELL * per_grain * grid.size, _MOST_TRIES)
    tries = wanted
    while True:
        tries *= 8
        sites = place_sites((), min(tries, most_tries), seed, grid, medium, None)
        grains = grains_of(cells_of(sites, grid), grid, medium)
        order = np.argsort(grains, kind="stable")
        rank = np.arange(len(order)) - np.searchsorted(grains[order], grains[order])
        chosen = order[rank < per_grain]
        if len(chosen) == wanted:
            return sites[chosen], []
        if tries >= most_tries:
            reason = "are too small"
            if sample_of(medium).site_heights:
                reason += ", or touch no electrode"
            text = (
                f"only {len(chosen)} of {wanted} sites were placed, because some grains {reason}. Use a finer grid, "
                "or place the sites with nucleation.count."
            )
            return sites[chosen], [Diagnostic("few-sites", text, "nucleation.per_grain")]


def count_at_density(
    density: float | str, grid: Grid, medium: Medium, scales: Scales | None
) -> tuple[int, list[Diagnostic]]:
    """The number of sites at this density, and warnings. It is by area in a film or a 2D grid, and else by volume."""
    key = "nucleation.density"
    axes = grid.ndim
    if sample_of(medium).site_heights:
        axes = 2
    if scales is None and isinstance(density, str):
        raise InputError("must be a bare number. To use units, give walls.energy and walls.width.", key=key)
    if scales is not None:
        if not isinstance(density, str):
            raise InputError(f'needs a unit in a case with units, as in "0.1 um^-{axes}".', key=key)
        try:
            density = to_si(density, f"m^-{axes}") * scales.factor("length") ** axes
        except InputError as error:
            raise InputError(*error.faults, key=key) from None
    expected = float(density) * math.prod(grid.lengths[:axes])
    if not 0.5 < expected <= MOST_SITES:
        raise InputError(f"this makes {expected:.3g} sites in the box, which must have 1 to {MOST_SITES}.", key=key)
    warnings = []
    if 1 in grid.shape[:axes]:
        text = (
            f"nucleation.density gives {round(expected)} sites, but the box is one cell thick, so that number changes "
            "with grid.spacing. Give nucleation.count."
        )
        warnings.append(Diagnostic("few-sites", text, key))
    return round(expected), warnings


def force_trace(spontaneous: np.ndarray, drive: Drive) -> float:
    """The force that round-off leaves of a load that passes through zero, which must not count."""
    trace = 1e-9 * float((np.abs(spontaneous) @ drive.peak).max())
    if drive.condition:
        return max(trace, _SOLVED_TRACE)
    return trace


def offsets_from(site: np.ndarray, block: Block) -> list[np.ndarray]:
    """Along each axis, how far the block's cells lie from the nearest image of a site.

    A box that is one cell thick is cut through the site.
    """
    grid = block.grid
    offsets = []
    for axis, centres in enumerate(block.coordinates()):
        offset = centres.ravel() - site[axis]
        if grid.periodic[axis]:
            offset = wrap(offset, grid.lengths[axis])
        offsets.append(offset * (grid.shape[axis] > 1))
    return offsets


def residents_at(cells: np.ndarray, block: Block, read_phi: ReadPhi, team: Team) -> np.ndarray:
    """The largest variant in each of these cells of the whole grid, (sites, axes). This is an MPI collective."""
    cells = cells - block.start
    mine = ((cells >= 0) & (cells < block.shape)).all(axis=1)
    residents = np.full(len(cells), -1, np.int32)
    if mine.any():
        residents[mine] = read_phi(tuple(cells[mine].T)).argmax(axis=0)
    return np.max(team.gather(residents), axis=0).astype(int)


class SiteFields:
    """The mean fields, with a tip's field added. A site does not feel the fields of its own nucleus, or of walls."""

    def __init__(self, medium: Medium, sites: np.ndarray, grid: Grid) -> None:
        self._medium = medium
        self._sites = sites
        self._grid = grid

    @cached_property
    def _uneven(self) -> np.ndarray | None:
        """A site on the face between two cells feels the mean of their fields, so that neither side is preferred."""
        grid, sample = self._grid, sample_of(self._medium)
        if sample.uneven_load(cells_of(self._sites[:1], grid)) is None:
            return None
        sides = np.array(list(itertools.product((-_ON_FACE, _ON_FACE), repeat=grid.ndim)))
        cells = np.floor(self._sites / grid.spacing + sides[:, None]).astype(int)
        cells = np.where(grid.periodic, cells % grid.shape, np.clip(cells, 0, np.subtract(grid.shape, 1)))
        different, index = np.unique(cells.reshape(-1, grid.ndim), axis=0, return_inverse=True)
        uneven = sample.uneven_load(different)
        assert uneven is not None
        return np.sum([uneven[rows] / len(sides) for rows in index.reshape(len(sides), -1)], axis=0)

    @property
    def even(self) -> bool:
        """Whether all sites feel the same."""
        return self._uneven is None

    def at(self, load: np.ndarray, mean: np.ndarray) -> np.ndarray:
        """(components,) if all sites feel the same, and else (sites, components)."""
        if self._uneven is None:
            return mean
        return mean + self._uneven @ load

    def in_single_domain(self, drive: Drive, load: np.ndarray, variants: Sequence[int]) -> list[np.ndarray]:
        """What `at` gives under this load while the box is one domain, for each of these variants."""
        medium = self._medium
        spontaneous, moduli = medium.spontaneous[:, variants].mean(axis=0), medium.moduli[:, variants].mean(axis=0)
        return [self.at(load, mean) for mean in drive.single_domain_means(load, spontaneous, moduli)]

    def expected(self, drive: Drive) -> Iterator[np.ndarray]:
        """Values of `at` that span those which a run may meet. There are none if its load is not known ahead.

        Where the means depend on the domains, each load is also tried on single domains: of every variant under an
        imposed strain, and in a film of those on which the voltage acts most.
        """
        if drive.samples is None:
            return
        # Under a tip the mean field is only a part of the nominal one.
        if drive.condition is None or self.even:
            yield from (self.at(load, load) for load in drive.samples)
        if drive.condition is None:
            return
        variants = np.arange(len(self._medium.variants))
        controls = sample_of(self._medium).controls(self._medium)
        if controls is not None and controls.matrix is not None:
            coupling = np.abs(self._medium.spontaneous.mean(axis=0) @ controls.matrix).max(axis=1)
            variants = np.flatnonzero(coupling >= coupling.max() * (1 - 1e-9))
        for load in drive.samples:
            yield from self.in_single_domain(drive, load, variants.tolist())
