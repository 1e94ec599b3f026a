"""The step of the mixture scheme, in which each cell holds a fine mixture of variants.

The fields are solved once in a step, for its middle: under the load of that time, and for the shares that the last
step's rates predict for it. Each pair of each cell then finds its transfer from a scalar equation, which allows for how
the fields would answer any departure from the prediction. So the step is of second order, and stable under any law.
"""

import functools
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ferrokin.engine.added_energies import AddedEnergies
from ferrokin.engine.changing_laws import Probe
from ferrokin.engine.failures import all_or_none
from ferrokin.engine.jumps import load_before_jump
from ferrokin.engine.loop import Engine, check_finite
from ferrokin.engine.mixture_control import StepJudge, applied_field_softness, has_lone_pairs, softness_table
from ferrokin.engine.sampling import next_look
from ferrokin.engine.sources import Sources
from ferrokin.errors import RunError
from ferrokin.interfaces import Bulk, Hold, PairTable, Trial, WallPairs, WallRules
from ferrokin.interfaces.abilities import Tightens, has
from ferrokin.numerics import Numerics

_LOAD_CHANGE = 0.01
"""The share of the load's peak force by which it may change in a step, at the default `step_error`."""
_LEAST_LOAD_CHANGE = 1e-10
"""A load that is nil so far, and whose peak is unknown, may still change by this force."""
_MOST_BEND = 2e-3
"""Times `step_error`: the share of the load's peak force by which it may leave a straight line in a step."""
_PROBES = (0.21, 0.47, 0.79)
"""The shares of a step at which that is tried. They are uneven, so as not to fall in step with a period."""
_ONSET_CHANGE = 0.2
"""Times `step_error`: the share of its own value to which the load is found at which switching sets in."""
_LEAST_ONSET_LOAD = 1e-3
"""As a share of the load's peak. Switching that sets in under a smaller load is found no more closely."""
_AT_REST = 1e-2
"""The box is at rest while it switches less than this share of what the fields would let a change of load switch."""
_UNDER_WAY = 0.25
"""Times `step_error`. Where the fields do not answer, a box that switches this share in a step is not at rest."""
_NO_CHANGE = 1e-14
"""A step that switches less than this share of the box has switched nothing."""
_ROOT_TOLERANCE = 0.02
"""Times `step_error`: the share of itself to which each force is found."""
_ROOT_NOISE = 4
"""Times that tolerance: the most by which the errors of two successive roots make a force swing."""
_OUTPUT_REDUCTION = 0.03
"""How far the residual of the extrapolated fields is reduced for a result between frames."""
_JUST_BEFORE = 1 - 1e-6
"""The share of a step at which its last load is read, since the load may jump at the very end."""
_MOST_STRETCH = 2.0
"""Rates and fields are extrapolated from the last step over at most this many times its length."""
_INTERNAL_SHARE = 1e-3
"""Under no load, or a far weaker one, this share of the greatest internal force is the scale of force."""
_SOLVER_SHARE, _LEAST_TOLERANCE = 3e-6, 1e-12
"""The solver's tolerance, as a share of the scale of force and at least. Its noise then never shortens a step."""
_LEAST_CIRCUIT_SHARE = 1e-12
"""Stands for a circuit that does not answer at all."""
_CLOCK_DIGITS = 8
"""Units in the last place of the time."""
_LEAST_LENGTH = 1e-250
_MEMORY = "shares_"
"""Starts the names of the arrays of `Shares.memory` in a checkpoint."""


@dataclass
class Pacing:
    """What the last step has shown. Checkpoints store it under these names.

    Attributes:
        length: Its length. It is 0 at the start, and after a jump.
        allowed: The length that its error allows for the next.
        rate: The share of the box that it switched in a unit of time.
        force: The scale of force: the greatest of the load so far.
        swinging: The share of its forces that was error, up to 1.
        attempts: The steps that have been tried so far, refused ones too.
    """

    length: float = 0.0
    allowed: float = 0.0
    rate: float = 0.0
    force: float = 0.0
    swinging: float = 0.0
    attempts: int = 0


