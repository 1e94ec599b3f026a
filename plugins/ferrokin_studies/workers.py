"""Processes that stay alive between runs, so that each loads the compiled kernels once.

`multiprocessing` would either fork a process that has threads or run the user's script again, and its pools give up
when one process dies. These are plain child processes, which take pickled calls on standard input.
"""

import contextlib
import gc
import importlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from typing import TypeVar

from ferrokin.errors import FerrokinError, InputError
from ferrokin.launcher import launched

Task = TypeVar("Task")
Result = TypeVar("Result")

_SECONDS_TO_STOP = 30.0
"""A worker that is told to stop has this long to write its checkpoint."""
_CHILD_PROGRAM = f"""
import signal
signal.signal(signal.SIGINT, signal.SIG_IGN)
from {__name__} import serve
serve()
"""
"""Ctrl-C reaches the parent too, which then stops all. So a child ignores it, even during its imports."""


@dataclass(frozen=True)
class Failure:
    """Stands in for the result of a call that raised an error, or whose process died."""

    message: str


def cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def check_workers(count: int | None) -> None:
    """Refuse a bad number of workers, and a study under an MPI launcher, where each rank would do all of it."""
    if count is not None and (type(count) is not int or count < 1):
        raise InputError(f"must be a whole number from 1, not {count!r}.", key="workers")
    if launched()[1] > 1:
        raise InputError("a study starts its own processes on this machine. Run it without mpiexec or srun.")


def _call(function: Callable[[Task], Result], task: Task) -> Result | Failure:
    try:
        return function(task)
    except FerrokinError as error:
        return Failure(str(error))
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")


def _load(module: str) -> None:
    importlib.import_module(module)


class Workers:
    """Calls a function on many tasks. With one worker, it does so in this process.

    Args:
        count: How many processes. With None, one for each core.
        most_tasks: No more processes than this can be kept busy. The cores that are left over serve as threads.
    """

    def __init__(self, count: int | None, most_tasks: int) -> None:
        self._count = max(1, min(count or cores(), most_tasks))
        self._children: list[subprocess.Popen[bytes]] = []
        self._own = threading.local()
        self._starting = threading.Lock()
        self._closed = False
        self._threads = ThreadPoolExecutor(self._count)

    def start(self, module: str) -> None:
        """Have the children load this module now, while this process does other work."""
        if self._count > 1:
            for _ in range(self._count):
                self._threads.submit(self._ask, _load, module)

    def run(self, function: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[tuple[int, Result | Failure]]:
        """The number and the result of each task, as they finish. The function must be importable."""
        if self._count == 1:
            for number, task in enumerate(tasks):
                yield number, _call(function, task)
            return
        numbers = {self._threads.submit(self._ask, function, task): number for number, task in enumerate(tasks)}
        for future in as_completed(numbers):
            yield numbers[future], future.result()

    def _start_child(self) -> subprocess.Popen[bytes]:
        threads = str(max(1, cores() // self._count))
        environment = {"FERROKIN_THREADS": threads, "OPENBLAS_NUM_THREADS": "1", **os.environ}
        environment["PYTHONPATH"] = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)
        command = [sys.executable, "-P", "-c", _CHILD_PROGRAM]
        child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)
        self._children.append(child)
        return child

    def _ask(self, function: Callable[[Task], Result], task: Task) -> Result | Failure:
        """Have the child of this thread make one call."""
        child = getattr(self._own, "child", None)
        if child is None or child.poll() is not None:
            # A child that `close` has missed would finish its run, and this process could not exit until then.
            with self._starting:
                if self._closed:
                    return Failure("the study was stopped.")
                child = self._start_child()
            self._own.child = child
        assert child.stdin and child.stdout
        # The inner pickle is opened within the call, where a fault in it fails only this task.
        request = pickle.dumps((function, task))
        try:
            pickle.dump(request, child.stdin)
            child.stdin.flush()
            return pickle.load(child.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            return Failure(f"its process ended with status {child.wait()}. If memory ran out, use fewer workers.")

    def close(self) -> None:
        """Stop the children. One that is in a stored run first writes a checkpoint."""
        with self._starting:
            self._closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        for child in self._children:
            assert child.stdin
            with contextlib.suppress(OSError):
                child.stdin.close()
        for child in self._children:
            assert child.stdout
            try:
                child.wait(_SECONDS_TO_STOP)
            except subprocess.TimeoutExpired:
                child.kill()
                child.wait()
            child.stdout.close()


def _read_requests(requests: "queue.SimpleQueue[bytes]") -> None:
    """Input ends when the parent closes it or dies. The worker then stops, even within a run."""
    with contextlib.suppress(EOFError, pickle.UnpicklingError), open(0, "rb", closefd=False) as source:
        while True:
            requests.put(pickle.load(source))
    os.kill(os.getpid(), signal.SIGTERM)


def _answer(request: bytes) -> object:
    function, task = pickle.loads(request)
    return function(task)


def serve() -> None:
    """The life of a child."""
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    # Imports leave many objects and no garbage, and Python would search them again and again.
    gc.set_threshold(20_000)
    replies = os.fdopen(os.dup(1), "wb")
    # What a plugin prints must not get among the replies.
    os.dup2(2, 1)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_read_requests, args=(requests,), daemon=True).start()
    with contextlib.suppress(KeyboardInterrupt, BrokenPipeError):
        while True:
            pickle.dump(_call(_answer, requests.get()), replies)
            replies.flush()
