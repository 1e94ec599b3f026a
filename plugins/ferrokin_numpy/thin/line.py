"""Steps 2 and 3: average along the normal through the wall, and make one force for its whole thickness."""

import itertools
import math
from dataclasses import dataclass, fields

import numpy as np

from ferrokin.interfaces import WallRules
from ferrokin_numpy.band import Band
from ferrokin_numpy.thin.constants import OWN_WEIGHT, TIE, TUNED
from ferrokin_numpy.thin.local import Local


@dataclass(frozen=True)
class Means:
    """What the line through the wall finds, each (pairs,).

    Attributes:
        rise: The sum of the rises of Ψ. It is 2 across a whole wall.
        third: The largest share of other variants.
        bulk_force: F̄, the mean of F* weighted by the rise.
        shape_force: ρ̄, weighted by W. On a lone wall, the barrier times this is −Γ × curvature.
        curvature: The same from the contours alone, as cells × Σ |∇Ψ| bend ÷ Σ |∇Ψ|². It is coarser, but two walls
            that overlap add nothing to it.
        fall: The sum of the falls of Ψ, which are those of a second wall of the pair.
    """

    rise: np.ndarray
    third: np.ndarray
    bulk_force: np.ndarray
    shape_force: np.ndarray
    curvature: np.ndarray
    fall: np.ndarray

    @property
    def plain(self) -> np.ndarray:
        """1 away from junctions, and 0 at them."""
        return 1 - _ramp(TUNED.junction_rise * self.third, 0.0, 1.0)

    @property
    def lone(self) -> np.ndarray:
        """1 on a lone wall and at a junction. It falls to 0 where the line meets a second wall."""
        return _ramp(self.rise - self.fall + TUNED.junction_rise * self.third, TUNED.whole_rise, TUNED.lone_rise)

    @property
    def layer(self) -> np.ndarray:
        """1 in a layer between two walls of the pair, away from junctions. It is 0 where Ψ does not fall again.

        It is 0 in a speck too. Were its volume kept as a layer's is, its own fields could keep it alive for ever.
        A nucleus or a tip is no speck if it is driven outwards, against its curvature, and Ψ passes 0 in it.
        """
        growing = (self.bulk_force * self.curvature < 0) * _ramp(self.rise, TUNED.speck_rise, TUNED.nucleus_rise)
        flat = 1 - (1 - growing) * _ramp(np.abs(self.curvature), TUNED.layer_curvature, TUNED.speck_curvature)
        return self.plain * flat * _ramp(self.fall / (self.rise + OWN_WEIGHT), 0.0, TUNED.layer_fall)


def _ramp(value: np.ndarray, start: float, end: float) -> np.ndarray:
    return np.clip((value - start) / (end - start), 0.0, 1.0)


def line_reach(rules: WallRules, spacing: float) -> int:
    """The most cells, along any axis, by which a line reaches beyond its own cell."""
    return math.ceil(max(group.shape.width for group in rules.groups) / spacing + TUNED.margin)


