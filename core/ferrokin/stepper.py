"""Carry a set-up through time: start it, step it, watch its walls, and save or restore its state.

`Simulation` is the face that users see of this. The recorder of stored runs works with it directly.
"""

import contextlib
import functools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ferrokin.checks.occurrence import occurrence_faults
from ferrokin.checks.setup import check_junctions
from ferrokin.diagnostics import Diagnostic, WarningLog, details_of, from_stored
from ferrokin.engine.drawn_walls import DrawnEngine
from ferrokin.engine.loop import Engine
from ferrokin.engine.mixture import MixtureEngine
from ferrokin.engine.processes import Processes
from ferrokin.errors import InputError, RunError
from ferrokin.initial import starting_phi
from ferrokin.initial.inert import fill_inert_cells
from ferrokin.interfaces import Block, Piece, Setup, Team, WallPairs, WallRules
from ferrokin.interfaces.process import overrides
from ferrokin.loads.replacements import check_replacement, replacement_record
from ferrokin.monitors.mixture import MixtureWatch
from ferrokin.monitors.watch import DrawnWatch, Watch
from ferrokin.parameters.objects import bare_time_warning
from ferrokin.parameters.scalars import is_number
from ferrokin.setup.changes import with_kinetics
from ferrokin.setup.law_review import law_warnings
from ferrokin.setup.review import length_warnings, setup_warnings
from ferrokin.setup.still_walls import still_wall_warnings
from ferrokin.setup.watched_laws import altered_laws
from ferrokin.snapshot import Snapshot
from ferrokin.units import Scales, as_text, quantity_text

_INTERRUPTED = Diagnostic(
    "interrupted",
    "a step was interrupted, so φ may be up to one step ahead of the time. For an exact result start again, best with "
    "`ferrokin.record`, which stops only between steps.",
)


