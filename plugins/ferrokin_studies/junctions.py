"""Find the points where three or more domains meet."""

from dataclasses import dataclass

import numpy as np

from ferrokin import InputError


@dataclass(frozen=True)
class Junction:
    """A place where three or more variants meet. Lengths are in cells.

    Attributes:
        position: Its x and y, from the corner of the box.
        variants: Those that meet, counted from 1: three at a triple junction, and four at a quadruple one.
        size: The largest distance between the points that were merged into it. A quadruple junction that is
            splitting has the length of its new wall.
    """

    position: tuple[float, float]
    variants: tuple[int, ...]
    size: float


def find_junctions(phi: np.ndarray, reach: float, periodic: tuple[bool, bool] = (True, True)) -> list[Junction]:
    """The junctions of a 2D pattern. In 3D junctions are lines, so pass a slice.

    Each cell belongs to its largest variant, and a corner of cells that touches three variants is a point of
    meeting. Points that lie within `reach` of each other are one junction.

    Args:
        phi: (variants, nx, ny).
        reach: In cells. A wall's width is the natural choice: nothing finer is resolved.
        periodic: Whether each axis wraps round. For a film's section, pass `(True, False)`.

    Examples:
        Four squares in a box that does not repeat meet at one point:

        >>> import numpy as np
        >>> labels = np.kron([[0, 1], [2, 3]], np.ones((8, 8), int))
        >>> len(find_junctions(np.eye(4)[:, labels], reach=2, periodic=(False, False)))
        1
    """
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    phi = np.asarray(phi)
    if phi.ndim != 3:
        raise InputError(f"phi: needs the shape (variants, nx, ny), not {phi.shape}. Of a 3D field, pass a slice.")
    if not 0 <= reach < np.inf:
        raise InputError(f"reach: must be a number of cells, zero or more, not {reach!r}.")
    owner = phi.argmax(axis=0)
    around = np.sort([np.roll(owner, shift, (0, 1)) for shift in ((0, 0), (1, 0), (0, 1), (1, 1))], axis=0)
    meeting = np.count_nonzero(np.diff(around, axis=0), axis=0) >= 2
    # The first corners along an axis lie on its faces. If it does not wrap, no image across them is ever near.
    meeting[0] &= periodic[0]
    meeting[:, 0] &= periodic[1]
    box = np.where(periodic, owner.shape, 2 * np.array(owner.shape) + np.ceil(reach))
    points, touching = np.argwhere(meeting), around[:, meeting].T
    if not len(points):
        return []
    tree = KDTree(points, boxsize=box)
    count, cluster = connected_components(tree.sparse_distance_matrix(tree, reach), directed=False)
    junctions = []
    for members in (cluster == number for number in range(count)):
        start = points[members][0]
        offsets = (points[members] - start + box / 2) % box - box / 2
        x, y = ((start + offsets.mean(axis=0)) % box).tolist()
        size = float(np.linalg.norm(offsets[:, None] - offsets, axis=-1).max())
        junctions.append(Junction((x, y), tuple((np.unique(touching[members]) + 1).tolist()), size))
    return junctions