def through_the_wall(band: Band, phi: np.ndarray, local: Local) -> Means:
    """Step 2. The line is sampled where it crosses the planes of cells that are normal to its steepest axis.

    `phi` is (variants, *grid shape). Arrays of samples are (samples, pairs).
    """
    major = np.abs(local.normal).max(axis=0)
    has_normal = major > 0
    spacing = 1 / np.where(has_normal, major, 1.0)
    reach = local.width / 2 + TUNED.margin
    count = int(np.ceil(2 * reach.max(initial=0))) + 2
    planes = np.floor((-reach - local.distance) / spacing) + np.arange(count)[:, None]
    psi, third, listed, weight, weighted_shape, force, bend, gradient = _interpolate(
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
    rise, fall = rises.sum(axis=0), np.sum(inside * np.maximum(-np.diff(psi, axis=0), 0.0), axis=0)
    if band.ends.at_corner is not None:
        # Here the normal is askew, and the line turns back. Taken for a thin layer, the wall's end would be pinned.
        whole = band.ends.at_corner[band.pair_cells] & has_normal
        rise, fall = np.where(whole, 2.0, rise), np.where(whole, 0.0, fall)
    return Means(
        rise=rise,
        third=np.maximum(np.max(by_length * third, axis=0), own_third),
        bulk_force=mean(by_rise, force, listed, local.bulk_force),
        shape_force=mean(by_length, weighted_shape, weight, local.shape_force),
        curvature=local.width * mean(by_length, bend, gradient, np.zeros(len(major))),
        fall=fall,
    )


def middle_cells(band: Band, local: Local) -> np.ndarray:
    """(pairs,): the cell that holds the middle of each pair's wall, as a flat index."""
    return band.ends.reached(band.pair_cells, _to_the_middle(local))


def _to_the_middle(local: Local) -> np.ndarray:
    return np.floor(0.5 - (1 - TIE) * local.distance * local.normal).astype(int)


def middle_points(band: Band, local: Local) -> np.ndarray:
    """(axes, pairs): the middle of each pair's wall, in cells, which is where a law is read.

    If inert cells bar the way there, it is the centre of the cell that stands for it.
    """
    shape = band.grid.shape
    points = np.array(np.unravel_index(band.pair_cells, shape)) + 0.5 - local.distance * local.normal
    if band.ends.inert is None:
        return points
    cells = middle_cells(band, local)
    barred = cells != band.ends.shifted(band.pair_cells, _to_the_middle(local))
    return np.where(barred, np.array(np.unravel_index(cells, shape)) + 0.5, points)


def shared_means(band: Band, local: Local, means: Means) -> tuple[Means, np.ndarray]:
    """Across a whole wall, each cell takes the means of the cell that holds its middle. Also returns which do.

    The other backends then need to follow only about a fifth of the lines.
    """
    pairs = band.pairs
    at_middle = np.abs(local.distance) <= np.abs(local.normal).sum(axis=0) / 2 + TUNED.middle_slack
    serves = at_middle & (means.rise >= TUNED.whole_rise) & (means.third <= TUNED.most_third)
    row, listed = _find_rows(band, middle_cells(band, local))
    aligned = np.sum(local.normal * local.normal[:, row], axis=0) >= TUNED.least_alignment
    alone = band.candidates.sum(axis=0)[pairs.place] == 2
    served = ~at_middle & alone & listed & serves[row] & aligned
    source = np.where(served, row, np.arange(len(pairs)))
    return Means(*(getattr(means, field.name)[source] for field in fields(Means))), served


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
    """Ψ, 1 − s, 1, W, Wρ, F*, |∇Ψ| × bend and |∇Ψ|² at offsets from each pair's cell, as (8, samples, pairs).

    `offsets` is (axes, samples, pairs). The last six count as zero in a cell that does not list the pair.
    """
    pairs = band.pairs
    variants, shape = len(phi), phi.shape[1:]
    flat_phi = phi.reshape(variants, -1)
    weighted_shape, geometry = local.weight * local.shape_force, [local.gradient * local.bend, local.gradient**2]
    records = np.array([np.ones(len(pairs)), local.weight, weighted_shape, local.bulk_force, *geometry])
    # Along the steepest axis an offset is whole, but for round-off.
    offsets = np.where(np.abs(offsets - np.round(offsets)) < 1e-13, np.round(offsets), offsets)
    below = np.floor(offsets)
    beyond = offsets - below
    corner = below.astype(int)

    total = np.zeros((2 + len(records), *offsets.shape[1:]))
    for sides in itertools.product((0, 1), repeat=len(shape)):
        side = np.array(sides)[:, None, None]
        share = np.prod(np.where(side, beyond, 1 - beyond), axis=0)
        if not share.any():
            continue
        cell = band.ends.reached(band.pair_cells, corner + side)
        first, second = flat_phi[pairs.first, cell], flat_phi[pairs.second, cell]
        row, listed = _find_rows(band, cell)
        total[0] += share * (first - second)
        total[1] += share * (1 - first - second)
        total[2:] += share * listed * records[:, row]
    return total


def wall_driving_force(means: Means, barrier: np.ndarray, width: np.ndarray) -> np.ndarray:
    """Step 3. f = F̄ + B ρ̄ (1 + 0.46 / cells²), as (pairs,).

    Where two walls of a pair overlap, ρ̄ holds their attraction, which sharp walls lack and a steep law would amplify.
    There it gives way to the curvature of the contours.
    """
    shape = means.shape_force * (1 + TUNED.curvature_gain / width**2)
    return means.bulk_force + barrier * (means.curvature + means.lone * (shape - means.curvature))


def overlap_gain(means: Means) -> np.ndarray:
    """The factor on V with which a layer that is thinner than a wall changes at the true rate: 2/rise, up to 4."""
    return 1 + means.layer * (2 / np.clip(means.rise, TUNED.least_rise, 2.0) - 1)


def firmness(means: Means) -> np.ndarray:
    """The factor on V_near. A thin layer has no profile to keep, and would shrink even under a load of zero mean."""
    return 1 - means.layer * (1 - means.lone)


def profile_force(means: Means, local: Local) -> np.ndarray:
    """ρ − θ ρ̄, which restores the profile, and with θ = 1 does not move the wall.

    A thin layer keeps θ = 1 until it has all but vanished. Any other part of a wall loses it early, or the fields of
    a ceramic would spread such parts into a mixture.
    """
    whole = _ramp(means.rise, TUNED.worn_rise, TUNED.whole_rise)
    theta = whole + means.layer * (_ramp(means.rise, 0.0, TUNED.least_rise) - whole)
    return local.shape_force - theta * means.shape_force


def corner_share(means: Means, anisotropy: np.ndarray) -> np.ndarray:
    """The share of |V| that rounds a corner, away from junctions. It is zero unless the law depends on the normal.

    A sharp corner moves as its two sides do. A drawn one has the normals between theirs too, and would grow a horn
    if those are faster.
    """
    beyond = means.shape_force - np.clip(means.shape_force, -TUNED.corner, TUNED.corner)
    return np.minimum(anisotropy, TUNED.most_anisotropy) * means.plain * beyond
