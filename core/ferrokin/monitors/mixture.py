"""Notice a mixture that switches at forces where a law is unknown or falls, and a step that has collapsed."""

import copy
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from ferrokin.diagnostics import Diagnostic, WarningLog
from ferrokin.engine.failures import all_or_none
from ferrokin.engine.mixture import MixtureEngine
from ferrokin.interfaces import Setup
from ferrokin.monitors.collapse import COLLAPSE_CODE, HOPELESS, steps_under_this_load
from ferrokin.monitors.laws import outside_range, range_warnings
from ferrokin.monitors.tally import Account, Tally
from ferrokin.units import quantity_text

_SAMPLE_GROWTH, _MOST_BETWEEN_SAMPLES = 0.2, 0.03
"""A sample is due once this share of all that has switched is new, or this share of the box."""
_LEAST_RATE = 1e-3
"""Transfers slower than this share of the fastest are left out of a sample."""
_FALLING_SHARE = 0.05
"""Of all that has switched."""
_STRETCH_STEPS, _LEAST_GROWTH = 1000, 1.5
"""A step has not collapsed if its mean grows by this factor from one stretch of so many steps to the next."""


class MixtureWatch:
    """The `Watch` of the mixture. In its tally, the walls' travel is the share of the box that has switched."""

    def __init__(self, setup: Setup, engine: MixtureEngine) -> None:
        self.engine = engine
        self._setup = setup
        self._tally = Tally()
        # The time at which the last stretch ended, and its mean step.
        self._stretch: tuple[float, float] | None = None

    def step(self, latest: float) -> None:
        self.engine.step(latest)

    def after_step(self, end: float, log: WarningLog) -> bool:
        if self.engine.steps % _STRETCH_STEPS == 0:
            self._end_stretch(end, log)
        tally, pacing = self._tally, self.engine.pacing
        tally.travel += pacing.rate * pacing.length
        unsampled = tally.travel - tally.sampled_travel
        if not pacing.rate or unsampled < min(_SAMPLE_GROWTH * tally.travel, _MOST_BETWEEN_SAMPLES):
            return False
        for found in self.engine.team.gather(self._sample(unsampled / pacing.rate)):
            for key, parts in found.items():
                tally.add(key, parts)
        tally.sampled_travel = tally.travel
        self.inspect(False, log)
        return True

    def _end_stretch(self, end: float, log: WarningLog) -> None:
        engine = self.engine
        start, earlier = self._stretch or (0.0, 0.0)
        step = (engine.time - start) / _STRETCH_STEPS
        self._stretch = engine.time, step
        if end == math.inf or step > _LEAST_GROWTH * earlier or steps_under_this_load(engine, step, end) < HOPELESS:
            log.withdraw(COLLAPSE_CODE)
            return
        text = (
            f"the step has collapsed to {quantity_text(step, 'time', log.scales, 2)}. At this rate "
            f"{(end - engine.time) / step:.1e} steps remain until t = {quantity_text(end, 'time', log.scales)}. Look "
            "for a law or a process that changes that fast, or else raise numerics.step_error or slow the fastest law."
        )
        log.add(Diagnostic(COLLAPSE_CODE, text), engine.time)

    def _sample(self, duration: float) -> dict[str, dict[str, float]]:
        """This block's part of each law's sums, if the last step's transfers went on for this long."""
        engine, workspace = self.engine, self.engine.workspace
        rates = workspace.rates(engine.shares)
        least = _LEAST_RATE * max(engine.team.gather(max(float(rates.max()), -float(rates.min()))))

        def measure_laws() -> dict[str, dict[str, float]]:
            assert engine.step_fields is not None
            found: dict[str, dict[str, float]] = {}
            for cells, forces in workspace.forces(engine.shares, engine.step_fields):
                own = rates[:, cells]
                for index, pair, cell in engine.walls_by_law((own > least) | (own < -least)):
                    switched = np.abs(own[pair, cell]) * duration
                    parts = self._measure(index, forces[pair, cell], switched, cells.start + cell)
                    sums = found.setdefault(engine.setup.rules.groups[index].key, {})
                    sums |= {name: sums.get(name, 0.0) + part for name, part in parts.items()}
            return found

        return all_or_none(engine.team, measure_laws)

    def _measure(self, index: int, force: np.ndarray, switched: np.ndarray, cell: np.ndarray) -> dict[str, float]:
        """The sums of one law. The arrays are those of the workspace."""
        engine = self.engine
        law = engine.workspace.law_in_cells(index, cell)
        speed, pushed = law(force), law(1.01 * force)
        # Round-off makes a level law fall. Where the fields do not answer, a transfer has one root under any law.
        falling = switched * (np.abs(pushed) < (1 - 1e-4) * np.abs(speed)) * engine.fields_answer
        parts = {"switched": switched.sum(), "falling": falling.sum(), "falling_force": (falling * np.abs(force)).sum()}
        return parts | outside_range(engine.workspace, engine.setup.rules.groups[index].law, force, speed, switched)

    def inspect(self, stopped: bool, log: WarningLog) -> None:
        found = dict(self._warnings(float(not stopped) * self._setup.grid.size, log))
        self._tally.issue(found, stopped, self.engine.time, log)

    def _warnings(self, least: float, log: WarningLog) -> Iterator[tuple[str, Diagnostic]]:
        """Each warning with its kind, which is that of the other schemes."""
        for index, group in enumerate(self._setup.rules.groups):
            account = Account(self._setup, group, self._tally, least, log.scales)
            for side, outside in range_warnings(account):
                yield f"law-range-{index}-{side}", outside
            if account["falling"] > _FALLING_SHARE * account.whole:
                force = account.text(account["falling_force"] / account["falling"], "force")
                text = (
                    f"the walls under {group.name} did {account['falling'] / account.of_all_groups('switched'):.0%} of "
                    f"the switching at forces near {force}, where it falls as the force rises. A cell can have several "
                    "rates there, and the one nearest to its last is taken. So the result may depend on the step: "
                    "check it with `ferrokin converge`, or keep to forces at which the law rises."
                )
                yield f"falling-law-{index}", account.warning("falling-law", text)

    def note_change(self, setup: Setup) -> None:
        self._setup = setup

    def state(self) -> dict[str, Any]:
        return {"tally": asdict(self._tally)}

    def restore(self, state: Mapping[str, Any]) -> None:
        self._tally = Tally(**copy.deepcopy(state["tally"]))
