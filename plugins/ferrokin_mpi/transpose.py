"""Redistribute an array between two pencils.

mpi4py-fft does this with MPI's derived datatypes, which take twice as long as these plain copies.
"""

from collections.abc import Hashable
from typing import Any

import numpy as np
from mpi4py import MPI

from ferrokin_mpi.team import world

_SMALL_BYTES = 2_000_000
"""An array up to this size moves in one round of messages, since waiting costs more than copying it."""


def _parts(array: np.ndarray, axis: int, lengths: list[int]) -> list[np.ndarray]:
    """Views of (components, ...), cut along an axis of the grid."""
    return np.split(array, np.cumsum(lengths)[:-1], axis=1 + axis)


Buffers = dict[Hashable, np.ndarray]
"""Room for the parts that travel. Transposes that are given the same one share it, so that it stays in cache."""


class _Side:
    """One pencil's array, as the part that it shares with each process of the line."""

    def __init__(
        self, array: np.ndarray, axis: int, lengths: list[int], rank: int, batch: int, shared: Buffers
    ) -> None:
        self.parts = _parts(array, axis, lengths)
        # For so many components of each part that cannot travel from where it is.
        self.buffers = {}
        for peer, part in enumerate(self.parts):
            if peer != rank and not part[:batch].flags.c_contiguous:
                shape = batch, *part.shape[1:]
                self.buffers[peer] = shared.setdefault((axis, peer, shape, part.dtype), np.empty(shape, part.dtype))


class Transpose:
    """Moves every component between a pencil nearer to real space and one nearer to the spectrum.

    Making one, and each move, are MPI collectives.
    """

    def __init__(
        self, pencils: tuple[Any, Any], spatial: np.ndarray, spectral: np.ndarray, shared: Buffers | None = None
    ) -> None:
        if shared is None:
            shared = {}
        # Each pencil is whole along its own axis, and is cut along that of the other.
        spatial_axis, spectral_axis = pencils[0].axis, pencils[1].axis
        self._line = pencils[0].subcomm[spectral_axis]
        rank = self._line.rank
        own = spectral.shape[1 + spatial_axis], spatial.shape[1 + spectral_axis], spatial.nbytes
        spatial_cuts, spectral_cuts, sizes = map(list, zip(*self._line.allgather(own), strict=True))
        batch = 1
        if max(sizes) <= _SMALL_BYTES:
            batch = len(spatial)
        self._spatial = _Side(spatial, spatial_axis, spatial_cuts, rank, batch, shared)
        self._spectral = _Side(spectral, spectral_axis, spectral_cuts, rank, batch, shared)
        self._sent = spatial.nbytes - self._spatial.parts[rank].nbytes
        self._batches = [slice(first, first + batch) for first in range(0, len(spatial), batch)]

    def backward(self) -> None:
        self._move(self._spectral, self._spatial)

    def forward(self) -> None:
        self._move(self._spatial, self._spectral)

    def _move(self, source: _Side, target: _Side) -> None:
        with world().communicating(self._sent):
            for batch in self._batches:
                self._move_components(source, target, batch)

    def _move_components(self, source: _Side, target: _Side, batch: slice) -> None:
        line = self._line
        # Each process starts with its next neighbour, so that not all send to one at a time.
        peers = [(line.rank + shift) % line.size for shift in range(1, line.size)]
        requests = [line.Irecv(target.buffers.get(peer, target.parts[peer][batch]), peer) for peer in peers]
        for peer in peers:
            outgoing = source.parts[peer][batch]
            if peer in source.buffers:
                source.buffers[peer][...] = outgoing
                outgoing = source.buffers[peer]
            requests.append(line.Isend(outgoing, peer))
        target.parts[line.rank][batch] = source.parts[line.rank][batch]
        MPI.Request.Waitall(requests)
        for peer, incoming in target.buffers.items():
            target.parts[peer][batch] = incoming
