"""Give a row of the history to each step that needs one, for the sake of the clock, the load or the response."""

import math
from dataclasses import asdict, replace

from ferrokin.interfaces.abilities import Relaxes, has
from ferrokin.interfaces.drive import Drive
from ferrokin.simulation import stepper_of
from ferrokin_lab.runner.archive import Archive
from ferrokin_lab.runner.checkpoints import State
from ferrokin_lab.runner.jumps import Jump, JumpWatch
from ferrokin_lab.runner.rates import Moment
from ferrokin_lab.runner.response import ResponseWatch
from ferrokin_lab.runner.rows import RowClock, smooth_for

_EDGE = 1e-10
"""The time between the rows at a jump of the load, as a share of the run."""
_MOST_EDGE = 1e-5
"""The most that it may be of the time since the last row, or of a pulse that begins here."""


class RowSampler:
    """Watches a simulation, and never alters a step. Under MPI every rank makes one, and makes the same calls.

    Attributes:
        jumps: Must be watching while the simulation steps.
    """

    def __init__(self, archive: Archive) -> None:
        manifest = archive.manifest
        self._archive = archive
        self._simulation = archive.simulation
        self.jumps = JumpWatch(self._simulation)
        self._settling = stepper_of(self._simulation).engine.processes.settling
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
        jump = self.jumps.take()
        settling, self._settling = self._settling, stepper_of(simulation).engine.processes.settling
        corner = self._clock.ramp_starts_or_stops(time, self._drive, self._archive.manifest.ends[-1])
        due = self._clock.due(time, self._drive, frame_time) or corner
        self._response.note_step(time, self._speed_bound())
        # Each step in which domains settle has a limit of its own on the current.
        due = due or jump is not None or settling < math.inf or self._response.pace_changed
        processes = stepper_of(simulation).engine.processes.running.values()
        due = due or any(has(process, Relaxes) and process.needs_row for process in processes)
        if not (due or self._response.look_due):
            return
        means = jump.after if jump else simulation.means()
        if self._response.look(means["fraction"], has_row=due, load_varies=not self._drive.constant):
            for moment in self._moments(Moment(time, means, settling=settling), jump, corner):
                self._archive.add_row(moment)
            self._clock.note_row(time)

    def _moments(self, now: Moment, jump: Jump | None, corner: bool) -> list[Moment]:
        """The rows for this moment. A jump of the load has one just before it, and one more if it makes a spike.

        The `corner` of a ramp has two rows as well, because a film's current jumps there.
        """
        by_load = None
        if jump is not None:
            now, by_load = replace(now, before=jump.before), jump.by_load
        if by_load is None and not corner:
            return [now]
        edge = self._edge(now.time)
        if now.time - 3 * edge <= self._clock.row_time:
            return [now]
        before = replace(now, time=now.time - edge, means=now.before or now.means)
        after = replace(now, instant=True)
        if by_load is None or not any(by_load[name].any() for name in self._archive.manifest.rates.values()):
            return [before, after]
        spike = replace(before, impulse=by_load, instant=True)
        return [replace(before, time=now.time - 2 * edge), spike, after]

    def _edge(self, time: float) -> float:
        """The time between the rows of one moment. It is brief beside what comes before, and beside what follows."""
        ends = self._archive.manifest.ends
        beside = min(_EDGE * ends[0] / _MOST_EDGE, time - self._clock.row_time)
        beside = smooth_for(self._drive, time, min(time + beside, ends[-1])) or beside
        return max(_MOST_EDGE * beside, 4 * math.ulp(time))

    def _speed_bound(self) -> float:
        """In cells a unit time. The next step needs these forces anyway, and does not find them again."""
        with stepper_of(self._simulation).evaluated() as engine:
            return engine.pace()
