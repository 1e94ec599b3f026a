"""Notice a step so short that the run will not end, and find the wall that causes it. Say if its speed is capped."""

import dataclasses
import math
from dataclasses import dataclass
from time import monotonic

import numpy as np

from ferrokin.diagnostics import WarningLog
from ferrokin.engine.drawn_walls import DrawnEngine
from ferrokin.engine.loop import Engine
from ferrokin.interfaces import Diagnostic, WallGroup
from ferrokin.interfaces.abilities import Relaxes, has
from ferrokin.units import Scales, quantity_text

COLLAPSE_CODE = "collapsed-step"
CAPPED_WARNING = Diagnostic(
    "capped-speed",
    "some walls kept a large force while they went nowhere, so the speed of all was capped while the domains changed. "
    "The time that this change took can depend on that cap, so check it with a quarter of numerics.step_error. In a "
    'ceramic, such walls stand for domains that are too fine to draw, which scheme = "mixture" counts.',
    "numerics.step_error",
)
_STRETCH_STEPS = 200
_STRETCH_SECONDS = 15.0
"""A stretch of the run ends after so many steps, or else seconds. Two stretches in a row show a collapse."""
_CLOCK_STEPS = 4
"""Steps between two readings of the clock, on which the processes must agree."""
HOPELESS = 1e6
"""Steps. The longest shipped example takes under a tenth as many."""
_RECOVERED = 1e5
"""The warning is withdrawn once fewer than these remain."""
_CRAWL = 1e-3
"""Cells that the walls cross in a step, on average. In a healthy run it is 0.05, and over 0.002 for stiff walls."""
_RECOVERY = 5
"""A step that is growing fast enough to be healthy within so many stretches has not collapsed."""
_WALLS_RULE = 10
"""The walls set the step, unless their limit is this many times as long."""


@dataclass(frozen=True, eq=False)
class _Mark:
    """The end of a stretch. `step` is the mean in it. `fractions` is kept only if that step is suspect."""

    steps: int
    time: float
    clock: float
    step: float = math.inf
    fractions: np.ndarray | None = None


class CollapseMonitor:
    """Compares the mean step with what is left to do. It only reads. Under MPI every method is a collective.

    Short steps alone are no fault: the load may be about to change, or the walls may be about to finish their work.
    """

    def __init__(self) -> None:
        self._mark: _Mark | None = None

    def due(self, engine: DrawnEngine) -> bool:
        """Whether a stretch ends with the step that has just been taken."""
        if engine.setup.step is not None:
            return False
        if self._mark is None:
            self._mark = _Mark(engine.steps, engine.time, monotonic())
            return False
        steps = engine.steps - self._mark.steps
        if steps >= _STRETCH_STEPS:
            return True
        return steps % _CLOCK_STEPS == 0 and engine.team.gather(monotonic() - self._mark.clock > _STRETCH_SECONDS)[0]

    def inspect(self, engine: DrawnEngine, end: float, log: WarningLog) -> None:
        """End a stretch of a run that aims for the time `end`. The engine must have been evaluated."""
        last = self._mark
        assert last is not None
        step = (engine.time - last.time) / (engine.steps - last.steps)
        self._mark = _Mark(engine.steps, engine.time, monotonic(), step)
        if end == math.inf:
            return
        ahead = steps_under_this_load(engine, step, end)
        if ahead < _RECOVERED:
            log.withdraw(COLLAPSE_CODE)
        if ahead < HOPELESS:
            return
        fractions = engine.means()["fraction"]
        self._mark = dataclasses.replace(self._mark, fractions=fractions)
        if last.fractions is None or COLLAPSE_CODE in log.messages:
            return
        steps, grid = engine.steps - last.steps, engine.block.grid
        area = sum(engine.team.gather(float(engine.workspace_pairs().slope.sum()))) * grid.spacing / 2
        travel = np.abs(fractions - last.fractions).sum() / 2 * grid.size / max(area, 1.0) / steps
        if travel > min(_CRAWL, max(grid.shape) / HOPELESS):
            return
        if step / last.step > ((end - engine.time) / step / HOPELESS) ** (1 / _RECOVERY):
            return
        log.add(_warning(engine, step, end, log.scales), engine.time)


