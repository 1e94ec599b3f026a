"""Steps 2 and 3: average along the normal through the wall, and make one force for its whole thickness."""

import itertools
from dataclasses import dataclass, fields

import numpy as np

from ferrokin.interfaces.geometry import flat_cells
from ferrokin_numpy.band import Band
from ferrokin_numpy.thin.local import Local

OWN_WEIGHT = 1e-9
"""The weight of a cell's own value in each mean. It serves where the line meets nothing."""
MARGIN = 1.0
"""Cells by which the line runs on beyond each edge of the wall."""
CURVATURE_GAIN = 0.46
"""The stencils' force of curvature falls short by this share, over the square of the cells in a wall."""
LEAST_SHARP_RISE, SHARP_RAMP = 1.5, 0.4
"""F* holds for a whole wall only. It takes over from F as the rise goes from 1.5 to 1.9."""
LEAST_WHOLE_RISE, WHOLE_RAMP = 1.0, 0.6
"""Where two walls of a pair meet, the rise falls. From 1.6 down to 1, the seam between them is let close."""
JUNCTION_RISE = 20.0
"""A third variant on the line counts as this much rise, so that a junction is not taken for a seam."""
MIDDLE_SLACK = 0.15
"""A cell is at the middle of a wall if that passes through it, or misses it by this much of a cell."""
WHOLE_RISE, MOST_THIRD, LEAST_ALIGNMENT = 1.9, 0.01, 0.8
"""A line serves another cell if it crosses a whole wall and no junction, and their two normals are nearly alike."""
TIE = 1e-6
"""The way to the middle is cut short by this share. So one on a face goes to the nearer cell, as in a mirror too."""
CORNER = 0.7
"""A wall has a corner where |ρ̄|, which is its curvature times its width, is above this."""
MOST_ANISOTROPY = 0.4
"""A larger one would hold back small nuclei more than it helps their corners."""


@dataclass(frozen=True)
class Means:
    """What the line through the wall finds, each (pairs,).

    Attributes:
        rise: The sum of the rises of Ψ. It is 2 across a whole wall.
        third: The largest share of other variants.
        bulk_force: F̄, weighted by the rise.
        sharp_force: F̄*, likewise.
        shape_force: ρ̄, weighted by W. The barrier times this is −Γ × curvature.
    """

    rise: np.ndarray
    third: np.ndarray
    bulk_force: np.ndarray
    sharp_force: np.ndarray
    shape_force: np.ndarray


def through_the_wall(band: Band, phi: np.ndarray, local: Local) -> Means:
    """Step 2. The line is sampled where it crosses the planes of cells that are normal to its steepest axis.

    `phi` is (variants, *grid shape). Arrays of samples are (samples, pairs).
    """
    major = np.abs(local.normal).max(axis=0)
    has_normal = major > 0
    spacing = 1 / np.where(has_normal, major, 1.0)
    reach = local.width / 2 + MARGIN
    count = int(np.ceil(2 * reach.max(initial=0))) + 2
    planes = np.floor((-reach - local.distance) / spacing) + np.arange(count)[:, None]
    psi, third, listed, weight, weighted_shape, force, sharp_force = _interpolate(
        band, phi, local, planes * (local.normal * spacing)[:, None]
    )

    # The share of each interval between two samples that lies within the line's reach.
    inside = np.diff(np.clip(local.distance + planes * spacing, -reach, reach), axis=0) / spacing * has_normal
    rises = inside * np.maximum(np.diff(psi, axis=0), 0.0)
    by_length = _at_samples(inside)
    by_rise = _at_samples(rises)

    def mean(shares: np.ndarray, values: np.ndarray, weights: np.ndarray, own: np.ndarray) -> np.ndarray:
        return (np.sum(shares * values, axis=0) + OWN_WEIGHT * own) / (np.sum(shares * weights, axis=0) + OWN_WEIGHT)

    own_third = 1 - band.pairs.of_first(band.phi) - band.pairs.of_second(band.phi)
    return Means(
        rise=rises.sum(axis=0),
        third=np.maximum(np.max(by_length * third, axis=0), own_third),
        bulk_force=mean(by_rise, force, listed, local.bulk_force),
        sharp_force=mean(by_rise, sharp_force, listed, local.sharp_force),
        shape_force=mean(by_length, weighted_shape, weight, local.shape_force),
    )