class MixtureEngine(Engine):
    """Steps the shares of the variants in each cell.

    Attributes:
        shares: Holds φ and the rates, on the backend.
        pairs: What is fixed about each pair of variants.
        pacing: What the last step has shown.
        step_fields: The fields of the last step's middle.
    """

    def _assemble_walls(self, rules: WallRules, phi: np.ndarray) -> None:
        setup = self.setup
        self.shares = setup.backend.shares(self.block, setup.medium, rules, phi)
        self.pairs = PairTable.of(setup.medium, rules)
        self.pacing = Pacing()
        self.step_fields: Bulk | None = None
        self._present: Bulk | None = None
        self._versions = 0
        self._solver_force = 0.0
        self._cells = setup.grid.size
        inert = setup.medium.inert_cells(self.block)
        if inert is not None:
            self._cells -= sum(self.team.gather(int(inert.sum())))
        self._set_up_fields(self._stays_uniform(phi))

    def _stays_uniform(self, phi: np.ndarray) -> bool:
        """Whether all cells are alike, and will stay so. Their fields are then the load, whatever they switch."""
        setup = self.setup
        if setup.drive.condition or setup.medium.boundaries:
            return False
        if setup.grid.size > 1 and (len(setup.medium.offset) > 1 or any(group.local for group in setup.rules.groups)):
            return False
        cells = phi.reshape(len(phi), -1)
        extremes = np.concatenate(self.team.gather([cells.min(axis=1), cells.max(axis=1)]))
        return not np.ptp(extremes, axis=0).any()

    def _set_up_fields(self, uniform: bool) -> None:
        self._uniform = uniform
        self._softness: np.ndarray | None = None
        self._no_fluctuation: Any = None
        medium, peak = self.setup.medium, self.setup.drive.peak
        if self.fields and uniform:
            self._no_fluctuation = self.fields.space.fluctuation(self.fields.space.zeros())
        elif self.fields:
            self._softness = softness_table(medium, self.pairs, peak)
        self._circuit_softness = applied_field_softness(medium, self.pairs, peak) if self._circuits else None
        tables = [table for table in (self._softness, self._circuit_softness) if table is not None]
        grains = len(medium.without_inert.offset)
        stiffness = sum((float(np.mean(1 / table[:grains].mean(axis=-1))) for table in tables), 0.0)
        rules = self.setup.rules
        lone_pairs = has_lone_pairs(self.pairs, rules)
        self._judge = StepJudge(rules.numerics.step_error, self._cells, stiffness, lone_pairs)

    def _step_softness(self, length: float) -> np.ndarray | None:
        """1/h. Where the electric field is solved, it bounds any circuit's answer already."""
        if self._circuit_softness is None:
            return self._softness
        share = min(sum(circuit.charge_stiffness(length) for circuit in self._circuits.values()), 1.0)
        softness = self._circuit_softness / max(share, _LEAST_CIRCUIT_SHARE)
        if self._softness is None:
            return softness
        return 1 / (1 / softness + 1 / self._softness)

    @property
    def _domains(self) -> Any:
        return self.shares

    def _energies_changed(self, added: AddedEnergies) -> None:
        if self._uniform and added.variation:
            self._set_up_fields(uniform=False)
            self._state_changed()

    def _source_changed(self, sources: Sources) -> None:
        if self._uniform and sources.varies:
            self._set_up_fields(uniform=False)

    @property
    def _phi(self) -> Any:
        return self.shares.phi

    def _moments(self, phi: Any, bulk: Bulk) -> np.ndarray:
        return np.sum(self.team.gather(self.shares.moments(phi, bulk)), axis=0)

    def _impose(self, hold: Hold | None) -> None:
        if hold is not None:
            raise RunError('a process holds or draws φ, but the "mixture" scheme draws no domains. Leave it out.')

    def _state_changed(self) -> None:
        self._present = None

    def _start_afresh(self) -> None:
        super()._start_afresh()
        self.shares.set_memory({"rates": 0.0, "departures": 0.0})
        self.pacing.length = self.pacing.allowed = self.pacing.rate = 0.0

    def refresh(self) -> None:
        """Nothing is due: a step solves its own fields, and `bulk` solves those of a result."""

    def laws_changed(self) -> bool:
        """Nothing is remembered of the laws."""
        return False

    def pace(self) -> float:
        """The share of the box that the last step switched in a unit of time."""
        return self.pacing.rate

    def step_size(self) -> float:
        return self.pacing.allowed or math.inf

    def bulk(self) -> Bulk:
        """The fields now. They are solved on the side, since those of a step belong to its middle."""
        if self._present is None:
            self._present = self._bulk(self.load, self._no_fluctuation)
            if self.fields and self.fields_answer:
                self._present = self._bulk(*self.fields.solved(self._phi, self.time, self.load, _OUTPUT_REDUCTION))
        return self._present

    def _bulk(self, mean: np.ndarray, fluctuation: Any) -> Bulk:
        self._versions += 1
        return Bulk(mean, fluctuation, fluctuation, version=self._versions)

    @property
    def fields_answer(self) -> bool:
        """Whether a transfer changes the forces."""
        return self._softness is not None or self._circuit_softness is not None

    @property
    def _force_noise(self) -> float:
        return _ROOT_NOISE * _ROOT_TOLERANCE * self._judge.aim * self.fields_answer

    def wall_pairs(self) -> WallPairs:
        """A row for each pair whose force would shrink a variant that is present."""
        bulk, block = self.bulk(), self.block
        self._surroundings.set_fields(self.time, bulk)
        phi = self.phi_view().reshape(-1, block.size)
        forces = self.shares.forces(bulk)
        giving = np.where(forces > 0, phi[self.pairs.second], phi[self.pairs.first])
        cell, pair = np.nonzero(giving.T)
        first, second, force = self.pairs.first[pair], self.pairs.second[pair], forces[pair, cell]
        speed, host = np.zeros(len(cell)), self._host_workspace()
        for index in range(len(self.setup.rules.groups)):
            own = self.pairs.group[pair] == index
            speed[own] = all_or_none(self.team, functools.partial(host.law_in_cells(index, cell[own]), force[own]))
        slope = 2 * giving[pair, cell] / self.pairs.size[pair]
        return WallPairs(
            cell, first, second, phi[first, cell], phi[second, cell], force, speed, slope, np.zeros(len(cell), bool)
        )

    def walls_by_law(self, chosen: np.ndarray) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """Each law that has entries in a mask of the workspace, (pairs, cells), with the two indices of those."""
        of_pairs = self.workspace.put(self.pairs.group)[:, None]
        for index in np.unique(self.pairs.group).tolist():
            pair, cell = np.nonzero(chosen & (of_pairs == index))
            if pair.size:
                yield index, pair, cell

    def _law_probes(self) -> list[Probe]:
        bulk, workspace = self.bulk(), self.workspace
        self._surroundings.set_fields(self.time, bulk)
        present = self.workspace_phi().reshape(-1, self.block.size) != 0
        first, second, probes = workspace.put(self.pairs.first), workspace.put(self.pairs.second), []
        for cells, forces in workspace.forces(self.shares, bulk):
            giving = np.where(forces > 0, present[second, cells], present[first, cells])
            for index, pair, cell in self.walls_by_law(giving):
                if self.setup.rules.groups[index].asking:
                    probes.append((workspace.law_in_cells(index, cells.start + cell), forces[pair, cell]))
        return probes

    def step(self, latest: float) -> None:
        """Take one step, which ends no later than `latest`."""
        drive, pacing = self.setup.drive, self.pacing
        self._note_force()
        weights = self.load_weights(self.load)
        end = self._proposed_end(latest, weights)
        length = end - self.time
        if 0 < pacing.allowed < self._shortest:
            length = min(length, pacing.allowed)
        while True:
            middle = (self.time + end) / 2
            load = drive.at(middle)
            bulk = self._middle_fields(middle, load, length)
            cut, steady = 2, not (load != self.load).any()
            if not self._passes_onset(bulk, length, weights):
                trial = self._attempt(bulk, middle, length, self._step_softness(length))
                cut = self._judge.cut(trial, pacing.force, steady)
            if cut == 1:
                break
            length = pacing.allowed = length / cut
            if length < _LEAST_LENGTH:
                raise RunError("the shares change too fast for any step. Make the laws level off at large forces.")
            end = min(end, self.time + max(length, self._shortest))
        if latest == math.inf and drive.constant and not (trial.moved or self.processes or self._laws_change):
            raise RunError("no wall can move, so the step has no size. Give the time at which it must end.")
        self._take(end, length, trial, self._judge.growth(trial, pacing.force, steady))
        self.step_fields = bulk

    @property
    def _last_change(self) -> float:
        """The share of the box that the last step switched."""
        return self.pacing.rate * self.pacing.length

    @property
    def _stands_still(self) -> bool:
        """Whether the last step switched nothing, where the fields do not answer and so cannot guard the next."""
        return bool(self.pacing.length) and not self.fields_answer and self._last_change < _NO_CHANGE

    @property
    def _shortest(self) -> float:
        """The least by which the clock advances. After a late jump, the shares may need far shorter steps than that."""
        return _CLOCK_DIGITS * math.ulp(self.time)

    def _proposed_end(self, latest: float, weights: np.ndarray) -> float:
        """The end that the last step's error, the load, the laws and the processes allow."""
        drive, pacing, time = self.setup.drive, self.pacing, self.time
        share = _LOAD_CHANGE * math.sqrt(self._judge.aim / Numerics.step_error)
        change = max(share * pacing.force, _LEAST_LOAD_CHANGE)
        end = drive.until(time, latest, weights, change)
        guarded = self.fields_answer or self._stands_still
        if guarded and drive.smooth and end < drive.until(time, latest, weights, math.inf):
            # The error of the step or the search for an onset guards it, so each of its halves may have that change.
            end = drive.until(end, latest, weights, change)
        allowed = pacing.allowed or math.inf
        if self.fields_answer and pacing.length:
            allowed = min(allowed, _MOST_STRETCH * pacing.length)
        allowed = max(allowed, self._shortest)
        if time + allowed < end:
            # Two equal steps to a corner of the load, or to the end, leave no sliver.
            corner = drive.until(time, min(latest, time + 2 * allowed), weights, math.inf)
            end = min(end, time + allowed, (time + corner) / 2 if corner < time + 2 * allowed else math.inf)
        if end == math.inf:
            end = time + max(time, 1.0)
        if not drive.smooth:
            end = self._straight_until(end, weights)
        return self._before_pulse(self._limited(end))

    def _straight_until(self, end: float, weights: np.ndarray) -> float:
        """The end of a step, brought forward until the load is straight in it, so that its middle stands for it.

        A table or a function may hold a signal far below its peak. Noise is not followed more finely than `next_look`.
        """
        at, most = self.setup.drive.at, _MOST_BEND * self._judge.aim * self.pacing.force
        while most and end > next_look(self.time):
            span = _JUST_BEFORE * (end - self.time)
            rise = at(self.time + span) - self.load
            if all(
                weights @ np.abs(at(self.time + share * span) - self.load - share * rise) <= most for share in _PROBES
            ):
                break
            end = (self.time + end) / 2
        return end

    def _note_force(self, internal: float = 0.0) -> None:
        """Take in the present load, and the mean force of a step's transfers. The solver's tolerance follows."""
        load = float(self.load_weights(self.load) @ np.maximum(self.setup.drive.peak, np.abs(self.load)))
        force = self.pacing.force = max(self.pacing.force, load, _INTERNAL_SHARE * internal)
        if self.fields and force and force != self._solver_force and has(self.setup.solver, Tightens):
            self.fields.solver = self.setup.solver.tightened(max(_SOLVER_SHARE * force, _LEAST_TOLERANCE))
            self._solver_force = force

    def _middle_fields(self, middle: float, load: np.ndarray, length: float) -> Bulk:
        if not self.fields_answer:
            return self._bulk(load, self._no_fluctuation)
        predicted = self.shares.predict(self._predicted_length(length))
        if not self.fields:
            return self._bulk(load, None)
        if middle in self.fields.schedule.times:
            # The clock cannot tell this attempt from the last.
            self.fields.reset()
        self.fields.limit_reach(middle)
        if self.sources:
            # A source goes on as the shares do, so that charge which screens them keeps up with them.
            with self.fields.using(self.sources.ahead(self._predicted_length(length) / 2)):
                self.fields.solve(predicted, middle, load)
        else:
            self.fields.solve(predicted, middle, load)
        solved = self.fields.bulk(middle, load)
        return self._bulk(solved.load, solved.newer)

    def _predicted_length(self, length: float) -> float:
        """For how long the last rates are taken to go on in a step of this length.

        Under a very fast law the forces are mostly the step's own error, and the shares swing about their balance. A
        longer step must then not predict larger transfers, or each growth of the step would feed those swings.
        """
        last = self.pacing.length
        if not 0 < last < length:
            return length
        return last * (length / last) ** (1 - self.pacing.swinging)

    def _passes_onset(self, middle: Bulk, length: float, weights: np.ndarray) -> bool:
        """Whether a box at rest would begin to switch in the second half of the step, which its middle cannot show."""
        drive, judge = self.setup.drive, self._judge
        if drive.constant or (not self.fields_answer and self._last_change > _UNDER_WAY * judge.aim):
            return False
        end = self.time + _JUST_BEFORE * length
        rise = drive.at(end) - drive.at(self.time + length / 2)
        force = float(weights @ np.abs(rise))
        present = (weights * (rise != 0)) @ np.maximum(np.abs(self.load), _LEAST_ONSET_LOAD * drive.peak)
        if (
            force <= _ONSET_CHANGE * judge.aim * present
            or judge.stiffness * self.pacing.rate * length > _AT_REST * force
        ):
            return False
        last = Bulk(middle.load + rise, middle.newer, middle.older, version=middle.version)
        # From a standstill any switching counts, for an Avrami exponent makes the first of it small.
        least = _NO_CHANGE if self._stands_still else 2 * judge.aim
        return self._attempt(last, end, length / 2, None).change > least * judge.cells

    def _attempt(self, bulk: Bulk, time: float, length: float, softness: np.ndarray | None) -> Trial:
        """The sums of a step over the whole box, with the laws as they are at this time."""
        self._surroundings.set_fields(time, bulk)
        tolerance = _ROOT_TOLERANCE * self._judge.aim
        own = all_or_none(self.team, lambda: self.shares.attempt(bulk, length, softness, tolerance))
        trials = np.array(self.team.gather(own))
        check_finite(trials.sum())
        self.pacing.attempts += 1
        return Trial.total(trials)

    def _take(self, end: float, length: float, trial: Trial, growth: float) -> None:
        drive, pacing, elapsed = self.setup.drive, self.pacing, end - self.time
        load = drive.at(end)
        before = load_before_jump(drive, self.time, end, self.load, load)
        self.mid_step = True
        self.shares.accept()
        if self.sources:
            self.sources.note_step(elapsed)
        # A step that the load or a frame cut short says little against a longer one.
        pacing.allowed = max(growth * length, pacing.allowed * (growth > 1))
        pacing.length, pacing.rate = length, trial.change / self._judge.cells / length
        pacing.swinging = min(trial.lag / max(trial.work, 1e-300), 1.0)
        self.time = end
        self.steps += 1
        self.stages += 1
        self._state_changed()
        self._arrive(elapsed, before, load, before is not None)
        self._note_force(trial.work / max(trial.moved, 1e-300))
        self.mid_step = False

    def state(self) -> dict[str, Any]:
        state = super().state() | {"pacing": asdict(self.pacing), "uniform": self._uniform}
        return state | {_MEMORY + name: piece for name, piece in self.workspace.memory(self.shares).items()}

    def restore(self, state: Mapping[str, Any]) -> None:
        if state["uniform"] != self._uniform:
            self._set_up_fields(state["uniform"])
        super().restore(state)
        names, own = [name for name in state if name.startswith(_MEMORY)], (slice(None), *self.block.slices)
        self.shares.set_memory({name.removeprefix(_MEMORY): np.asarray(state[name][own]) for name in names})
        self.pacing = Pacing(**state["pacing"])
        self._note_force()
        self._state_changed()
