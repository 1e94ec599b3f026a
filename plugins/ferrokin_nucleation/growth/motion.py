"""Integrate dr/dt = V(f − Γκ) over one step of the loop, for many nuclei at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ferrokin import RunError
from ferrokin.interfaces import WallGroup, WallRules
from ferrokin_nucleation.growth.forces import force_at

Speeds = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""From each nucleus's share of the step and its support, gives its outward speed along each normal."""

_TOLERANCE = 1e-4
"""The error of a substep, as a share of its travel."""
_LEAST_ERROR = 1e-7
"""As a share of the radius, or of a cell if the true radius is 0. Without it a law with a jump would stall."""
_SAFETY, _LEAST_GROWTH, _MOST_GROWTH = 0.8, 0.1, 5.0
"""The usual bounds on the ratio of one substep to the last."""
_OVERSHOOT = 1.05
"""A substep aims this far past the end of the allowed travel, so that it does not fall just short."""
_MOST_SUBSTEPS = 10_000


@dataclass(frozen=True)
class Movers:
    """The nuclei that move in a step. The first axis of each array is nuclei, but for `force`.

    Attributes:
        position: Their sites, as (nuclei, axes).
        variant: The variant of each.
        rival: The variant that it replaces.
        force: (3, nuclei), for `force_at`.
        start: The share of the step after which each begins to move.
        support: (nuclei, normals) then.
    """

    position: np.ndarray
    variant: np.ndarray
    rival: np.ndarray
    force: np.ndarray
    start: np.ndarray
    support: np.ndarray


