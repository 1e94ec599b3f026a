"""The simulation loop: φ, load and processes → fields → energies → pair forces → speeds → φ."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ferrokin.engine.changing_laws import SpeedChanges, laws_change
from ferrokin.engine.controlled_load import ControlledDrive
from ferrokin.engine.extrapolation import FieldExtrapolator
from ferrokin.engine.feedback import FeedbackLimit
from ferrokin.engine.jumps import load_before_jump
from ferrokin.engine.means import box_means, mean_correction
from ferrokin.engine.processes import Processes, merged
from ferrokin.engine.sampling import next_look
from ferrokin.engine.stages import MOST_STIFFENING, next_allowed
from ferrokin.engine.step_control import Step, StepControl
from ferrokin.engine.step_limits import Limits
from ferrokin.engine.surroundings import Surroundings
from ferrokin.errors import InputError, RunError
from ferrokin.interfaces import Block, Bulk, Forces, Hold, Piece, Setup, Team
from ferrokin.interfaces.abilities import KeepsState, ShiftsMean, Sweeps, has

_RESTING_FORCE = 1e-4
"""As a share of the barrier. The error of walls nearly at rest is judged against their speed under this force."""
MOST_TIME_SHARE = 0.01
"""The most that a step in stages takes of the time that the caller aims for, so that a history is resolved."""
_SHARP_STEPS = 10
"""Steps between two looks at walls that began sharp. Stages would tear them apart, so they take plain steps."""
_WALL_STATE = "walls_"
"""Starts the names of the arrays that `KeepsState` adds to a checkpoint."""


@dataclass(frozen=True)
class Evaluation:
    """The forces in one state, and the limits that they put on the next step."""

    forces: Forces
    limits: Limits


class Engine:
    """The state of a run. A step is `evaluate`, then `choose_step`, then `take_step`.

    It is also the `State` that processes see. Under MPI every method is a collective: all ranks make the same calls in
    the same order.

    Attributes:
        setup: The set-up, with the laws and the load as the processes make them.
        walls: Holds φ, on the backend.
        fields: Solves and extrapolates the fields. None if the medium has no solved field.
        control: Chooses the steps.
        processes: What evolves beside φ.
        held: The lower bounds that they keep on φ.
        before_jump: If set, it is called just before φ or the load changes in no time. Its argument says whether it
            is the load. It must only read.
        time: The time reached.
        load: The load at that time.
        steps: The steps so far.
        stages: Their stages. A plain step has one.
        substeps: The extra short steps that junction cells have taken.
        jumps: How often the load, φ or a law has jumped since this object was made.
        mid_step: Whether φ has moved and the rest has not yet. It stays true if a step is interrupted.
    """

    def __init__(self, setup: Setup, block: Block, phi: np.ndarray, processes: Processes) -> None:
        self.block = block
        self.team: Team = setup.backend.team()
        self.before_jump: Callable[[bool], None] | None = None
        self.jumps = 0
        self.fields = _extrapolator(setup, block)
        self._assemble(setup, phi, processes)
        self.time = 0.0
        self.load = setup.drive.at(0.0)
        self.steps = 0
        self.stages = 0
        self.substeps = 0
        self.mid_step = False

    def _assemble(self, setup: Setup, phi: np.ndarray, processes: Processes) -> None:
        """Make all that depends on the laws, the load and the processes."""
        self.processes = processes
        self._given_drive = drive = setup.drive
        self._feedback: FeedbackLimit | None = None
        if processes.alterations():
            drive = ControlledDrive(drive, processes.alterations())
            self._feedback = FeedbackLimit()
        everywhere = any(process.reads_laws for process in processes.running.values())
        self._surroundings = Surroundings(setup, self.block, everywhere)
        rules = setup.rules.reading(self._surroundings)
        self.setup = replace(setup, rules=rules, drive=drive, initial=())
        self._laws_change = laws_change(self.setup, self._surroundings)

        self.control = StepControl(self.block.grid, setup.medium, rules, drive, setup.step)
        self.control.scales = setup.scales
        self.walls = setup.backend.walls(self.block, setup.medium, rules, phi)
        if self.fields:
            self.fields.correct_mean = None
            if drive.condition and not has(self.fields.space, ShiftsMean):
                self.fields.correct_mean = self._correct_mean
        self._resting_force = _RESTING_FORCE * min(group.shape.barrier for group in rules.groups)
        self._evaluation: Evaluation | None = None
        self._holds: list[Hold] = []
        self.held: Hold | None = None

    def begin(self) -> None:
        """Start the processes, and make the checks that need the starting state."""
        for name in self.processes.running:
            with self.processes.calling(name) as process:
                process.begin(self)
        self._react()
        # A process whose state cannot be saved is refused now, and not at the first checkpoint.
        self.processes.state()
        if self.setup.step is not None:
            fault = self.control.instability(self.evaluate().limits)
            if fault:
                raise InputError(fault)

    def change(self, setup: Setup) -> None:
        """Go on with other laws or another load. Nothing that was learnt about the old ones is kept."""
        # A process may refuse the new set-up, and must do so before it has lost its state.
        saved = {name: self.processes.saved(name) for name in Processes(setup, self.block).running}
        processes = Processes(setup, self.block, self.processes.running)
        if self.fields and setup.drive is not self._given_drive:
            self.fields.forget_means()
        scales = self.control.scales
        self._assemble(setup, np.array(self.phi_view()), processes)
        self.control.scales = scales
        self._restore_processes(saved)
        self._start_afresh()
        self._react()

    # What processes and results read.

    def phi(self, index: tuple[Any, ...] = ()) -> np.ndarray:
        """A copy of `phi_view`, which a process may keep. Writing to it would have no effect, so that raises."""
        phi = self.phi_view(index).copy()
        phi.flags.writeable = False
        return phi

    def phi_view(self, index: tuple[Any, ...] = ()) -> np.ndarray:
        """φ on the host, or `phi[:, *index]`. It may be the backend's own memory, so it cannot be written."""
        phi = self.setup.backend.to_host(self.walls.phi[(slice(None), *index)]).view()
        phi.flags.writeable = False
        return phi

    def bulk(self, later: float = 0.0, load: np.ndarray | None = None) -> Bulk:
        """The fields that drive the walls, now or this much later within the step, under this load or the present."""
        if load is None:
            load = self.load
        if self.fields is None:
            return Bulk(load)
        return self.fields.bulk(self.time + later, load)

    def mean_fields(self) -> np.ndarray:
        """The mean of every component of the fields, which is the load unless the domains have a say."""
        if not self.setup.drive.condition:
            return self.load
        self.evaluate()
        return self.bulk().load

    def _correct_mean(self, load: np.ndarray, mean: np.ndarray, fluctuation: Any) -> np.ndarray:
        condition = self.setup.drive.condition
        assert condition is not None
        moments = self.walls.moments(Bulk(mean, fluctuation, fluctuation)) / self.block.grid.size
        return mean_correction(condition, self.setup.medium, moments, mean, load)

    def means(self) -> dict[str, np.ndarray]:
        """The means of the medium and the sample. They meet the load's condition, even between solves."""
        if self.fields and not self.fields.schedule.solves:
            self._solve_if_due()
        medium, condition, bulk = self.setup.medium, self.setup.drive.condition, self.bulk()
        moments = np.array(self.walls.moments(bulk))
        moments[:, :, 0] = self.processes.with_volumes(moments[:, :, 0])
        moments /= self.block.grid.size
        mean = bulk.load
        if condition:
            mean = mean + mean_correction(condition, medium, moments, mean, self.load)
        means = box_means(medium, moments, mean)
        return means | self.setup.sample.measure(self.load, means)

    # The three parts of a step.

    def evaluate(self) -> Evaluation:
        """Bring the fields and the forces up to date. The work is done once for each state."""
        if self._evaluation is not None:
            return self._evaluation
        compare = self._solve_if_due()
        bulk = self.bulk()
        forces = self._forces(bulk, compare=compare)
        _check_finite(forces)
        limits = self.control.limiter.limits(forces, bulk.load)
        if self.fields and compare:
            flux = forces.flux + self._resting_force * limits.steepness * forces.slope
            self.fields.adapt(forces.change / max(flux, 1e-300))
        self._evaluation = Evaluation(forces, limits)
        return self._evaluation

    def _solve_if_due(self) -> bool:
        """Returns whether the walls hold their speeds from before a solve, to be compared with those after it."""
        if self.fields is None:
            return False
        weights = None
        if not self.setup.drive.constant:
            weights = self.control.limiter.load_weights(self.load)
        if not self.fields.due(self.time, self.load, weights):
            return False
        compare = self.fields.extrapolating
        if compare:
            self._forces(self.bulk())
        self.fields.solve(self.walls.phi, self.time, self.load)
        return compare

    def _forces(self, bulk: Bulk, later: float = 0.0, compare: bool = False) -> Forces:
        """Evaluate the walls, now or this much later within the step."""
        self._surroundings.set_fields(self.time + later, bulk)
        return self.walls.evaluate(bulk, compare)

    def choose_step(self, latest: float) -> Step:
        """The next step, which ends no later than `latest`. If that is infinite, it is a plain one."""
        longest = MOST_TIME_SHARE * latest
        if self._laws_change:
            # In a very short run, this samples a law more finely than `next_look` does.
            latest = min(latest, self.time + longest)
        step = self._choose_within_limits(latest, longest)
        end = self._before_pulse(step.end)
        while end < step.end:
            step = self._choose(end, longest)
            end = self._before_pulse(step.end)
        return step

    def _before_pulse(self, end: float) -> float:
        """The end of a step, brought forward to any brief change of a control or a law that it would pass over."""
        drive = self.setup.drive
        if next_look(self.time) >= end:
            return end
        if isinstance(drive, ControlledDrive):
            end = drive.first_pulse(self.time, end, self.control.limiter.load_weights(self.load))
        if self._laws_change and (drive.samples is None or "time" in self._surroundings.asked):
            end = self._speed_changes().before_pulse(end)
        return end

    def _speed_changes(self) -> SpeedChanges:
        return SpeedChanges(self.setup, self._surroundings, self.block, self.walls.pairs(), self.time)

    def _choose_within_limits(self, latest: float, longest: float) -> Step:
        if self.setup.drive.constant and min(latest, self.control.size(self.evaluate().limits)) == math.inf:
            return self._choose(self._limited(latest), longest)
        step = self._choose(latest, longest)
        end = self._limited(step.end)
        if end < step.end:
            return self._choose(end, longest)
        return step

    def _limited(self, end: float) -> float:
        """The end of a step, brought forward as far as changing laws and the processes require."""
        if self._feedback:
            end = self._feedback.latest(self.time, end)
        if self._laws_change:
            end = self._speed_changes().steady_until(end)
        return self.processes.latest(self, end)

    def _choose(self, latest: float, longest: float) -> Step:
        """`longest` bounds a step in stages. It is infinite if the caller gave no end, and then wants a plain step."""
        forces, limits = self.evaluate().forces, self.evaluate().limits
        step = self.control.choose(self.time, self.load, forces, limits, latest)
        if self.fields:
            # No solve falls within a step.
            latest = min(latest, self.fields.next_solve)
        return self.control.lengthen(step, self.time, forces, limits, latest, longest)

    def take_step(self, step: Step) -> int:
        """Move the walls, and then the time, the load and the processes. Returns the number of stages taken."""
        if self.fields:
            self.fields.limit_reach(step.end)
        start = self.evaluate()
        if not (self.control.allowed_stages or self.setup.step) and self.steps % _SHARP_STEPS == 1:
            sharp = self.control.limiter.any_sharp(self.walls.pairs(), self.phi_view())
            self.control.allowed_stages = int(not any(self.team.gather(sharp)))
        self._evaluation = None
        self.mid_step = True
        step = self._move_walls(step, start.limits)
        if self.setup.rules.scheme.sweeps_haze and start.forces.haze and has(self.walls, Sweeps):
            self.walls.sweep()
        if self.fields:
            self.fields.schedule.travel += step.travel
        before = load_before_jump(self.setup.drive, self.time, step.end, self.load, step.load)
        length = step.end - self.time
        self.time = step.end
        self.steps += 1
        self.stages += len(step.stages)
        self.substeps += step.substeps - 1
        self._arrive(step, length, before)
        self.mid_step = False
        return len(step.stages)

    def _arrive(self, step: Step, length: float, load_before: np.ndarray | None) -> None:
        """Bring the load and the processes to the end of a step. If the load jumps there, processes advance first."""
        if load_before is None:
            self._take_load(step)
            self._advance_processes(length)
        else:
            self.load = load_before
            self._advance_processes(length)
            if self.before_jump:
                self.before_jump(True)
            self._take_load(step)
        if self.processes:
            self._react()
        if self._feedback:
            self._note_feedback(self._feedback, length, step)

    def _take_load(self, step: Step) -> None:
        self.load, self._evaluation = step.load, None
        # A process may have had the fields of this moment solved, under the load as it was.
        if step.load_jumps or (self.fields and self.time in self.fields.schedule.times):
            self._start_afresh()

    def _move_walls(self, step: Step, limits: Limits) -> Step:
        """Start at the speeds of the last evaluation. Returns the step as taken: it ends early if walls stiffen."""
        size = step.end - self.time
        later = size * step.stages[0]
        self.walls.advance(later, later / step.substeps)
        for done in range(1, step.substeps):
            bulk = self.bulk(size * done / step.substeps)
            self._surroundings.set_fields(self.time + size * done / step.substeps, bulk)
            self.walls.advance_junctions(bulk, size / step.substeps)
        stiffening = 1.0
        for done, share in enumerate(step.stages[1:], start=1):
            load = self.setup.drive.at(self.time + later)
            bulk = self.bulk(later, load)
            forces = self._forces(bulk, later)
            _check_finite(forces)
            now = self.control.limiter.limits(forces, bulk.load)
            stiffening = max(stiffening, limits.stage_stable / now.stage_stable)
            if stiffening > MOST_STIFFENING:
                step = replace(step, end=self.time + later, load=load, stages=step.stages[:done])
                break
            self.walls.advance(size * share, size * share)
            later += size * share
        self.control.allowed_stages = next_allowed(self.control.allowed_stages, len(step.stages), stiffening)
        return step

    def _start_afresh(self) -> None:
        """After a jump in the load, in φ or in a law, nothing that the last steps have shown holds."""
        self.jumps += 1
        self.control.allowed_stages = min(self.control.allowed_stages, 1)
        if self.fields:
            self.fields.reset()

    # The processes.

    def _advance_processes(self, length: float) -> None:
        for name in self.processes.running:
            with self.processes.calling(name) as process:
                process.advance(self, length)

    def _note_feedback(self, feedback: FeedbackLimit, length: float, step: Step) -> None:
        """Tell the limit on steps how far the processes have moved the load from what the step expected."""
        weights = self.control.limiter.load_weights(self.load)
        greatest = np.max([self.setup.drive.peak, np.abs(self.load), np.abs(step.load)], axis=0)
        force = max(float(weights @ greatest), self._resting_force)
        feedback.note(length, force, weights * (self.load - step.load))
        if step.load_jumps:
            feedback.step = 0.0

    def _react(self) -> None:
        self.processes.react(self)
        self._take_up_processes()

    def _take_up_processes(self) -> None:
        """Bring in the bounds, the controls and the arrays of the processes as they are now."""
        holds = self.processes.holds()
        if list(map(id, holds)) != list(map(id, self._holds)):
            if self.before_jump:
                self.before_jump(False)
            self._holds, self.held = holds, merged(holds)
            self.walls.hold(self.held)
            self._evaluation = None
            self._start_afresh()
        load = self.load
        if isinstance(self.setup.drive, ControlledDrive):
            load = self.setup.drive.at(self.time)
            self.setup.drive.note(load)
        if not np.array_equal(load, self.load):
            self.load, self._evaluation = load, None
            if self.fields and self.time in self.fields.schedule.times:
                # The fields of this moment were solved under the load as it was.
                self.fields.reset()
        if self._surroundings.set_outputs(self.processes.outputs(self._surroundings.asked)):
            self._evaluation = None

    def draw(self, domains: Hold) -> None:
        """Raise φ to these bounds once, and then leave it to the walls."""
        if self.before_jump:
            self.before_jump(False)
        self.walls.hold(domains)
        self.walls.hold(self.held)
        self._evaluation = None
        self._start_afresh()

    def _restore_processes(self, saved: Mapping[str, Mapping[str, Any]]) -> None:
        for name in self.processes.running:
            with self.processes.calling(name) as process:
                process.restore(self, saved[name])
        self.load = self.setup.drive.at(self.time)
        watcher, self.before_jump = self.before_jump, None
        self._take_up_processes()
        self.before_jump = watcher

    # Checkpoints.

    def state(self) -> dict[str, Any]:
        """All that the next steps depend on. Values are `Piece`s, or plain data that JSON keeps exactly."""
        phi = np.array(self.phi_view(), order="C")
        state: dict[str, Any] = {
            "time": self.time,
            "steps": self.steps,
            "stages": self.stages,
            "allowed_stages": self.control.allowed_stages,
            "substeps": self.substeps,
            "phi": Piece(phi, (0, *self.block.start), (len(phi), *self.block.grid.shape)),
            **self.processes.state(),
        }
        if self.fields:
            state |= self.fields.state()
        if self._feedback:
            state["feedback"] = asdict(self._feedback)
        if isinstance(self.setup.drive, ControlledDrive):
            state["load_extremes"] = self.setup.drive.extremes.tolist()
        if has(self.walls, KeepsState):
            state |= {_WALL_STATE + name: piece for name, piece in self.walls.checkpoint_arrays().items()}
        return state

    def restore(self, state: Mapping[str, Any]) -> None:
        """Go on from `state`, whose φ this engine was made with."""
        self.time = state["time"]
        self.steps = state["steps"]
        self.stages = state["stages"]
        self.substeps = state["substeps"]
        # A checkpoint that another backend wrote has none of these arrays.
        arrays = {name.removeprefix(_WALL_STATE): state[name] for name in state if name.startswith(_WALL_STATE)}
        if arrays and has(self.walls, KeepsState):
            self.walls.restore_arrays(arrays)
        self._restore_processes(self.processes.unpacked(state))
        self.processes.follow_time = state.get("follow_time", False)
        # These come last, because bounds that are put back on φ would start them afresh.
        self.control.allowed_stages = state["allowed_stages"]
        if self.fields:
            self.fields.restore(state)
        if self._feedback:
            self._feedback = FeedbackLimit(**state["feedback"])
        if isinstance(self.setup.drive, ControlledDrive):
            self.setup.drive.note(*state.get("load_extremes", ()))


def _check_finite(forces: Forces) -> None:
    if not math.isfinite(forces.largest.sum()):
        raise RunError("a driving force is NaN or infinite. Check the load and the material's constants.")


def _extrapolator(setup: Setup, block: Block) -> FieldExtrapolator | None:
    if not setup.medium.solved.size:
        return None
    tolerance = 0.0
    if setup.rules.scheme.extrapolates_fields:
        tolerance = setup.rules.numerics.field_error
    return FieldExtrapolator(setup.sample.field_space(setup.backend, block, setup.medium), setup.solver, tolerance)
