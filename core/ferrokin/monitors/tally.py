"""What the walls have switched over a run, as sums from which the warnings are judged."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ferrokin.diagnostics import WarningLog
from ferrokin.engine.step_limits import Limits
from ferrokin.interfaces import Block, Diagnostic, Setup, WallGroup, WallPairs, Workspace
from ferrokin.monitors.geometry import WallMiddles
from ferrokin.units import Scales, quantity_text

_FIRST_TRAVEL = 0.25
"""Cells that the fastest wall crosses between the first samples."""
_TRAVEL_GROWTH = 0.2
"""Later it crosses this share of its travel so far, so that a short run has a dozen samples and a long one few more."""
_MOST_MIDDLES = 5000
"""Cells of a group's walls whose shape is measured in one sample."""


@dataclass
class Tally:
    """Plain data, which a checkpoint keeps.

    Attributes:
        sums: For each group of walls, by its key, the sums over the samples. Volumes are in cells.
        travel: A bound on the cells that the fastest wall has crossed.
        sampled_travel: That bound at the last sample.
        sampled_time: The time then.
        sampled_stages: The number of stages then. It is 0 before the first sample.
        issued: The kinds of the warnings that rest on these sums.
        may_be_written: The variants and axes along which a written domain can meet its image. None until it is known.
    """

    sums: dict[str, dict[str, float]] = field(default_factory=dict)
    travel: float = 0.0
    sampled_travel: float = 0.0
    sampled_time: float = 0.0
    sampled_stages: int = 0
    issued: list[str] = field(default_factory=list)
    may_be_written: list[list[int]] | None = None

    def due(self, stages: int, every: int) -> bool:
        """Whether the next step is to be a sample. Samples follow the walls' travel, and so fall where they move."""
        if not self.sampled_stages or stages + 1 - self.sampled_stages >= every:
            return True
        return self.travel - self.sampled_travel > max(_FIRST_TRAVEL, _TRAVEL_GROWTH * self.travel)

    def close_stretch(self, time: float, stages: int, step: float, step_travel: float) -> float:
        """End a stretch of the run with a sampled step. Returns the time for which that step stands.

        That is the time in which the walls would make the stretch's travel at this step's speed, but no more than has
        passed. So a step in a pulse does not stand for the rest before it, nor a step at rest for the pulse.
        """
        duration = time - self.sampled_time
        if step_travel > 0:
            duration = min(duration, step * (self.travel - self.sampled_travel) / step_travel)
        self.sampled_travel, self.sampled_time, self.sampled_stages = self.travel, time, stages
        return duration

    def issue(self, found: Mapping[str, Diagnostic], stopped: bool, time: float, log: WarningLog) -> None:
        """Give the warnings that are new, by kind. Where stepping stops, bring the earlier ones up to date too."""
        if stopped:
            for kind in set(self.issued) - found.keys():
                log.withdraw(kind)
            self.issued = [kind for kind in self.issued if kind in found]
            for kind in self.issued:
                log.restate(found[kind], time, kind)
        for kind, warning in found.items():
            if kind not in log.messages:
                self.issued.append(kind)
                log.add(warning, time, kind)

    def add(self, key: str, parts: Mapping[str, float]) -> None:
        sums = self.sums.setdefault(key, {})
        for name, part in parts.items():
            sums[name] = sums.get(name, 0.0) + float(part)


