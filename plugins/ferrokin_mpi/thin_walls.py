"""The thin-wall step on one block. Its lines reach far, so each process lists the pairs on a wide halo too."""

from functools import cached_property, partial

import numpy as np

from ferrokin_cpu.parts import ThinWalls, bulk_forces, flagged_values, take_forces, take_values
from ferrokin_mpi.halo import Halo
from ferrokin_mpi.walls import Shared


class SharedThinWalls(Shared, ThinWalls):
    """`ThinWalls`, with its halo from the other processes."""

    @cached_property
    def _halo(self) -> Halo:
        return Halo(self.block, self._halos)

    def _exchange_flagged(self, values: np.ndarray) -> None:
        """Only flagged cells can have changed since the last exchange, so only those travel."""
        self._halo.exchange(partial(flagged_values, self.box, values), partial(take_values, self.box, values))

    def exchange_ghosts(self) -> None:
        self._exchange_flagged(self.box.phi)

    def exchange_forces(self) -> None:
        self._halo.exchange(partial(bulk_forces, self.box, self._pairs), partial(take_forces, self.box, self._pairs))

    def exchange_memory(self, everywhere: bool) -> None:
        if everywhere:
            self._halo.fill(self.box.memory.reshape(*self.padded, -1))
        else:
            self._exchange_flagged(self.box.memory)
