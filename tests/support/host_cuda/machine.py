"""The imitated device: its memory, the order of its threads, and a count of all that it does."""

import collections
import contextlib
import math
import weakref

import numpy as np

GUARD = 512
"""Bytes on each side of an allocation. They read as NaN or −1, and no kernel may change them."""


class Guards(tuple):
    """Those of one allocation. `number` counts the allocations."""

    def __new__(cls, before, after, number):
        guards = super().__new__(cls, (before, after))
        guards.number = number
        return guards


class Machine:
    """Attributes:
    counts: `kernels` (the backend's own), `array_operations` (CuPy's), `transforms`, `plans`, `allocations`,
        `uploads`, `downloads`, `bytes_up`, `bytes_down`, and `bytes_aside` for those on a second stream.
    launched: How often each kernel ran.
    atomic_additions: Those of all kernels.
    largest_download: In bytes.
    seed: Shuffles the threads of each launch. With None they run in order.
    """

    def __init__(self):
        self.used = self.allocated = 0
        self.reset()

    def reset(self, seed=1):
        self.counts, self.launched = collections.Counter(), collections.Counter()
        self.atomic_additions = self.largest_download = 0
        self.capacity, self.limit, self.peak = 16 * 10**9, 0, self.used
        self._random = None if seed is None else np.random.default_rng(seed)

    def order(self, threads):
        return np.arange(threads) if self._random is None else self._random.permutation(threads)

    @contextlib.contextmanager
    def counting(self):
        """Gives a counter that, after the block, holds what was done within it."""
        before, within = self.counts.copy(), collections.Counter()
        yield within
        within.update(self.counts - before)

    def crossed(self, direction, size):
        self.counts[f"{direction}loads"] += 1
        self.counts[f"bytes_{direction}"] += size
        if direction == "down":
            self.largest_download = max(self.largest_download, size)

    def allocate(self, shape, dtype):
        """An array between two guards, aligned as CuPy's pool would align it."""
        size = math.prod(shape) * np.dtype(dtype).itemsize
        if self.used + size > self.capacity:
            raise MemoryError(f"Out of memory allocating {size:,} bytes")
        raw = np.full(size + 3 * GUARD, 255, np.uint8)
        start = GUARD + -raw.ctypes.data % GUARD
        self.used += size
        self.allocated += 1
        self.peak = max(self.peak, self.used)
        weakref.finalize(raw, self._release, size)
        return raw[start : start + size].view(dtype).reshape(shape), Guards(
            raw[:start], raw[start + size :], self.allocated
        )

    def _release(self, size):
        self.used -= size


machine = Machine()
