"""A group's law at some of its pairs."""

from typing import NamedTuple

import numpy as np

from ferrokin.interfaces import WallGroup


class PlacedLaw(NamedTuple):
    """What the law needs to know of the pairs' places is found once, for all the forces at which it is called.

    Attributes:
        number: That of the group.
        slots: The pairs.
        group: The walls, without their disorder.
        strength: s at each pair, or None if there is no disorder.
        place: Their middles and normals, if `group` asks for them.
    """

    number: int
    slots: slice
    group: WallGroup
    strength: np.ndarray | None
    place: tuple[np.ndarray, ...]

    def velocities(self, forces: np.ndarray) -> np.ndarray:
        """V at several forces for each pair: (forces, pairs) → (forces × pairs,)."""
        if self.strength is not None:
            forces = forces / self.strength
        if self.place:
            return np.concatenate([self.group.velocity(force, *self.place) for force in forces])
        return self.group.velocity(forces.ravel())

    def velocity_among(self, ceiling: float, force: np.ndarray, slots: np.ndarray) -> np.ndarray:
        """V at one force for the pair in each of these slots. No speed passes the ceiling."""
        among = slots - self.slots.start
        if self.strength is not None:
            force = force / self.strength[among]
        speed = self.group.velocity(force, *(each[:, among] for each in self.place))
        if ceiling < np.inf:
            return speed.clip(-ceiling, ceiling)
        return speed