class Stepper:
    """A set-up and all that has become of it. Arrays are allocated when `engine` is first used.

    Under MPI every method is a collective.

    Attributes:
        setup: The parts as they are now.
        log: The warnings so far.
        expects_units: Whether it was composed in Python with units, so that a bare number may have been meant in SI.
            That of a case is not, because `Case.end` is a bare time.
        goal: The time at which the run will end, if that is later than the caller's steps say.
    """

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.log = WarningLog(setup.scales)
        self.expects_units = False
        self._load_replacements = 0
        self.goal = 0.0
        # The latest end for which processes have been asked whether the run is too long.
        self._reviewed_end = 0.0
        self._reviewed_rules: WallRules | None = None
        # The codes of the warnings that processes gave when they were last asked.
        self._from_processes: set[str] = set()
        self._watch: Watch | None = None
        self._snapshot: Callable[[], Snapshot] | None = None
        # A checkpoint from which the engine is yet to be built.
        self._saved: Mapping[str, Any] | None = None

    @property
    def team(self) -> Team:
        return self.setup.backend.team()

    @property
    def started(self) -> bool:
        return self._watch is not None or self._saved is not None

    @property
    def time(self) -> float:
        if self._watch is not None:
            return self._watch.engine.time
        if self._saved is not None:
            return self._saved["time"]
        return 0.0

    def time_text(self, time: float) -> str:
        """A dimensionless time, as a message gives it."""
        return quantity_text(time, "time", self.log.scales)

    def dimensionless_time(self, time: float | str, key: str) -> float:
        """A time that is a number already, or in a simulation with units a quantity such as `"1 ms"`."""
        given: Any = as_text(time)
        if not isinstance(given, str):
            return given
        if self.log.scales is None:
            raise InputError(f"{given!r} is text, but this simulation has no units. Give a number.", key=key)
        try:
            return self.log.scales.parse(given, "time")
        except InputError as error:
            raise InputError(*error.faults, key=key) from None

    def warn(self, warning: Diagnostic, kind: str | None = None) -> None:
        """Record a warning at the present time, and issue it."""
        self.log.speaks = self.team.rank == 0
        self.log.add(warning, self.time, kind)

    def warn_of_setup(self, found: Sequence[Diagnostic]) -> None:
        """Record and issue those of the warnings about the set-up that are new."""
        self.log.speaks = self.team.rank == 0
        self.log.add_from_setup(found, self.time)

    def warn_of_bare_time(self, time: object, key: str) -> None:
        """Warn, once, of a time that was given without a unit where one is expected."""
        if self.expects_units and self.log.scales and is_number(time) and 0 < time < math.inf:
            self.warn(bare_time_warning(time, key, self.log.scales), "units-time")

    def use_scales(self, scales: Scales | None) -> None:
        """Give the times of messages in these units, including those of the warnings so far."""
        if scales is None:
            return
        self.log.use_scales(scales)
        if self._watch is not None:
            self._watch.engine.use_scales(scales)

    @property
    def engine(self) -> Engine:
        """The loop, which is built on first use: from the starting state, or from a checkpoint."""
        return self._watching().engine

    def _watching(self) -> Watch:
        if self._watch is not None:
            return self._watch
        block = self.setup.backend.block(self.setup.grid)
        found: list[Diagnostic] = []
        if self._saved is None:
            phi, found = starting_phi(self.setup.initial, block, self.setup.rules, self.team)
            fill_inert_cells(phi, self.setup.medium, block, self.team)
        else:
            phi = np.asarray(self._saved["phi"][(slice(None), *block.slices)])
        processes = Processes(self.setup, block)
        present = np.any(self.team.gather(phi.reshape(len(phi), -1).any(axis=1)), axis=0)
        present[processes.brought_in] = True
        # In a mixture, an absent variant can appear by itself.
        present |= not self.setup.rules.scheme.draws_walls
        check_junctions(self.setup.rules, np.flatnonzero(present))
        setup = self.setup
        if isinstance(setup.initial, np.ndarray):
            # The backend gets its own copy.
            setup = replace(setup, initial=())
        watch = _watched_engine(setup, block, phi, processes)
        engine = watch.engine
        engine.use_scales(self.log.scales)
        if self._saved is None:
            engine.begin()
            found += setup_warnings(self.setup, processes.running.values(), np.flatnonzero(present).tolist())
        else:
            engine.restore(self._saved)
            watch.restore(self._saved)
        self.setup, self._watch, self._saved = setup, watch, None
        self.warn_of_setup(found)
        return watch

    @contextlib.contextmanager
    def _timed(self) -> Iterator[Engine]:
        """The engine. A failure within is given its time."""
        engine = self.engine
        try:
            yield engine
        except RunError as error:
            raise RunError(f"at t = {self.time_text(engine.time)}, {error}") from error.__cause__

    @contextlib.contextmanager
    def evaluated(self) -> Iterator[Engine]:
        """The engine with its forces up to date. A failure within is given its time."""
        with self._timed() as engine:
            if any(self.team.gather(bool(altered_laws(self.setup)) or engine.laws_changed())):
                self._adopt_altered_laws()
            engine.refresh()
            yield engine

    def _adopt_altered_laws(self) -> None:
        """A law object was altered in place. If the laws now fail their checks on any process, all stop."""
        setup, fault, altered = self.setup, None, altered_laws(self.setup)
        try:
            setup = with_kinetics(setup, altered)
        except InputError as error:
            fault = str(error)
        faults = list(filter(None, self.team.gather(fault)))
        if faults:
            raise RunError(f"a law was altered, and cannot serve now. {faults[0]}")
        found = setup.diagnostics[len(self.setup.diagnostics) :]
        self.change(setup)
        self.warn_of_setup([*found, *law_warnings(setup)])

    def change(self, setup: Setup) -> None:
        """Go on with a set-up that differs in its laws or its load or, before the start, in anything."""
        if setup.drive is not self.setup.drive:
            self._check_new_load(setup)
        if self.started:
            self.engine.change(setup)
            # The engine may have been built only now, which drops a starting array.
            setup = replace(setup, initial=self.setup.initial)
            self._watching().note_change(setup)
        self._load_replacements += setup.drive is not self.setup.drive
        self.setup = setup
        self._snapshot = None

    def _check_new_load(self, setup: Setup) -> None:
        """Under another load, processes may bring in other variants, whose walls need laws."""
        brought_in = Processes(setup, setup.backend.block(setup.grid)).brought_in
        if brought_in and occurrence_faults(setup.medium, setup.rules):
            present = np.flatnonzero(self.means()["fraction"]).tolist()
            faults = occurrence_faults(setup.medium, setup.rules, {*present, *brought_in})
            if faults:
                raise InputError(*faults)

    def step(self, latest: float) -> None:
        """Take one step, which ends no later than `latest`, and look at the walls if that is due."""
        self._snapshot = None
        with self.evaluated() as engine:
            if self._reviewed_rules is not self.setup.rules and max(latest, self.goal) < math.inf:
                self._reviewed_rules = self.setup.rules
                self.warn_of_setup(list(still_wall_warnings(self.setup, max(latest, self.goal))))
            if engine.processes and self._reviewed_end < max(latest, self.goal) < math.inf:
                self._reviewed_end = max(latest, self.goal)
                for warning in length_warnings(
                    self.setup, engine.processes.running.values(), self._reviewed_end - engine.time
                ):
                    self.warn(warning)
            try:
                self._watching().step(latest)
            except KeyboardInterrupt:
                if engine.mid_step:
                    self.warn(_INTERRUPTED)
                raise
        with self._timed():
            looked = self._watching().after_step(max(latest, self.goal), self.log)
        if looked:
            self._check_occurring_walls()

    def wall_pairs(self) -> WallPairs:
        with self.evaluated() as engine:
            return engine.wall_pairs()

    def means(self) -> dict[str, np.ndarray]:
        with self.evaluated() as engine:
            return engine.means() | engine.processes.means()

    def inspect(self, paused: bool = False, ended: bool = False) -> None:
        """Warn of walls that cannot be trusted.

        `paused` says that stepping stops here for a while, and `ended` that it stops for good.
        """
        self._check_occurring_walls()
        with self.evaluated():
            self._watching().inspect(paused or ended, self.log)
        if (paused or ended) and self.time > 0:
            self._ask_processes(ended)

    def _check_occurring_walls(self) -> None:
        """Between the loads that were looked at before the run, a process may have favoured another variant."""
        medium, rules = self.setup.medium, self.setup.rules
        if self.engine.processes and occurrence_faults(medium, rules):
            for fault in occurrence_faults(medium, rules, np.flatnonzero(self.means()["fraction"]).tolist()):
                raise RunError(f"at t = {self.time_text(self.time)}, a variant appeared that was not expected. {fault}")

    def _ask_processes(self, ended: bool) -> None:
        """A warning of an earlier pause that holds no more is withdrawn."""
        found = {warning.code: warning for warning in self.engine.processes.warnings(self.engine, ended)}
        for code in self._from_processes - found.keys():
            self.log.messages.pop(code, None)
        self._from_processes = set(found)
        for warning in found.values():
            self.warn(warning)

    def solved(self) -> Snapshot:
        """φ now, with the fields solved tightly for it. It holds only what a frame stores."""
        return self.solved_later()()

    def solved_later(self) -> Callable[[], Snapshot]:
        """A function that gives that snapshot at any later time, in any thread. Only then need a device send it."""
        if self._snapshot is None:
            self._snapshot = self._solve()
        return self._snapshot

    def _solve(self) -> Callable[[], Snapshot]:
        with self.evaluated() as engine:
            mean, fluctuation = engine.solved_fields()
        phi, medium = engine.phi_piece(), self.setup.medium
        parts: dict[str, Any] = {
            "fractions": self.means()["fraction"],
            "load": mean.copy(),
            "grains": medium.grain_map(engine.block),
            "arrays": {name: values.copy() for name, values in engine.processes.arrays().items()},
            "quantities": self.setup.quantities,
            "draws_walls": self.setup.rules.scheme.draws_walls,
        }
        shown = phi
        if any(overrides(process, "with_domains") for process in engine.processes.running.values()):
            shown = Piece(engine.processes.with_domains(phi.values), phi.start, phi.whole)
            if shown.values is not phi.values:
                parts["drawn_phi"] = phi.values
        if engine.added:
            parts["added_energies"] = engine.added.values.copy()
        if engine.sources:
            parts["sources"] = engine.sources.by_field()
        snapshot = functools.partial(Snapshot, engine.time, engine.block, medium, **parts)
        return lambda: snapshot(phi=shown.values, fluctuation=fluctuation.values)

    def state(self) -> dict[str, Any]:
        """A checkpoint: `Piece`s, and plain data that JSON keeps exactly. It also works after a failure."""
        self._snapshot = None
        state = self.engine.state()
        if self._load_replacements:
            state["replaced_load"] = replacement_record(self._load_replacements, self.setup.drive, self.time)
        given = {"warnings": dict(self.log.messages), "diagnostics": details_of(self.log.given)}
        return {**state, **given, **self._watching().state()}

    def restore(self, state: Mapping[str, Any]) -> Engine:
        """Go on from a checkpoint whose pieces have been joined into arrays, or anything that slices as one."""
        if "replaced_load" in state:
            check_replacement(state["replaced_load"], self._load_replacements, self.setup.drive, state["time"])
        self._watch = None
        self._snapshot = None
        self._saved = state
        self.log.messages.clear()
        self.log.adopt(from_stored(state["warnings"], state.get("diagnostics", {})))
        return self.engine

    def __getstate__(self) -> dict[str, Any]:
        saved = self._saved
        if self._watch is not None:
            if self.team.size > 1:
                raise TypeError("a simulation that is spread over several processes cannot be pickled")
            saved = {name: value.values if isinstance(value, Piece) else value for name, value in self.state().items()}
        return {**self.__dict__, "_watch": None, "_snapshot": None, "_saved": saved}


def _watched_engine(setup: Setup, block: Block, phi: np.ndarray, processes: Processes) -> Watch:
    """The engine of the set-up's scheme, with its watch."""
    if setup.rules.scheme.draws_walls:
        return DrawnWatch(setup, DrawnEngine(setup, block, phi, processes))
    return MixtureWatch(setup, MixtureEngine(setup, block, phi, processes))
