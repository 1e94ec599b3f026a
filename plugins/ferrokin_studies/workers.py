"""Processes that stay alive between runs, so that each loads the compiled kernels once.

loky starts them without running the user's script again. It gives up a whole pool when one process dies, so each
worker is a pool of one, which a thread of this process feeds.
"""

import contextlib
import functools
import gc
import importlib
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from dataclasses import dataclass
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from queue import Empty, SimpleQueue
from types import FrameType
from typing import TypeVar

import cloudpickle

from ferrokin import FerrokinError, FerrokinWarning, InputError
from ferrokin.commands import launched
from ferrokin_studies.disk import is_disk_full

Task = TypeVar("Task")
Result = TypeVar("Result")

_SECONDS_TO_STOP = 30.0
"""A worker that is told to stop has this long to write its checkpoint."""
_WAKE_SECONDS = 0.2
"""On Windows, Ctrl-C does not end a wait for another thread. So this process waits no longer than this at a time."""
_ENDING_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
_in_call = threading.Lock()
"""A worker holds this while it makes a call."""


@dataclass(frozen=True)
class Failure:
    """Stands in for the result of a call that raised an error, or whose process died.

    Attributes:
        message: The cause.
        killed: Whether its process died, was told to stop or ran out of memory, which says nothing about the task.
        disk_full: Whether a full disk caused it.
    """

    message: str
    killed: bool = False
    disk_full: bool = False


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
        return Failure(str(error), disk_full=is_disk_full(error))
    except MemoryError:
        return Failure("memory ran out. Use fewer workers, or a smaller grid.", killed=True)
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}", disk_full=is_disk_full(error))


def _load(module: str) -> None:
    importlib.import_module(module)


def _answer(request: bytes) -> object:
    """Make a call in a worker. The request is opened here, where a fault in it fails only its own task."""
    with _in_call:
        return _call(_open_and_call, request)


def _open_and_call(request: bytes) -> object:
    function, task = cloudpickle.loads(request)
    return function(task)


def _prepare_worker(path: list[str], lifeline: Connection) -> None:
    # Ctrl-C reaches the parent too, which then stops all.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(signal, "SIGBREAK"):
        signal.signal(signal.SIGBREAK, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    # Imports leave many objects and no garbage, and Python would search them again and again.
    gc.set_threshold(20_000)
    # What a plugin prints must not get among a command's results. With no console, neither stream exists.
    with contextlib.suppress(OSError):
        os.dup2(2, 1)
    warnings.formatwarning = functools.partial(_format_warning, warnings.formatwarning)  # type: ignore[assignment]
    # loky's own copy misses a notebook's change of folder.
    sys.path[:] = path
    threading.Thread(target=_stop_with_parent, args=(lifeline,), daemon=True).start()


def _format_warning(usual: Callable[..., str], message: Warning | str, *details: object) -> str:
    """A worker's own warnings look as the command's do, with no line of source."""
    if isinstance(message, FerrokinWarning):
        return f"Warning: {message}\n"
    return usual(message, *details)


def _stop_with_parent(lifeline: Connection) -> None:
    """End this worker once its parent closes the pipe or dies. On SIGTERM, a stored run first writes a checkpoint."""
    wait([lifeline])
    # On Windows, `os.kill` would end the process without calling the handler.
    signal.raise_signal(signal.SIGTERM)
    _in_call.acquire(timeout=_SECONDS_TO_STOP)
    os._exit(0)


def _block_ctrl_c() -> None:
    """Keep Ctrl-C from this thread and from the workers that it starts, which cannot ignore it while they start up."""
    if os.name == "posix":
        # loky would start this process later, and that lifts the block.
        resource_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])


@contextlib.contextmanager
def _stopping_in_order() -> Iterator[None]:
    """Have a signal that would end this process at once raise `KeyboardInterrupt`, as it does in a stored run.

    The workers are then stopped and waited for, and loky's semaphores are released.
    """
    caught = False

    def stop(number: int, frame: FrameType | None) -> None:
        nonlocal caught
        # One request to stop may arrive twice, and the second must not cut the stopping short.
        if not caught:
            caught = True
            raise KeyboardInterrupt(f"Stopped by {signal.Signals(number).name}.", number)

    with contextlib.ExitStack() as undo:
        if threading.current_thread() is threading.main_thread():
            for number in _ENDING_SIGNALS:
                if signal.getsignal(number) == signal.SIG_DFL:
                    undo.callback(signal.signal, number, signal.signal(number, stop))
        yield


def _next_of(ended: "SimpleQueue[Future[Result]]") -> "Future[Result]":
    while True:
        with contextlib.suppress(Empty):
            return ended.get(timeout=_WAKE_SECONDS)


