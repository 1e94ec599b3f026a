"""The limits that stability and accuracy put on a step, from the largest forces on the walls."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ferrokin.engine.load_weights import LoadWeights, responses
from ferrokin.errors import RunError
from ferrokin.grid import Grid
from ferrokin.interfaces import Forces, Medium, WallGroup, WallPairs, WallRules

SAFETY = 0.6
"""The share of the stability limit that a chosen step takes."""
TRAVEL = 0.05
"""Cells that a wall may cross in a chosen step."""
MOST_TRAVEL = 0.12
"""Cells that it may cross in a fixed step. Beyond that, a wall of low energy steepens and slows by over 1%."""
JUNCTION_TRAVEL = 0.4
"""Cells that the fastest pair may cross at a junction, where large speeds mostly cancel."""
STAGE_TRAVEL = 0.125
"""Cells that a stiff wall may cross in a stage. With more, it is over 0.7% slow where its law has a kink."""
STEADY_TRAVEL = 0.1
"""Cells that a thin wall may cross in a step of one stage, in fields that are uniform and steady."""
MOST_SUBSTEPS = 32
"""Short steps that junction cells may take while the others take one."""
MEMORY_SHARE = 0.5
"""How far a damped wall's remembered speed moves towards its speed in a step. With 1, stiff walls would ring."""

_DAMPING_GAIN = 2 / (2 - MEMORY_SHARE)
"""To a mode that changes sign in every step, a damped law has the steepness 1 / (1/V′ + this × c)."""
_SHARP = 1.25
"""A wall is sharp if it is this much steeper than its profile, on which the limits rest."""
_BINS_PER_E_FOLD = 100
"""Forces are rounded up to a ladder of 1% rungs, so that a law is measured once for each rung."""
_LEAST_FORCE = 1e-4
"""The first rung, as a share of the barrier."""
_LONG_SECANT = 0.1
"""A secant spans this share of the force. A chord from zero would miss a threshold altogether."""
_SHORT_SECANT = 0.01
"""The same near the largest force: a wall just past a threshold is on a steeper part than a long secant shows."""
_NEAR_RUNGS = 10
"""How many rungs count as near the largest force."""
_LONGEST_SECANT = 0.1
"""No secant spans more force than this."""
_PLACES = 256
"""At how many places and normals a law is tried, before there are walls to measure."""

_SAMPLED_SHARES = np.geomspace(1e-4, 1, 16)
"""Where a law is watched for a change, as shares of the largest force so far."""


class LawBounds(NamedTuple):
    """Bounds on a law for all forces up to a given size.

    Attributes:
        steepness: The largest dV/df, by long secants.
        fine_steepness: The same with the short secants too.
        speed: The largest |V|.
    """

    steepness: float
    fine_steepness: float
    speed: float


class LawGauge:
    """Measures the `LawBounds` of one group of walls, and remembers them, unless its law depends on the time.

    It needs no derivative of the law.
    """

    def __init__(self, group: WallGroup) -> None:
        # A law that follows the run is watched for a change at inputs that do not.
        self._watched = group.nominal or group
        self._group = self._watched
        self._timed = group.asks == {"time"}
        if self._timed:
            self._group = group
        self._least = _LEAST_FORCE * group.shape.barrier
        self._speed: list[float] = []
        self._known: dict[int, LawBounds] = {}
        self._take_sample(group.shape.barrier)

    def _take_sample(self, force: float) -> None:
        self._sampled_to = force
        forces = force * _SAMPLED_SHARES
        self._sample_forces = np.concatenate([forces, -forces])
        self._sample = self._watched.velocity(self._sample_forces).tobytes()

    def has_changed(self) -> bool:
        """Whether the law gives other speeds than it did, so that what is remembered of it is wrong."""
        try:
            return self._watched.velocity(self._sample_forces).tobytes() != self._sample
        except RunError:
            # The step will meet that too, and report it on every process.
            return False

    def bounds(self, force: float) -> LawBounds:
        rung = math.ceil(_BINS_PER_E_FOLD * math.log(max(force / self._least, 1.0)))
        if rung >= len(self._speed) or self._timed:
            self._measure(rung)
            if force > self._sampled_to:
                self._take_sample(force)
        if rung not in self._known:
            steepness = _rounded(self._steepness[rung]), _rounded(self._fine_steepness[rung])
            self._known[rung] = LawBounds(*steepness, self._speed[rung])
        return self._known[rung]

    def _measure(self, rung: int) -> None:
        """Find the bounds for this rung, and for all below it."""
        forces = np.append(0.0, self._least * np.exp(np.arange(rung + 1) / _BINS_PER_E_FOLD))
        spans = np.minimum(np.multiply.outer([_LONG_SECANT, _SHORT_SECANT], forces), _LONGEST_SECANT)
        spans = np.maximum(spans, self._least)
        # A law for one pair need not be odd, so both signs are measured.
        points = np.multiply.outer([1, -1], [forces, *(forces + spans)])
        speeds = self._group.velocity(points.ravel()).reshape(points.shape)
        long, short = (np.abs(speeds[:, 1:] - speeds[:, :1]) / spans).max(axis=0)
        steepness = np.maximum.accumulate(long)
        near = sliding_window_view(np.append(np.zeros(_NEAR_RUNGS - 1), short), _NEAR_RUNGS).max(axis=1)
        self._known = {}
        self._steepness = steepness[1:].tolist()
        self._fine_steepness = np.maximum(steepness, near)[1:].tolist()
        self._speed = np.maximum.accumulate(np.abs(speeds[:, 0]).max(axis=0))[1:].tolist()


