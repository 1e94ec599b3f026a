"""The mixture's search for each pair's transfer, in one batch of cells. kernels/shares.cu has the layout."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ferrokin.interfaces import Block, PairTable, WallGroup
from ferrokin_cuda.device import Kernels, upload, zeros
from ferrokin_cuda.laws import Laws
from ferrokin_cuda.places import InCells
from ferrokin_numpy.parts import MOST_TRIALS

BATCH = 2**23
"""The most rows in a batch, where a row is one pair of one cell. It bounds the working arrays."""
COLUMNS = 11
"""Of the array `work`. The first holds the forces."""
BYTES_A_ROW = 8 * COLUMNS + 2 * (4 + 8) + 8
"""Those columns, two lists with their forces, and the laws' speeds."""


def batch_cells(cells: int, pairs: int) -> int:
    """The cells in a full batch."""
    return min(cells, max(1, BATCH // pairs))


class Search:
    """Calls the laws on the rows that are still open, until none is. Each round fetches two counters for each law.

    Attributes:
        cells: The cells in a full batch.
        work: What the kernels keep about each row.
    """

    def __init__(
        self, kernels: Kernels, block: Block, pairs: PairTable, groups: Sequence[WallGroup], laws: Laws
    ) -> None:
        self._kernels, self._groups, self._laws = kernels, groups, laws
        self.cells = batch_cells(block.size, len(pairs.group))
        rows = self.cells * len(pairs.group)
        self.work = zeros(COLUMNS * rows, np.float64)
        self._pairs = upload([pairs.first, pairs.second], np.int32), upload(pairs.size, np.float64)
        room = self.cells * np.bincount(pairs.group, minlength=len(groups))
        self._starts: list[int] = (np.cumsum(room) - room).tolist()
        self._tally = zeros((len(groups), 2), np.uint64)
        self._listing = upload(pairs.group, np.int32), upload(self._starts, np.int64), self._tally
        # A round reads one list of rows with their forces, and writes the other.
        self._lists = [(zeros(rows, np.int32), zeros(rows, np.float64)) for _ in range(2)]
        self._speed = zeros(rows, np.float64)

    def find_draws(self, head: tuple[np.ndarray, np.ndarray], cells: slice, phi: Any, *inputs: Any) -> None:
        """Fill `work` with the draws of these cells, whose forces it holds.

        `head` is the box and the batch as kernels take them, and `inputs` are the other arrays of `begin_search`.
        """
        launch, (current, following) = self._kernels.launch, self._lists
        self._tally.fill(0)
        launch("begin_search", cells.stop - cells.start, *head, phi, *inputs, self.work, *self._listing, *current)
        counts = self._tally.get()[:, 0].tolist()
        for trials in range(MOST_TRIALS):
            windows = {i: slice(self._starts[i], self._starts[i] + n) for i, n in enumerate(counts) if n}
            if not windows:
                return
            self._tally.fill(0)
            for index, window in windows.items():
                rows, force, speed = current[0][window], current[1][window], self._speed[window]
                self._laws.apply(index, force, speed, self._where(index, cells, rows))
                may_turn = np.int32(bool(self._groups[index].asking))
                own = trials, counts[index], may_turn, rows, speed, phi, *self._pairs
                launch("refine_search", counts[index], *head, *own, self.work, *self._listing, *following)
            counts, suspect = self._tally.get().T.tolist()
            for index, window in windows.items():
                if suspect[index]:
                    where = self._where(index, cells, current[0][window])
                    self._examine(index, current[1][window], self._speed[window].get(), where)
            current, following = following, current

    def _where(self, index: int, cells: slice, rows: Any) -> InCells | None:
        """The cells of these rows, if the law needs them."""
        if self._groups[index].local is None:
            return None
        return InCells(rows.astype(np.int64) % (cells.stop - cells.start) + cells.start)

    def _examine(self, index: int, force: Any, speed: np.ndarray, where: InCells | None) -> None:
        """Raise the error of a law whose speeds on the device were not finite, or went against the force."""
        # The host's own check allows for round-off. The order of the list varies, and its message must not.
        self._laws.on_the_host(index, force if where else np.sort(force), where)
        if failed := force.get()[~np.isfinite(speed)].tolist():
            self._laws.fail(index, min(sorted(failed), key=abs))
