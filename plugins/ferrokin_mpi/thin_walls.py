"""The thin-wall step on one block. Its lines reach far, so each process lists the pairs on a wide halo too."""

from functools import cached_property, partial

import numpy as np

from ferrokin_cpu.parts import Pairs, ThinWalls, take_forces, take_values, write_forces, write_values
from ferrokin_mpi.halo import Halo
from ferrokin_mpi.walls import Shared


class SharedThinWalls(Shared, ThinWalls):
    """`ThinWalls`, with its halo from the other processes."""

    @cached_property
    def _halo(self) -> Halo:
        return Halo(self.block, self._halos)

    def _exchange_flagged(self, values: np.ndarray) -> None:
        """Only flagged cells can have changed since the last exchange, so only those travel."""
        write, take = (partial(each, self.box, values) for each in (write_values, take_values))
        self._halo.exchange(write, take, 1 + values.shape[1])

    def exchange_ghosts(self) -> None:
        self._exchange_flagged(self.box.phi)

    def exchange_forces(self, pairs: Pairs) -> None:
        write, take = (partial(each, self.box, pairs) for each in (write_forces, take_forces))
        self._halo.exchange(write, take, 3)

    def exchange_memory(self, everywhere: bool) -> None:
        if everywhere:
            self._halo.fill(self.box.memory.reshape(*self.padded, -1))
        else:
            self._exchange_flagged(self.box.memory)
