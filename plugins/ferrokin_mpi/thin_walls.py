"""The thin-wall step on one block. Its lines reach far, so each process repeats the work on a wide halo."""

from functools import cached_property

import numpy as np

from ferrokin.interfaces import Bulk
from ferrokin_cpu.parts import Energies, ThinWalls
from ferrokin_mpi.halo import Halo
from ferrokin_mpi.walls import Shared


class SharedThinWalls(Shared, ThinWalls):
    """`ThinWalls`, with its halo from the other processes."""

    _fields_key: object = None

    @cached_property
    def _halo(self) -> Halo:
        return Halo(self.block, self._halos)

    def exchange_ghosts(self) -> None:
        self._halo.fill(self.box.phi.reshape(*self.padded, -1))
        # A variant may have come into any cell of the halo, and so next to the block's outer cells.
        flagged = self.box.flagged[: len(self.box.phi)].reshape(self.padded)
        for axis, halo in enumerate(self._halos):
            if halo:
                layers = np.moveaxis(flagged, axis, 0)
                layers[: halo + 1] = layers[-halo - 1 :] = 1

    def exchange_memory(self) -> None:
        self._halo.fill(self.box.memory.reshape(*self.padded, -1))

    def _widened(self, values: np.ndarray) -> np.ndarray:
        """(rows, the block's cells) → (rows, the cells with the halo)."""
        wide = np.zeros((len(values), *self.padded), values.dtype)
        wide[(slice(None), *self.interior)] = values.reshape(len(values), *self.block.shape)
        self._halo.fill(np.moveaxis(wide, 0, -1))
        return wide.reshape(len(values), -1)

    @cached_property
    def _wide_grains(self) -> np.ndarray:
        if self.medium.grains is None:
            return self.grains
        return self._widened(self.grains[None])[0]

    def set_added_energies(self, energies: np.ndarray) -> None:
        if any(self._halos):
            energies = self._widened(energies)
        super().set_added_energies(energies)

    def with_halo(self, energies: Energies, bulk: Bulk) -> Energies:
        if not any(self._halos):
            return energies
        energies = energies._replace(grains=self._wide_grains)
        if bulk.newer is None:
            return energies
        if bulk.version != self._fields_key:
            self._wide_fields = self._widened(energies.newer), self._widened(energies.older)
            self._fields_key = bulk.version
        return energies._replace(newer=self._wide_fields[0], older=self._wide_fields[1])