@dataclass(frozen=True, eq=False)
class SampledStep:
    """One group's walls on this process's block, over one step that stands for a stretch of the run.

    Its arrays are those of the workspace, and may be on a device.

    Attributes:
        setup: The set-up.
        block: The block.
        workspace: Holds the arrays.
        group: The group.
        law: Its `velocity`, for such arrays.
        before: All pairs at the start of the step.
        after: All pairs at its end. None if the load or φ jumped then, so that the two cannot be compared.
        rows: The rows of `before` that are this group's, away from junctions.
        free: (rows,): whether no process holds the cell.
        limits: The limits at the start of the step.
        load_force: The largest force that the mean fields and any built-in fields then put on these walls.
        step: The length of the step.
        duration: The time for which it stands.
    """

    setup: Setup
    block: Block
    workspace: Workspace
    group: WallGroup
    law: Callable[[np.ndarray], np.ndarray]
    before: WallPairs
    after: WallPairs | None
    rows: np.ndarray
    free: np.ndarray
    limits: Limits
    load_force: float
    step: float
    duration: float

    @cached_property
    def area(self) -> np.ndarray:
        """(rows,): the area of free wall, in cell faces."""
        return self.before.slope[self.rows] * self.free * self.block.grid.spacing / 2

    @cached_property
    def switched(self) -> np.ndarray:
        """(rows,): the volume that the law switches in the stretch, in cells. It is never negative."""
        return self.area * np.abs(self.before.speed[self.rows]) * self.duration / self.block.grid.spacing

    @cached_property
    def middles(self) -> WallMiddles:
        return WallMiddles(self.before, self.rows, self.block, _MOST_MIDDLES)

    def at_middles(self, amounts: np.ndarray) -> np.ndarray:
        """Amounts such as `area`, gathered onto the cells of `middles`, which each stand for a piece of whole wall."""
        return amounts[np.searchsorted(self.rows, self.middles.rows)] * self.middles.weight

    def lasting(self, after: WallPairs) -> tuple[np.ndarray, np.ndarray]:
        """For the cells that are in a plain wall after the step too, their places in `rows` and rows in `after`."""
        plain = np.flatnonzero(~after.junction)
        if not plain.size:
            return plain, plain
        cells = self.before.cell[self.rows]
        found = plain[np.minimum(np.searchsorted(after.cell[plain], cells), len(plain) - 1)]
        same = after.cell[found] == cells
        same &= after.first[found] == self.before.first[self.rows]
        same &= after.second[found] == self.before.second[self.rows]
        return np.flatnonzero(same & self.free), found[same & self.free]


class Account:
    """One group's sums over the run so far. A sum that was never added to reads as 0.

    Attributes:
        setup: The set-up.
        group: The group.
        whole: The volume against which an error is judged: that which all groups have switched, or else `least`.
    """

    def __init__(self, setup: Setup, group: WallGroup, tally: Tally, least: float, scales: Scales | None) -> None:
        self.setup = setup
        self.group = group
        self._tally = tally
        self._least = least
        self.whole = self.of_all_groups("switched")
        self._sums = defaultdict(float, tally.sums.get(group.key, {}))
        self._scales = scales

    def __getitem__(self, name: str) -> float:
        return self._sums[name]

    def of_all_groups(self, name: str) -> float:
        """A volume, summed over all groups. It is at least `least`."""
        return max(self._least, sum(sums.get(name, 0.0) for sums in self._tally.sums.values()))

    def text(self, value: float, quantity: str, digits: int = 3) -> str:
        """A dimensionless value in the case's units."""
        return quantity_text(value, quantity, self._scales, digits)

    def wider_walls(self, factor: float) -> str:
        """The keys that draw all walls `factor` times as wide, at the energies that they have."""
        if self._scales is None:
            return f"multiply walls.z, walls.h and grid.spacing by {factor:.3g}"
        width = self.text(factor * self.setup.rules.groups[0].shape.width, "length", 4)
        spacing = self.text(factor * self.setup.grid.spacing, "length", 4)
        return f'set walls.width = "{width}" and grid.spacing = "{spacing}"'

    @property
    def thinner_walls(self) -> str:
        """The remedy for whatever is finer than the drawn wall."""
        return f"Draw the walls thinner: {self.wider_walls(0.5)}, with twice the cells along each side."

    def warning(self, code: str, text: str) -> Diagnostic:
        return Diagnostic(code, text, self.group.case_key)
