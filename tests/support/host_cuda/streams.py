"""A second stream, which may read only arrays that were made before an event that it has waited for."""

from support.host_cuda.machine import machine
from support.host_cuda.signatures import imitates


class _Pinned(bytearray):
    pass


class _MainStream:
    @imitates("cuda.Stream.record")
    def record(self):
        return machine.allocated


class Stream:
    @imitates("cuda.Stream", skip=1)
    def __init__(self, *, non_blocking):
        assert non_blocking, "it would take turns with the kernels"
        self._waited_for = 0

    @imitates("cuda.Stream.wait_event")
    def wait_event(self, event):
        self._waited_for = event

    def carry(self, array, out):
        assert array.guards.number <= self._waited_for, "the array may not have been written yet"
        assert isinstance(out.base, _Pinned)
        machine.counts["bytes_aside"] += out.nbytes
        out[...] = array.memory


@imitates("cuda.get_current_stream")
def get_current_stream():
    return _MainStream()


@imitates("cuda.alloc_pinned_memory")
def alloc_pinned_memory(size):
    return _Pinned(size)
