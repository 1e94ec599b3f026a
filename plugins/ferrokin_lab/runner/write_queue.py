"""Write in the background, in order, while the loop goes on."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

_MOST_WAITING = 2
"""A checkpoint and a frame. Each holds its arrays until it is written."""


class WriteQueue:
    """Does jobs in the order given, and none after one has failed.

    Args:
        background: If false, each job is done at once.
    """

    def __init__(self, background: bool) -> None:
        self._pool: ThreadPoolExecutor | None = None
        if background:
            self._pool = ThreadPoolExecutor(max_workers=1, thread_name_prefix="ferrokin-writer")
        self._waiting: deque[Future[None]] = deque()
        self._failed = False

    def submit(self, job: Callable[[], object]) -> None:
        """Add a job. If the queue is full, first wait for room."""
        if self._pool is None:
            job()
        else:
            self.wait(_MOST_WAITING - 1)
            self._waiting.append(self._pool.submit(self._run_job, job))

    def _run_job(self, job: Callable[[], object]) -> None:
        if self._failed:
            return
        try:
            job()
        except BaseException:
            self._failed = True
            raise

    def check(self) -> None:
        """Raise the error of a job that has failed."""
        while self._waiting and self._waiting[0].done():
            self._waiting.popleft().result()

    def wait(self, leave: int = 0) -> None:
        """Wait until no more than `leave` jobs are left, and raise the error of one that fails."""
        while len(self._waiting) > leave:
            self._waiting.popleft().result()

    def close(self) -> None:
        """Let the jobs end, so that nothing writes once the lock is gone."""
        if self._pool:
            self._pool.shutdown()
