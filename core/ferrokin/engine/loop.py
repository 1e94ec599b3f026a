"""The simulation loop: φ and load → fields → energies → pair forces → velocities → φ."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from ferrokin.engine.extrapolation import FieldExtrapolator
from ferrokin.engine.means import box_means, mean_correction
from ferrokin.engine.nucleation import GrowsNuclei, Nucleator, WatchesDomains
from ferrokin.engine.stages import MOST_STIFFENING, next_allowed
from ferrokin.engine.step_control import Step, StepControl
from ferrokin.engine.step_limits import Limits
from ferrokin.errors import InputError, RunError
from ferrokin.interfaces import (
    Backend,
    Block,
    Bulk,
    FieldSolver,
    Forces,
    Hold,
    Medium,
    Piece,
    Setup,
    WallRules,
    sample_of,
)
from ferrokin.interfaces.abilities import KeepsState, ShiftsMean, Sweeps, has
from ferrokin.units import Scales

_RESTING_FORCE = 1e-4
"""As a share of the barrier. The error of walls nearly at rest is judged against their speed under this force."""
_MOST_TIME_SHARE = 0.01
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

    Under MPI every method is a collective: all processes make the same calls in the same order.

    Attributes:
        walls: Holds φ, on the backend.
        fields: Solves and extrapolates the fields. None if the medium has no solved field.
        control: Chooses the steps.
        nucleator: Says which nuclei to hold. None if there are none.
        growth: Follows the nuclei that grow before they are drawn. None if there are none.
        sites: Whichever of those two looks at the domains, if either does.
        before_nuclei: If set, it is called just before the held nuclei change. It must only read.
        time: The time reached.
        load: The load at that time.
        steps: The steps so far.
        stages: Their stages. A plain step has one.
        substeps: The extra short steps that junction cells have taken.
        mid_step: Whether φ has moved and the time has not yet. It stays true if a step is interrupted.
    """

    def __init__(self, setup: Setup, block: Block, phi: np.ndarray, processes: Mapping[str, Any]) -> None:
        medium, rules, drive, backend, solver = setup.medium, setup.rules, setup.drive, setup.backend, setup.solver
        fixed_step, nucleator = setup.step, processes.get("nucleation")
        self.processes = processes
        self.block = block
        self.drive = drive
        self.backend = backend
        self.nucleator: Nucleator | None = None
        self.growth: GrowsNuclei | None = None
        self.sites: WatchesDomains | None = None
        if has(nucleator, GrowsNuclei):
            self.growth = nucleator
        else:
            self.nucleator = cast(Nucleator | None, nucleator)
        self.before_nuclei: Callable[[], None] | None = None
        self._medium = medium
        self._fixed_step = fixed_step
        self._build_walls(rules, phi)
        self.fields = _extrapolator(block, medium, rules, backend, solver)
        if self.fields and drive.condition and not has(self.fields.space, ShiftsMean):
            self.fields.correct_mean = self._correct_mean
        self.time = 0.0
        self.load = drive.at(0.0)
        self.steps = 0
        self.stages = 0
        self.substeps = 0
        self.mid_step = False
        self._held: Hashable = None
        self._hold: Hold | None = None
        if has(nucleator, WatchesDomains):
            self.sites = nucleator
            nucleator.watch(self.read_phi, backend.team())

    def _build_walls(self, rules: WallRules, phi: np.ndarray) -> None:
        self.control = StepControl(self.block.grid, self._medium, rules, self.drive, self._fixed_step)
        self.walls = self.backend.walls(self.block, self._medium, rules, phi)
        self._sweeps_haze = rules.scheme.sweeps_haze
        self._resting_force = _RESTING_FORCE * min(group.shape.barrier for group in rules.groups)
        self._evaluation: Evaluation | None = None

    def read_phi(self, index: tuple[Any, ...] = ()) -> np.ndarray:
        return self.backend.to_host(self.walls.phi[(slice(None), *index)])

    @property
    def scales(self) -> Scales | None:
        """The units in which messages give times."""
        return self.control.scales

    @scales.setter
    def scales(self, scales: Scales | None) -> None:
        self.control.scales = scales

    def begin(self) -> None:
        self.nucleate()
        if self._fixed_step is not None:
            fault = self.control.instability(self.evaluate().limits)
            if fault:
                raise InputError(fault)

    def change(self, setup: Setup) -> None:
        """Go on with other laws. Nothing that was learnt about the old ones is kept."""
        rules, scales = setup.rules, self.scales
        self._build_walls(rules, self.read_phi(()))
        self.scales = scales
        self.walls.hold(self._hold)
        if self.growth:
            self.growth.change_rules(rules)
        self._start_afresh()

    def bulk(self, later: float = 0.0, load: np.ndarray | None = None) -> Bulk:
        """The fields that drive the walls, now or this much later within the step, under this load or the present."""
        if load is None:
            load = self.load
        if self.fields is None:
            return Bulk(load)
        return self.fields.bulk(self.time + later, load)

    def _correct_mean(self, load: np.ndarray, mean: np.ndarray, fluctuation: Any) -> np.ndarray:
        assert self.drive.condition is not None
        moments = self.walls.moments(Bulk(mean, fluctuation, fluctuation)) / self.block.grid.size
        return mean_correction(self.drive.condition, self._medium, moments, mean, load)

    def means(self) -> dict[str, np.ndarray]:
        """`Simulation.means`. They meet the load's condition exactly, although the fluctuation is extrapolated."""
        bulk = self.bulk()
        moments = np.array(self.walls.moments(bulk))
        if self.growth:
            moments[:, :, 0] = self.growth.with_nuclei(moments[:, :, 0])
        moments /= self.block.grid.size
        mean = bulk.load
        if self.drive.condition:
            mean = mean + mean_correction(self.drive.condition, self._medium, moments, mean, self.load)
        means = box_means(self._medium, moments, mean)
        return means | sample_of(self._medium).measure(self.load, means)

    def evaluate(self) -> Evaluation:
        """Bring the fields and the forces up to date. The work is done once for each state."""
        if self._evaluation is not None:
            return self._evaluation
        compare = self._solve_if_due()
        bulk = self.bulk()
        forces = self.walls.evaluate(bulk, compare)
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
        if not self.drive.constant:
            weights = self.control.limiter.load_weights(self.load)
        if not self.fields.due(self.time, self.load, weights):
            return False
        compare = self.fields.extrapolating
        if compare:
            self.walls.evaluate(self.bulk())
        self.fields.solve(self.walls.phi, self.time, self.load)
        return compare

    def choose_step(self, latest: float) -> Step:
        """The next step, which ends no later than `latest`. If that is infinite, it is a plain one."""
        longest = _MOST_TIME_SHARE * latest
        if self.growth is None or self._fixed_step:
            return self._choose(latest, longest)
        if self.drive.constant and min(latest, self.evaluate().limits.chosen) == math.inf:
            return self._choose(self.growth.latest(self.time, latest), longest)
        step = self._choose(latest, longest)
        end = self.growth.latest(self.time, step.end)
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
        return self.control.lengthen(step, self.time, forces, limits, latest, longest)

    def take_step(self, step: Step) -> int:
        """Move the walls, and then the time, the load and the nuclei. Returns the number of stages taken."""
        if self.fields:
            self.fields.limit_reach(step.end)
        start = self.evaluate()
        if not (self.control.allowed_stages or self._fixed_step) and self.steps % _SHARP_STEPS == 1:
            sharp = self.control.limiter.any_sharp(self.walls.pairs(), self.read_phi(()))
            self.control.allowed_stages = int(not any(self.backend.team().gather(sharp)))
        self._evaluation = None
        self.mid_step = True
        step = self._move_walls(step, start.limits)
        if self._sweeps_haze and start.forces.haze and has(self.walls, Sweeps):
            self.walls.sweep()
        if self.growth:
            self._draw(self.growth.advance(self.time, step.end))
        if self.fields:
            self.fields.schedule.travel += step.travel
        if step.load_jumps:
            self._start_afresh()
        self.time = step.end
        self.load = step.load
        self.mid_step = False
        self.steps += 1
        self.stages += len(step.stages)
        self.substeps += step.substeps - 1
        self.nucleate()
        return len(step.stages)

    def _move_walls(self, step: Step, limits: Limits) -> Step:
        """Start at the speeds of the last evaluation. Returns the step as taken: it ends early if walls stiffen."""
        size = step.end - self.time
        later = size * step.stages[0]
        self.walls.advance(later, later / step.substeps)
        for done in range(1, step.substeps):
            self.walls.advance_junctions(self.bulk(size * done / step.substeps), size / step.substeps)
        stiffening = 1.0
        for done, share in enumerate(step.stages[1:], start=1):
            load = self.drive.at(self.time + later)
            bulk = self.bulk(later, load)
            forces = self.walls.evaluate(bulk)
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
        self.control.allowed_stages = min(self.control.allowed_stages, 1)
        if self.fields:
            self.fields.reset()

    def _draw(self, nuclei: Hold | None) -> None:
        """Put nuclei into φ, and let them go."""
        if nuclei is None:
            return
        self.walls.hold(nuclei)
        self.walls.hold(None)
        self._start_afresh()

    def nucleate(self) -> None:
        """Hold the nuclei that the present load favours. Call it once at the start; each step ends with it."""
        if self.nucleator is None and self.growth is None:
            return
        mean = self.load
        if self.drive.condition:
            self.evaluate()
            mean = self.bulk().load
        if self.growth:
            self.growth.observe(mean)
        if self.nucleator is None:
            return
        key = self.nucleator.key(self.load, mean)
        if key == self._held:
            return
        if self.before_nuclei:
            self.before_nuclei()
        self._impose(key)
        self._start_afresh()

    def _impose(self, key: Hashable) -> None:
        assert self.nucleator is not None
        self._held = key
        self._hold = self.nucleator.hold(key)
        self.walls.hold(self._hold)
        self._evaluation = None

    def state(self) -> dict[str, Any]:
        """All that the next steps depend on. Values are `Piece`s, or plain data that JSON keeps exactly."""
        phi = np.array(self.backend.to_host(self.walls.phi), order="C")
        state: dict[str, Any] = {
            "time": self.time,
            "steps": self.steps,
            "stages": self.stages,
            "allowed_stages": self.control.allowed_stages,
            "substeps": self.substeps,
            "nuclei": repr(self._held),
            "phi": Piece(phi, (0, *self.block.start), (len(phi), *self.block.grid.shape)),
        }
        if self.fields:
            state |= self.fields.state()
        if self.sites:
            state["sites"] = self.sites.state()
        if has(self.walls, KeepsState):
            state |= {_WALL_STATE + name: piece for name, piece in self.walls.checkpoint_arrays().items()}
        return state

    def restore(self, state: Mapping[str, Any]) -> None:
        """Go on from `state`, whose φ this engine was made with."""
        self.time = state["time"]
        self.steps = state["steps"]
        self.stages = state.get("stages", self.steps)
        self.control.allowed_stages = state.get("allowed_stages", 0)
        self.substeps = state["substeps"]
        self.load = self.drive.at(self.time)
        if self.fields:
            self.fields.restore(state)
        # A checkpoint that another backend wrote has none of these arrays.
        arrays = {name.removeprefix(_WALL_STATE): state[name] for name in state if name.startswith(_WALL_STATE)}
        if arrays and has(self.walls, KeepsState):
            self.walls.restore_arrays(arrays)
        if "sites" in state and self.sites:
            key = self.sites.restore(state["sites"])
            if self.nucleator:
                self._impose(key)
        elif self.nucleator and repr(self.nucleator.key(self.load, self.load)) == state["nuclei"]:
            self._impose(self.nucleator.key(self.load, self.load))
        else:
            self.nucleate()


def _check_finite(forces: Forces) -> None:
    if not math.isfinite(forces.largest.sum()):
        raise RunError("a driving force is NaN or infinite. Check the load and the material's constants.")


def _extrapolator(
    block: Block, medium: Medium, rules: WallRules, backend: Backend, solver: FieldSolver
) -> FieldExtrapolator | None:
    if not medium.solved.size:
        return None
    space = sample_of(medium).field_space(backend, block, medium)
    tolerance = 0.0
    if rules.scheme.extrapolates_fields:
        tolerance = rules.numerics.field_error
    return FieldExtrapolator(space, solver, tolerance)
