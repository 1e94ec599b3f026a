"""Watch for signals and for the wall clock, and have all processes act on them at the same step."""

import contextlib
import signal
import threading
import time
from collections.abc import Iterator
from types import FrameType

from ferrokin.interfaces import Team

CHECKPOINT_SECONDS = 60.0
"""The default time between checkpoints, and so about the most work that a kill loses."""
_WORK_PER_CHECKPOINT = 20
"""If checkpoints are slow, compute this many times as long as one takes, so that they cost about 5% of a run."""
_POLL_SECONDS = 0.25
"""The time aimed at between the MPI collectives that share a signal. One at every step would slow small runs."""
_STRIDE_GROWTH = 2
"""The steps between collectives at most double, so that a few quick steps cannot put the next one far off."""
_CLOCK_RESOLUTION = 1e-9
"""Stands in for an elapsed time of zero."""
_REPEAT_SECONDS = 0.5
"""One Ctrl-C can arrive twice, from the terminal and from a launcher. Only a later one is a second Ctrl-C."""
_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
"""SIGBREAK is Ctrl-Break on Windows, and is how another program there can ask a process to stop."""


class Interrupted(KeyboardInterrupt):
    """A signal stopped the run, and its state is saved. The arguments are the message and the signal."""

    def __str__(self) -> str:
        return str(self.args[0])


class InterruptMonitor:
    """Says after each step whether to stop, and whether to write a checkpoint.

    Args:
        team: The processes of the run.
        every: The seconds between checkpoints. With None it is a minute, or 20 times what one takes if that is more.
    """

    def __init__(self, team: Team, every: float | None) -> None:
        self._team = team
        self._every = every
        self._signal = 0
        self._signal_time = 0.0
        self._poll_time = time.monotonic()
        # Under MPI: the steps between collectives, and those left until the next.
        self._stride = 1
        self._countdown = 1
        self.checkpointed(0.0)

    @contextlib.contextmanager
    def listening(self) -> Iterator[None]:
        """Catch the signals that end a job. Those that are ignored, as under `nohup`, stay so."""
        with contextlib.ExitStack() as undo:
            # Python lets only the main thread set a handler.
            if threading.current_thread() is threading.main_thread():
                for number in _SIGNALS:
                    previous = signal.getsignal(number)
                    if previous not in (signal.SIG_IGN, None):
                        signal.signal(number, self._catch)
                        undo.callback(signal.signal, number, previous)
            yield

    def _catch(self, number: int, frame: FrameType | None) -> None:
        """Note the first signal for `poll`. A second Ctrl-C stops the run at once."""
        if not self._signal:
            self._signal_time = time.monotonic()
            self._signal = number
        elif number == signal.SIGINT and time.monotonic() > self._signal_time + _REPEAT_SECONDS:
            raise KeyboardInterrupt

    def checkpointed(self, seconds: float) -> None:
        """Note that a checkpoint has just been written, and how long it took."""
        wait = self._every
        if wait is None:
            wait = max(CHECKPOINT_SECONDS, _WORK_PER_CHECKPOINT * seconds)
        self._deadline = time.monotonic() + wait

    def request_checkpoint(self) -> None:
        """Make a checkpoint due now."""
        self._deadline = 0.0

    def poll(self, force: bool = False) -> tuple[int, bool]:
        """The signal that has come, or 0, and whether a checkpoint is due.

        Under MPI this is a collective a few times a second, and whenever `force` is set. In between, it
        returns `(0, False)`.
        """
        if self._team.size == 1:
            return self._signal, time.monotonic() >= self._deadline
        self._countdown -= 1
        if self._countdown and not force:
            return 0, False
        return self._poll_all_ranks()

    def _poll_all_ranks(self) -> tuple[int, bool]:
        """Share what each rank has seen, and agree on the step of the next collective."""
        now = time.monotonic()
        elapsed = max(now - self._poll_time, _CLOCK_RESOLUTION)
        stride = min(_STRIDE_GROWTH * self._stride, int(self._stride * _POLL_SECONDS / elapsed))
        answers = self._team.gather((self._signal, now >= self._deadline, stride))
        signals, due, strides = zip(*answers, strict=True)
        self._stride = max(1, min(strides))
        self._countdown = self._stride
        self._poll_time = now
        return max(signals), any(due)
