"""Write a run's files in an order that leaves it fit to be resumed at every moment.

A frame is written after the checkpoint of its time, and a checkpoint says how far the history had come. So the last
checkpoint alone says where to go on, and whatever the history gained after it is dropped.
"""

import contextlib
import time
from collections.abc import Callable

from ferrokin.diagnostics import Diagnostic
from ferrokin.files import IN_USE, SPARE, spare_of, spare_warning, unless_in_use
from ferrokin.simulation import Simulation, stepper_of
from ferrokin_lab.analysis.names import FRAME_PICTURE
from ferrokin_lab.runner.checkpoints import State, write_checkpoint, write_state
from ferrokin_lab.runner.history_writer import HistoryWriter
from ferrokin_lab.runner.picture_writer import PictureWriter, StagedPictures
from ferrokin_lab.runner.rates import Moment
from ferrokin_lab.runner.readings import take_readings
from ferrokin_lab.runner.results import add_results
from ferrokin_lab.runner.write_queue import WriteQueue
from ferrokin_lab.store.collectives import on_all, on_first
from ferrokin_lab.store.folder import FAILED, remove, remove_listed, sweep
from ferrokin_lab.store.frames import CHECKPOINTS, FRAMES, frame_bytes, numbered, numbers_in, write_frame
from ferrokin_lab.store.held_folder import HeldFolder
from ferrokin_lab.store.manifest import Manifest
from ferrokin_lab.store.report_file import REPORT, is_report
from ferrokin_lab.store.results import ResultUnits
from ferrokin_lab.store.vtk import INDEX, write_index

_BACKGROUND_BYTES = 128e6
"""Larger frames are written while the loop waits, because holding them meanwhile would add to the peak memory."""
_INDEX_PAUSE = 100
"""ParaView's index is left alone for this many times as long as it took to write, so it never slows a run much."""


