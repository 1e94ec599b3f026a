"""What the compiled schemes share. The mpi backend overrides the methods that reach beyond one block."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ferrokin.interfaces import Block, Bulk, Medium, WallRules, Walls
from ferrokin_cpu.energies import Energies, add_moments
from ferrokin_cpu.haze import sweep_peaks
from ferrokin_cpu.threads import split, spread

Result = TypeVar("Result")

_CELLS_AT_ONCE = 8192
"""The fields of this many cells stay in cache."""


def as_volume(phi: np.ndarray) -> np.ndarray:
    """φ as (variants, nx, ny, nz), so that one kernel serves 2D and 3D."""
    if phi.ndim == 4 and phi.shape[3] == 1:
        # The kernels are quick along the last axis, so that should be a long one.
        return phi.swapaxes(2, 3)
    if phi.ndim == 4:
        return phi
    return phi[:, :, None]


class BlockWalls(Walls):
    """φ on one block, stored by cell, and shared among threads."""

    _phi: np.ndarray
    """A view of the block's own cells, (variants, *block.shape)."""

    def __init__(self, block: Block, medium: Medium, rules: WallRules, workers: int) -> None:
        self.block = block
        self.medium = medium
        self._groups = rules.groups
        self._yields = rules.yields
        self._slabs = split(block.shape[0], workers)
        # Whether there are enough walls to be worth waking threads for.
        self._threaded = workers > 1
        self._added = np.zeros((0, 0))
        # Stands for the fields at which the energies were last worked out.
        self._energies_key: object = None
        self.grains = np.zeros(0, np.int32)
        if medium.grains is not None:
            self.grains = medium.grain_map(block).ravel()

    def exchange_ghosts(self) -> None:
        """Bring the copies of φ round the block up to date."""

    def global_sum(self, values: np.ndarray) -> np.ndarray:
        return values

    def global_maximum(self, values: np.ndarray) -> np.ndarray:
        return values

    def call_laws(self, work: Callable[[], Result]) -> Result:
        """Do work that may raise `RunError` on one process alone."""
        return work()

    @property
    def phi(self) -> np.ndarray:
        return self._phi

    def _each(self, task: Callable[[int], Result], brief: bool = False) -> list[Result]:
        """One pass, on each thread's share. No thread is woken for one that is `brief`."""
        if self._threaded and not brief:
            return spread(task, len(self._slabs))
        return list(map(task, range(len(self._slabs))))

    def set_added_energies(self, energies: np.ndarray) -> None:
        self._added, self._energies_key = energies.reshape(len(energies), -1), None

    def _energies_for(self, bulk: Bulk) -> Energies:
        newer = older = np.zeros((0, 0))
        if bulk.newer is not None:
            newer, older = (field.reshape(len(field), -1) for field in (bulk.newer, bulk.older))
        constant, linear = self.medium.at_load(bulk.load)
        return Energies(constant, linear, self.medium.solved_moduli, self.grains, newer, older, self._added)

    def _remove_haze(self, values: np.ndarray, cells: np.ndarray, beside: np.ndarray) -> None:
        """Sweep these rows of φ, whose neighbours are the rows `beside`, (cells, face neighbours)."""
        swept = np.empty((len(cells), values.shape[1]))
        while True:
            found = sweep_peaks(values, cells, beside, self._yields, swept)
            if not self.global_sum(np.array([float(found)]))[0]:
                return
            values[cells] = swept
            self.exchange_ghosts()

    def moments(self, bulk: Bulk) -> np.ndarray:
        energies = self._energies_for(bulk)
        phi = as_volume(self._phi)
        lines = -(-_CELLS_AT_ONCE // phi.shape[3])

        def task(index: int) -> np.ndarray:
            sums = np.zeros((*self.medium.offset.shape, 1 + len(energies.newer)))
            fields = np.empty((len(energies.newer), lines * phi.shape[3]))
            add_moments(phi, energies, float(bulk.reach), *self._slabs[index], fields, sums)
            return sums

        return self.global_sum(np.sum(spread(task, len(self._slabs)), axis=0))