def steps_under_this_load(engine: Engine, step: float, end: float) -> float:
    """How many such steps lie before the end, or the load's next jump or turn. It looks no further than it must."""
    if any(has(process, Relaxes) and process.is_relaxing for process in engine.processes.running.values()):
        return 0.0
    latest = min(end, engine.time + 2 * HOPELESS * step)
    weights = engine.load_weights(engine.load)
    return (engine.setup.drive.until(engine.time, latest, weights, math.inf) - engine.time) / step


def _warning(engine: DrawnEngine, step: float, end: float, scales: Scales | None) -> Diagnostic:
    text = (
        f"the step has collapsed to {quantity_text(step, 'time', scales, 2)}, and the walls hardly advance. At this "
        f"rate {(end - engine.time) / step:.1e} steps remain until t = {quantity_text(end, 'time', scales)}."
    )
    evaluation, groups = engine.evaluate(), engine.setup.rules.groups
    if evaluation.limits.chosen > _WALLS_RULE * step:
        return Diagnostic(
            COLLAPSE_CODE, f"{text} A process, the load or a law that changes cuts it short, and no wall does."
        )
    index = engine.control.limiter.limiting_group(evaluation.forces, engine.bulk().load)
    group = groups[index]
    force, first, second, cell = _hardest_driven(engine, index)
    spacing = engine.block.grid.spacing
    place = ", ".join(quantity_text((along + 0.5) * spacing, "length", scales, 3) for along in cell)
    text += (
        f" It is set by the walls under {group.name}. That between variants {first + 1} and {second + 1} at ({place}) "
        f"feels the largest force, {quantity_text(force, 'force', scales, 3)}. {_remedy(group, force, scales)}"
    )
    if engine.ceiling:
        text += " Under a steady load, walls that go nowhere get a cap on their speed, and the step may recover."
    return Diagnostic(COLLAPSE_CODE, text, group.case_key)


def _hardest_driven(engine: DrawnEngine, index: int) -> tuple[float, int, int, tuple[int, ...]]:
    """The largest force on a group's walls, with its two variants and its cell in the whole grid."""
    pairs, block = engine.workspace_pairs(), engine.block
    rows = np.flatnonzero(engine.workspace.put(engine.setup.rules.pair_group)[pairs.first, pairs.second] == index)
    found = (0.0, 0, 1, block.start)
    if rows.size:
        row = int(rows[np.abs(pairs.force[rows]).argmax()])
        cell = np.add(np.unravel_index(int(pairs.cell[row]), block.shape), block.start)
        found = (abs(float(pairs.force[row])), int(pairs.first[row]), int(pairs.second[row]), tuple(cell.tolist()))
    return max(engine.team.gather(found))


def _remedy(group: WallGroup, force: float, scales: Scales | None) -> str:
    """The step is set by the steepest part of the law, at any force up to the largest."""
    forces = np.append(0.0, max(force, 1e-4 * group.shape.barrier) * np.geomspace(1e-4, 1, 100))
    speeds = np.abs(group.velocity(forces))
    steepness = np.abs(np.diff(speeds)) / np.diff(forces)
    mean = speeds[-1] / forces[-1]
    if steepness.max() <= 3 * mean:
        return "These walls settle far faster than the run ends. Shorten time.end, or lower their mobility."
    if steepness[-1] > steepness.max() / 2:
        speed = quantity_text(speeds[-1], "speed", scales, 2)
        return f"The law gives it the speed {speed}. Make the law level off at large forces, as Merz's does."
    at = quantity_text(forces[steepness.argmax()], "force", scales, 2)
    return f"The law is steepest near the force {at}. Round it off there, for example with a tanh."
