"""Choose a step: within the limits of the walls, and short enough to follow the load. Nothing here moves a wall."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ferrokin.engine.stages import reach, stage_shares
from ferrokin.engine.step_limits import MOST_SUBSTEPS, STEADY_TRAVEL, TRAVEL, Limits, StepLimiter
from ferrokin.errors import Fault, RunError
from ferrokin.grid import Grid
from ferrokin.interfaces import Forces, Medium, WallRules
from ferrokin.loads import Drive
from ferrokin.units import Scales, quantity_text

_MOST_CHANGE = 0.01
"""The force by which the load may change in a step. Without a limit, a ramp from zero force would be one step."""
_MOST_SHARE = 0.01
"""The same as a share of the load's peak force, which rules under a weak load."""
_STAGED_SHARE = 0.002
"""The same for a step in stages, which is seldom as far within that limit as a plain step is."""
_LEAST_CHANGE = 1e-6
"""As a share of the barrier: a load that is nil so far, and whose peak is unknown, may still change by this."""
_JUMP = 3
"""A load that changes by this many times what a step allows has jumped."""
_SLIVER = 1e-6
"""A step is stretched by up to this share to reach an end time, so that no sliver of a step is left."""
_STEADY = 1.05
"""The factor by which the load may raise the walls' speed or stiffness in such a step."""
_SUBSTEP_COST = 0.2
"""The work of a short step of the junction cells, as a share of that of all cells."""
_STEP_COST = 0.5
"""The work of choosing and recording a step, as a share of that of a stage."""
_MOST_HALVINGS = 40
"""Enough to find an onset within a trillionth of the step."""


@dataclass(frozen=True, eq=False)
class Step:
    """A step that has been chosen, and not yet taken.

    Attributes:
        end: The time at which it ends.
        load: The load then.
        substeps: How many equal short steps the junction cells take in it.
        travel: A bound on the cells that a wall crosses in it.
        load_jumps: Whether it ends on a jump of the load.
        stages: The share of the step that each stage takes. A plain step has one.
    """

    end: float
    load: np.ndarray
    substeps: int
    travel: float
    load_jumps: bool
    stages: tuple[float, ...] = (1.0,)


class _WeighedLoad(NamedTuple):
    """A load, the force of a unit change in each of its components, and the force of its peak."""

    values: np.ndarray
    weights: np.ndarray
    peak_force: float

    def force_to(self, other: np.ndarray) -> float:
        """A bound on how much any force changes between this load and the other."""
        return float(self.weights.dot(np.abs(other - self.values)))

    def force_of_changing(self, other: np.ndarray) -> float:
        """A bound on the force of the components in which this load differs from the other. A steady bias has none."""
        return float(self.weights.dot(np.abs(self.values) * (other != self.values)))


class _Choice(NamedTuple):
    """The end of a step, its stages, and its work in units of a stage."""

    end: float
    stages: int
    work: float


def _cheapest(choices: list[_Choice], time: float, latest: float) -> _Choice:
    """The step which, if repeated, reaches `latest` with the least work. Any long enough may come last."""
    best, least = choices[0], math.inf
    for choice in choices:
        length = choice.end - time
        repeats = max(math.ceil((latest - time) / length - _SLIVER) - 1, 0)
        rest = min(latest - time - (repeats + _SLIVER) * length, length)
        work = repeats * choice.work + min(last.work for last in choices if last.end - time >= rest)
        if work < least:
            best, least = choice, work
    return best


