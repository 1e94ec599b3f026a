"""Look at the walls now and then, for signs that a result cannot be trusted.

Some steps are samples: what the walls do in each is added to a `Tally`, weighted by the volume that they switch. A
warning then says how far the run as a whole is off, and a brief or slight fault draws none.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ferrokin.diagnostics import WarningLog
from ferrokin.engine.drawn_walls import DrawnEngine
from ferrokin.engine.step_limits import Limits
from ferrokin.interfaces import Diagnostic, Hold, Setup, WallPairs
from ferrokin.monitors import curvature, laws, smearing, staircases, thin_domains, tips, weak_force
from ferrokin.monitors.laws import biased_forces, groups_among, load_forces
from ferrokin.monitors.periodic_image import image_warning, writable_variants
from ferrokin.monitors.tally import Account, SampledStep, Tally
from ferrokin.monitors.widths import wall_widths

EVERY = 100
"""Plain steps, or stages, between two looks at the walls."""
_CLOSELY = 10
"""The same, once walls have begun to widen. In a small box they may fail and vanish within 100 steps."""
_LEAST_TRAVEL = 0.01
"""In cells. Walls that have not crossed this much on average are at rest, whatever their error."""

_MEASURES: tuple[Callable[[SampledStep], Mapping[str, float]], ...] = (
    laws.measure_range,
    laws.measure_falling,
    laws.measure_swing,
    curvature.measure,
    weak_force.measure,
    tips.measure,
    thin_domains.measure,
)
"""Each gives a sample's parts of some sums, which add up over the processes."""
_VERDICTS: tuple[Callable[[Account], Diagnostic | None], ...] = (
    laws.falling_warning,
    curvature.warning,
    tips.tip_warning,
    tips.corner_warning,
    thin_domains.warning,
)


@dataclass(frozen=True, eq=False)
class StepStart:
    """The state before a step that is to be a sample. `load` is the fields' mean over the domains.

    Here and in `WallMonitor`, pairs are those of the engine's workspace.
    """

    time: float
    pairs: WallPairs
    limits: Limits
    load: np.ndarray
    held: Hold | None
    jumps: int


