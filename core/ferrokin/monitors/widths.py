"""Measure how wide the walls are.

Across a sine profile of width W, Ψ = φ_α − φ_β has the slope (π / W) × 2 √(φ_α φ_β). The ratio of the two
sides, summed over the middle of the walls, gives W wherever the walls lie on the grid.
"""

import math

import numpy as np

from ferrokin.grid import Grid
from ferrokin.interfaces import Medium, Team, WallPairs, WallRules, WallShape

_MIXED = 0.6
"""A cell is thoroughly mixed where |Ψ| is below this."""

_REMNANT = 3.0
"""The last of a collapsing domain mixes about 1.4 nominal widths for each unit of its area; never this many."""

_OWN_CELL = 0.95
"""A pair has a cell nearly to itself if its two variants fill more than this."""

_LOPSIDED = 0.25
"""A wall has two flanks. If one has less than this share of the other's area, it is the last of a domain."""


def _terms(first: np.ndarray, second: np.ndarray, slope: np.ndarray) -> list[np.ndarray]:
    """For each cell: the two sides of the ratio, weighted to the middle; whether it is mixed; its slope, in all
    and on each flank.
    """
    psi = first - second
    middle = np.maximum(_MIXED**2 - psi * psi, 0.0)
    root = 2 * np.sqrt(first * second)
    return [middle * root, middle * slope, np.sign(middle), slope, slope * (psi > 0.5), slope * (psi < -0.5)]


def _sums(pairs: WallPairs, variants: int) -> dict[tuple[int, int], np.ndarray]:
    """The sums of `_terms` for each pair of variants, over the cells that the pair has nearly to itself."""
    kept = np.flatnonzero(pairs.phi_first + pairs.phi_second > _OWN_CELL)
    if not kept.size:
        return {}
    pair = pairs.first[kept].astype(np.int64) * variants + pairs.second[kept]
    terms = _terms(pairs.phi_first[kept], pairs.phi_second[kept], pairs.slope[kept])
    sums = np.stack([np.bincount(pair, term) for term in terms], axis=1)
    return {
        divmod(index, variants): np.array(sums[index].tolist()) for index in np.flatnonzero(sums.any(axis=1)).tolist()
    }


def _width(root: float, slope: float, shape: WallShape, rules: WallRules, spacing: float) -> float:
    """The width of walls whose middles have these sums."""
    if not rules.obstacle:
        # Another profile is measured against itself at rest.
        distance = np.linspace(-shape.width, shape.width, 401)
        phi = rules.potential.profile(distance, shape)
        rest_root, rest_slope, *_ = map(np.sum, _terms(phi, 1 - phi, 2 * np.gradient(phi, distance)))
        return shape.width * (root / slope) / (rest_root / rest_slope)
    wavenumber = slope / root
    if rules.scheme.corrects_slopes:
        # The slopes were corrected as for the nominal width. Undo that, and correct for the true one.
        central = wavenumber * spacing * np.sinc(spacing / shape.width)
        wavenumber = math.asin(min(central, 1.0)) / spacing
    return math.pi / wavenumber


def _least_area(grid: Grid, width: float) -> float:
    """In cell faces: less wall than this is the edge of a junction, or a speck."""
    sides = sorted(min(n, 4 * width / grid.spacing) for n in grid.shape)
    return 0.5 * math.prod(sides[:-1])


def wall_widths(pairs: WallPairs, grid: Grid, medium: Medium, rules: WallRules, team: Team) -> dict[str, float]:
    """The mean width of each class of wall, over the whole box. It is NaN for a class that has no walls.

    The last of a collapsing domain is no wall, and does not count. A mixture with no gradient left is
    infinitely wide. This is an MPI collective.
    """
    totals: dict[tuple[int, int], np.ndarray] = {}
    for sums in team.gather(_sums(pairs, len(medium.variants))):
        for pair, values in sums.items():
            totals[pair] = totals.get(pair, 0.0) + values
    volumes, areas = np.zeros((2, len(medium.wall_classes)))
    for pair, (root, middle_slope, mixed, slope, one_flank, other_flank) in totals.items():
        shape, area = rules.shape(*pair), slope * grid.spacing / 2
        if mixed * grid.spacing > _REMNANT * shape.width * area:
            volume = mixed * grid.spacing * math.pi / (2 * math.asin(_MIXED))
        elif middle_slope > 0 and min(one_flank, other_flank) > _LOPSIDED * max(one_flank, other_flank):
            volume = area * _width(root, middle_slope, shape, rules, grid.spacing)
        else:
            continue
        volumes[medium.pair_class[pair]] += volume
        areas[medium.pair_class[pair]] += area
    widths = dict.fromkeys(medium.wall_classes, math.nan)
    for name, group, volume, area in zip(widths, rules.groups, volumes, areas, strict=False):
        least = _least_area(grid, group.shape.width)
        if area >= least or volume > 8 * least * group.shape.width:
            widths[name] = math.inf
            if area:
                widths[name] = float(volume / area)
    return widths
