"""Redistribute an array between two pencils.

mpi4py-fft does this with MPI's derived datatypes, which take twice as long as these plain copies.
"""

from typing import Any

import numpy as np
from mpi4py import MPI

from ferrokin_mpi.team import world


def _parts(array: np.ndarray, axis: int, lengths: list[int]) -> list[np.ndarray]:
    """Views of (components, ...), cut along an axis of the grid."""
    return np.split(array, np.cumsum(lengths)[:-1], axis=1 + axis)


def _buffers(parts: list[np.ndarray], rank: int) -> dict[int, np.ndarray]:
    """Room for one component of each part that travels, unless it can travel from where it is."""
    return {
        peer: np.empty(part.shape[1:], part.dtype)
        for peer, part in enumerate(parts)
        if peer != rank and not part[0].flags.c_contiguous
    }


class _Side:
    """One pencil's array, as the part that it shares with each process of the line."""

    def __init__(self, array: np.ndarray, axis: int, lengths: list[int], rank: int) -> None:
        self.parts = _parts(array, axis, lengths)
        self.buffers = _buffers(self.parts, rank)


class Transpose:
    """Moves every component between a pencil nearer to real space and one nearer to the spectrum.

    Making one, and each move, are MPI collectives.
    """

    def __init__(self, pencils: tuple[Any, Any], spatial: np.ndarray, spectral: np.ndarray) -> None:
        # Each pencil is whole along its own axis, and is cut along that of the other.
        spatial_axis, spectral_axis = pencils[0].axis, pencils[1].axis
        self._line = pencils[0].subcomm[spectral_axis]
        rank = self._line.rank
        self._spatial = _Side(spatial, spatial_axis, self._line.allgather(spectral.shape[1 + spatial_axis]), rank)
        self._spectral = _Side(spectral, spectral_axis, self._line.allgather(spatial.shape[1 + spectral_axis]), rank)
        self._sent = spatial.nbytes - self._spatial.parts[rank].nbytes
        self._components = len(spatial)

    def backward(self) -> None:
        self._move(self._spectral, self._spatial)

    def forward(self) -> None:
        self._move(self._spatial, self._spectral)

    def _move(self, source: _Side, target: _Side) -> None:
        with world().communicating(self._sent):
            for component in range(self._components):
                self._move_component(source, target, component)

    def _move_component(self, source: _Side, target: _Side, component: int) -> None:
        line = self._line
        # Each process starts with its next neighbour, so that not all send to one at a time.
        peers = [(line.rank + shift) % line.size for shift in range(1, line.size)]
        requests = [line.Irecv(target.buffers.get(peer, target.parts[peer][component]), peer) for peer in peers]
        for peer in peers:
            outgoing = source.parts[peer][component]
            if peer in source.buffers:
                source.buffers[peer][...] = outgoing
                outgoing = source.buffers[peer]
            requests.append(line.Isend(outgoing, peer))
        target.parts[line.rank][component] = source.parts[line.rank][component]
        MPI.Request.Waitall(requests)
        for peer, incoming in target.buffers.items():
            target.parts[peer][component] = incoming
