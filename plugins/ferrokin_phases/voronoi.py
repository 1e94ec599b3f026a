"""A starting pattern of random grains."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge

from ferrokin import InputError
from ferrokin.interfaces import Block, WallRules, check_parameters
from ferrokin.interfaces.voronoi import voronoi_centres, voronoi_distances


@dataclass(frozen=True)
class Voronoi:
    """The periodic Voronoi cells of random points, with the profile of its own class across each wall.

    Attributes:
        grains: The number of cells. The default is one for each variant. If there are more, the variants
            are used in turn, and neighbours of the same variant merge.
        seed: Chooses the points. They keep their places when the grid is refined.

    Examples:
        >>> pattern = Voronoi(grains=30, seed=1)
    """

    grains: Annotated[int, Ge(1)] | None = None
    seed: Annotated[int, Ge(0)] = 0

    def __post_init__(self) -> None:
        check_parameters(self)

    def phi(self, block: Block, rules: WallRules) -> np.ndarray:
        grid, variants = block.grid, len(rules.pair_group)
        grains = self.grains or variants
        width = max(group.shape.width for group in rules.groups)
        room = int(np.prod([max(length / width, 1.0) for length in grid.lengths]))
        if grains > room:
            raise InputError(
                f"{grains} grains would be thinner than their walls. This box has room for {room} "
                "at the very most. Use a larger grid, or fewer grains.",
                key="initial.grains",
            )
        labels, distances = voronoi_distances(block, voronoi_centres(grid, grains, self.seed))
        labels, distances = labels.reshape(len(labels), -1), distances.reshape(len(labels), -1)
        cells = np.arange(block.size)
        # A cell's own grain faces its closest neighbour, and every other grain faces the cell's own.
        closest = labels[np.where(labels == labels[0], -np.inf, distances).argmax(axis=0), cells]
        phi = np.zeros((variants, block.size))
        for rank, (label, distance) in enumerate(zip(labels, distances, strict=True)):
            groups = rules.pair_group[label % variants, (labels[0] if rank else closest) % variants]
            first_image = (labels[:rank] != label).all(axis=0)
            for index in np.unique(groups):
                chosen = cells[first_image & (groups == index)]
                profile = rules.potential.profile(distance[chosen], rules.groups[index].shape)
                phi[label[chosen] % variants, chosen] += profile
        phi /= phi.sum(axis=0)
        return phi.reshape(variants, *block.shape)
