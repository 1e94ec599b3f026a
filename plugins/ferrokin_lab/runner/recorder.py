"""Step a simulation from frame to frame, and store it."""

import contextlib
import errno
import signal
import time

from ferrokin.errors import RunError
from ferrokin.shell import shell_word
from ferrokin.simulation import stepper_of
from ferrokin_lab.runner.archive import Archive
from ferrokin_lab.runner.interrupt_monitor import Interrupted, InterruptMonitor
from ferrokin_lab.runner.options import Progress
from ferrokin_lab.runner.sampler import RowSampler
from ferrokin_lab.store.files import DamagedFile
from ferrokin_lab.store.folder import FAILED
from ferrokin_lab.store.held_folder import FolderLost
from ferrokin_lab.store.results import ResultUnits

_DISK_FULL = (errno.ENOSPC, errno.EDQUOT)


class Recorder:
    """Carries a started simulation to the end that its manifest names. Under MPI every rank makes one.

    `progress` is called on rank 0 after each step, with the time and the end time.
    """

    def __init__(self, archive: Archive, progress: Progress | None) -> None:
        manifest = archive.manifest
        simulation = archive.simulation
        team = simulation.backend.team()
        self._archive = archive
        self._folder = archive.folder
        self._manifest = manifest
        self._simulation = simulation
        self._progress: Progress | None = None
        if team.rank == 0:
            self._progress = progress
        self._units = ResultUnits.stored(manifest.scales)
        self._monitor = InterruptMonitor(team, manifest.checkpoint_every)
        self._sampler = RowSampler(archive)

    def run(self) -> None:
        """Raises `RunError` if the run fails, and `Interrupted` after a signal."""
        try:
            with contextlib.closing(self._archive) as archive:
                with self._monitor.listening(), self._sampler.jumps.watching():
                    archive.begin()
                    try:
                        self._advance()
                    except RunError as error:
                        raise self._failed(error) from error.__cause__
                archive.conclude()
        except DamagedFile as error:
            raise DamagedFile(self._folder.readable(str(error))) from error
        except OSError as error:
            if isinstance(error, FolderLost) or self._folder.lost:
                raise self._folder_lost() from error
            in_folder = self._folder.readable(str(error.filename)).startswith(str(self._folder.name))
            if not (error.errno in _DISK_FULL or in_folder):
                raise  # It comes from the user's own code.
            raise self._write_failed(error) from error

    def _advance(self) -> None:
        simulation = self._simulation
        stepper_of(simulation).goal = self._manifest.ends[-1]
        for number, frame_time in enumerate(self._manifest.frame_times()):
            if frame_time < simulation.time:
                continue
            self._observe(frame_time)
            while simulation.time < frame_time:
                self._handle_interrupts()
                simulation.step(frame_time)
                self._observe(frame_time)
            stepper_of(simulation).inspect(ended=frame_time >= self._manifest.ends[-1])
            # A case gives its own starting state, so its first frame needs no checkpoint.
            if number or self._manifest.case is None:
                self._checkpoint()
            self._archive.add_frame(number)
        self._archive.queue.wait()
        self._handle_interrupts(force=True)

    def _observe(self, frame_time: float) -> None:
        """Add a row to the history if one is due, and report the progress."""
        simulation = self._simulation
        factor = self._units.factor("time")
        self._sampler.observe(frame_time)
        if self._archive.unwritten:
            # Only rank 0 knows of the error. A checkpoint raises it on every rank.
            self._monitor.request_checkpoint()
        if self._progress:
            self._progress(simulation.time * factor, self._manifest.ends[-1] * factor)

    def _checkpoint(self) -> None:
        began = time.monotonic()
        self._archive.add_checkpoint(self._sampler.state())
        self._monitor.checkpointed(time.monotonic() - began)

    def _handle_interrupts(self, force: bool = False) -> None:
        """Write a checkpoint if one is due. After a signal, write one and stop."""
        self._archive.queue.check()
        number, due = self._monitor.poll(force)
        if number or due:
            self._checkpoint()
        if number:
            self._archive.suspend()
            raise Interrupted(
                f"Stopped by {signal.Signals(number).name} at t = {self._units.time(self._simulation.time)}. "
                f"The state is saved; {self._how_to_resume()}",
                number,
            )

    def _how_to_resume(self) -> str:
        if self._manifest.case is None:
            return f"go on with: ferrokin.resume({str(self._folder.name)!r}, simulation=...)"
        return f"go on with: ferrokin resume {shell_word(str(self._folder.name))}"

    def _failed(self, error: RunError) -> RunError:
        """Record the failure in the folder, and return it with a note on what is kept."""
        failure = str(error)
        kept = f"The frames so far are kept in {self._folder.name}"
        state_saved = self._archive.fail(failure)
        if state_saved:
            kept += f", and the state that failed is in {FAILED}"
        return RunError(f"{failure}\n{kept}.")

    def _folder_lost(self) -> RunError:
        return RunError(
            f"at t = {self._units.time(self._simulation.time)}, {self._folder.name} is no longer the folder that this "
            "run locked: it was deleted, moved or replaced, or its .lock was. The run has stopped, and has written "
            "nothing to any other folder. If its own is still somewhere, go on there with `ferrokin resume`."
        )

    def _write_failed(self, error: OSError) -> RunError:
        if error.errno in _DISK_FULL:
            cause = "the disk is full"
            remedy = "Free some space or move the folder"
        else:
            cause = error.strerror or str(error)
            remedy = "Put that right"
        path = self._folder.readable(str(error.filename or self._folder.name))
        return RunError(
            f"at t = {self._units.time(self._simulation.time)}, {path} could not be "
            f"written: {cause}. The frames so far are kept. {remedy}, then {self._how_to_resume()}"
        )
