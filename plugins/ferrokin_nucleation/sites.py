"""Defect sites: where they lie, and the fields that they feel."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ferrokin import Grid, InputError
from ferrokin.interfaces import Block, Diagnostic, Medium, Team, sample_of
from ferrokin.interfaces.geometry import flat_cells, wrap
from ferrokin.interfaces.voronoi import uniform_numbers
from ferrokin.loads import Drive
from ferrokin.units import Scales, quantity_text, to_si
from ferrokin_nucleation.inert import NUDGE, beyond_inert_layers, open_share

ReadPhi = Callable[[tuple[Any, ...]], np.ndarray]

_STREAM = 7
"""Keeps the sites of a seed from landing on the centres of the grains with the same seed."""
MOST_SITES = 100_000
_CELLS_A_LOOKUP = 2000
"""Finding the grain of one cell alone costs as much as finding those of this many in a block."""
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
    """The given sites, checked, or `count` random ones, as (sites, axes). In a film they lie at its electrodes.

    None lies in an inert cell. Behind an inert layer, a site at an electrode lies on that layer's inner face.
    """
    if count:
        return _sites_off_inert(count, seed, grid, medium)
    sample = sample_of(medium)
    heights = sample.site_heights
    placed, at_electrode = [], []
    for number, site in enumerate(given, 1):
        if heights and len(site) == 2:
            site = (*site, heights[0])
            at_electrode.append(number - 1)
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
    sites = np.array(placed)
    if medium.inert is None:
        return sites
    if at_electrode:
        sites[at_electrode] = beyond_inert_layers(sites[at_electrode], grid, medium)
    return _off_inert_faces(sites, grid, medium)


def _random_sites(count: int, seed: int, grid: Grid, medium: Medium) -> np.ndarray:
    """The first so many of the seed's sites, which may lie in inert cells."""
    heights = sample_of(medium).site_heights
    shares = uniform_numbers(seed, (count, grid.ndim), _STREAM)
    sites = shares * grid.lengths
    if not heights:
        return sites
    sites[:, 2] = np.take(heights, (shares[:, 2] * len(heights)).astype(int))
    return beyond_inert_layers(sites, grid, medium)


def _sites_off_inert(count: int, seed: int, grid: Grid, medium: Medium) -> np.ndarray:
    """The first so many of the seed's sites that lie in no inert cell."""
    if medium.inert is None:
        return _random_sites(count, seed, grid, medium)
    tries = count
    while tries < _MOST_TRIES:
        tries = min(8 * tries, _MOST_TRIES)
        sites = _random_sites(tries, seed, grid, medium)
        sites = sites[~medium.inert[grains_of(cells_of(sites, grid), grid, medium)]]
        if len(sites) >= count:
            return sites[:count]
    text = f"so much of the box is inert that only {len(sites)} of {count} random sites were found. Use fewer."
    raise InputError(text, key="nucleation")


def touch_inert(points: np.ndarray, distance: float, grid: Grid, medium: Medium) -> np.ndarray:
    """Whether an inert cell lies within a small distance, in cells, of each point: (..., axes) → (...)."""
    assert medium.inert is not None
    sides = np.array(list(itertools.product((-distance, distance), repeat=grid.ndim)))
    index = np.floor(points[..., None, :] / grid.spacing + sides).astype(int)
    different, among = np.unique(flat_cells(np.moveaxis(index, -1, 0), grid).ravel(), return_inverse=True)
    inert = medium.inert[grains_of(np.transpose(np.unravel_index(different, grid.shape)), grid, medium)]
    return np.asarray(inert[among].reshape(index.shape[:-1]).any(axis=-1))


def _off_inert_faces(sites: np.ndarray, grid: Grid, medium: Medium) -> np.ndarray:
    """These sites, with each that is on the face of an inert region moved just off it. One within it is refused."""
    moves = np.array(sorted(itertools.product((0, 1, -1), repeat=grid.ndim), key=np.count_nonzero))
    clear = ~touch_inert(sites[:, None] + NUDGE * grid.spacing * moves, _ON_FACE, grid, medium)
    within = np.flatnonzero(~clear.any(axis=1))
    if within.size:
        text = f"site {within[0] + 1} lies in an inert region, where no domain can start. Put it on that region's face."
        raise InputError(text, key="nucleation.sites")
    moved = sites + NUDGE * grid.spacing * moves[clear.argmax(axis=1)]
    return np.where((moved < 0) | (moved > grid.lengths), moved % grid.lengths, moved)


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
    for slab in Block.whole(grid).slabs():
        inside = (cells[:, 0] >= slab.slices[0].start) & (cells[:, 0] < slab.slices[0].stop)
        grains[inside] = medium.grain_map(slab)[tuple((cells[inside] - slab.start).T)]
    return grains