def flat_wall_motion(group: WallGroup, force: float) -> list[float]:
    """What `Forces.motion` would hold for flat thin walls under this force, wherever they are."""
    place: tuple[np.ndarray, ...] = ()
    if group.local:
        place = group.local.samples(_PLACES)
    forces = np.resize([force, -force], _PLACES)
    span = max(_LONG_SECANT * force, _LEAST_FORCE * group.shape.barrier)
    speed = group.velocity(forces, *place)
    steepness = np.abs(group.velocity(forces + np.copysign(span, forces), *place) - speed) / span
    # The profile of a wall that its law holds still is left alone.
    moves = (speed != 0) | (force == 0)
    mobility = moves * np.maximum(np.abs(speed), group.shape.barrier * steepness)
    return [np.abs(speed).max(), steepness.max(), mobility.max()]


def _rounded(steepness: float) -> float:
    """To nine digits, so that a linear law has one steepness at every force."""
    return float(f"{steepness:.9g}")


class Limits(NamedTuple):
    """Step sizes for the present forces.

    Attributes:
        stable: The largest stable step of plain cells.
        accurate: The same by the fine steepness. Between the two, the speed of a wall near a threshold
            swings from step to step.
        chosen: The step that the program takes, unless the load or an end time cuts it short.
        junction_stable: The largest stable step of junction cells.
        speed: A bound on the speed in plain cells.
        steepness: A bound on dV/df in plain cells.
        stage_stable: The step that is stable in all cells by their fine steepness. It sets the size of stages.
        longest_stage: The limit that travel puts on a stage.
        single_stage: The longest step of one stage, for thin walls in fields that are uniform and steady.
        field_stable: The longest time over which the fields can be extrapolated without going unstable.
        law_stable: The step that would be chosen if only the laws' stiffness limited it.
    """

    stable: float
    accurate: float
    chosen: float
    junction_stable: float
    speed: float
    steepness: float
    stage_stable: float
    longest_stage: float
    single_stage: float
    field_stable: float
    law_stable: float

    def substeps(self, step: float) -> int:
        """How many short steps the junction cells take in one step."""
        return max(1, math.ceil(step / (SAFETY * self.junction_stable) - 1e-6))


@dataclass
class _Worst:
    """The largest values over all groups of walls. A rate is the inverse of a stable step."""

    rate: float = 0.0
    fine_rate: float = 0.0
    speed: float = 0.0
    steepness: float = 0.0
    field_rate: float = 0.0
    law_rate: float = 0.0


