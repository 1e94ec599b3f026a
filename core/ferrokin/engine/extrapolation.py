"""Decide when to solve the fields, and extrapolate them in between."""

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from ferrokin.errors import RunError
from ferrokin.interfaces import Bulk, FieldSolver, FieldSpace, Source
from ferrokin.interfaces.abilities import ShiftsMean, StartsFromFields, TakesSource, has
from ferrokin.interfaces.field_solver import FEW_ITERATIONS

MeanCorrection = Callable[[Any, np.ndarray, np.ndarray, Any], np.ndarray]
"""From φ, the load, the mean fields and their fluctuation, gives what the mean fields lack."""

_REDUCTION = 0.33
"""How far a solve between frames reduces its residual. Its start is already within `field_error`."""
_USUAL_CONTRAST = 30.0
"""The ratio of eigenvalues up to which that suffices, which is about that of a crystal's own moduli."""
_EASY_SOLVES = 4
"""After a loose solve that needed few iterations, this many more are taken to need no more."""
_MOST_REACH = 4
"""Two solutions are extrapolated no further than this many times the interval between them."""
_MOST_TRAVEL = 2.0
"""Cells that a wall may cross between two solves."""
_SPARE_TRAVEL = 0.02
"""Cells that it may always cross, even if it was at rest in the last interval."""
_LOAD_SHARE = 0.25
"""The part of the tolerance that a load may use up by leaving its own straight line."""
_LEAST_GROWTH, _MOST_GROWTH = 0.25, 1.5
"""Bounds on the ratio of one interval to the last."""
_MOST_FORCED_GROWTH = 3.5
"""Where a source calls for a solve after every step. One step must then grow enough at once for stages to pay."""
_GROWTH_STEPS = 16
"""That ratio is rounded to sixteenths, so that the order of a sum never decides when to solve."""
_JUST_UNDER = 0.9999
"""An interval of a whole number of steps must not miss its last one by round-off."""
_PASS_REDUCTION = 0.1
"""How far the residual falls between two corrections of the mean fields, until they have settled."""
_SETTLED = 1e-10
"""They have settled when a correction is smaller than this."""
_MOST_PASSES = 1000


@dataclass
class Schedule:
    """When the fields were solved, and what has happened since. Checkpoints store it under these names.

    Attributes:
        times: The times of the last two solves, the newer first. There may be fewer.
        loads: The load at each.
        interval: The time from the last solve to the next.
        travel: The cells that walls have crossed since the last solve, at most.
        last_travel: The same between the last two solves.
        tight: Whether the last solve went to the solver's own tolerance.
        solves: The solves so far.
        iterations: Their iterations.
        easy: How many of the next loose solves need not be measured.
        new_source: Whether processes have changed their source since the last solve.
    """

    times: list[float] = field(default_factory=list)
    loads: list[list[float]] = field(default_factory=list)
    interval: float = 0.0
    travel: float = 0.0
    last_travel: float = 0.0
    tight: bool = False
    solves: int = 0
    iterations: int = 0
    easy: int = 0
    new_source: bool = False