def sites_by_grain(per_grain: int, seed: int, grid: Grid, medium: Medium) -> tuple[np.ndarray, list[Diagnostic]]:
    """So many random sites in each grain, and warnings. They are the first of the seed's sites to fall in it."""
    has_sites = np.ones(len(medium.offset), bool)
    if medium.inert is not None:
        has_sites = (medium.grain_cells(grid) > 0) & ~medium.inert
    wanted = per_grain * int(has_sites.sum())
    if wanted > MOST_SITES:
        raise InputError(f"this makes {wanted} sites, and the most is {MOST_SITES}.", key="nucleation.per_grain")
    most_tries = min(_TRIES_A_CELL * per_grain * grid.size, _MOST_TRIES)
    tries = wanted
    while True:
        tries *= 8
        sites = _random_sites(min(tries, most_tries), seed, grid, medium)
        grains = grains_of(cells_of(sites, grid), grid, medium)
        order = np.argsort(grains, kind="stable")
        rank = np.arange(len(order)) - np.searchsorted(grains[order], grains[order])
        chosen = order[(rank < per_grain) & has_sites[grains[order]]]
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
    """The number of sites at this density, and warnings. It is by area in a film or a 2D grid, and else by volume.

    Inert cells do not count, nor does the area of a film that is inert throughout its thickness.
    """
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
    expected = float(density) * math.prod(grid.lengths[:axes]) * open_share(grid, medium, axes < grid.ndim)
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


def offsets_from(site: np.ndarray, block: Block, closed: Mapping[int, float]) -> list[np.ndarray]:
    """Along each axis, how far the block's cells lie from the nearest image of a site.

    A box that is one cell thick is cut through the site. Along an axis that is `closed` at some place, the image is the
    one on the cell's side of that place.
    """
    grid = block.grid
    offsets = []
    for axis, centres in enumerate(block.coordinates()):
        offset = centres.ravel() - site[axis]
        if axis in closed:
            side, place = grid.lengths[axis], closed[axis]
            offset = (centres.ravel() - place) % side - (site[axis] - place) % side
        elif grid.periodic[axis]:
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
    """The mean fields, with a tip's field added. A site does not feel the fields of its own nucleus, or of walls.

    Attributes:
        among_inert: Whether inert regions make the mean fields of the domains differ from those of the box.
    """

    def __init__(self, medium: Medium, sites: np.ndarray, grid: Grid) -> None:
        self.among_inert = medium.inert is not None and bool(medium.solved.size)
        self._medium = medium
        self._sites = sites
        self._grid = grid

    @cached_property
    def _uneven(self) -> np.ndarray | None:
        """A site on the face between two cells feels the mean of their fields, so that neither side is preferred."""
        grid, sample = self._grid, sample_of(self._medium)
        if sample.uneven_load(np.zeros((0, grid.ndim), int)) is None:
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
        medium = self._medium.without_inert
        spontaneous, moduli = medium.spontaneous[:, variants].mean(axis=0), medium.moduli[:, variants].mean(axis=0)
        return [self.at(load, mean) for mean in drive.single_domain_means(load, spontaneous, moduli)]

    def expected(self, drive: Drive) -> Iterator[np.ndarray]:
        """Values of `at` that span those which a run may meet. There are none if its load is not known ahead.

        Where the means depend on the domains, each load is also tried on single domains: of every variant under an
        imposed strain, and in a film of those on which the voltage acts most. Among inert regions it is also tried with
        the greatest depolarising field that such domains can have.
        """
        if drive.samples is None:
            return
        # Under a tip the mean field is only a part of the nominal one.
        if drive.condition is None or self.even:
            yield from (self.at(load, load) for load in drive.samples)
        if drive.condition is None and not self.among_inert:
            return
        spontaneous = self._medium.without_inert.spontaneous.mean(axis=0)
        coupling = np.zeros(len(spontaneous))
        controls = sample_of(self._medium).controls(self._medium)
        if controls is not None and controls.matrix is not None:
            coupling = np.abs(spontaneous @ controls.matrix).max(axis=1)
        elif drive.condition is None:
            coupling = np.abs(spontaneous) @ drive.peak
        variants = np.flatnonzero(coupling >= coupling.max() * (1 - 1e-9)).tolist()
        depolarising = []
        if self.among_inert:
            depolarising = [_depolarising_field(self._medium.without_inert, variant) for variant in variants]
        for load in drive.samples:
            yield from self.in_single_domain(drive, load, variants)
            yield from (self.at(load, load + field) for field in depolarising)


def _depolarising_field(medium: Medium, variant: int) -> np.ndarray:
    """The fields in a single domain whose charges nothing screens, E = −κ⁻¹P, as (components,)."""
    found = np.zeros(medium.components)
    for field in medium.fields:
        if field.kind == "vector" and field.solved:
            span = medium.spans[field.name]
            permittivity = medium.moduli[:, variant, span, span].mean(axis=0)
            found[span] = -np.linalg.solve(permittivity, medium.spontaneous[:, variant, span].mean(axis=0))
    return found