def shared_means(band: Band, local: Local, means: Means) -> Means:
    """Across a whole wall, each cell takes the means of the cell that holds its middle.

    The other backends then need to follow only about a fifth of the lines.
    """
    pairs = band.pairs
    at_middle = np.abs(local.distance) <= np.abs(local.normal).sum(axis=0) / 2 + MIDDLE_SLACK
    serves = at_middle & (means.rise >= WHOLE_RISE) & (means.third <= MOST_THIRD)
    offset = np.floor(0.5 - (1 - TIE) * local.distance * local.normal).astype(int)
    cell = flat_cells(np.unravel_index(band.pair_cells, band.grid.shape) + offset, band.grid)
    row, listed = _find_rows(band, cell)
    aligned = np.sum(local.normal * local.normal[:, row], axis=0) >= LEAST_ALIGNMENT
    alone = band.candidates.sum(axis=0)[pairs.place] == 2
    source = np.where(~at_middle & alone & listed & serves[row] & aligned, row, np.arange(len(pairs)))
    return Means(*(getattr(means, field.name)[source] for field in fields(Means)))


def _find_rows(band: Band, cell: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The row of each pair in another cell, and whether that cell lists the pair. `cell` is (..., pairs)."""
    variants = len(band.phi)
    number = band.pairs.first * variants + band.pairs.second
    keys = band.pair_cells * variants**2 + number
    wanted = cell * variants**2 + number
    row = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return row, keys[row] == wanted


def _at_samples(intervals: np.ndarray) -> np.ndarray:
    """Give half of each interval's value to each of its ends."""
    padded = np.pad(intervals, ((1, 1), (0, 0)))
    return (padded[1:] + padded[:-1]) / 2


def _interpolate(band: Band, phi: np.ndarray, local: Local, offsets: np.ndarray) -> np.ndarray:
    """Ψ, 1 − s, 1, W, Wρ, F and F* at offsets from each pair's cell: (axes, samples, pairs) → (7, samples, pairs).

    The last five count as zero in a cell that does not list the pair.
    """
    pairs = band.pairs
    variants, shape = len(phi), phi.shape[1:]
    flat_phi = phi.reshape(variants, -1)
    records = np.array(
        [np.ones(len(pairs)), local.weight, local.weight * local.shape_force, local.bulk_force, local.sharp_force]
    )
    # Along the steepest axis an offset is whole, but for round-off.
    offsets = np.where(np.abs(offsets - np.round(offsets)) < 1e-13, np.round(offsets), offsets)
    below = np.floor(offsets)
    beyond = offsets - below
    corner = below.astype(int) + np.array(np.unravel_index(band.pair_cells, shape))[:, None]

    total = np.zeros((2 + len(records), *offsets.shape[1:]))
    for sides in itertools.product((0, 1), repeat=len(shape)):
        side = np.array(sides)[:, None, None]
        share = np.prod(np.where(side, beyond, 1 - beyond), axis=0)
        if not share.any():
            continue
        cell = flat_cells(corner + side, band.grid)
        first, second = flat_phi[pairs.first, cell], flat_phi[pairs.second, cell]
        row, listed = _find_rows(band, cell)
        total[0] += share * (first - second)
        total[1] += share * (1 - first - second)
        total[2:] += share * listed * records[:, row]
    return total


def wall_driving_force(means: Means, barrier: np.ndarray, width: np.ndarray) -> np.ndarray:
    """Step 3. f = F̄ + λ (F̄* − F̄) + B ρ̄ (1 + 0.46 / cells²), as (pairs,)."""
    sharp = np.clip((means.rise - LEAST_SHARP_RISE) / SHARP_RAMP, 0.0, 1.0)
    bulk = means.bulk_force + sharp * (means.sharp_force - means.bulk_force)
    return bulk + barrier * means.shape_force * (1 + CURVATURE_GAIN / width**2)


def _wholeness(means: Means) -> np.ndarray:
    """θ, which is 1 in a whole wall and near a junction."""
    return np.clip((means.rise + JUNCTION_RISE * means.third - LEAST_WHOLE_RISE) / WHOLE_RAMP, 0.0, 1.0)


def profile_force(means: Means, local: Local) -> np.ndarray:
    """ρ − θ ρ̄, which restores the profile, and with θ = 1 does not move the wall."""
    return local.shape_force - _wholeness(means) * means.shape_force


def seam_force(means: Means) -> np.ndarray:
    """(1 − θ) ρ̄: the part of that force which closes the seam where two walls of one pair meet."""
    return (1 - _wholeness(means)) * means.shape_force


def corner_share(means: Means, anisotropy: np.ndarray) -> np.ndarray:
    """The share of |V| that rounds a corner, away from junctions. It is zero unless the law depends on the normal.

    A sharp corner moves as its two sides do. A drawn one has the normals between theirs too, and would grow a horn
    if those are faster.
    """
    beyond = means.shape_force - np.clip(means.shape_force, -CORNER, CORNER)
    plain = 1 - np.clip(JUNCTION_RISE * means.third, 0.0, 1.0)
    return np.minimum(anisotropy, MOST_ANISOTROPY) * plain * beyond
