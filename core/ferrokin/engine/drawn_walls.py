"""The step of the schemes that draw each wall on the grid."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ferrokin.engine.added_energies import AddedEnergies
from ferrokin.engine.ceiling import SpeedCeiling
from ferrokin.engine.changing_laws import Probe
from ferrokin.engine.damping import Damping
from ferrokin.engine.jumps import load_before_jump
from ferrokin.engine.loop import Engine, check_finite
from ferrokin.engine.stages import MOST_STIFFENING, next_allowed
from ferrokin.engine.step_control import Step, StepControl
from ferrokin.engine.step_limits import Limits
from ferrokin.errors import InputError
from ferrokin.interfaces import Bulk, Forces, Hold, WallPairs, WallRules
from ferrokin.interfaces.abilities import Damps, InspectsPhi, KeepsState, Sweeps, Tightens, has
from ferrokin.interfaces.process import overrides
from ferrokin.units import Scales

MOST_TIME_SHARE = 0.01
"""The most that a step in stages takes of the time that the caller aims for, so that a history is resolved."""
_SHARP_STEPS = 10
"""Steps between two looks at walls that began sharp. Stages would tear them apart, so they take plain steps."""
_SOLVER_SHARE, _LEAST_TOLERANCE, _USUAL_TOLERANCE = 3e-5, 1e-12, 1e-7
"""For damped walls or a circuit, the solver's tolerance is at most this share of the load's weakest force."""
_NOISE = 2
"""Times that tolerance: the error of a force. A smaller lag is always allowed."""
_SIDE_REDUCTION = 0.02
"""How far the residual of the extrapolated fields is reduced for the charge that a circuit reads."""
_SIDE_NOISE = 4e-4
"""The share of the load's force by which what is left of it can make a circuit's voltage swing."""
_WALL_STATE = "walls_"
"""Starts the names of the arrays that `KeepsState` adds to a checkpoint."""


@dataclass(frozen=True)
class Evaluation:
    """The forces in one state, and the limits that they put on the next step."""

    forces: Forces
    limits: Limits


class DrawnEngine(Engine):
    """A step is `evaluate`, then `choose_step`, then `take_step`.

    Attributes:
        walls: Holds φ, on the backend.
        inert: Whether each cell of the block is inert. None if there is no inert region.
        control: Chooses the steps.
        ceiling: Caps the speed of damped walls that go nowhere. None if they are not damped, or their forces or laws
            may change under a steady load.
    """

    def _assemble_walls(self, rules: WallRules, phi: np.ndarray) -> None:
        setup = self.setup
        self.control = StepControl(self.block.grid, setup.medium, rules, setup.drive, setup.step)
        self.control.scales = self.scales
        self.walls = setup.backend.walls(self.block, setup.medium, rules, phi)
        self.inert = setup.medium.inert_cells(self.block)
        self._evaluation: Evaluation | None = None
        self._side_fields: Bulk | None = None
        self._side_solves = 0
        self._damping: Damping | None = None
        self.ceiling: SpeedCeiling | None = None
        self._solves_every_step = False
        if self._circuits and self.fields:
            self._resolve_load()
        if self.control.damps and has(self.walls, Damps):
            noise = _NOISE * self._resolve_load()
            self._damping = Damping(
                self.walls, self.control.limiter, rules.numerics.step_error, self.block.grid.spacing, noise
            )
            evolves = any(overrides(process, "advance") for process in self.processes.running.values())
            if not (evolves or self._laws_change or any(group.asks for group in rules.groups)):
                self.ceiling = SpeedCeiling(self.walls, self.control.limiter, setup, self.block, self.team)

    def _resolve_load(self) -> float:
        """Tighten the solver if the load is too weak for its usual tolerance. Returns the tolerance."""
        peak, solver = self.setup.drive.peak, self.setup.solver
        # The other components may put no force on the walls that there are.
        forces = self.load_weights(peak) * peak
        tolerance = max(_SOLVER_SHARE * float(forces[forces > 0].min(initial=1.0)), _LEAST_TOLERANCE)
        assert self.fields is not None
        self.fields.solver = solver
        if not (tolerance < _USUAL_TOLERANCE and has(solver, Tightens)):
            return _USUAL_TOLERANCE
        self.fields.solver = solver.tightened(tolerance)
        return tolerance

    def use_scales(self, scales: Scales | None) -> None:
        super().use_scales(scales)
        self.control.scales = scales

    def begin(self) -> None:
        super().begin()
        if self.setup.step is not None:
            fault = self.control.instability(self.evaluate().limits)
            if fault:
                raise InputError(fault)

    @property
    def _domains(self) -> Any:
        return self.walls

    def _energies_changed(self, added: AddedEnergies) -> None:
        self.control.limiter.allow_for_uneven_force(added.variation)
        if self.ceiling:
            self.ceiling.lift(self.time)
        self._state_changed()

    @property
    def _phi(self) -> Any:
        return self.walls.phi

    def _moments(self, phi: Any, bulk: Bulk) -> np.ndarray:
        return self.walls.moments(bulk)

    def _impose(self, hold: Hold | None) -> None:
        if hold is not None and self.inert is not None:
            kept = ~self.inert.ravel()[hold.cell]
            hold = Hold(*(np.asarray(column)[kept] for column in (hold.cell, hold.variant, hold.floor)))
        self.walls.hold(hold)

    def _state_changed(self) -> None:
        self._evaluation = self._side_fields = None

    def _solved_now(self) -> bool:
        return self.fields is not None and self.time in self.fields.schedule.times

    def bulk(self, later: float = 0.0, load: np.ndarray | None = None) -> Bulk:
        """The fields that drive the walls, now or this much later within the step, under this load or the present."""
        if load is None:
            load = self.load
        if self.fields is None:
            return Bulk(load)
        return self.fields.bulk(self.time + later, load)

    def means(self) -> dict[str, np.ndarray]:
        if self.fields and not self.fields.schedule.solves and not self._circuits:
            self._solve_if_due()
        return super().means()

    def _result_fields(self) -> Bulk:
        """For a circuit they are solved on the side, or it would take the lag of extrapolated ones for switching."""
        if not (self._circuits and self.fields):
            return self.bulk()
        if self._side_fields is None:
            mean, fluctuation = self.fields.solved(self._phi, self.time, self.load, _SIDE_REDUCTION)
            self._side_solves += 1
            self._side_fields = Bulk(mean, fluctuation, fluctuation, version=-self._side_solves)
        return self._side_fields

    @property
    def _force_noise(self) -> float:
        return _SIDE_NOISE if self._circuits and self.fields else 0.0

    def wall_pairs(self) -> WallPairs:
        self.evaluate()
        return self.walls.pairs()

    def workspace_pairs(self) -> WallPairs:
        """The same, with the arrays of the workspace."""
        self.evaluate()
        return self.workspace.pairs(self.walls)

    def _law_probes(self) -> list[Probe]:
        pairs, rules, workspace = self.workspace_pairs(), self.setup.rules, self.workspace
        groups = workspace.put(rules.pair_group)[pairs.first, pairs.second]
        rows = {index: np.flatnonzero(groups == index) for index, group in enumerate(rules.groups) if group.asking}
        return [(workspace.law_in_cells(index, pairs.cell[own]), pairs.force[own]) for index, own in rows.items()]

    def laws_changed(self) -> bool:
        return self.control.limiter.laws_changed()

    def pace(self) -> float:
        """A bound on the cells that a wall or a process's front crosses in a unit of time."""
        return max(self.evaluate().limits.speed, self.processes.front_speed) / self.block.grid.spacing

    def step_size(self) -> float:
        forces = self.evaluate().forces
        return self.control.size(self.control.limiter.undamped_limits(forces, self.bulk().load))

    def refresh(self) -> None:
        self.evaluate()

    def evaluate(self) -> Evaluation:
        """Bring the fields and the forces up to date. The work is done once for each state."""
        if self._evaluation is not None:
            return self._evaluation
        compare = self._solve_if_due()
        bulk = self.bulk()
        forces = self._forces(bulk, compare=compare)
        check_finite(forces.largest.sum())
        limits = self.control.limiter.limits(forces, bulk.load)
        if self.fields and compare:
            flux = forces.flux + self._resting_force * limits.steepness * forces.slope
            self.fields.adapt(forces.change / max(flux, 1e-300))
        while self._damping and self._damping.refuses(forces):
            forces = self._forces(bulk)
            limits = self.control.limiter.limits(forces, bulk.load)
        if self.fields and self.setup.rules.scheme.thin_walls and self.control.limiter.fields_rule:
            self._solves_every_step = bool(self.control.limiter.damping.any() or limits.field_stable < limits.chosen)
            self.fields.limit_interval(0.0 if self._solves_every_step else limits.field_stable)
        self._evaluation = Evaluation(forces, limits)
        return self._evaluation

    def _solve_if_due(self) -> bool:
        """Returns whether the walls hold their speeds from before a solve, to be compared with those after it."""
        if self.fields is None:
            return False
        weights = None
        if not self.setup.drive.constant:
            weights = self.load_weights(self.load)
        if not self.fields.due(self.time, self.load, weights):
            return False
        compare = self.fields.extrapolating and not self._solves_every_step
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
        if self.ceiling and self.ceiling.speed < math.inf and self._load_changes_in(step):
            self._lift_ceiling(self.ceiling)
            return self.choose_step(latest)
        return step

    def _lift_ceiling(self, ceiling: SpeedCeiling) -> None:
        if ceiling.speed < math.inf:
            self._state_changed()
        ceiling.lift(self.time)

    def _load_changes_in(self, step: Step) -> bool:
        """A jump at its very end does not count."""
        drive = self.setup.drive
        return not (drive.constant or np.array_equal(drive.at((self.time + step.end) / 2), self.load))

    def _choose_within_limits(self, latest: float, longest: float) -> Step:
        if self.setup.drive.constant and min(latest, self.control.size(self.evaluate().limits)) == math.inf:
            return self._choose(self._limited(latest), longest)
        step = self._choose(latest, longest)
        end = self._limited(step.end)
        if end < step.end:
            return self._choose(end, longest)
        return step

    def _choose(self, latest: float, longest: float) -> Step:
        """`longest` bounds a step in stages. It is infinite if the caller gave no end, and then wants a plain step."""
        forces, limits = self.evaluate().forces, self.evaluate().limits
        step = self.control.choose(self.time, self.load, forces, limits, latest)
        if self.fields:
            # No solve falls within a step.
            latest = min(latest, self.fields.next_solve)
        return self.control.lengthen(step, self.time, self.load, forces, limits, latest, longest)

    def _any_sharp(self) -> bool:
        limiter = self.control.limiter
        if has(self.walls, InspectsPhi):
            return self.walls.any_sharp(limiter.sharp_slopes())
        return limiter.any_sharp(self.walls.pairs(), self.phi_view(), self.inert)

    def take_step(self, step: Step) -> int:
        """Move the walls, and then the time, the load and the processes. Returns the number of stages taken."""
        if self.fields:
            self.fields.limit_reach(step.end)
        start = self.evaluate()
        if not (self.control.allowed_stages or self.setup.step) and self.steps % _SHARP_STEPS == 1:
            self.control.allowed_stages = int(not any(self.team.gather(self._any_sharp())))
        self._state_changed()
        self.mid_step = True
        if self._damping:
            self._damping.prepare_next(start.forces, start.limits, step.end - self.time)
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
        if self.ceiling:
            self.ceiling.note(self.time, step.travel, start.limits.speed, self.workspace_phi)
        last_load = self.load
        self._arrive(length, before, step.load, step.load_jumps)
        if self.ceiling and not np.array_equal(last_load, self.load):
            self._lift_ceiling(self.ceiling)
        self.mid_step = False
        return len(step.stages)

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
            check_finite(forces.largest.sum())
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
        super()._start_afresh()
        if self._damping:
            self._damping.stop()
        if self.ceiling:
            self.ceiling.lift(self.time)
        self.control.allowed_stages = min(self.control.allowed_stages, 1)

    def state(self) -> dict[str, Any]:
        state = super().state() | {"allowed_stages": self.control.allowed_stages}
        if self.setup.rules.scheme.thin_walls:
            state["solves_every_step"] = self._solves_every_step
        if self._damping and self._damping.active:
            state["damping"] = self._damping.state()
        if self.ceiling:
            state |= self.ceiling.state(self.workspace)
        if has(self.walls, KeepsState):
            state |= {_WALL_STATE + name: piece for name, piece in self.walls.checkpoint_arrays().items()}
        return state

    def restore(self, state: Mapping[str, Any]) -> None:
        # A checkpoint that another backend wrote has none of these arrays.
        arrays = {name.removeprefix(_WALL_STATE): state[name] for name in state if name.startswith(_WALL_STATE)}
        if arrays and has(self.walls, KeepsState):
            self.walls.restore_arrays(arrays)
        super().restore(state)
        self.control.allowed_stages = state["allowed_stages"]
        self._solves_every_step = state.get("solves_every_step", False)
        if self._damping and "damping" in state:
            self._damping.restore(state["damping"])
        if self.ceiling and "ceiling" in state:
            self.ceiling.restore(state)
        elif self.ceiling:
            self.ceiling.lift(self.time)