class FieldExtrapolator:
    """Keeps the last two solutions of the fields, and gives the straight line through them at later times.

    A solve is due when the interval has passed, when the load leaves its own line, when a source has changed, or when
    walls have gone much further than in the last interval. The error that each solve reveals sets the next interval.

    Attributes:
        space: The field problem.
        solver: Its solver.
        tolerance: The relative error in the walls' rates that extrapolation may cause. With 0 there is none.
        reduction: How far a solve between frames reduces its residual.
        schedule: When the fields were solved.
        correct_mean: Must be set if the mean fields depend on the domains, and the space does not solve for them.
        source: What processes add to the conjugates.
    """

    def __init__(self, space: FieldSpace, solver: FieldSolver, tolerance: float) -> None:
        self.correct_mean: MeanCorrection | None = None
        self.source: Source | None = None
        self.space = space
        self.tolerance = tolerance
        self.reduction = _REDUCTION
        self.schedule = Schedule()
        self.solver = solver
        # The newer solution comes first, as the solver's amplitudes and as fields on the grid.
        self._amplitudes = [space.zeros(), space.zeros()]
        self._fields: list[Any] = [None, None]
        # The mean fields less the load, in each solution. It is empty while they are the load.
        self._shifts: list[np.ndarray] = []
        self._version = 0
        self._had_source = False

    def allow_for_contrast(self) -> None:
        """Solve more tightly for very unlike moduli: the error may fall √contrast times less than the residual."""
        if self.space.eigenvalues:
            lowest, highest = self.space.eigenvalues
            self.reduction = _REDUCTION * min(math.sqrt(_USUAL_CONTRAST * lowest / highest), 1.0)

    @property
    def extrapolating(self) -> bool:
        """Whether there are fields to use before the next solve, and so to compare it with."""
        return bool(self.schedule.times) and self.tolerance > 0

    @property
    def next_solve(self) -> float:
        """A time just after the interval has passed."""
        return self.schedule.times[0] + self.schedule.interval / _JUST_UNDER

    def _reach(self, time: float) -> float:
        """How far `time` lies beyond the newer solution, in units of the interval between the two."""
        if len(self.schedule.times) < 2:
            return 0.0
        newer, older = self.schedule.times
        return (time - newer) / (newer - older)

    def _mean(self, time: float, load: np.ndarray) -> np.ndarray:
        """The extrapolated mean fields."""
        if not self._shifts:
            return load
        newer, older = self._shifts[0], self._shifts[-1]
        return load + newer + self._reach(time) * (newer - older)

    def bulk(self, time: float, load: np.ndarray) -> Bulk:
        """The extrapolated fields."""
        older = self._fields[len(self.schedule.times) - 1]
        return Bulk(self._mean(time, load), self._fields[0], older, self._reach(time), self._version)

    @contextlib.contextmanager
    def using(
        self, source: Source | None, space: FieldSpace | None = None, solver: FieldSolver | None = None
    ) -> Iterator[None]:
        """Within this, solves take another source, and perhaps another solver and a space with the same amplitudes."""
        own = self.source, self.space, self.solver
        self.source, self.space, self.solver = source, space or self.space, solver or self.solver
        try:
            yield
        finally:
            self.source, self.space, self.solver = own

    def reset(self) -> None:
        """Start afresh from a tight solve, because the load or φ has jumped."""
        self.schedule.times = []
        self.schedule.loads = []
        self.schedule.interval = 0.0
        self.schedule.last_travel = 0.0
        self.schedule.easy = 0

    def forget_means(self) -> None:
        """Take the mean fields to be the load until the next solve, because that load is another."""
        self._shifts = []

    def limit_reach(self, time: float) -> None:
        """Drop the older solution if the two lie too close together to be extrapolated as far as `time`."""
        if self._reach(time) > _MOST_REACH:
            self.schedule.times = self.schedule.times[:1]
            self.schedule.loads = self.schedule.loads[:1]
            self.schedule.interval = 0.0

    def limit_interval(self, longest: float) -> None:
        """Solve again within this time of the last solve."""
        self.schedule.interval = min(self.schedule.interval, longest)

    def due(self, time: float, load: np.ndarray, weights: np.ndarray | None) -> bool:
        """Whether to solve now. `weights` turns the load into a force; it is None if the load is constant."""
        schedule = self.schedule
        if not schedule.times:
            return True
        if time == schedule.times[0]:
            return False
        if schedule.new_source or time - schedule.times[0] >= schedule.interval:
            return True
        if schedule.travel > min(2 * schedule.last_travel + _SPARE_TRAVEL, _MOST_TRAVEL):
            return True
        if weights is None:
            return False
        newer, older = np.array(schedule.loads[0]), np.array(schedule.loads[-1])
        off_line = weights @ np.abs(load - newer - self._reach(time) * (newer - older))
        force = weights @ np.maximum(np.abs(load), np.abs(newer))
        return bool(off_line > _LOAD_SHARE * self.tolerance * force)

    def solve(self, phi: Any, time: float, load: np.ndarray) -> None:
        """Solve from the extrapolated start, and make the result the newer solution."""
        schedule = self.schedule
        schedule.tight = not self.extrapolating
        reduction = self.reduction
        if schedule.tight:
            reduction = 0.0
        # The new solution takes the memory of the older one.
        newer, older = self._amplitudes
        self.space.extrapolate(newer, older, self._reach(time), older)
        if len(schedule.times) == 2 and has(self.space, StartsFromFields):
            self.space.start_from(older, self._fields[0], self._fields[1], self._reach(time))
        self.space.easy = schedule.easy > 0
        mean, iterations = self._converge(phi, time, load, older, reduction)
        self.space.easy = False
        if schedule.easy:
            schedule.easy -= 1
        elif reduction and iterations <= FEW_ITERATIONS:
            schedule.easy = _EASY_SOLVES
        if mean is not load:
            self._shifts = [mean - load, *self._shifts[:1]]
        schedule.iterations += iterations
        schedule.solves += 1
        self._amplitudes = [older, newer]
        self._fields = [self.space.fluctuation(older, self._fields[1]), self._fields[0]]
        self._version += 1
        schedule.times = [time, *schedule.times[:1]]
        schedule.loads = [load.tolist(), *schedule.loads[:1]]
        schedule.last_travel = schedule.travel
        schedule.travel = 0.0
        schedule.new_source = False

    def adapt(self, error: float) -> None:
        """Set the next interval from the relative error that the last solve revealed, which grows as its square."""
        growth = math.sqrt(self.tolerance / max(error, 1e-12))
        growth = min(max(growth, _LEAST_GROWTH), _MOST_GROWTH if self.source is None else _MOST_FORCED_GROWTH)
        growth = round(_GROWTH_STEPS * growth) / _GROWTH_STEPS
        newer, older = self.schedule.times
        self.schedule.interval = _JUST_UNDER * growth * (newer - older)

    def solved(self, phi: Any, time: float, load: np.ndarray, reduction: float = 0.0) -> tuple[np.ndarray, Any]:
        """The mean fields and a new array of the fluctuation, solved on the side: looking changes no run.

        The solve is tight, unless a `reduction` of the extrapolation's residual is given.
        """
        if self.schedule.tight and time in self.schedule.times[:1]:
            return self._mean(time, load), self.space.fluctuation(self._amplitudes[0])
        return self.solved_anew(phi, time, load, reduction)

    def solved_anew(self, phi: Any, time: float, load: np.ndarray, reduction: float) -> tuple[np.ndarray, Any]:
        """The same, even if the fields of this moment have been solved."""
        amplitudes = self.space.zeros()
        self.space.extrapolate(self._amplitudes[0], self._amplitudes[1], self._reach(time), amplitudes)
        if not self.extrapolating:
            reduction = 0.0
        mean, _ = self._converge(phi, time, load, amplitudes, reduction)
        return mean, self.space.fluctuation(amplitudes)

    def _converge(
        self, phi: Any, time: float, load: np.ndarray, amplitudes: Any, reduction: float
    ) -> tuple[np.ndarray, int]:
        """Improve the amplitudes. Returns the mean fields, and the number of iterations."""
        if self.correct_mean is None:
            iterations = self.iterate(phi, load, amplitudes, reduction)
            if has(self.space, ShiftsMean):
                return load + self.space.mean_shift(amplitudes), iterations
            return load, iterations
        # The fluctuation and the mean take turns, and each lowers the energy. One turn serves between frames.
        mean, iterations, settled = self._mean(time, load), 0, False
        for _ in range(_MOST_PASSES):
            tight = settled
            pass_reduction = reduction or _PASS_REDUCTION
            if tight:
                pass_reduction = 0.0
            iterations += self.iterate(phi, mean, amplitudes, pass_reduction)
            correction = self.correct_mean(phi, load, mean, self.space.fluctuation(amplitudes))
            mean = mean + correction
            settled = bool(np.abs(correction).max() < _SETTLED)
            if reduction or (settled and tight):
                return mean, iterations
        raise RunError("the mean fields that the load calls for did not converge. Check the material's constants.")

    def iterate(self, phi: Any, load: np.ndarray, amplitudes: Any, reduction: float) -> int:
        """Improve the amplitudes under these mean fields, and return the number of iterations."""
        self._had_source |= self.source is not None
        if self._had_source:
            if not has(self.space, TakesSource):
                raise RunError("this backend cannot add a source to the fields. Use numpy or cpu.")
            self.space.set_source(self.source)
        self.space.prepare(phi, load)
        outcome = self.solver.solve(self.space, amplitudes, reduction)
        if not outcome.converged:
            raise RunError(
                f"the field solve did not converge: its residual was {outcome.residual:.3g} after "
                f"{outcome.iterations} iterations. Raise solver.max_iterations or solver.tolerance, and check "
                "the material's constants."
            )
        return outcome.iterations

    def state(self) -> dict[str, Any]:
        """Its part of a checkpoint."""
        newer, older = (self.space.export(amplitudes) for amplitudes in self._amplitudes)
        shifts = [shift.tolist() for shift in self._shifts]
        return {"schedule": asdict(self.schedule), "newer": newer, "older": older, "shifts": shifts}

    def restore(self, state: Mapping[str, Any]) -> None:
        self.schedule = Schedule(**state["schedule"])
        self._shifts = [np.array(shift) for shift in state.get("shifts", [])]
        self._amplitudes = [self.space.adopt(state[name]) for name in ("newer", "older")]
        self._fields = [self.space.fluctuation(amplitudes) for amplitudes in self._amplitudes]
        self._version += 1
