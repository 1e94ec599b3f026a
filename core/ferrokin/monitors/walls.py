"""Look at the walls now and then, for signs that a result cannot be trusted."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ferrokin.diagnostics import WarningLog
from ferrokin.interfaces import Block, Diagnostic, Medium, Team, WallPairs, WallRules
from ferrokin.loads import Drive
from ferrokin.monitors.curvature import curvature_warning
from ferrokin.monitors.features import feature_warnings
from ferrokin.monitors.laws import law_warnings, load_forces, range_warnings
from ferrokin.monitors.widths import wall_widths

EVERY = 100
"""Plain steps, or stages, between two looks at the walls."""
_CLOSELY = 10
"""The same, once walls have begun to widen. In a small box they may fail and vanish within 100 steps."""

# Widths, as multiples of the nominal one.
_WIDENING = 1.5
_SMEARED = 2
_DISSOLVED = 8


class WallMonitor:
    """Finds walls that have smeared, or that may not be obeying their law. It only reads."""

    def __init__(self, block: Block, medium: Medium, rules: WallRules, drive: Drive, team: Team) -> None:
        self._block = block
        self._medium = medium
        self._rules = rules
        self._drive = drive
        self._team = team

    @cached_property
    def _load_forces(self) -> np.ndarray:
        """The largest force that the load puts on each group of walls. Zero if the load is not known ahead."""
        if self._drive.samples is None:
            return np.zeros(len(self._rules.groups))
        return load_forces(self._medium, self._rules, self._drive.samples)

    def inspect(self, pairs: WallPairs, time: float, log: WarningLog) -> int:
        """Add what is found to the log, and return how many steps should lie between looks. An MPI collective."""
        for kind, warning in self._law_warnings(pairs, time, log):
            log.add(warning, time, kind)
        interval = EVERY
        widths = wall_widths(pairs, self._block.grid, self._medium, self._rules, self._team)
        # The first groups are the classes of wall, in order.
        for (name, width), group in zip(widths.items(), self._rules.groups, strict=False):
            nominal = group.shape.width
            if width > _SMEARED * nominal:
                log.add(Diagnostic("width", self._width_text(name, width, nominal), f"kinetics.{name}"), time)
            elif width > _WIDENING * nominal and f"width-{name}" not in log.messages:
                interval = _CLOSELY
        return interval

    def _law_warnings(self, pairs: WallPairs, time: float, log: WarningLog) -> Iterator[tuple[str, Diagnostic]]:
        """Each warning with its kind. Released programs look these up by the number of the group of walls."""
        rules, block, team = self._rules, self._block, self._team
        for index in range(len(rules.groups)):
            for side, warning in range_warnings(index, pairs, rules, team):
                yield f"{warning.code}-{index}-{side}", warning
        solved = bool(self._medium.solved.size)
        for index, force in enumerate(self._load_forces):
            found = [
                *law_warnings(index, pairs, rules, block, team, force),
                *feature_warnings(index, pairs, rules, block, team, time, solved),
            ]
            # This estimate is costly, so it is not made again once it has been given.
            if f"curvature-{index}" not in log.messages:
                found += filter(None, [curvature_warning(index, pairs, rules, block, team, time)])
            for warning in found:
                yield f"{warning.code}-{index}", warning

    def _width_text(self, name: str, width: float, nominal: float) -> str:
        spacing = self._block.grid.spacing
        state = f"have widened to {width / spacing:.1f} cells, over twice"
        if width > _DISSOLVED * nominal:
            state = "have dissolved into a mixture, many times wider than"
        remedy = 'The remedy is numerics.scheme = "thin-wall". Raise'
        purpose = ", to keep the present scheme"
        if self._rules.scheme.thin_walls or not self._rules.obstacle:
            remedy, purpose = "Raise", ""
        return (
            f"the '{name}' walls {state} their nominal width of {nominal / spacing:.1f} cells, so they may no "
            f"longer obey their law. The bulk force varies across them by more than they can withstand. {remedy} "
            f"walls.z (in a case with units, choose narrower walls and a finer grid), or lower the load{purpose}."
        )
