"""The simulation loop: φ, load and processes → fields → energies → pair forces → speeds → φ."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ferrokin.engine.added_energies import AddedEnergies
from ferrokin.engine.changing_laws import Probe, SpeedChanges, laws_change
from ferrokin.engine.controlled_load import ControlledDrive
from ferrokin.engine.extrapolation import FieldExtrapolator
from ferrokin.engine.feedback import FeedbackLimit
from ferrokin.engine.frozen_response import PROBE, probed_fields
from ferrokin.engine.load_weights import LoadWeights
from ferrokin.engine.means import box_means, material_fields, mean_correction
from ferrokin.engine.processes import Processes, merged
from ferrokin.engine.sampling import next_look
from ferrokin.engine.side_field import SideField
from ferrokin.engine.sources import Sources
from ferrokin.engine.surroundings import Surroundings
from ferrokin.errors import InputError, RunError, suggest
from ferrokin.interfaces import Block, Bulk, Hold, Piece, Process, Setup, Source, Team, WallPairs, WallRules, Workspace
from ferrokin.interfaces.abilities import AddsEnergies, HasWorkspace, LimitsCharge, ShiftsMean, TakesSource, has
from ferrokin.registry import registry
from ferrokin.units import Scales

_RESTING_FORCE = 1e-4
"""As a share of the barrier. The error of walls nearly at rest is judged against their speed under this force."""
_CONTROL_JUMP = 0.05
"""A process that changes the load by this share of its peak force at once has made it jump."""


class Engine(ABC):
    """The state of a run, with its load, fields and processes. Each kind of scheme adds its own step in a subclass.

    It is also the `State` that processes see. Under MPI every method is a collective: all ranks make the same calls in
    the same order.

    Attributes:
        setup: The set-up, with the laws and the load as the processes make them.
        fields: Solves and extrapolates the fields. None if the medium has no solved field.
        load_weights: Turns a change of the load into a force.
        scales: The units in which messages give times.
        processes: What evolves beside φ.
        held: The lower bounds that they keep on φ.
        added: The energies that their built-in fields add to the variants. None if they have no such field.
        sources: What they add to the conjugates of the fields. None if they have no such source.
        before_jump: If set, it is called just before φ or the load changes in no time. Its argument says whether it
            is the load. It must only read.
        time: The time reached.
        load: The load at that time.
        steps: The steps so far.
        stages: Their stages. A plain step has one.
        substeps: The extra short steps that junction cells have taken.
        jumps: How often the load, φ or a law has jumped since this object was made.
        redrawn: Whether a process has changed φ in no time, since the processes last advanced.
        mid_step: Whether φ has moved and the rest has not yet. It stays true if a step is interrupted.
    """

    def __init__(self, setup: Setup, block: Block, phi: np.ndarray, processes: Processes) -> None:
        self.block = block
        self.team: Team = setup.backend.team()
        self.before_jump: Callable[[bool], None] | None = None
        self.jumps = 0
        self.redrawn = False
        self.scales = setup.scales
        self.load_weights = LoadWeights(setup.medium)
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
        self._circuits = {name: each for name, each in processes.running.items() if has(each, LimitsCharge)}
        self._given_drive = drive = setup.drive
        self._feedback: FeedbackLimit | None = None
        alterations = processes.alterations()
        if alterations:
            drive = ControlledDrive(drive, alterations, passive=alterations.keys() <= self._circuits.keys())
            self._feedback = FeedbackLimit()
        everywhere = any(process.reads_laws for process in processes.running.values())
        self._surroundings = Surroundings(setup, self.block, everywhere)
        rules = setup.rules.reading(self._surroundings)
        self.setup = replace(setup, rules=rules, drive=drive, initial=())
        self._laws_change = laws_change(self.setup, self._surroundings)

        self._assemble_walls(rules, phi)
        self.added: AddedEnergies | None = None
        if setup.adds_energies:
            _require_added_energies(self._domains, setup)
            self.added = AddedEnergies(setup.medium, setup.quantities, self.block, self.team)
        self.sources: Sources | None = None
        self._side_field: SideField | None = None
        if setup.adds_sources:
            _require_sources(self.fields, setup)
            self.sources = Sources(setup.medium, setup.quantities, self.block, self.team)
        if self.fields:
            self.fields.correct_mean = None
            if drive.condition and not has(self.fields.space, ShiftsMean):
                self.fields.correct_mean = self._correct_mean
        self._resting_force = _RESTING_FORCE * min(group.shape.barrier for group in rules.groups)
        self._holds: list[Hold] = []
        self.held: Hold | None = None

    def begin(self) -> None:
        """Start the processes, and make the checks that need the starting state."""
        # A circuit begins early, so that no other process takes the source's voltage for the film's. It needs the
        # film's charge, and so the sources of the fields.
        early = list(self._circuits)
        if early:
            early = [*(name for name, each in self.processes.running.items() if _has_source(each)), *early]
        for name in early:
            with self.processes.calling(name) as process:
                process.begin(self)
                process.react(self)
            self._take_up_sources(name)
        if self._circuits:
            self._take_load(self.setup.drive.at(self.time), load_jumps=True)
        for name in self.processes.running:
            if name not in early:
                with self.processes.calling(name) as process:
                    process.begin(self)
        self._react()
        # A process whose state cannot be saved is refused now, and not at the first checkpoint.
        self.processes.state()

    def use_scales(self, scales: Scales | None) -> None:
        """Give the times of messages in these units."""
        self.scales = scales

    def change(self, setup: Setup) -> None:
        """Go on with other laws or another load. Nothing that was learnt about the old ones is kept."""
        # A process may refuse the new set-up, and must do so before it has lost its state.
        saved = {name: self.processes.saved(name) for name in Processes(setup, self.block).running}
        processes = Processes(setup, self.block, self.processes.running)
        if self.fields and setup.drive is not self._given_drive:
            self.fields.forget_means()
        self._assemble(setup, np.array(self.phi_view()), processes)
        self._restore_processes(saved)
        self._start_afresh()
        self._react()

    # What a scheme supplies.

    @abstractmethod
    def _assemble_walls(self, rules: WallRules, phi: np.ndarray) -> None:
        """Put φ on the backend, and make what steps it under these rules and `setup`."""

    @property
    @abstractmethod
    def _domains(self) -> Any:
        """The backend's `Walls` or `Shares`."""

    @abstractmethod
    def _energies_changed(self, added: AddedEnergies) -> None:
        """Allow for new added energies in the choice of steps."""

    @property
    @abstractmethod
    def _phi(self) -> Any:
        """φ as a backend array."""

    @abstractmethod
    def _moments(self, phi: Any, bulk: Bulk) -> np.ndarray:
        """As `Walls.moments`, for the φ that is present or that is being solved for."""

    @abstractmethod
    def _impose(self, hold: Hold | None) -> None:
        """As `Walls.hold`."""

    @abstractmethod
    def _state_changed(self) -> None:
        """Drop what was worked out for φ, the load and the laws' inputs as they were."""

    @property
    def _force_noise(self) -> float:
        """The share of a force by which the scheme's own tolerances make it swing from step to step."""
        return 0.0

    def _source_changed(self, sources: Sources) -> None:  # noqa: B027
        """Allow for a new source of the solved fields."""

    def _solved_now(self) -> bool:
        """Whether the fields that later ones are extrapolated from include those of this very moment."""
        return False

    @abstractmethod
    def refresh(self) -> None:
        """Bring up to date whatever the next step and `bulk` depend on."""

    @abstractmethod
    def bulk(self) -> Bulk:
        """The fields now."""

    @abstractmethod
    def wall_pairs(self) -> WallPairs:
        """The force and speed of every wall on this block."""

    @abstractmethod
    def _law_probes(self) -> list[Probe]:
        """Those of the walls whose laws ask for the time, a field or an array."""

    @abstractmethod
    def laws_changed(self) -> bool:
        """Whether a law has been altered, so that what is remembered of it is wrong."""

    @abstractmethod
    def pace(self) -> float:
        """How fast the domains change, in a measure by which the history spaces its rows."""

    @abstractmethod
    def step_size(self) -> float:
        """The size of the next plain step, unless the load cuts it short."""

    @property
    def workspace(self) -> Workspace:
        """Where work on all walls is done."""
        if has(self._domains, HasWorkspace):
            return self._domains.workspace
        return self._host_workspace()

    def _host_workspace(self) -> Workspace:
        return Workspace(self.block, self.setup.medium, self.setup.rules, self.setup.backend.to_host)

    def workspace_phi(self) -> Any:
        """φ in the workspace. It must only be read."""
        return self.workspace.view(self._phi)

    def phi_piece(self) -> Piece:
        """A copy of φ, which a device may send only when its values are read."""
        return self.workspace.piece(self._phi)

    # What processes and results read.

    def phi(self, index: tuple[Any, ...] = ()) -> np.ndarray:
        """A copy of `phi_view`, which a process may keep. Writing to it would have no effect, so that raises."""
        phi = self.phi_view(index).copy()
        phi.flags.writeable = False
        return phi

    def phi_view(self, index: tuple[Any, ...] = ()) -> np.ndarray:
        """φ on the host, or `phi[:, *index]`. It may be the backend's own memory, so it cannot be written."""
        phi = self.setup.backend.to_host(self._phi[(slice(None), *index)]).view()
        phi.flags.writeable = False
        return phi

    def mean_fields(self) -> np.ndarray:
        """The mean of every component of the fields, which is the load unless the domains have a say."""
        if not self.setup.drive.condition:
            return self.load
        self.refresh()
        return self.bulk().load

    def domain_fields(self) -> np.ndarray:
        """The mean of every component of the fields over the cells that are not inert."""
        medium = self.setup.medium
        if medium.inert is None or self.fields is None:
            return self.mean_fields()
        self.refresh()
        bulk = self.bulk()
        return material_fields(medium, np.asarray(self._moments(self._phi, bulk)), bulk.load)

    def added_energies(self, cells: np.ndarray) -> np.ndarray:
        """What built-in fields add to each variant's energy in cells of the whole grid: (n, axes) → (n, variants)."""
        if self.added is None:
            return np.zeros((len(cells), len(self.setup.medium.variants)))
        self._take_up_energies(self.added)
        return self.added.at(cells)

    def _correct_mean(self, phi: Any, load: np.ndarray, mean: np.ndarray, fluctuation: Any) -> np.ndarray:
        condition = self.setup.drive.condition
        assert condition is not None and self.fields is not None
        source = self.fields.source.mean if self.fields.source else None
        moments = self._moments(phi, Bulk(mean, fluctuation, fluctuation)) / self.block.grid.size
        return mean_correction(condition, self.setup.medium, moments, mean, load, source)

    def _result_fields(self) -> Bulk:
        """The fields from which the means are taken."""
        return self.bulk()

    def means(self) -> dict[str, np.ndarray]:
        """The means of the medium and the sample. They meet the load's condition, even between solves."""
        medium, condition, bulk = self.setup.medium, self.setup.drive.condition, self._result_fields()
        moments = np.array(self._moments(self._phi, bulk))
        moments[:, :, 0] = self.processes.with_volumes(moments[:, :, 0])
        moments /= self.block.grid.size
        mean, source = bulk.load, self.sources.mean if self.sources else None
        if condition:
            mean = mean + mean_correction(condition, medium, moments, mean, self.load, source)
        means = box_means(medium, moments, mean, source)
        return means | self.setup.sample.measure(self.load, means)

    def frozen_response(self, change: np.ndarray, tolerance: float) -> dict[str, np.ndarray]:
        """The change in the mean of each field and conjugate under this change of `load`, if no wall moves."""
        medium, bulk = self.setup.medium, probed_fields(self.fields, self._phi, PROBE * change, tolerance)
        means = box_means(medium, np.array(self._moments(self._phi, bulk)) / self.block.grid.size, bulk.load)
        return {name: means[name] / PROBE for field in medium.fields for name in (field.name, field.conjugate)}

    def domain_response(self, change: np.ndarray, gain: np.ndarray, tolerance: float) -> np.ndarray:
        """The change in `domain_fields` under this change of `load` and this mean gain of the domains' conjugates."""
        medium, inert = self.setup.medium, self.setup.medium.inert_cells(self.block)
        assert inert is not None
        spread = ~inert * self.block.grid.size / sum(self.team.gather(int(np.count_nonzero(~inert))))
        values = np.multiply.outer(PROBE * gain[medium.solved], spread)
        source = Source(rows=slice(0, len(values)), values=values, mean=PROBE * gain)
        bulk = probed_fields(self.fields, self._phi, PROBE * change, tolerance, source)
        return material_fields(medium, np.asarray(self._moments(self._phi, bulk)), bulk.load) / PROBE

    def solve_field(self, name: str, change: np.ndarray | None = None, slope: np.ndarray | None = None) -> np.ndarray:
        """A field in each cell, solved on the side as if its source were greater by change + slope × the field."""
        medium = self.setup.medium
        if name not in medium.spans:
            raise ValueError(f"the material has no field '{name}'. {suggest(name, medium.spans)}")
        if slope is not None and not (np.shape(slope) == (len(medium.offset),) and np.min(slope) >= 0):
            raise ValueError(f"the slope of a source must be {len(medium.offset)} numbers, none of them negative.")
        if self.fields is None or medium.spans[name].start not in medium.solved:
            return np.multiply.outer(self.load[medium.spans[name]], np.ones(self.block.shape))
        self._side_field = self._side_field or SideField(self.setup, self.block)
        return self._side_field.solve(self.fields, (self._phi, self.time, self.load), name, change, slope)

    def solved_fields(self) -> tuple[np.ndarray, Piece]:
        """The mean fields and their fluctuation, solved tightly on the side."""
        if self.fields is None:
            empty = np.zeros((0, *self.block.shape))
            return self.load, Piece(empty, *self.workspace.place_of(empty))
        mean, fluctuation = self.fields.solved(self._phi, self.time, self.load)
        return mean, self.workspace.piece(fluctuation, changes=False)

    # The parts of a step that all schemes share.

    def _before_pulse(self, end: float) -> float:
        """The end of a step, brought forward to any brief change of a control or a law that it would pass over."""
        drive = self.setup.drive
        if next_look(self.time) >= end:
            return end
        if isinstance(drive, ControlledDrive):
            end = drive.first_pulse(self.time, end, self.load_weights(self.load))
        if self._laws_change and (drive.samples is None or "time" in self._surroundings.asked):
            end = self._speed_changes().before_pulse(end)
        return end

    def _speed_changes(self) -> SpeedChanges:
        return SpeedChanges(self.setup, self._surroundings, self._law_probes(), self.time)

    def _limited(self, end: float) -> float:
        """The end of a step, brought forward as far as changing laws and the processes require."""
        if self._feedback:
            end = self._feedback.latest(self.time, end)
        if self._laws_change:
            end = self._speed_changes().steady_until(end)
        return self.processes.latest(self, end)

    def _arrive(self, length: float, load_before: np.ndarray | None, load: np.ndarray, load_jumps: bool) -> None:
        """Bring the load and the processes to the end of a step. If the load jumps there, processes advance first."""
        if load_before is None:
            self._take_load(load, load_jumps)
            self._advance_processes(length)
        else:
            self.load = load_before
            self._advance_processes(length)
            if self.before_jump:
                self.before_jump(True)
            self._take_load(load, load_jumps)
        if self.processes:
            self._react()
        if self._feedback:
            self._note_feedback(self._feedback, length, load, load_jumps)

    def _take_load(self, load: np.ndarray, load_jumps: bool) -> None:
        self.load = load
        self._state_changed()
        # A process may have had the fields of this moment solved, under the load as it was.
        if load_jumps or self._solved_now():
            self._start_afresh()

    def _start_afresh(self) -> None:
        """After a jump in the load, in φ or in a law, nothing that the last steps have shown holds."""
        self.jumps += 1
        if self.fields:
            self.fields.reset()
        if self.sources:
            self.sources.forget_rate()

    # The processes.

    def _advance_processes(self, length: float) -> None:
        for name in self.processes.running:
            with self.processes.calling(name) as process:
                process.advance(self, length)
            self._take_up_sources(name)
        self.redrawn = False

    def _note_feedback(self, feedback: FeedbackLimit, length: float, expected: np.ndarray, load_jumps: bool) -> None:
        """Tell the limit on steps how far the processes have moved the load from what the step expected."""
        weights = self.load_weights(self.load)
        greatest = np.max([self.setup.drive.peak, np.abs(self.load), np.abs(expected)], axis=0)
        force = max(float(weights @ greatest), self._resting_force)
        feedback.note(length, force, weights * (self.load - expected), self._force_noise)
        if load_jumps:
            feedback.step = 0.0

    def _react(self) -> None:
        self.processes.react(self)
        self._take_up_processes()

    def _take_up_processes(self) -> None:
        """Bring in the bounds, the controls and the arrays of the processes as they are now."""
        self._take_up_sources(*self.processes.running)
        holds = self.processes.holds()
        if list(map(id, holds)) != list(map(id, self._holds)):
            if self.before_jump:
                self.before_jump(False)
            self._holds, self.held = holds, merged(holds)
            self._impose(self.held)
            self.redrawn = True
            self._state_changed()
            self._start_afresh()
        load = self.load
        if isinstance(self.setup.drive, ControlledDrive):
            load = self.setup.drive.at(self.time)
            self.setup.drive.note(load)
        if load is not self.load and not np.array_equal(load, self.load):
            if self.before_jump and self._is_jump(load):
                self.before_jump(True)
            self.load = load
            self._state_changed()
            if self.fields and self._solved_now():
                # The fields of this moment were solved under the load as it was.
                self.fields.reset()
        if self._surroundings.set_outputs(self.processes.outputs(self._surroundings.asked)):
            self._state_changed()
        if self.added:
            self._take_up_energies(self.added)

    def _take_up_sources(self, *processes: str) -> None:
        if self.sources is None:
            return
        outputs = {key: value for name in processes for key, value in self.processes.sources(name).items()}
        if outputs and self.sources.update(outputs) and self.fields and self.sources.solved:
            self.fields.source, self.fields.schedule.new_source = self.sources.solved, True
            self._source_changed(self.sources)
            self._state_changed()
            if self._solved_now():
                # The fields of this moment were solved with the source as it was.
                self.fields.reset()

    def _take_up_energies(self, added: AddedEnergies) -> None:
        if added.update(self.processes.outputs(added.names)):
            self._domains.set_added_energies(added.values)
            self._energies_changed(added)

    def _is_jump(self, load: np.ndarray) -> bool:
        weights = self.load_weights(self.load)
        force = max(float(weights @ self.setup.drive.peak), self._resting_force)
        return bool(weights @ np.abs(load - self.load) > _CONTROL_JUMP * force)

    def draw(self, domains: Hold) -> None:
        """Raise φ to these bounds once, and then leave it to the walls."""
        if self.before_jump:
            self.before_jump(False)
        self.redrawn = True
        self._impose(domains)
        self._impose(self.held)
        self._state_changed()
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
        state: dict[str, Any] = {
            "time": self.time,
            "steps": self.steps,
            "stages": self.stages,
            "substeps": self.substeps,
            "redrawn": self.redrawn,
            "phi": self.phi_piece(),
            **self.processes.state(),
        }
        if self.fields:
            state |= self.fields.state()
        if self.sources:
            state |= self.sources.state()
        if self._feedback:
            state["feedback"] = asdict(self._feedback)
        if isinstance(self.setup.drive, ControlledDrive):
            state["load_extremes"] = self.setup.drive.extremes.tolist()
        return state

    def restore(self, state: Mapping[str, Any]) -> None:
        """Go on from `state`, whose φ this engine was made with."""
        self.time = state["time"]
        self.steps = state["steps"]
        self.stages = state["stages"]
        self.substeps = state["substeps"]
        self._restore_processes(self.processes.unpacked(state))
        self.redrawn = state.get("redrawn", False)
        self.processes.follow_time = state.get("follow_time", False)
        # These come last, because bounds that are put back on φ would start them afresh.
        if self.fields:
            self.fields.restore(state)
        if self.sources:
            self.sources.restore(state)
        if self._feedback:
            self._feedback = FeedbackLimit(**state["feedback"])
        if isinstance(self.setup.drive, ControlledDrive):
            self.setup.drive.note(*state.get("load_extremes", ()))