class _Worker:
    """One process, which may use so many threads. It ends when its `lifeline` is closed."""

    def __init__(self, threads: int) -> None:
        from loky import ProcessPoolExecutor

        path = [os.path.abspath(folder) for folder in sys.path]
        environment = {"FERROKIN_THREADS": str(threads), "OPENBLAS_NUM_THREADS": "1", **os.environ}
        # A file in the working folder must not stand in for a module of Python's.
        environment |= {"PYTHONPATH": os.pathsep.join(path), "PYTHONSAFEPATH": "1"}
        # loky would take a run that is larger than the first for a leak, warn, and start the process again.
        environment["LOKY_MAX_MEMORY_LEAK_SIZE"] = str(sys.maxsize)
        far_end, self.lifeline = multiprocessing.Pipe(duplex=False)
        self._pool = ProcessPoolExecutor(1, initializer=_prepare_worker, initargs=(path, far_end), env=environment)
        # A first, empty call starts the process. loky does not hand it out, so it is found as the new child.
        others = set(multiprocessing.active_children())
        self._pool.submit(int)
        self._processes = set(multiprocessing.active_children()) - others

    def is_alive(self) -> bool:
        return any(process.is_alive() for process in self._processes)

    def ask(self, function: Callable[[Task], Result], task: Task) -> Result | Failure:
        request = cloudpickle.dumps((function, task))
        try:
            return self._pool.submit(_answer, request).result()
        except BrokenExecutor:
            status = "".join(f" with status {process.exitcode}" for process in self._processes)
            return Failure(f"its process ended{status}. If memory ran out, use fewer workers.", killed=True)
        except KeyboardInterrupt:
            return Failure("its process was told to stop.", killed=True)
        except BaseException as error:  # the call exited, or its result cannot be sent
            return Failure(f"{type(error).__name__}: {error}")

    def finish(self) -> None:
        """Wait for the process to end, and kill it if it does not."""
        for process in self._processes:
            process.join(_SECONDS_TO_STOP)
        self._pool.shutdown(kill_workers=True)


class Workers:
    """Calls a function on many tasks. With one worker, it does so in this process.

    Args:
        count: How many processes. With None, one for each core.
        most_tasks: No more processes than this can be kept busy. The cores that are left over serve as threads.
    """

    def __init__(self, count: int | None, most_tasks: int) -> None:
        self._count = max(1, min(count or cores(), most_tasks))
        if multiprocessing.current_process().daemon:
            # Within a pool of the user's own, Python lets loky start no process.
            self._count = 1
        self._workers: dict[int, _Worker] = {}
        self._starting = threading.Lock()
        self._closed = False
        self._threads = ThreadPoolExecutor(self._count, initializer=_block_ctrl_c)
        self._handlers = contextlib.ExitStack()
        if self._count > 1:
            self._handlers.enter_context(_stopping_in_order())

    def start(self, module: str) -> None:
        """Have the workers load this module now, while this process does other work."""
        if self._count > 1:
            for _ in range(self._count):
                self._threads.submit(self._ask, _load, module)

    def run(self, function: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[tuple[int, Result | Failure]]:
        """The number and the result of each task, as they finish.

        Functions and classes that a script or a notebook defines are sent along with the tasks.
        """
        if self._count == 1:
            for number, task in enumerate(tasks):
                yield number, _call(function, task)
            return
        numbers = {self._threads.submit(self._ask, function, task): number for number, task in enumerate(tasks)}
        ended: SimpleQueue[Future[Result | Failure]] = SimpleQueue()
        for future in numbers:
            future.add_done_callback(ended.put)
        for _ in numbers:
            future = _next_of(ended)
            yield numbers[future], future.result()

    def _ask(self, function: Callable[[Task], Result], task: Task) -> Result | Failure:
        """Have the worker of this thread make one call. If it is killed, a new worker makes the call once more."""
        outcome = self._ask_once(function, task)
        if isinstance(outcome, Failure) and outcome.killed:
            self._dismiss()
            return self._ask_once(function, task)
        return outcome

    def _dismiss(self) -> None:
        """End the worker of this thread, unless `close` is doing so."""
        with self._starting:
            if self._closed:
                return
            worker = self._workers.pop(threading.get_ident())
        worker.lifeline.close()
        worker.finish()

    def _ask_once(self, function: Callable[[Task], Result], task: Task) -> Result | Failure:
        thread = threading.get_ident()
        # A worker that `close` has missed would finish its run, and this process could not exit until then.
        with self._starting:
            if self._closed:
                return Failure("the study was stopped.")
            if thread not in self._workers or not self._workers[thread].is_alive():
                self._workers[thread] = _Worker(max(1, cores() // self._count))
        return self._workers[thread].ask(function, task)

    def close(self) -> None:
        """Stop the workers. One that is in a stored run first writes a checkpoint."""
        with self._starting:
            self._closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers.values():
            worker.lifeline.close()
        with self._handlers:
            for worker in self._workers.values():
                worker.finish()