class Archive:
    """The files of a run that is going on. Under MPI every rank makes one, and makes the same calls.

    Args:
        folder: The run's folder, whose lock rank 0 holds.
        manifest: The run's manifest.
        simulation: The simulation, at its start or at a checkpoint.
        restored: That checkpoint's state.
        picture_writer: Draws the pictures, if they and the report are wanted.

    Attributes:
        queue: The writes that are not yet done.
    """

    def __init__(
        self,
        folder: HeldFolder,
        manifest: Manifest,
        simulation: Simulation,
        restored: State | None,
        picture_writer: PictureWriter | None,
    ) -> None:
        self.folder = folder
        self.manifest = manifest
        self.simulation = simulation
        self.restored = restored
        self._team = simulation.backend.team()
        self._units = ResultUnits.stored(manifest.scales)
        self._history = HistoryWriter(folder, manifest, restored)

        self._pictures: StagedPictures | None = None
        if picture_writer and self._team.rank == 0:
            self._pictures = StagedPictures(folder, manifest, picture_writer)
        has_room = frame_bytes(manifest) < _BACKGROUND_BYTES or getattr(simulation.backend, "leaves_host_idle", False)
        # Under MPI a write is a collective, which only the main thread may call.
        self.queue = WriteQueue(background=self._team.size == 1 and has_room)

        self._saved_time: float | None = None
        if restored:
            self._saved_time = simulation.time
        self._earlier_frames: set[int] = set()
        self._frame_count = 0
        self._frames_indexed = 0
        self._spare_index_is_stale = False
        self._index_deadline = 0.0

    @property
    def unwritten(self) -> OSError | None:
        """Why a row could not be written. Only rank 0 knows; the next checkpoint raises it on all."""
        return self._history.error

    def begin(self) -> None:
        """Bring the folder to the state of the checkpoint, or of the start."""
        self._earlier_frames = on_first(self._team, self._prepare)
        self._frame_count = max(self._earlier_frames, default=-1) + 1

    def _prepare(self) -> set[int]:
        """Rank 0's part of `begin`. It returns the numbers of the frames that are there already."""
        self.folder.check()
        directory = self.folder.path
        sweep(directory)
        self._forget_spares()
        self._write_status("unfinished")
        with unless_in_use():
            remove(directory / FAILED)
        if is_report(directory / REPORT):
            # It would pass for that of the run as it goes on.
            remove_listed(directory, [REPORT])
        self._remove_curve_pictures()
        for name in (FRAMES, CHECKPOINTS):
            (directory / name).mkdir(exist_ok=True)
        self._history.begin()
        if self._pictures:
            self._pictures.begin()
        return set(numbers_in(directory / FRAMES))

    def _remove_curve_pictures(self) -> None:
        """They would end where the run ended before. A file that the manifest does not list is the user's."""
        stale = [name for name in self.manifest.pictures if not FRAME_PICTURE.fullmatch(name)]
        left = remove_listed(self.folder.path, stale)
        stale = [name for name in stale if name not in left]
        if stale:
            self.manifest.pictures = [name for name in self.manifest.pictures if name not in stale]
            self._write_manifest()

    def add_row(self, moment: Moment) -> None:
        """Add a row to the history."""
        if self._team.rank == 0:
            self._history.add(moment)

    def _submit(self, write: Callable[[], None]) -> None:
        """Queue a write in which all ranks take part."""

        def job() -> None:
            on_all(self._team, self.folder.check)
            write()
            on_first(self._team, self._publish)

        self.queue.submit(job)

    def add_checkpoint(self, extra: State) -> None:
        """Save the simulation's state, unless that of this time is saved already."""
        if self._saved_time == self.simulation.time:
            return
        history, log_rows = self._history.checkpoint()
        state = {**stepper_of(self.simulation).state(), **history, **extra}
        state["readings"] = take_readings(self.simulation)
        self._saved_time = self.simulation.time

        def write() -> None:
            on_first(self._team, log_rows)
            write_checkpoint(self.folder.path, self._team, state)

        self._submit(write)

    def add_frame(self, number: int) -> None:
        """Store the simulation's snapshot, unless this frame is there already."""
        if number in self._earlier_frames:
            return
        snapshot = stepper_of(self.simulation).solved_later()
        path = numbered(self.folder.path / FRAMES, number)

        def write() -> None:
            write_frame(path, self._team, self.manifest, snapshot(), self._units.factor)
            self._frame_count = max(self._frame_count, number + 1)

        self._submit(write)

    def _publish(self, last: bool = False) -> None:
        """Bring the manifest and ParaView's index up to date."""
        if self.unwritten:
            raise self.unwritten
        # The loop may add a warning while the background thread reads them, hence the copy.
        new_warnings = self.simulation.warnings.copy().keys() - self.manifest.warnings.keys()
        if new_warnings:
            self._write_manifest()
        if last or time.monotonic() >= self._index_deadline:
            self._update_index()

    def _update_index(self) -> None:
        if self._frame_count <= self._frames_indexed:
            return
        began = time.monotonic()
        self.folder.check()
        # If the index and its spare are both open, the frames are safe all the same.
        self._spare_index_is_stale = True
        with unless_in_use():
            write_index(self.folder.path, self.manifest, self._frame_count, self._units.factor)
            self._spare_index_is_stale = False
            if not spare_of(self.folder.path / INDEX).exists():
                self._frames_indexed = self._frame_count
        self._index_deadline = began + _INDEX_PAUSE * (time.monotonic() - began)

    def _write_status(self, status: str, failure: str | None = None) -> None:
        self.manifest.status = status
        self.manifest.failure = failure
        self._write_manifest()

    def _collect_warnings(self) -> None:
        log = stepper_of(self.simulation).log
        for kind in log.revised:
            self.manifest.warnings.pop(kind, None)
        for kind, message in log.given.items():
            self.manifest.warnings.setdefault(kind, message)

    def _write_manifest(self) -> None:
        self._collect_warnings()
        self.folder.check()
        self.manifest.write(self.folder.path)

    def flush(self) -> None:
        """Return once all that was added is on the disk. Nothing more may be added."""
        self.queue.wait()
        self._history.end()
        on_first(self._team, lambda: self._publish(last=True))

    def conclude(self, failure: str | None = None) -> None:
        """Add the tables, pictures and report. The status comes last, so that `resume` makes up for a kill."""
        status = "finished"
        if failure:
            status = "failed"

        def write() -> None:
            self.folder.check()
            if self._frame_count:
                add_results(self.folder, self.manifest, self.simulation, status, failure)
            if self.folder.moved:
                self.simulation.warn("moved", f"the folder was moved to {self.folder.name}, and the run went with it.")
            self._finish_pictures(status, failure)
            self._note_spares()
            self._write_status(status, failure)

        self.flush()
        on_first(self._team, write)

    def _forget_spares(self) -> None:
        for kind in [kind for kind, warning in self.manifest.warnings.items() if warning.code == IN_USE]:
            del self.manifest.warnings[kind]

    def _note_spares(self) -> None:
        """Store a warning for each result that is out of date, because it was open when the run ended."""
        for spare in sorted(self.folder.path.glob(f"[!.]*{SPARE}.*")):
            warning = spare_warning(spare)
            if self._spare_index_is_stale and spare == spare_of(self.folder.path / INDEX):
                text = f"{spare.name} was open in another program, and lacks the last frames. Close it, and delete it."
                warning = Diagnostic(IN_USE, f"{text} {INDEX} has them all, unless it was open too.")
            self.manifest.warnings[f"{IN_USE}-{spare.name}"] = warning

    def suspend(self) -> None:
        """After a signal: put all on the disk, and then report on the run so far."""

        def report() -> None:
            # The state is saved, so neither a full disk nor a second Ctrl-C is news now.
            with contextlib.suppress(OSError, KeyboardInterrupt):
                self._finish_pictures("unfinished", None)

        self.flush()
        on_first(self._team, report)

    def _finish_pictures(self, status: str, failure: str | None) -> None:
        if self._pictures:
            self._collect_warnings()
            self._pictures.finish(status, failure)

    def fail(self, failure: str) -> bool:
        """Record a failure as far as the disk allows, and say whether the state that failed was saved."""
        saved = False
        with contextlib.suppress(OSError):
            on_all(self._team, self.folder.check)
            write_state(self.folder.path / FAILED, self._team, stepper_of(self.simulation).state())
            saved = True
        with contextlib.suppress(OSError):
            self.conclude(failure)
        return saved

    def close(self) -> None:
        self.queue.close()
        if self._pictures:
            self._pictures.close()