class Motion:
    """The walls' laws, applied to nuclei.

    Args:
        rules: The laws.
        normals: (normals, axes): the outward normals at which a law is read.
        dimension: 2 for discs, and 3 for spheres.
        radius: The least radius. With 0 there is no curvature.
        spacing: The side of a cell.

    Attributes:
        tension: (variants, variants): the force of curvature times the radius.
    """

    def __init__(self, rules: WallRules, normals: np.ndarray, dimension: int, radius: float, spacing: float) -> None:
        self._rules = rules
        self._normals = normals
        self._radius = radius
        self._least_size = radius or spacing
        self.tension = (dimension - 1) * np.array([group.shape.energy for group in rules.groups])[rules.pair_group]

    def barrier(self, variant: np.ndarray, rival: np.ndarray) -> np.ndarray:
        """The force below which a nucleus of the least radius cannot grow."""
        if self._radius == 0:
            return np.zeros(np.shape(variant))
        return self.tension[variant, rival] / self._radius

    def _speeds(self, group: WallGroup, movers: Movers, rows: np.ndarray) -> Speeds:
        """The law of these nuclei, with all that stays the same during a substep worked out once."""
        variant, rival, coefficients = movers.variant[rows], movers.rival[rows], movers.force[:, rows]
        tension = self.tension[variant, rival]
        count = len(self._normals)
        # A law's positive force grows the variant with the lower number.
        signs = np.repeat(np.where(variant < rival, 1.0, -1.0), count)
        place: tuple[np.ndarray, ...] = ()
        if group.local:
            middle = np.repeat(movers.position[rows], count, axis=0).T
            place = middle, -signs * np.tile(self._normals, (len(rows), 1)).T

        def speeds(share: np.ndarray, support: np.ndarray) -> np.ndarray:
            force = force_at(coefficients, share)
            if self._radius:
                force = force - tension / np.maximum(support.sum(axis=1) / count, self._radius)
            outward = (signs * group.velocity(signs * force.repeat(count), *place)).reshape(-1, count)
            # No nucleus shrinks below the least radius.
            outward[(support <= self._radius) & (outward < 0)] = 0.0
            return outward

        return speeds

    def flat_speeds(self, variant: int, rival: int, forces: np.ndarray, site: np.ndarray) -> np.ndarray:
        """The outward speed of a flat wall at this site under each force, as a mean over the normals."""
        group = self._rules.groups[self._rules.pair_group[variant, rival]]
        sign, count = np.sign(rival - variant), len(self._normals)
        middle = np.repeat(site[:, None], len(forces) * count, axis=1)
        speeds = group.velocity(sign * forces.repeat(count), middle, -sign * np.tile(self._normals, (len(forces), 1)).T)
        return sign * speeds.reshape(-1, count).mean(axis=1)

    def shortfall(self, variant: int, rival: int, force: float, site: np.ndarray, points: np.ndarray) -> np.ndarray:
        """The share by which a flat wall is slower at each point than at the site. `points` is (points, axes)."""
        group = self._rules.groups[self._rules.pair_group[variant, rival]]
        middle = np.concatenate([site[None], points]).T
        forces = np.full(middle.shape[1], force * np.sign(rival - variant))
        speeds = np.abs(group.velocity(forces, middle, np.repeat(self._normals[:1].T, len(forces), axis=1)))
        return np.maximum(speeds[0] - speeds[1:], 0.0) / max(speeds[0], 1e-300)

    def move(self, movers: Movers, duration: float, most_travel: float) -> tuple[np.ndarray, float]:
        """The supports after the step, and 1. Or, once a nucleus has gone `most_travel`, the share of the step by then.

        Each nucleus takes substeps of its own, by the Runge–Kutta pair of Bogacki and Shampine. So one that starts
        far below a cell, where curvature changes fast, shortens no step of the loop.
        """
        support = movers.support.copy()
        reached = 1.0
        group_of = self._rules.pair_group[movers.variant, movers.rival]
        for index, group in enumerate(self._rules.groups):
            rows = np.flatnonzero(group_of == index)
            if rows.size:
                reached = min(reached, self._move_group(group, movers, rows, support, duration, most_travel))
        return support, reached

    def _move_group(
        self,
        group: WallGroup,
        movers: Movers,
        rows: np.ndarray,
        support: np.ndarray,
        duration: float,
        most_travel: float,
    ) -> float:
        """Move these rows of `support`, which have one law. Returns the share of the step, as `move` does."""
        share = movers.start.copy()
        size = np.ones(len(share))
        speeds = self._speeds(group, movers, rows)
        slope = np.zeros(support.shape)
        slope[rows] = duration * speeds(share[rows], support[rows])
        reached = 1.0
        for _ in range(_MOST_SUBSTEPS):
            unfinished = share[rows] < reached
            if not unfinished.any():
                return reached
            if not unfinished.all():
                rows = rows[unfinished]
                speeds = self._speeds(group, movers, rows)
            now, old, first = share[rows], support[rows], slope[rows]
            left = _OVERSHOOT * most_travel - np.abs(old - movers.support[rows]).max(axis=1)
            with np.errstate(divide="ignore", over="ignore"):
                step = np.minimum(np.minimum(size[rows], 1 - now), left / np.abs(first).max(axis=1))
            column = step[:, None]
            second = duration * speeds(now + step / 2, old + column * first / 2)
            third = duration * speeds(now + 0.75 * step, old + 0.75 * column * second)
            change = column * (2 * first + 3 * second + 4 * third) / 9
            new = np.maximum(old + change, self._radius)
            last = duration * speeds(now + step, new)
            error = step * np.abs(-5 * first + 6 * second + 8 * third - 9 * last).max(axis=1) / 72
            allowed = _TOLERANCE * np.abs(change).max(axis=1)
            allowed += _LEAST_ERROR * np.maximum(old.mean(axis=1), self._least_size)
            growth = _SAFETY * np.cbrt(allowed / np.maximum(error, 1e-6 * allowed))
            size[rows] = step * np.clip(growth, _LEAST_GROWTH, _MOST_GROWTH)

            good = error <= allowed
            taken = rows[good]
            support[taken], slope[taken] = new[good], last[good]
            share[taken] = np.where(step >= 1 - now, 1.0, now + step)[good]
            far = np.abs(support[taken] - movers.support[taken]).max(axis=1) >= most_travel
            reached = min(reached, float(share[taken[far]].min(initial=1.0)))
        raise RunError("the growth of a nucleus could not be followed. Its law is too rough at the forces reached.")
