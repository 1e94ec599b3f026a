"""The laws, and step 4: how strongly each pair's profile is kept."""

import numpy as np

from ferrokin.interfaces import WallGroup
from ferrokin_numpy.band import Band, face_neighbours

SECANT = 0.1
"""V′ is the secant over this share of the force."""
LEAST_SECANT = 1e-4
"""It spans at least this share of the barrier."""
NEAR_STEPS = 3
"""Speeds count as near within this many steps from face to face."""
SPEED_SHARE = 0.5
"""M is at least this share of each speed that is near. Junctions in solved fields smear with less."""
PLAIN_SPEED_SHARE = 0.25
"""The same for a plain cell where no field is solved. Its profile needs less, and so allows twice the step."""
SEAM_SHARE = SPEED_SHARE - PLAIN_SPEED_SHARE
"""A seam between two walls needs the whole share to close in time, so there it gets the rest, of its own speed."""


def speed_and_steepness(group: WallGroup, force: np.ndarray, *place: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """V and V′ of one group's pairs. `place` is as for `WallGroup.velocity`."""
    span = np.maximum(SECANT * np.abs(force), LEAST_SECANT * group.shape.barrier)
    speed = group.velocity(force, *place)
    further = group.velocity(stronger(force, span), *place)
    return speed, np.abs(further - speed) / span


def stronger(force: np.ndarray, rise: np.ndarray | float) -> np.ndarray:
    """The force with its size raised by `rise`."""
    return np.where(force < 0, force - rise, force + rise)


def speed_after(group: WallGroup, rise: float, force: np.ndarray, *place: np.ndarray) -> float:
    """The largest |V| if each force were to change by `rise`, either way."""
    return max(float(np.abs(group.velocity(force + change, *place)).max(initial=0.0)) for change in (rise, -rise))


def speed_share(junction: np.ndarray, solved: bool) -> np.ndarray:
    """The share of its |V| that each pair adds to V_near. `junction` says whether it lies in a junction cell."""
    return np.where(junction | solved, SPEED_SHARE, PLAIN_SPEED_SHARE)


def speed_nearby(band: Band, speed: np.ndarray) -> np.ndarray:
    """The largest of `speed` within three steps along the band: (pairs,) → (pairs,)."""
    fastest = np.zeros((1, *band.grid.shape))
    flat = fastest.ravel()
    np.maximum.at(flat, band.pair_cells, speed)
    for _ in range(NEAR_STEPS):
        beside = face_neighbours(band.grid, fastest, band.cells).max(axis=(0, 1))[0]
        flat[band.cells] = np.maximum(flat[band.cells], beside)
    return flat[band.pair_cells]


def profile_mobility(
    nearby: np.ndarray, force: np.ndarray, speed: np.ndarray, steepness: np.ndarray, barrier: np.ndarray | float
) -> np.ndarray:
    """Step 4. M = max(V_near, B V′), or 0 where the law holds the wall still.

    Keeping the profile changes the volume of a domain that is hardly wider than a wall, so a pinned one is left alone.
    """
    pinned = (speed == 0) & ((force != 0) | (steepness == 0))
    return np.where(pinned, 0.0, np.maximum(nearby, barrier * steepness))