class StepControl:
    """Chooses each step, or checks the user's fixed one.

    Attributes:
        limiter: Finds the limits that the walls set.
        scales: The units in which messages give times.
        allowed_stages: The most stages that the last steps have shown to be safe. 0 while the start may be sharp.
        damps: Whether long steps are damped, in place of stages. Stages leave the fields unsolved, so they suit walls
            that their own energy makes stiff. Damping would let the profile of those walls lag.
    """

    def __init__(self, grid: Grid, medium: Medium, rules: WallRules, drive: Drive, fixed_step: float | None) -> None:
        self.limiter = StepLimiter(grid, medium, rules)
        self.scales: Scales | None = None
        self.allowed_stages = 0
        self._spacing = grid.spacing
        self._drive = drive
        self._last_load: _WeighedLoad | None = None
        self._fixed_step = fixed_step
        self._most_stages = rules.numerics.stages
        self._single_stages = rules.scheme.thin_walls and not medium.solved.size and self._most_stages > 1
        self.damps = rules.scheme.thin_walls and self.limiter.fields_rule and self._most_stages > 1 and not fixed_step
        if self.damps:
            self._most_stages = 1
        self._least_change = _LEAST_CHANGE * min(group.shape.barrier for group in rules.groups)

    def size(self, limits: Limits) -> float:
        """The size of a step that neither the load nor an end time cuts short."""
        return self._fixed_step or limits.chosen

    def choose(self, time: float, load: np.ndarray, forces: Forces, limits: Limits, latest: float) -> Step:
        """The step from this state, which ends no later than `latest`."""
        fault = self.instability(limits)
        if fault:
            raise RunError(fault)
        size = self.size(limits)
        end = time + size
        if time + size * (1 + _SLIVER) >= latest:
            end = latest
        if not self._drive.constant:
            end = self._follow_load(time, end, self._weighed(load), forces)
        if end == math.inf:
            raise RunError("no wall can move, so the step has no size. Give the time at which it must end.")
        if not end > time:
            raise RunError(f"the step has shrunk to {self._text(size)}. A law is too steep at the forces reached.")
        end_load = self._drive.at(end)
        return Step(
            end=end,
            load=end_load,
            substeps=limits.substeps(end - time),
            travel=(end - time) * limits.speed / self._spacing,
            load_jumps=not self._drive.constant and self._jumps(self._weighed(load), end_load),
        )

    def lengthen(
        self, plain: Step, time: float, load: np.ndarray, forces: Forces, limits: Limits, latest: float, most: float
    ) -> Step:
        """A step that ends by `latest`, if one gets further for the same work. Several stages last at most `most`."""
        stages = min(self._most_stages, self.allowed_stages)
        if self._fixed_step or plain.load_jumps or latest <= plain.end or math.inf in (most, limits.stage_stable):
            return plain
        ends = {}
        if stages and self._single_stages and time + limits.single_stage > plain.end:
            ends[1] = time + limits.single_stage
        if time + most > plain.end:
            for count in range(2, stages + 1):
                ends[count] = time + min(reach(count, limits.stage_stable, limits.longest_stage), most)
        steady = latest
        if ends and not self._drive.constant:
            furthest = min(latest, max(ends.values()))
            steady = self._steady_until(plain, time, furthest, self._weighed(load), forces, limits)
        choices = [_Choice(plain.end, 1, 1 + _STEP_COST + _SUBSTEP_COST * (plain.substeps - 1))]
        for count, end in ends.items():
            choices.append(
                _Choice(steady if end + _SLIVER * (end - time) >= steady else end, count, count + _STEP_COST)
            )
        best, best_count, _ = _cheapest(choices, time, latest)
        if best == plain.end:
            return plain
        travel = (best - time) * limits.speed / self._spacing
        return Step(best, self._drive.at(best), 1, travel, False, stage_shares(best_count))

    def _steady_until(
        self, plain: Step, time: float, end: float, load: _WeighedLoad, forces: Forces, limits: Limits
    ) -> float:
        """The end of a step in stages, brought forward until the load hardly changes the walls' speed or stiffness."""
        change = self._allowed_change(load, _STAGED_SHARE)
        end = self._drive.until(time, end, load.weights, change)
        force = float(forces.largest.max())
        while end > plain.end:
            later = self._drive.at(end)
            rise = load.force_to(later)
            if rise == 0:
                break
            after, speed = self._after_rise(forces, load.values, rise)
            speed = max(speed, after.speed)
            # A load that is weak beside its peak is in no balance, and would lag by much of itself.
            slight = rise <= (_STEADY - 1) * load.force_of_changing(later)
            # The bound on the speed does not follow the weakest forces, so the force is judged too.
            steady = speed <= _STEADY * limits.speed and (slight or rise <= (_STEADY - 1) * force)
            if slight and not steady and (end - time) * speed <= STEADY_TRAVEL * self._spacing:
                # Near a balance a small change is much of the force, but a linear law lags no more for that.
                steady = speed * force <= _STEADY * limits.speed * (force + rise)
            # A jump is left to a plain step, so that the history has a row just before it.
            if steady and rise <= 2 * change and _STEADY * after.stage_stable >= limits.stage_stable:
                break
            end = (time + end) / 2
        return end

    def _after_rise(self, forces: Forces, load: np.ndarray, rise: float) -> tuple[Limits, float]:
        """The limits, and the greatest speed under a law of position or normal, were every force larger by `rise`."""
        return self.limiter.limits(forces, load, rise), self.limiter.local_speed_after(forces, rise)

    def instability(self, limits: Limits) -> Fault | None:
        """Why the fixed step is unstable now. None if it is stable, or if the program chooses it."""
        stable = min(limits.stable, MOST_SUBSTEPS * limits.junction_stable)
        if self._fixed_step is None or self._fixed_step <= stable:
            return None
        return Fault(
            "time.step",
            f"{self._text(self._fixed_step)} is unstable; the limit for these walls and this load is "
            f"{self._text(stable)}. Give a smaller step, or leave it out so that the program chooses.",
        )

    def _text(self, time: float) -> str:
        return quantity_text(time, "time", self.scales)

    def _weighed(self, load: np.ndarray) -> _WeighedLoad:
        """The work is done once for each load, though a step asks several times."""
        if self._last_load is None or self._last_load.values is not load:
            weights = self.limiter.load_weights(load)
            peak_force = float(weights.dot(np.maximum(self._drive.peak, np.abs(load))))
            self._last_load = _WeighedLoad(load, weights, peak_force)
        return self._last_load

    def _allowed_change(self, load: _WeighedLoad, share: float = _MOST_SHARE) -> float:
        """The force by which the load may change in one step, if that may be this share of its peak."""
        return min(_MOST_CHANGE, max(share * load.peak_force, self._least_change))

    def load_steady_until(self, time: float, end: float) -> float:
        """The end of a step from `time` that only the load and `end` limit."""
        load = self._weighed(self._drive.at(time))
        return self._drive.until(time, end, load.weights, self._allowed_change(load))

    def _follow_load(self, time: float, end: float, load: _WeighedLoad, forces: Forces) -> float:
        """The end of a step, brought forward as far as a changing load requires."""
        if self._fixed_step:
            # Only a turn or a jump of the load cuts a fixed step.
            return self._drive.until(time, end, load.weights, math.inf)
        end = self._drive.until(time, end, load.weights, self._allowed_change(load))
        if end == math.inf:
            return end
        # The step must also suit the forces at its end, or a wall at rest would sit out the onset of its motion.
        for _ in range(_MOST_HALVINGS):
            # Just short of the end, which may be a jump.
            rise = load.force_to(self._drive.at(end - _SLIVER * (end - time)))
            limits, speed = self._after_rise(forces, load.values, rise)
            if end - time <= 2 * limits.chosen and (end - time) * speed <= 2 * TRAVEL * self._spacing:
                break
            end = (time + end) / 2
        return end

    def _jumps(self, load: _WeighedLoad, end_load: np.ndarray) -> bool:
        return load.force_to(end_load) > _JUMP * self._allowed_change(load)
