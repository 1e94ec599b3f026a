"""Fill a halo of any width round each process's block. It may reach past several neighbours, and round the box."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ferrokin.interfaces import Block
from ferrokin_mpi.team import world


@dataclass(frozen=True)
class _Transfer:
    """Layers across one axis that go to one process, while others come from another. Indices count the halo too."""

    axis: int
    line: Any
    target: int
    source: int
    sent: np.ndarray
    received: np.ndarray


class _Room:
    """Memory for messages, which is kept. Touching fresh memory would cost as much as sending it."""

    def __init__(self) -> None:
        self._numbers = np.empty(0)

    def lines(self, least: int, columns: int) -> np.ndarray:
        if least * columns > len(self._numbers):
            self._numbers = np.empty(2 * least * columns)
        return self._numbers[: len(self._numbers) // columns * columns].reshape(-1, columns)


class Halo:
    """`widths` holds the layers at each end of each axis. Making one, and filling it, are MPI collectives."""

    def __init__(self, block: Block, widths: tuple[int, ...]) -> None:
        lines = world().lines(block.grid)
        self._shape = tuple(cells + 2 * width for cells, width in zip(block.shape, widths, strict=True))
        self._transfers: list[_Transfer] = []
        self._outgoing, self._incoming = _Room(), _Room()
        for axis, width in enumerate(widths):
            if width:
                self._plan(block, axis, width, lines[axis])

    def _plan(self, block: Block, axis: int, width: int, line: Any) -> None:
        spans = line.allgather((block.start[axis], block.shape[axis]))

        def supplied(giver: int, taker: int) -> tuple[np.ndarray, np.ndarray]:
            """The layers of the giver that the taker's halo copies, and their places in that halo."""
            start, cells = spans[taker]
            places = np.concatenate([np.arange(width), width + cells + np.arange(width)])
            layers = (start - width + places) % block.grid.shape[axis] - spans[giver][0]
            given = (layers >= 0) & (layers < spans[giver][1])
            return width + layers[given], places[given]

        for shift in range(line.size):
            if any(supplied(rank, (rank + shift) % line.size)[0].size for rank in range(line.size)):
                target, source = (line.rank + shift) % line.size, (line.rank - shift) % line.size
                sent, received = supplied(line.rank, target)[0], supplied(source, line.rank)[1]
                self._transfers.append(_Transfer(axis, line, target, source, sent, received))

    def fill(self, values: np.ndarray) -> None:
        """The first axes of `values` are those of the block with its halo. Taking them in turn fills corners."""
        for transfer in self._transfers:
            axis = transfer.axis
            outgoing = values.take(transfer.sent, axis)
            incoming = np.empty((*values.shape[:axis], len(transfer.received), *values.shape[axis + 1 :]), values.dtype)
            with world().communicating(outgoing.nbytes):
                transfer.line.Sendrecv(outgoing, transfer.target, recvbuf=incoming, source=transfer.source)
            values[(slice(None),) * axis + (transfer.received,)] = incoming

    @cached_property
    def _runs(self) -> list[tuple[np.ndarray, np.ndarray, int]]:
        """For each transfer, where the runs of adjacent cells start that it sends and receives, and their length."""
        runs = []
        for each in self._transfers:
            length = math.prod(self._shape[each.axis + 1 :])
            starts = np.arange(0, math.prod(self._shape), length).reshape(self._shape[: each.axis + 1])
            runs.append((starts[..., each.sent].ravel(), starts[..., each.received].ravel(), length))
        return runs

    def exchange(self, write: Callable[..., int], take: Callable[..., None], columns: int) -> None:
        """Pass on messages of any number of lines, as `ferrokin_cpu.thin.messages` writes and takes them."""
        for transfer, (sent, received, length) in zip(self._transfers, self._runs, strict=True):
            room = self._outgoing.lines(0, columns)
            count = write(sent, length, room)
            if count > len(room):
                room = self._outgoing.lines(count, columns)
                write(sent, length, room)
            with world().communicating(room[:count].nbytes):
                coming = transfer.line.sendrecv(count, transfer.target, source=transfer.source)
                incoming = self._incoming.lines(coming, columns)[:coming]
                transfer.line.Sendrecv(room[:count], transfer.target, recvbuf=incoming, source=transfer.source)
            take(received, length, incoming)
