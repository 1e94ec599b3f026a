"""Give laws the time, and the fields and arrays that they ask for at the middle of a wall."""

import itertools
import math
from collections.abc import Mapping

import numpy as np

from ferrokin.engine.sources import solved_rows
from ferrokin.grid import Block, folded
from ferrokin.interfaces import Bulk, Setup, Team
from ferrokin.interfaces.local_law import LawInputs
from ferrokin.laws import law_inputs


class Neighbourhood:
    """The cells that one rank may read: its own block, and under MPI a margin that other ranks hold.

    Args:
        block: This rank's cells.
        team: The ranks.
        margin: The depth of that margin, in cells.
        inert: Whether each cell of the block is inert, if any of the box is.
    """

    def __init__(self, block: Block, team: Team, margin: int, inert: np.ndarray | None = None) -> None:
        self._block = block
        self._team = team
        grid = block.grid
        self._cells = [
            np.unique(folded(np.arange(span.start - margin, span.stop + margin), cells, wraps))
            for span, cells, wraps in zip(block.slices, grid.shape, grid.periodic, strict=True)
        ]
        self._cells_of_ranks = team.gather(self._cells)
        self._inert = None
        if inert is not None:
            self._inert = self.extended(inert[None])[0] > 0

    def extended(self, values: np.ndarray) -> np.ndarray:
        """An array (components, *block.shape), with the margin added. This is an MPI collective."""
        if self._team.size == 1:
            return values
        extended = np.empty((len(values), *map(len, self._cells)))
        # What this rank has for itself is not sent.
        rank = self._team.rank
        parts = {other: self._part_for(cells, values) for other, cells in enumerate(self._cells_of_ranks)}
        own = parts.pop(rank)
        for sent in self._team.gather(parts):
            places, part = sent.get(rank, own)
            extended[(slice(None), *places)] = part
        return extended

    def _part_for(self, wanted: list[np.ndarray], values: np.ndarray) -> tuple[tuple[np.ndarray, ...], np.ndarray]:
        """Those of the wanted cells that lie in this block: their places among the wanted ones, and their values."""
        places = [
            np.flatnonzero((cells >= span.start) & (cells < span.stop))
            for cells, span in zip(wanted, self._block.slices, strict=True)
        ]
        within = [cells[own] - first for cells, own, first in zip(wanted, places, self._block.start, strict=True)]
        return np.ix_(*places), values[(slice(None), *np.ix_(*within))]

    def interpolate(self, extended: np.ndarray, position: np.ndarray) -> np.ndarray:
        """Linearly between the centres of cells, as (components, n). `position` is (ndim, n).

        Inert cells are left out. A probe of the law that has no others round it gets zero.
        """
        grid = self._block.grid
        corners = []
        for place, cells, count, wraps in zip(position, self._cells, grid.shape, grid.periodic, strict=True):
            if count == 1:
                corners.append([(np.zeros(len(place), int), 1.0)])
                continue
            index = np.nan_to_num(place) / grid.spacing - 0.5
            below = np.floor(index).astype(int)
            # No wall's middle lies beyond the margin. A probe of the law there gets the value of a cell within it.
            rows = [np.searchsorted(cells, folded(below + up, count, wraps)).clip(max=len(cells) - 1) for up in (0, 1)]
            corners.append([(rows[0], 1 - (index - below)), (rows[1], index - below)])
        found = np.zeros((len(extended), position.shape[1]))
        total = np.zeros(position.shape[1])
        for corner in itertools.product(*corners):
            cell, weights = zip(*corner, strict=True)
            weight = math.prod(weights)
            if self._inert is not None:
                weight = weight * ~self._inert[cell]
                total += weight
            found += weight * extended[:, *cell]
        if self._inert is not None:
            found /= np.where(total > 0, total, 1.0)
        return found