class WallMonitor:
    """Finds walls that have smeared, or that may not be obeying their law. It only reads.

    Under MPI every method is a collective.
    """

    def __init__(self, setup: Setup, engine: DrawnEngine, tally: Tally) -> None:
        self._setup = setup
        self._engine = engine
        self._tally = tally
        self._steps = staircases.step_cells(setup.medium, engine.block, engine.team)

    def before_step(self) -> StepStart:
        """The engine must have been evaluated, here and in the other methods."""
        engine = self._engine
        if self._tally.may_be_written is None:
            self._tally.may_be_written = writable_variants(engine)
        limits, load = engine.evaluate().limits, engine.domain_fields()
        return StepStart(engine.time, engine.workspace.pairs(engine.walls), limits, load, engine.held, engine.jumps)

    def sample(self, start: StepStart, after: WallPairs, travel: float) -> None:
        """Add to the tally a step that has just been taken, in which no wall crossed more than `travel` cells."""
        engine, setup, before = self._engine, self._setup, start.pairs
        workspace, step = engine.workspace, engine.time - start.time
        duration = self._tally.close_stretch(engine.time, engine.stages, step, travel)
        if engine.added:
            own = biased_forces(setup, workspace, engine.added, start.load, before)
            forces = np.max(engine.team.gather(own), axis=0)
        else:
            forces = load_forces(setup.medium, setup.rules, start.load[None])
        widths = {}
        if setup.rules.scheme.thin_walls:
            widths = wall_widths(after, setup.grid, setup.medium, setup.rules, engine.team)
        groups = workspace.put(setup.rules.pair_group)[before.first, before.second]
        later = None
        if engine.jumps == start.jumps:
            later = after
        found: dict[int, dict[str, float]] = {}
        for index in groups_among(groups[~before.junction]):
            rows = np.flatnonzero((groups == index) & ~before.junction)
            free = np.ones_like(rows, bool)
            if start.held is not None:
                free = ~np.isin(before.cell[rows], workspace.put(np.asarray(start.held.cell)))
            walls = setup.rules.groups[index], workspace.nominal_law(index), before, later, rows, free
            sampled = SampledStep(setup, engine.block, workspace, *walls, start.limits, forces[index], step, duration)
            found[index] = {"switched": sampled.switched.sum(), "area": sampled.area.sum()}
            for measure in _MEASURES:
                found[index] |= measure(sampled)
            found[index] |= smearing.measure(sampled, widths) | staircases.measure(sampled, self._steps)
        self._add(engine.team.gather(found), duration)

    def _add(self, of_ranks: list[dict[int, dict[str, float]]], duration: float) -> None:
        for index, group in enumerate(self._setup.rules.groups):
            stretch: defaultdict[str, float] = defaultdict(float)
            for found in of_ranks:
                for name, part in found.get(index, {}).items():
                    stretch[name] += float(part)
            area = stretch.pop("area", 0.0)
            if not area:
                continue
            if "unheld" in stretch:
                staircases.judge(stretch, group.shape.energy / self._setup.grid.spacing, area)
            travels = {"travel": stretch["switched"] / area, "load_travel": stretch["load_switched"] / area}
            self._tally.add(group.key, stretch | travels)
            if self._engine.setup.drive.constant and not (group.asks or self._setup.adds_energies):
                curvature.follow_lag(self._tally.sums[group.key], stretch, duration)

    def note_jump(self) -> None:
        """The load, φ or a law has jumped."""
        for sums in self._tally.sums.values():
            curvature.forget_lag(sums)

    def inspect(self, pairs: WallPairs, stopped: bool, log: WarningLog) -> int:
        """Add what is found to the log, and return how many steps should lie between looks."""
        engine, setup = self._engine, self._setup
        self._judge(stopped, log)
        if self._tally.may_be_written and "periodic-image" not in log.messages:
            for warning in filter(None, [image_warning(engine, self._tally.may_be_written, log.scales)]):
                log.add(warning, engine.time)
        interval = EVERY
        widths = wall_widths(pairs, setup.grid, setup.medium, setup.rules, engine.team)
        # The first groups are the classes of wall, in order.
        for (name, width), group in zip(widths.items(), setup.rules.groups, strict=False):
            kind = f"width-{name}"
            smeared = smearing.warning_now(Account(setup, group, self._tally, 0.0, log.scales), name, width)
            if smeared:
                log.add(smeared, engine.time, kind)
            elif smearing.may_soon_fail(setup.rules, group, width) and kind not in log.messages:
                interval = _CLOSELY
        return interval

    def _judge(self, stopped: bool, log: WarningLog) -> None:
        """Where stepping stops, the run so far is judged, and a warning that holds no more is withdrawn.

        Before that, a warning is given only if it would still hold once the whole box had switched.
        """
        found = dict(self._warnings(float(not stopped) * self._setup.grid.size, log))
        self._tally.issue(found, stopped, self._engine.time, log)

    def _warnings(self, least: float, log: WarningLog) -> Iterator[tuple[str, Diagnostic]]:
        """Each warning with its kind. Released programs look these up by the number of the group of walls."""
        for index, group in enumerate(self._setup.rules.groups):
            if group.key not in self._tally.sums:
                continue
            account = Account(self._setup, group, self._tally, least, log.scales)
            found = [staircases.warning(account)]
            if account["load_travel"] > _LEAST_TRAVEL:
                found.append(weak_force.warning(account))
            if account["travel"] > _LEAST_TRAVEL:
                found += [verdict(account) for verdict in _VERDICTS]
                for side, outside in laws.range_warnings(account):
                    yield f"law-range-{index}-{side}", outside
                for swinging in filter(None, [laws.swing_warning(account)]):
                    yield swinging.code, swinging
                for smeared in filter(None, [smearing.warning(account)]):
                    yield f"width-{group.key}", smeared
            for warning in filter(None, found):
                yield f"{warning.code}-{index}", warning
