"""The mixture's search for each pair's transfer, in one batch of cells. kernels/shares.cu has the layout."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ferrokin.interfaces import Block, PairTable, WallGroup
from ferrokin_cuda.device import Kernels, upload, zeros
from ferrokin_cuda.laws import Laws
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

    def __init__(self, kernels: Kernels, block: Block, pairs: PairTable, groups: Sequence[WallGroup]) -> None:
        self._kernels, self._groups = kernels, groups
        self._laws = Laws(groups)
        self._laws_of_place = {index: group.in_cells(block) for index, group in enumerate(groups) if group.local}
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
                self._read_law(index, cells, rows, force, speed)
                may_turn = np.int32(bool(self._groups[index].asking and not self._groups[index].local))
                own = trials, counts[index], may_turn, rows, speed, phi, *self._pairs
                launch("refine_search", counts[index], *head, *own, self.work, *self._listing, *following)
            counts, suspect = self._tally.get().T.tolist()
            for index, window in windows.items():
                if suspect[index]:
                    self._examine(index, current[1][window].get(), self._speed[window].get())
            current, following = following, current

    def _read_law(self, index: int, cells: slice, rows: Any, force: Any, speed: Any) -> None:
        if index not in self._laws_of_place:
            self._laws.apply(index, force, speed)
            return
        # The law gets its walls in a fixed order, since its round-off may depend on their places in the array.
        numbers = rows.get()
        order, speeds = np.argsort(numbers), np.empty(len(numbers))
        cell = cells.start + numbers[order].astype(np.int64) % (cells.stop - cells.start)
        speeds[order] = self._laws_of_place[index](force.get()[order], cell)
        speed.set(speeds)

    def _examine(self, index: int, force: np.ndarray, speed: np.ndarray) -> None:
        """Raise the error of a law whose speeds on the device were not finite, or went against the force."""
        if failed := force[~np.isfinite(speed)].tolist():
            self._laws.fail(index, min(sorted(failed), key=abs))
        # The host's own check allows for round-off.
        self._groups[index].velocity(np.sort(force))
