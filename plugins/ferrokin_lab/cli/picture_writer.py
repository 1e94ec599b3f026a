"""Draw a run's pictures in a second process, off the path of the first.

It loads matplotlib while the first is starting up, and then draws each frame as it comes. It writes the
report too, so the first never loads Jinja.
"""

import contextlib
import json
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

from ferrokin.files import patiently
from ferrokin.launcher import launched
from ferrokin_lab.report.outcome import Outcome


class SubprocessPictureWriter:
    """Sends `ferrokin_lab.cli.follower` two lines: the folders, and later how the run has ended."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None
        # The child of a rank could pass for a rank itself, and many fabrics do not survive a fork.
        if launched()[1] == 1:
            with contextlib.suppress(OSError):
                self._child = subprocess.Popen(
                    [sys.executable, "-P", "-m", "ferrokin_lab.cli.follower"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )

    def _tell(self, line: str) -> None:
        if self._child and self._child.stdin:
            with contextlib.suppress(OSError):
                self._child.stdin.write(f"{line}\n".encode())
                self._child.stdin.flush()

    def follow(self, directory: Path, into: Path) -> None:
        self._tell(json.dumps([str(directory), str(into)]))

    def finish(self, directory: Path, into: Path, outcome: Outcome) -> None:
        """If the second process could not draw it all, this one does."""
        if outcome.status == "finished":
            self._tell(json.dumps(asdict(outcome)))
        else:
            # It has chosen its frames from those that were planned.
            self.close()
            self._child = None
            for path in into.iterdir():
                patiently(path.unlink)
        if self._child is None or self._child.wait() != 0:
            from ferrokin_lab.runner.picture_writer import InProcessPictureWriter

            InProcessPictureWriter().finish(directory, into, outcome)

    def close(self) -> None:
        if self._child:
            # Closing the pipe to a child that has died may fail.
            with contextlib.suppress(OSError), self._child:
                self._child.kill()