class StepLimiter:
    """Finds the stability limit 2 / (V′ × steepest |∇φ| × stiffness) of each group of walls, and takes the least.

    The stiffness is how fast the force falls as φ rises in one cell: 8 d × gradient / Δ² from the gradient
    energy, plus the answer of the fields. The second part rules when the wall energy is small.

    Attributes:
        load_weights: Turns a change of the load into a force.
        fields_rule: Whether the fields make some walls stiffer than their own energy does, even with no load.
        damping: c of each group, which `Damping` sets.
        ceiling: The greatest speed of any pair, which `SpeedCeiling` sets.
    """

    def __init__(self, grid: Grid, medium: Medium, rules: WallRules) -> None:
        self._spacing = grid.spacing
        self._groups = rules.groups
        self._pair_group = rules.pair_group
        self._gauges = [LawGauge(group) for group in rules.groups]
        shapes = [group.shape for group in rules.groups]
        eigenvalue = rules.scheme.laplacian_eigenvalue
        self._slope = [math.sqrt(shape.barrier / shape.gradient) for shape in shapes]
        # Seen from above, a box has no gradients along z.
        axes = grid.ndim - (grid.shape[2:] == (1,))
        self._stiffness = [2 * eigenvalue * axes * shape.gradient / grid.spacing**2 for shape in shapes]
        self._feedback = np.zeros((len(shapes), 1 + medium.components))
        self.load_weights = LoadWeights(medium)
        if medium.solved.size:
            self._tabulate_fields(medium, rules)
        self.fields_rule = bool(np.any(self._feedback[:, 0] ** 2 > self._stiffness))
        self._uneven_force = 0.0
        self._load: bytes | None = None
        self._rates: list[float] = []
        self._field_rates: list[float] = []
        self.damping = np.zeros(len(shapes))
        self.ceiling = math.inf

    def _tabulate_fields(self, medium: Medium, rules: WallRules) -> None:
        response = responses(medium)
        for first, second in zip(*np.triu_indices(len(medium.variants), 1), strict=True):
            jump = (response[:, first] - response[:, second])[:, medium.solved]
            mixed = (medium.solved_moduli[:, first] + medium.solved_moduli[:, second]) / 2
            answer = np.sqrt(np.abs((jump * np.linalg.solve(mixed, jump)).sum(axis=1))).max(axis=0)
            row = self._feedback[rules.pair_group[first, second]]
            np.maximum(row, answer, out=row)

    def allow_for_uneven_force(self, variation: float) -> None:
        """Built-in fields whose force differs by this much from place to place hold a wall as a spring would."""
        self._uneven_force, self._load = variation, None

    def laws_changed(self) -> bool:
        """Whether any law has been altered since this was made."""
        return any(gauge.has_changed() for gauge in self._gauges)

    def sharp_slopes(self) -> np.ndarray:
        """For each group, the slope above which a wall is sharp."""
        return _SHARP * (2 * np.array(self._slope))

    def any_sharp(self, pairs: WallPairs, phi: np.ndarray, inert: np.ndarray | None) -> bool:
        """Whether a wall is sharp, outside junctions. One that has never moved has no pairs, but shows in φ."""
        steepest = self.sharp_slopes()[self._pair_group[pairs.first, pairs.second]]
        if np.any((pairs.slope > steepest) & ~pairs.junction):
            return True
        for layer in phi:
            whole, absent = layer == 1, layer == 0
            if inert is not None:
                whole, absent = whole & ~inert, absent & ~inert
            if any(np.any(np.diff(whole, axis=axis) & np.diff(absent, axis=axis)) for axis in range(layer.ndim)):
                return True
        return False

    def limits(self, forces: Forces, load: np.ndarray, rise: float = 0.0) -> Limits:
        """The limits for these forces under this load, were each larger by `rise`."""
        self._follow_load(load)
        plain_forces, junction_forces = forces.largest.tolist()
        plain = self._worst(plain_forces, forces.motion, rise)
        junction = self._worst(junction_forces, None, rise)
        crossing_time = self._spacing * _inverse(plain.speed)
        stable = min(_inverse(plain.rate), MOST_TRAVEL * crossing_time)
        accurate = _inverse(plain.fine_rate)
        junction_travel_rate = junction.speed * SAFETY / (JUNCTION_TRAVEL * self._spacing)
        junction_stable = _inverse(max(junction.fine_rate, junction_travel_rate))
        chosen = min(SAFETY * accurate, TRAVEL * crossing_time, MOST_SUBSTEPS * SAFETY * junction_stable)
        stage_stable = min(accurate, _inverse(junction.fine_rate))
        longest_stage = min(STAGE_TRAVEL * crossing_time, JUNCTION_TRAVEL * self._spacing * _inverse(junction.speed))
        single_stage = min(SAFETY * accurate, STEADY_TRAVEL * crossing_time)
        if 0 < chosen < math.inf:
            # Stages go further than `TRAVEL` only by the factor by which stiffness keeps a plain step below it.
            longest_stage = min(longest_stage, TRAVEL * crossing_time * (TRAVEL * crossing_time / chosen))
        in_stages = stage_stable, longest_stage, single_stage
        # To extrapolate is to take an Adams–Bashforth step, which is stable for half as long as a plain one.
        thin = _inverse(2 * plain.field_rate), SAFETY * _inverse(plain.law_rate)
        return Limits(stable, accurate, chosen, junction_stable, plain.speed, plain.steepness, *in_stages, *thin)

    def undamped_limits(self, forces: Forces, load: np.ndarray) -> Limits:
        """The limits of a plain step, which has no cap on its speeds either."""
        damping, self.damping = self.damping, np.zeros(len(self.damping))
        ceiling, self.ceiling = self.ceiling, math.inf
        try:
            return self.limits(forces, load)
        finally:
            self.damping, self.ceiling = damping, ceiling

    def limiting_group(self, forces: Forces, load: np.ndarray) -> int:
        """The group of walls that would need the shortest step on its own."""
        alone = [np.where(only, forces.largest, -1.0) for only in np.eye(len(self._groups), dtype=bool)]
        return int(np.argmin([self.limits(replace(forces, largest=largest), load).chosen for largest in alone]))

    def _follow_load(self, load: np.ndarray) -> None:
        """Find each group's rate for a law of unit steepness, unless the load is the same as last time."""
        if load.tobytes() == self._load:
            return
        self._load = load.tobytes()
        answers = (self._feedback[:, 0] + self._feedback[:, 1:].dot(np.abs(load))).tolist()
        self._rates, self._field_rates = [], []
        for slope, stiffness, answer in zip(self._slope, self._stiffness, answers, strict=True):
            self._rates.append(slope * (stiffness + answer * answer + self._uneven_force) / 2)
            self._field_rates.append(slope * (answer * answer) / 2)

    def _bounds(self, index: int, force: float, motion: np.ndarray | None) -> LawBounds:
        if motion is not None and self._groups[index].local:
            # The force alone does not bound such a law, so its walls are measured.
            return LawBounds(float(motion[1, index]), float(motion[1, index]), float(motion[0, index]))
        return self._gauges[index].bounds(force)

    def damping_for(self, step: float, forces: Forces) -> np.ndarray:
        """The least c of each group with which a chosen step is this long, under the load of the last `limits`."""
        damping = np.zeros(len(self._groups))
        for index, force in enumerate(forces.largest[0].tolist()):
            if force >= 0:
                steepness = self._bounds(index, force, forces.motion).fine_steepness
                damping[index] = max(step * self._rates[index] / SAFETY - _inverse(steepness), 0.0) / _DAMPING_GAIN
        return damping

    def local_speed_after(self, forces: Forces, rise: float) -> float:
        """The greatest speed under a law of position or normal, were every force larger by `rise`."""
        if forces.speed_after is None or forces.motion is None:
            return 0.0
        local = [index for index, group in enumerate(self._groups) if group.local and forces.largest[0, index] >= 0]
        speed = min(forces.speed_after(rise), self.ceiling)
        if local and self.damping[local].all():
            return min(speed, float(np.max(forces.motion[0, local] + rise / self.damping[local])))
        return speed

    def _worst(self, forces: list[float], motion: np.ndarray | None, rise: float) -> _Worst:
        worst = _Worst()
        if max(forces) < 0:
            return worst
        for index, (force, rate, damping) in enumerate(zip(forces, self._rates, self.damping.tolist(), strict=True)):
            # A negative force stands for a group that has no walls.
            if force < 0:
                continue
            bounds = self._bounds(index, force + rise, motion)
            profile_rate = 0.0
            if motion is not None:
                # The term that keeps a thin wall's profile is as stiff as a law of the steepness M / barrier.
                keeping = float(motion[2, index]) / self._groups[index].shape.barrier
                own_rate = self._slope[index] * self._stiffness[index] / 2
                profile_rate = max(keeping - bounds.steepness, 0.0) * own_rate
                if damping:
                    damped = bounds.fine_steepness / (1 + _DAMPING_GAIN * damping * bounds.fine_steepness)
                    bounds = LawBounds(damped, damped, min(bounds.speed, float(motion[0, index]) + rise / damping))
                    # That term changes a wall's shape, and the law its place. Where they do add up, the lag shows it.
                    profile_rate = max(keeping * own_rate - damped * rate, 0.0)
            worst.rate = max(worst.rate, bounds.steepness * rate + profile_rate)
            worst.fine_rate = max(worst.fine_rate, bounds.fine_steepness * rate + profile_rate)
            worst.law_rate = max(worst.law_rate, bounds.fine_steepness * rate)
            worst.field_rate = max(worst.field_rate, bounds.fine_steepness * self._field_rates[index])
            worst.speed = max(worst.speed, min(bounds.speed, self.ceiling))
            worst.steepness = max(worst.steepness, bounds.fine_steepness)
        return worst


def _inverse(value: float) -> float:
    if value > 0:
        return 1.0 / value
    return math.inf
