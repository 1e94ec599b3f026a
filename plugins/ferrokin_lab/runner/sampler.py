"""Give a row of the history to each step that needs one, for the sake of the clock, the load or the response."""

from dataclasses import asdict

from ferrokin.interfaces.drive import Drive
from ferrokin.simulation import stepper_of
from ferrokin_lab.runner.archive import Archive
from ferrokin_lab.runner.checkpoints import State
from ferrokin_lab.runner.holds import HoldWatch
from ferrokin_lab.runner.response import ResponseWatch
from ferrokin_lab.runner.rows import RowClock


class RowSampler:
    """Watches a simulation, and never alters a step. Under MPI every rank makes one, and makes the same calls.

    Attributes:
        holds: Must be watching while the simulation steps.
    """

    def __init__(self, archive: Archive) -> None:
        manifest = archive.manifest
        self._archive = archive
        self._simulation = archive.simulation
        self.holds = HoldWatch(self._simulation)
        self._clock = RowClock.spanning(manifest.start, manifest.ends[0], self._drive)
        self._response = ResponseWatch()
        if archive.restored is not None:
            self._clock = RowClock(**archive.restored["row_clock"])
            # A checkpoint of format 1 has no such entry.
            self._response = ResponseWatch(**archive.restored.get("response", {}))

    @property
    def _drive(self) -> Drive:
        """The load as processes alter it. An observer may replace it."""
        return stepper_of(self._simulation).engine.setup.drive

    def state(self) -> State:
        """Its entries in a checkpoint."""
        return {"row_clock": asdict(self._clock), "response": asdict(self._response)}

    def observe(self, frame_time: float) -> None:
        """Add a row if the present state needs one. Call it after each step; a second call does nothing."""
        simulation = self._simulation
        time = simulation.time
        if time <= self._clock.row_time:
            return
        before_hold = self.holds.take()
        due = self._clock.due(time, self._drive, frame_time)
        self._response.note_step(time, self._speed_bound())
        due = due or before_hold is not None or self._response.pace_changed
        if not (due or self._response.look_due):
            return
        means = simulation.means()
        if self._response.look(means["fraction"], has_row=due, load_varies=not self._drive.constant):
            self._clock.note_row(time)
            self._archive.add_row(means, means | (before_hold or {}))

    def _speed_bound(self) -> float:
        """In cells a unit time. The next step needs these forces anyway, and does not find them again."""
        with stepper_of(self._simulation).evaluated() as engine:
            speed = max(engine.evaluate().limits.speed, engine.processes.front_speed)
        return speed / self._simulation.grid.spacing
