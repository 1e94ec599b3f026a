"""Run kernels that release the GIL on several threads.

Numba's own parallel loops are not used: their threading layers abort after a fork or under concurrent
callers, and parameter sweeps meet both.
"""

import contextlib
import functools
import os
import threading
import timeit
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

import numpy as np
from numba import types

from ferrokin_cpu.compiler import kernel

T = TypeVar("T")

_POSTED, _FINISHED = 0, 8
"""Counters of jobs, a cache line apart. They are only hints: the queues decide."""
_LINGER_SECONDS = 1.5e-3
"""How long a thread stays awake for the next job, or for the others to finish."""
_HANDOVER_SECONDS = 1e-5
"""The caller holds the GIL for about this long after it has posted a job."""
_LEAST_YIELD_SECONDS = 1e-7
"""A coarse clock may measure no time at all."""
_sched_yield = types.ExternalFunction("sched_yield", types.intc())


@kernel
def _yield_until_change(counters: np.ndarray, watched: int, seen: int, announce: bool, yield_seconds: float) -> None:
    if announce:
        counters[_FINISHED] += 1
    for _ in range(int(_LINGER_SECONDS / yield_seconds)):
        if counters[watched] != seen:
            break
        _sched_yield()
    if watched == _POSTED:
        # The caller still holds the GIL for a moment, and asking for it now would mean sleeping after all.
        for _ in range(int(_HANDOVER_SECONDS / yield_seconds)):
            _sched_yield()


@functools.cache
def _yield_seconds() -> float:
    """What it takes to give way when no other work waits. It differs severalfold between machines."""
    return max(min(timeit.repeat(os.sched_yield, number=4, repeat=10)) / 4, _LEAST_YIELD_SECONDS)


def _linger(counters: np.ndarray, watched: int, seen: int, announce: bool) -> None:
    """Stay awake for about a millisecond, or until a counter moves, while giving way to any other work.

    Waking a sleeping core can take as long as a pass over the band, above all in a virtual machine.
    """
    if os.name == "posix":
        _yield_until_change(counters, watched, seen, announce, _yield_seconds())


def _work(job: Any) -> None:
    task, index, done = job
    try:
        done.put((index, task(index), None))
    except BaseException as error:
        done.put((index, None, error))


class _Pool:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.jobs: SimpleQueue[Any] = SimpleQueue()
        self.counters = np.zeros(16, np.int64)
        self.size = 0

    def grow(self, size: int) -> None:
        while self.size < size:
            # Load the kernel here, so that no thread is inside Numba's compiler when the process forks or ends.
            _linger(self.counters, _FINISHED, -1, False)
            threading.Thread(target=self._serve, daemon=True, name="ferrokin").start()
            self.size += 1

    def _serve(self) -> None:
        while True:
            _work(self.jobs.get())
            _linger(self.counters, _POSTED, self.counters.item(_POSTED) if self.jobs.empty() else -1, True)


_pool = _Pool()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.reset)


def spread(task: Callable[[int], T], workers: int) -> list[T]:
    """[task(0), ..., task(workers − 1)], computed at the same time."""
    if workers == 1:
        return [task(0)]
    _pool.grow(workers - 1)
    done: SimpleQueue[Any] = SimpleQueue()
    for index in range(1, workers):
        _pool.jobs.put((task, index, done))
    _pool.counters[_POSTED] += 1
    try:
        results = [task(0)]
    finally:
        # A job that no thread has begun by now is done sooner here.
        with contextlib.suppress(Empty):
            while done.qsize() < workers - 1:
                _work(_pool.jobs.get_nowait())
        seen = _pool.counters.item(_FINISHED)
        if done.qsize() < workers - 1:
            _linger(_pool.counters, _FINISHED, seen, False)
        outcomes = sorted(done.get() for _ in range(1, workers))
    for _, result, error in outcomes:
        if error:
            raise error
        results.append(result)
    return results


def split(count: int, parts: int, multiple: int = 1) -> list[tuple[int, int]]:
    """Nearly equal ranges that cover `count` items, each starting at a multiple of `multiple`."""
    units = -(-count // multiple)
    edges = [min(count, units * part // parts * multiple) for part in range(parts + 1)]
    return list(zip(edges, edges[1:], strict=False))  # noqa: RUF007
