"""The process that draws, and writes the report, for a `SubprocessPictureWriter`."""

import json
import os
import threading
from concurrent.futures import Future, wait
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ferrokin.files import replacing
from ferrokin_lab.analysis.calling import installed
from ferrokin_lab.plots.frames import warm_up
from ferrokin_lab.plots.section import Section
from ferrokin_lab.report.outcome import Outcome
from ferrokin_lab.report.render import template
from ferrokin_lab.report.run_page import RunReport
from ferrokin_lab.runner.picture_writer import draw_all
from ferrokin_lab.store import Run
from ferrokin_lab.store.frames import FRAMES, numbered
from ferrokin_lab.store.report_file import REPORT

_POLL_SECONDS = 0.01
"""The time between looks for the next frame. A wait for the last frame adds to the run."""


class _ComingRun(Run):
    """Lists all the frames that are planned, and waits for whatever is read before it is there.

    Attributes:
        report: Its report, which takes each picture of a frame before the next frame is waited for.
    """

    def __init__(self, directory: str, into: Path, ended: Future[Outcome]) -> None:
        super().__init__(directory)
        self.times = np.array(self._manifest.frame_times()) * self._units.factor("time")
        self._ended = ended
        self.report = RunReport(self, into)

    def section(self, frame: int) -> Section:
        self.report.take_frames()
        path = numbered(self.directory / FRAMES, frame % len(self.times))
        while not (path.exists() or wait([self._ended], _POLL_SECONDS).done):
            pass
        return super().section(frame)

    @cached_property
    def history(self) -> dict[str, np.ndarray]:
        self._ended.result().mark(self)
        return super().history


def _take_input() -> BinaryIO:
    """The pipe from the run's process, which is standard input no longer.

    On Windows, the libraries of NumPy and SciPy look at standard input as they load. If that is a pipe that another
    thread is reading, they wait until the read ends.
    """
    pipe = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return pipe


def _listen(pipe: BinaryIO, ended: Future[Outcome]) -> None:
    for line in pipe:
        ended.set_result(Outcome(**json.loads(line)))
    # The pipe has closed, so the run's process is dead, and another may soon own the folder.
    os._exit(1)


def _serve() -> None:
    pipe = _take_input()
    warm_up()
    template()
    installed()
    directory, into = json.loads(pipe.readline())
    ended: Future[Outcome] = Future()
    threading.Thread(target=_listen, args=(pipe, ended), daemon=True).start()
    run = _ComingRun(directory, Path(into), ended)
    draw_all(run, Path(into))
    with replacing(Path(into) / REPORT, durable=False) as temporary:
        temporary.write_bytes(run.report.html(ended.result()))


if __name__ == "__main__":
    # The other process is waiting, and nothing here needs to be tidied. It reports any error itself.
    try:
        _serve()
    except BaseException:
        os._exit(1)
    os._exit(0)