def check_finite(total: float) -> None:
    """Stop the run unless this sum over the driving forces is finite."""
    if not math.isfinite(total):
        raise RunError("a driving force is NaN or infinite. Check the load and the material's constants.")


def _require_added_energies(domains: object, setup: Setup) -> None:
    if not has(domains, AddsEnergies):
        backend = registry().identify("backend", setup.backend).name
        names = " and ".join(quantity.name for quantity in setup.quantities if quantity.acts_as)
        raise InputError(
            f"the {backend} backend cannot add a built-in field, such as {names}, to the forces. Use numpy or cpu.",
            key="backend",
        )


def _has_source(process: Process) -> bool:
    return any(quantity.source_of for quantity in process.quantities)


def _require_sources(fields: FieldExtrapolator | None, setup: Setup) -> None:
    solved = {field.name for field in setup.medium.fields if field.solved}
    names = [quantity.name for quantity in setup.quantities if quantity.source_of in solved]
    if names and fields and not has(fields.space, TakesSource):
        backend = registry().identify("backend", setup.backend).name
        text = f"cannot add a source, such as {' and '.join(names)}, to the fields. Use numpy or cpu."
        raise InputError(f"the {backend} backend {text}", key="backend")


def _extrapolator(setup: Setup, block: Block) -> FieldExtrapolator | None:
    if not setup.medium.solved.size:
        return None
    tolerance = 0.0
    if setup.rules.scheme.extrapolates_fields:
        tolerance = setup.rules.numerics.field_error
    fields = FieldExtrapolator(setup.sample.field_space(setup.backend, block, setup.medium), setup.solver, tolerance)
    if setup.medium.inert is not None:
        fields.allow_for_contrast()
    return fields
