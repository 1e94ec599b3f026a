"""The thin-wall step. It differs from the corrected one only in the flux that each pair exchanges."""

from dataclasses import dataclass, replace

import numpy as np

from ferrokin.interfaces import Bulk, Forces
from ferrokin_numpy.band import find_candidates
from ferrokin_numpy.thin.line import (
    corner_share,
    profile_force,
    seam_force,
    shared_means,
    through_the_wall,
    wall_driving_force,
)
from ferrokin_numpy.thin.local import local_pass
from ferrokin_numpy.thin.speeds import (
    SEAM_SHARE,
    profile_mobility,
    speed_after,
    speed_and_steepness,
    speed_nearby,
    speed_share,
)
from ferrokin_numpy.walls import Motion, PlainWalls, both_present, live_pairs


@dataclass(frozen=True)
class ThinMotion(Motion):
    """Every array is (pairs,), but for the last two.

    Attributes:
        steepness: V′.
        mobility: M.
        profile_force: ρ − θ ρ̄.
        corner: The share of |V| that rounds a corner, or closes a seam.
        middle: (axes, pairs): the middle of the wall.
        normal: (axes, pairs): n.
    """

    steepness: np.ndarray
    mobility: np.ndarray
    profile_force: np.ndarray
    corner: np.ndarray
    middle: np.ndarray
    normal: np.ndarray

    @property
    def flux(self) -> np.ndarray:
        """J = slope × [V(f) + M (ρ − θ ρ̄) + corner × |V|]."""
        return self.slope * (self.speed + self.mobility * self.profile_force + self.corner * np.abs(self.speed))


class PlainThinWalls(PlainWalls):
    """`PlainWalls`, with the steps of the thin-wall scheme."""

    _motion: ThinMotion

    def _find_motion(self, cells: np.ndarray, bulk: Bulk) -> ThinMotion:
        rules = self._rules
        grid = self._grid

        band = find_candidates(grid, self.phi, cells, rules.gate(grid.spacing))
        local = local_pass(band, rules, self._medium, self._grains, bulk, grid.spacing)
        means = shared_means(band, local, through_the_wall(band, self.phi, local))
        barrier = band.pairs.look_up(rules.barrier)
        force = wall_driving_force(means, barrier, local.width)
        centre = np.array(np.unravel_index(band.pair_cells, grid.shape)) + 0.5
        middle = (centre - local.distance * local.normal) * grid.spacing

        pair_group = band.pairs.look_up(rules.pair_group)
        speed, steepness = np.zeros((2, len(force)))
        for index, group in enumerate(rules.groups):
            own = pair_group == index
            speed[own], steepness[own] = speed_and_steepness(group, force[own], middle[:, own], local.normal[:, own])

        solved = bool(self._medium.solved.size)
        share = speed_share(self._junction[band.pair_cells], solved)
        nearby = speed_nearby(band, share * np.abs(speed) * both_present(band))
        mobility = profile_mobility(nearby, force, speed, steepness, barrier)
        keeping = profile_force(means, local)
        corner = corner_share(means, np.array([group.anisotropy for group in rules.groups])[pair_group])
        if not solved:
            corner += SEAM_SHARE * seam_force(means)
        return ThinMotion(band, force, local.slope, speed, steepness, mobility, keeping, corner, middle, local.normal)

    def evaluate(self, bulk: Bulk, compare: bool = False) -> Forces:
        forces = super().evaluate(bulk, compare)
        motion = self._motion
        # No substeps are taken, so junction cells count as plain.
        largest = np.array([forces.largest.max(axis=0), np.full(len(self._rules.groups), -1.0)])
        live = live_pairs(motion)
        group = motion.band.pairs.look_up(self._rules.pair_group)
        fastest = np.zeros((3, len(self._rules.groups)))
        for row, values in zip(fastest, (np.abs(motion.speed), motion.steepness, motion.mobility), strict=True):
            with np.errstate(invalid="ignore"):
                np.maximum.at(row, group[live], values[live])
        return replace(forces, largest=largest, motion=fastest, speed_after=self._speed_after)

    def advance(self, step: float, junction_step: float) -> None:
        super().advance(step, step)

    def _speed_after(self, rise: float) -> float:
        motion = self._motion
        pair_group = motion.band.pairs.look_up(self._rules.pair_group)
        fastest = 0.0
        for index, group in enumerate(self._rules.groups):
            if group.local:
                own = pair_group == index
                place = motion.middle[:, own], motion.normal[:, own]
                fastest = max(fastest, speed_after(group, rise, motion.force[own], *place))
        return fastest
