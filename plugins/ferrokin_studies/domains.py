"""Wall area, and the number and sizes of domains."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ferrokin import Grid, InputError, Run, Scales, Snapshot


@dataclass(frozen=True, eq=False)
class Domains:
    """The domains of one state.

    An axis with one cell does not count. So in 2D, and in the view from above, a size is an area and a wall's area is
    a length.

    Attributes:
        dimensions: The number of axes with more than one cell.
        sizes: The volume of each domain, largest first. A domain is the cells of one largest variant that are joined
            by their faces, also across periodic edges and grain boundaries. Inert cells belong to none.
        variants: The variant of each domain, counted from 1.
        wall_areas: The area of the walls between each pair of variants that has any, such as `(1, 3)`.
    """

    dimensions: int
    sizes: np.ndarray
    variants: np.ndarray
    wall_areas: dict[tuple[int, int], float]

    @property
    def count(self) -> int:
        """The number of domains."""
        return len(self.sizes)

    @property
    def wall_area(self) -> float:
        """The area of all walls."""
        return math.fsum(self.wall_areas.values())


def measure_domains(source: Snapshot | Run, frame: int = -1, *, scales: Scales | None = None) -> Domains:
    """The domains of a snapshot, or of a frame of a stored run.

    The area between two variants is ∫ |φ_α ∇φ_β − φ_β ∇φ_α| dV, which does not depend on the width of the wall.

    Args:
        source: A snapshot is dimensionless. A stored run is in SI if its case had units.
        frame: Which frame of a stored run.
        scales: Those of a snapshot's case, to have its results in SI.

    Examples:
        >>> import ferrokin
        >>> measure_domains(ferrokin.read_case("lab-wall").simulation().snapshot()).count
        2
    """
    if isinstance(source, Run | Snapshot) and not source.draws_walls:
        raise InputError("has domains finer than a cell, which are not drawn, and so cannot be measured.", key="source")
    if isinstance(source, Run):
        inert = source.field("domain", frame)[0] == 0
        return _measure(source.phi(frame), inert, source.grid, source.grid.spacing)
    if not isinstance(source, Snapshot):
        raise InputError("must be `simulation.snapshot()`, or a run from `ferrokin.open_run`.", key="source")
    grid = source.block.grid
    if source.block.shape != grid.shape:
        raise InputError("holds only this process's part of the box. Measure a stored frame.", key="source")
    spacing = grid.spacing
    if scales is not None:
        spacing *= scales.factor("length")
    return _measure(source.phi, source.inert, grid, spacing)


def radius_of_share(share: float | np.ndarray, sides: Sequence[float]) -> np.ndarray:
    """The radius of a sphere or a disc, or half the width of a stripe, that fills this share of a box."""
    unit_ball = (1.0, 2.0, math.pi, 4 * math.pi / 3)[len(sides)]
    return (np.maximum(share, 0.0) * math.prod(sides) / unit_ball) ** (1 / len(sides)) if sides else 0 * np.array(share)


def _measure(phi: np.ndarray, inert: np.ndarray, grid: Grid, spacing: float) -> Domains:
    periodic = grid.periodic
    dimensions = sum(cells > 1 for cells in grid.shape)
    largest = np.where(inert, -1, phi.argmax(axis=0))
    cells = [_domain_cells(largest == variant, periodic) for variant in range(len(phi))]
    variants = np.repeat(np.arange(1, len(phi) + 1), [len(counts) for counts in cells])
    sizes = np.concatenate(cells) * spacing**dimensions
    order = np.argsort(-sizes, kind="stable")
    areas = {pair: area * spacing ** (dimensions - 1) for pair, area in _wall_areas(phi, inert, periodic).items()}
    return Domains(dimensions, sizes[order], variants[order], areas)


def _domain_cells(inside: np.ndarray, periodic: tuple[bool, ...]) -> np.ndarray:
    """The number of cells in each connected part of a mask."""
    from scipy import ndimage, sparse

    labels, count = ndimage.label(inside)
    links = [np.zeros((2, 0), int)]
    for axis in np.flatnonzero(periodic):
        faces = np.stack([labels.take(0, axis).ravel(), labels.take(-1, axis).ravel()])
        links.append(faces[:, faces.all(axis=0)] - 1)
    first, second = np.concatenate(links, axis=1)
    graph = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(count, count))
    _, domain_of_label = sparse.csgraph.connected_components(graph, directed=False)
    return np.bincount(domain_of_label[labels[inside] - 1])


def _difference(values: np.ndarray, inert: np.ndarray, axis: int, periodic: bool) -> np.ndarray:
    """The central difference, for each cell. Beyond an inert cell's face, or one that does not wrap, lies a mirror."""
    rise = (np.roll(values, -1, axis) - values) * ~(inert | np.roll(inert, -1, axis))
    if not periodic:
        np.moveaxis(rise, axis, 0)[-1] = 0.0
    return (rise + np.roll(rise, 1, axis)) / 2


def _wall_areas(phi: np.ndarray, inert: np.ndarray, periodic: tuple[bool, ...]) -> dict[tuple[int, int], float]:
    """In cells."""
    present = [variant for variant in range(len(phi)) if phi[variant].any()]
    areas = {}
    for first, second in itertools.combinations(present, 2):
        squares = np.zeros(phi.shape[1:])
        for axis, wraps in enumerate(periodic):
            rise = phi[first] * _difference(phi[second], inert, axis, wraps)
            fall = phi[second] * _difference(phi[first], inert, axis, wraps)
            squares += (rise - fall) ** 2
        area = float(np.sqrt(squares).sum())
        if area > 0:
            areas[first + 1, second + 1] = area
    return areas