class Surroundings(LawInputs):
    """The inputs of the laws during a run. Under MPI, the methods that set them are collectives.

    Attributes:
        asked: The arguments that any law asks for.
        everywhere: Whether a process reads the laws too, so that each rank must know the whole box.
        mean: The mean of every component of the fields.
    """

    def __init__(self, setup: Setup, block: Block, everywhere: bool = False) -> None:
        super().__init__(law_inputs(setup.medium, setup.quantities).typical)
        self.asked = frozenset().union(*(group.asks for group in setup.rules.groups))
        self.everywhere = everywhere
        self.mean = np.zeros(setup.medium.components)
        self._backend = setup.backend
        self._medium = setup.medium
        outputs = [quantity for quantity in setup.quantities if quantity.name in self.asked]
        self._output_names = [quantity.name for quantity in outputs]
        self._array_names = [quantity.name for quantity in outputs if quantity.per_cell]
        self._arrays: dict[str, np.ndarray] = {}
        self._uniform: dict[str, np.ndarray] = {}
        # For each solved field that is asked for: its rows in the fluctuation, and the last two solutions on the host.
        self._rows = {
            field.name: solved_rows(setup.medium, field.name)
            for field in setup.medium.fields
            if field.solved and field.name in self.asked
        }
        self._solutions: dict[str, list[np.ndarray]] = {}
        self._bulk: Bulk | None = None
        self._output_changes = 0
        if self._array_names or self._rows:
            # The middle of a wall lies within half its width of each of its cells.
            margin = math.ceil(max(group.shape.width for group in setup.rules.groups) / block.grid.spacing) + 1
            if everywhere:
                margin = max(block.grid.shape)
            self._neighbourhood = Neighbourhood(block, setup.backend.team(), margin, setup.medium.inert_cells(block))

    def set_outputs(self, outputs: Mapping[str, np.ndarray]) -> bool:
        """Take the processes' quantities, as (components,) or (components, *block.shape). Says if a law wants any."""
        self._arrays = {name: self._neighbourhood.extended(outputs[name]) for name in self._array_names}
        self._uniform = {name: outputs[name] for name in self._output_names if name not in self._arrays}
        self._output_changes += 1
        return bool(self._output_names)

    def set_fields(self, time: float, bulk: Bulk) -> None:
        """Take the moment at which the walls are next evaluated."""
        self.clock.time, self.mean = time, bulk.load
        if not self._rows:
            return
        if self._bulk is None or bulk.version != self._bulk.version:
            self._solutions = {}
        self._bulk = bulk
        # Ranks must exchange margins together. One process may read the fields on a device, and never need them here.
        if self._backend.team().size > 1:
            for name in self._rows:
                self._on_the_host(name)

    def _on_the_host(self, name: str) -> list[np.ndarray]:
        """The last two solutions of a field, with their margins."""
        if name not in self._solutions:
            field = self.in_cells(name)
            solutions = [np.array(self._backend.to_host(each)) for each in (field.newer, field.older)]
            self._solutions[name] = [self._neighbourhood.extended(each) for each in solutions]
        return self._solutions[name]

    def in_cells(self, name: str) -> Bulk:
        if name in self._arrays:
            values = self._arrays[name]
            return Bulk(np.zeros(len(values)), values, values, version=self._output_changes)
        if name in self._uniform:
            return Bulk(self._uniform[name])
        if name in self._output_names:
            # The process that has this quantity has not begun yet.
            return super().in_cells(name)
        mean, bulk = self.mean[self._medium.spans[name]], self._bulk
        if bulk is None or name not in self._rows:
            return Bulk(mean)
        return Bulk(mean, bulk.newer[self._rows[name]], bulk.older[self._rows[name]], bulk.reach, bulk.version)

    def read(self, name: str, position: np.ndarray) -> np.ndarray:
        if name in self._arrays:
            values = self._neighbourhood.interpolate(self._arrays[name], position)
        else:
            field = self.in_cells(name)
            values = np.repeat(field.load[:, None], position.shape[1], axis=1)
            if field.newer is not None:
                newer, older = (self._neighbourhood.interpolate(each, position) for each in self._on_the_host(name))
                values += newer + field.reach * (newer - older)
        if len(values) == 1:
            return values[0]
        return values
