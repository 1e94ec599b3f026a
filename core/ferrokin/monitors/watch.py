"""Step an engine while looking out for results that cannot be trusted. Each kind of scheme has its own watch."""

import copy
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, Protocol

from ferrokin.diagnostics import WarningLog
from ferrokin.engine.drawn_walls import DrawnEngine
from ferrokin.engine.loop import Engine
from ferrokin.interfaces import Setup
from ferrokin.monitors.collapse import CAPPED_WARNING, CollapseMonitor
from ferrokin.monitors.tally import Tally
from ferrokin.monitors.walls import EVERY, StepStart, WallMonitor


class Watch(Protocol):
    """It only reads, apart from taking the step. Under MPI every method is a collective."""

    @property
    def engine(self) -> Engine:
        """The engine that it watches."""

    def step(self, latest: float) -> None:
        """Take one step, which ends no later than `latest`. The engine must be up to date."""

    def after_step(self, end: float, log: WarningLog) -> bool:
        """Take a look at a run that aims for the time `end`, if one is due. Returns whether it was."""

    def inspect(self, stopped: bool, log: WarningLog) -> None:
        """Add what is found to the log. `stopped` says that stepping stops here, so that the run so far is judged."""

    def note_change(self, setup: Setup) -> None:
        """The engine has been given this set-up, with other laws or another load."""

    def state(self) -> dict[str, Any]:
        """Its part of a checkpoint."""

    def restore(self, state: Mapping[str, Any]) -> None:
        """Take that part up again."""


class DrawnWatch:
    """The `Watch` of walls that are drawn."""

    def __init__(self, setup: Setup, engine: DrawnEngine) -> None:
        self._setup = setup
        self.engine = engine
        self._look_every = EVERY
        self._tally = Tally()
        self._collapse = CollapseMonitor()
        self._monitor = WallMonitor(setup, engine, self._tally)
        self._start: StepStart | None = None
        self._travel = 0.0
        self._jumps = engine.jumps

    def step(self, latest: float) -> None:
        engine = self.engine
        self._start, self._jumps = None, engine.jumps
        if self._tally.due(engine.stages, self._look_every):
            self._start = self._monitor.before_step()
        step = engine.choose_step(latest)
        engine.take_step(step)
        self._travel = step.travel
        self._tally.travel += step.travel

    def after_step(self, end: float, log: WarningLog) -> bool:
        engine = self.engine
        if self._start:
            pairs = engine.workspace_pairs()
            self._monitor.sample(self._start, pairs, self._travel)
            self._look_every = self._monitor.inspect(pairs, False, log)
        if engine.jumps != self._jumps:
            self._monitor.note_jump()
        if engine.ceiling and engine.ceiling.has_mattered:
            log.add(CAPPED_WARNING, engine.time)
        if self._collapse.due(engine):
            engine.evaluate()
            self._collapse.inspect(engine, end, log)
        looked, self._start = self._start is not None, None
        return looked

    def inspect(self, stopped: bool, log: WarningLog) -> None:
        self._monitor.inspect(self.engine.workspace_pairs(), stopped, log)

    def note_change(self, setup: Setup) -> None:
        self._monitor.note_jump()
        self._setup = setup
        self._monitor = WallMonitor(setup, self.engine, self._tally)
        self._collapse = CollapseMonitor()

    def state(self) -> dict[str, Any]:
        return {"look_every": self._look_every, "tally": asdict(self._tally)}

    def restore(self, state: Mapping[str, Any]) -> None:
        self._look_every = state["look_every"]
        self._tally = Tally(**copy.deepcopy(state.get("tally", {})))
        self._monitor = WallMonitor(self._setup, self.engine, self._tally)
