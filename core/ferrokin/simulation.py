"""Compose a simulation from objects, and run it."""

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ferrokin import display
from ferrokin.checks.medium import check_medium
from ferrokin.checks.occurrence import occurrence_faults, starting_variants
from ferrokin.checks.setup import backend_faults, check_junctions, check_setup, discretisation_faults
from ferrokin.diagnostics import Diagnostic, WarningLog, details_of, from_stored, with_codes
from ferrokin.engine.loop import Engine
from ferrokin.engine.nucleation import NucleationRule
from ferrokin.engine.sample import Sample
from ferrokin.errors import InputError, RunError
from ferrokin.grid import Block, Grid
from ferrokin.initial import Initial, is_pattern, starting_phi
from ferrokin.interfaces import Backend, EnergyModel, FieldSolver, Piece, Potential, WallPairs, WallRules
from ferrokin.interfaces.abilities import NeedsMedium, Remarks, ReviewsWalls, has
from ferrokin.laws import Kinetics, changed_laws, law_name, wall_rules
from ferrokin.loads import Drive, bind_load
from ferrokin.monitors.walls import EVERY, WallMonitor
from ferrokin.monitors.widths import wall_widths
from ferrokin.numerics import Numerics
from ferrokin.registry import describe_plugins, resolve
from ferrokin.snapshot import Snapshot
from ferrokin.units import Scales, quantity_text

if TYPE_CHECKING:
    from ferrokin.loads import Function

Load: TypeAlias = "Mapping[str, object] | Callable[[float], Mapping[str, object]] | Function | Drive"

_LAWS_SHOWN = 6


class Simulation:
    """Domains in a periodic box or a film, and the walls between them. Nothing is written to disk.

    Making one checks the set-up; arrays are allocated when they are first needed. Reading a result never
    changes the run. A simulation can be pickled at any time, if its laws, load and observers can.

    Args:
        grid: The box.
        material: An energy model, or its registered name.
        potential: What holds walls together.
        kinetics: One law for all walls, or a mapping from each class of wall (`"180"`) and from any pair
            (`"1|3"`) to its law. A law is a registered name, an object or a function of an array. For a
            pair, a positive force grows the variant named first.
        initial: A pattern, its registered name, φ as an array (variants, nx, ny[, nz]), a label image, or an
            `InitialArray`, which can smooth either.
        load: The mean fields by their keys in `[load]`, or a function of time that returns them.
        film: Makes the box a film, whose thickness lies along z. Its load is a voltage.
        nucleation: Defect sites at which domains can start.
        step: A fixed step. The program chooses each step unless this is given.
        numerics: The scheme, and the balance of accuracy and speed.
        solver: A field solver, or its registered name.
        backend: A backend, or its registered name.

    Attributes:
        medium: The material's tables.
        rules: The laws and shapes of the walls.
        observers: Functions that are called with the simulation after each step.

    Examples:
        Two flat walls in a box 16 long, each under the force 0.4, move at 0.4:

        >>> from ferrokin import create
        >>> simulation = Simulation(
        ...     Grid((64, 1), spacing=0.25),
        ...     material=create("model", "constant-energy", energies=[0.0, 0.4]),
        ...     potential=create("potential", "multi-obstacle", z=0.7, g=1.0),
        ...     kinetics="linear",
        ...     initial=create("pattern", "flat-wall", variants=[1, 2]),
        ...     backend="numpy",
        ... )
        >>> simulation.run(until=2.0).fractions.round(2)
        array([0.6, 0.4])

    References:
        H.-C. Cheng and D. M. Kochmann, "An electromechanically coupled multiphase-field model with generalized
        kinetic relations for ferroelectrics".
    """

    def __init__(
        self,
        grid: Grid,
        *,
        material: EnergyModel | str | None = None,
        potential: Potential | str,
        kinetics: Kinetics,
        initial: Initial,
        load: "Load | None" = None,
        film: Sample | None = None,
        nucleation: NucleationRule | None = None,
        step: float | None = None,
        numerics: Numerics | None = None,
        solver: FieldSolver | str | None = None,
        backend: Backend | str | None = None,
    ) -> None:
        if not isinstance(grid, Grid):
            raise InputError("must be a ferrokin.Grid, such as Grid((128, 128), 0.25).", key="grid")
        if film is not None:
            if not has(film, Sample):
                raise InputError("must be a ferrokin.Film.", key="film")
            grid = film.slab(grid)
        elif not all(grid.periodic):
            # It is the grid of another simulation, which had a film.
            grid = Grid(grid.shape, grid.spacing)
        self.grid = grid
        self.material: EnergyModel = resolve("model", material)
        self.potential: Potential = resolve("potential", potential)
        self.solver: FieldSolver = resolve("solver", solver)
        self.backend: Backend = resolve("backend", backend)
        if isinstance(initial, str):
            initial = resolve("pattern", initial)
        self.medium = check_medium(self.material.medium(grid), grid)
        if film is not None:
            self.medium = film.bind(grid, self.material, self.medium)
        if has(initial, NeedsMedium):
            initial = initial.in_medium(grid, self.medium)
        self.rules = wall_rules(kinetics, grid, self.medium, self.potential, numerics or Numerics(), nucleation)
        self.drive = bind_load(load, self.medium)
        # The variants that can occur. They are worked out only if some class of wall lacks a law or a parameter.
        self._variants: set[int] | None = None
        if occurrence_faults(self.medium, self.rules):
            self._variants = starting_variants(initial, grid, self.rules)
            if nucleation is not None:
                cell = Block(grid, (0,) * grid.ndim, (1,) * grid.ndim)
                self._variants |= set(nucleation.bind(cell, self.medium, self.rules, self.drive).variants)
        faults = occurrence_faults(self.medium, self.rules, self._variants)
        if faults:
            raise InputError(*faults)
        check_setup(grid, self.medium, self.rules, self.backend, step)
        if type(initial) is np.ndarray and initial.flags.writeable:
            # The caller may use the array again before this simulation starts.
            initial = initial.copy()
        self.observers: list[Callable[[Simulation], object]] = []
        self._log = WarningLog()
        self._initial = initial
        self._nucleation = nucleation
        self._fixed_step = step
        self._scales: Scales | None = None
        self._look_every = EVERY
        self._engine: Engine | None = None
        self._monitor: WallMonitor | None = None
        self._snapshot: Snapshot | None = None
        # A checkpoint from which the engine is yet to be built.
        self._saved: Mapping[str, Any] | None = None

    def start(self) -> None:
        """Build the starting state and finish the checks that need it. Other methods call this themselves."""
        if self._engine is not None:
            return
        engine, remarks = self._new_engine()
        engine.control.scales = self._scales
        if self._saved is not None:
            engine.restore(self._saved)
            # They were given when the run began.
            remarks = []
        else:
            engine.nucleate()
        if self._saved is None and self._fixed_step is not None:
            fault = engine.control.instability(engine.evaluate().limits)
            if fault:
                raise InputError(fault)
        self._engine = engine
        self._saved = None
        if isinstance(self._initial, np.ndarray):
            # The backend has its own copy now.
            self._initial = ()
        self._log.speaks = self.backend.team().rank == 0
        self._log.add_from_setup(with_codes(remarks, "plugin"), self.time)

    def _new_engine(self) -> tuple[Engine, list[str]]:
        """An engine that holds the starting φ or the saved one, and the warnings about the set-up."""
        block, team = self.backend.block(self.grid), self.backend.team()
        remarks: list[str] = []
        if self._saved is None:
            phi, found = starting_phi(self._initial, block, self.rules, team)
            remarks += found
        else:
            phi = np.asarray(self._saved["phi"][(slice(None), *block.slices)])
        present = np.any(team.gather(phi.reshape(len(phi), -1).any(axis=1)), axis=0)
        remarks += [*self.medium.remarks, *self.drive.remarks]
        for group in self.rules.groups:
            if has(group.law, Remarks):
                remarks += group.law.remarks
        nucleator = None
        if self._nucleation is not None:
            nucleator = self._nucleation.bind(block, self.medium, self.rules, self.drive)
            present[list(nucleator.variants)] = True
            remarks += nucleator.remarks
        if self.medium.boundaries:
            width = self.rules.groups[0].shape.width
            remarks += self.medium.boundaries.remarks(np.flatnonzero(present).tolist(), width)
        check_junctions(self.rules, np.flatnonzero(present))
        if has(self.potential, ReviewsWalls):
            remarks += self.potential.review_walls(self.medium, self.rules, np.flatnonzero(present))
        engine = Engine(
            block, self.medium, self.rules, self.drive, self.backend, self.solver, phi, self._fixed_step, nucleator
        )
        return engine, list(dict.fromkeys(remarks))

    def _started(self) -> Engine:
        self.start()
        assert self._engine is not None
        return self._engine

    @contextlib.contextmanager
    def _evaluated(self) -> Iterator[Engine]:
        """The engine with its forces up to date. A failure within is given its time."""
        engine = self._started()
        try:
            if any(self.backend.team().gather(engine.control.limiter.laws_changed())):
                self._adopt_altered_laws()
            engine.evaluate()
            yield engine
        except RunError as error:
            raise RunError(self._at_time(engine.time, str(error))) from error.__cause__

    def _adopt_altered_laws(self) -> None:
        """If the laws fail their checks on any process, all stop."""
        fault = None
        try:
            self._rules_with({})
        except InputError as error:
            fault = str(error)
        faults = list(filter(None, self.backend.team().gather(fault)))
        if faults:
            raise RunError(f"a law was altered, and cannot serve now. {faults[0]}")
        self.set_kinetics({})

    def _rules_with(self, kinetics: Kinetics) -> WallRules:
        laws = changed_laws(self.rules, kinetics)
        return wall_rules(laws, self.grid, self.medium, self.potential, self.rules.numerics)

    def set_kinetics(self, kinetics: Kinetics) -> None:
        """Go on with other laws, which are checked as at the start.

        Args:
            kinetics: One law for all walls, or a mapping as for `Simulation`. Walls that a mapping does not name
                keep their law.
        """
        rules = self._rules_with(kinetics)
        faults = discretisation_faults(self.grid, rules, self._fixed_step)
        faults += backend_faults(self.grid, self.medium, rules, self.backend)
        if faults:
            raise InputError(*faults)
        if self._saved is not None:
            self.start()
        self.rules = rules
        self._monitor = None
        if self._engine is not None:
            self._engine.change_rules(rules)
            self._engine.control.scales = self._scales

    def _dimensionless(self, time: float | str, key: str) -> float:
        """A time that is a number already, or in a case with units a quantity such as `"1 ms"`."""
        if not isinstance(time, str):
            return time
        if self._scales is None:
            raise InputError(f"{time!r} is text, but this simulation has no units. Give a number.", key=key)
        try:
            return self._scales.parse(time, "time")
        except InputError as error:
            raise InputError(*error.faults, key=key) from None

    def _at_time(self, time: float, text: str) -> str:
        return f"at t = {quantity_text(time, 'time', self._scales)}, {text}"

    def _now(self) -> str:
        return f"the simulation is at t = {quantity_text(self.time, 'time', self._scales)}"

    @property
    def time(self) -> float:
        """The time reached, dimensionless."""
        if self._engine is not None:
            return self._engine.time
        if self._saved is not None:
            return self._saved["time"]
        return 0.0

    @property
    def counts(self) -> dict[str, int]:
        """The work so far: `steps`, extra `substeps` at junctions, field `solves` and their `iterations`."""
        engine = self._started()
        counts = {"steps": engine.steps, "substeps": engine.substeps, "solves": 0, "iterations": 0}
        if engine.fields:
            counts["solves"] = engine.fields.schedule.solves
            counts["iterations"] = engine.fields.schedule.iterations
        return counts

    @property
    def step_size(self) -> float:
        """The size of the next plain step, unless the load cuts it short. It is stable as a fixed step."""
        with self._evaluated() as engine:
            return engine.control.size(engine.evaluate().limits)

    def step(self, latest: float | str = math.inf) -> None:
        """Take one plain step. Given the time `latest`, the step ends by then, and may be a longer one in stages."""
        end = self._dimensionless(latest, "latest")
        if not end > self.time:
            raise InputError(f"a step cannot end at {latest}: {self._now()}.")
        self._snapshot = None
        with self._evaluated() as engine:
            remark = engine.control.accuracy_warning(engine.evaluate().limits)
            if remark:
                self._log.add(remark, self.time)
            step = engine.choose_step(end)
            try:
                stages = engine.take_step(step)
            except KeyboardInterrupt:
                if engine.mid_step:
                    self.warn("interrupted", "a step was interrupted, so φ may be up to one step ahead of the time.")
                raise
        if engine.stages % self._look_every < stages:
            self._look_every = self._inspect_walls()
        for observer in self.observers:
            observer(self)

    def run(
        self,
        until: float | str,
        stop: Callable[["Simulation"], bool] | None = None,
        *,
        progress: Callable[[float, float], object] | None = None,
    ) -> "Simulation":
        """Step to the time `until`, or until `stop(simulation)` is true. Returns the simulation.

        A number is dimensionless. A simulation from a case with units also takes a quantity, such as `"1 ms"`.
        `progress` is called after each step with the dimensionless time and end. Without it, a notebook shows a bar.
        """
        end = self._dimensionless(until, "until")
        if not self.time <= end or (end == math.inf and stop is None):
            raise InputError(f"cannot run until {until}: {self._now()}.")
        with display.reporting(progress, self._scales) as report:
            while self.time < end and not (stop and stop(self)):
                self.step(end)
                report(self.time, end)
        self._inspect_walls(paused=True)
        return self

    def frames(self, until: float | str, count: int = 20) -> Iterator[Snapshot]:
        """Run to `until`, and yield a snapshot now and after each of `count` equal intervals."""
        end = self._dimensionless(until, "until")
        if count < 1 or not self.time < end < math.inf:
            raise InputError(f"cannot make {count} frames until {until}: {self._now()}.")
        for time in np.linspace(self.time, end, count + 1).tolist():
            while self.time < time:
                self.step(time)
            self._inspect_walls(paused=time == end)
            yield self.snapshot()

    @property
    def phi(self) -> np.ndarray:
        """A copy of φ, (variants, nx, ny[, nz]). Under MPI, this process's block."""
        return np.array(self.backend.to_host(self._started().walls.phi), order="C")

    @property
    def fractions(self) -> np.ndarray:
        """The share of the box that each variant fills."""
        return self.means()["fraction"]

    def means(self) -> dict[str, np.ndarray]:
        """Means over the box: `fraction`, then each field, property and conjugate by its name.

        A film adds `voltage` and `charge`. Growing nuclei count, even before they are drawn in φ.

        This solves nothing. Conjugates come from the fields that drive the walls, which are extrapolated.
        """
        with self._evaluated() as engine:
            return engine.means()

    def snapshot(self) -> Snapshot:
        """φ now, with the fields solved tightly for it, and the speeds of the walls."""
        return replace(self._solved(), walls=self.wall_pairs(), held=self._started()._hold, scales=self._scales)

    def _solved(self) -> Snapshot:
        """A snapshot of only what a frame stores."""
        if self._snapshot is None:
            with self._evaluated() as engine:
                block = engine.block
                mean, fluctuation = engine.load, np.zeros((0, *block.shape))
                if engine.fields:
                    mean, solved = engine.fields.solved(engine.walls.phi, engine.time, engine.load)
                    fluctuation = self.backend.to_host(solved)
            grains = self.medium.grain_map(block)
            self._snapshot = Snapshot(
                engine.time, block, self.medium, self.phi, self.fractions, mean.copy(), fluctuation, grains
            )
        return self._snapshot

    def field(self, name: str) -> np.ndarray:
        """Short for `snapshot().field(name)`."""
        return self.snapshot().field(name)

    def wall_pairs(self) -> WallPairs:
        """The force and speed of every wall, cell by cell, as the next step will use them."""
        with self._evaluated() as engine:
            return engine.walls.pairs()

    def wall_widths(self) -> dict[str, float]:
        """The mean width of each class of wall now, as a length. It is NaN for a class that has no walls."""
        return wall_widths(self.wall_pairs(), self.grid, self.medium, self.rules, self.backend.team())

    @property
    def warnings(self) -> dict[str, str]:
        """The messages of the warnings so far, by kind."""
        return self._log.messages

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """The warnings so far, each with its code, its key and its time."""
        return list(self._log.given.values())

    def warn(self, kind: str, message: str) -> None:
        """Record a warning with its time, and issue it. Only the first of each kind counts."""
        self._log.speaks = self.backend.team().rank == 0
        self._log.add(with_codes([message], kind)[0], self.time, kind)

    def _inspect_walls(self, paused: bool = False, ended: bool = False) -> int:
        """Warn of walls that cannot be trusted. Returns how many steps should lie between looks from now on."""
        pairs = self.wall_pairs()
        if self._variants is not None and self._nucleation is not None:
            # Between the loads that were looked at ahead, another variant may have been favoured.
            for fault in occurrence_faults(self.medium, self.rules, np.flatnonzero(self.fractions).tolist()):
                raise RunError(self._at_time(self.time, f"a variant was nucleated that was not foreseen. {fault}"))
        sites = self._started().sites
        if (paused or ended) and self.time > 0 and sites:
            remark = sites.warning(ended)
            if remark:
                self.warn("nuclei", remark)
            else:
                # What held at an earlier pause may hold no more.
                self.warnings.pop("nuclei", None)
        if self._monitor is None:
            block = self.backend.block(self.grid)
            self._monitor = WallMonitor(block, self.medium, self.rules, self.drive, self.backend.team())
        return self._monitor.inspect(pairs, self.time, self._log)

    # The next four methods serve `ferrokin_lab`, which makes a simulation from a case and stores it.

    def _use_scales(self, scales: Scales | None) -> None:
        """Give the times of messages in these units, including those of the warnings so far."""
        if scales is None:
            return
        self._scales = scales
        if self._engine is not None:
            self._engine.control.scales = scales
        self._log.use_scales(scales)

    def _plugins_used(self) -> list[dict[str, str]]:
        """The `kind`, `name`, `package` and `version` of each plugin, once each."""
        used: list[tuple[str, object]] = [("model", self.material), ("potential", self.potential)]
        used += [("law", group.law) for group in self.rules.groups if group.key]
        if is_pattern(self._initial):
            used.append(("pattern", self._initial))
        if self.medium.solved.size:
            used.append(("solver", self.solver))
        used.append(("backend", self.backend))
        return describe_plugins(used)

    def _state(self) -> dict[str, Any]:
        """A checkpoint: `Piece`s, and plain data that JSON keeps exactly. It also works after a failure."""
        self._snapshot = None
        given = {"warnings": dict(self.warnings), "diagnostics": details_of(self._log.given)}
        return {**self._started().state(), **given, "look_every": self._look_every}

    def _restore(self, state: Mapping[str, Any]) -> None:
        """Go on from a checkpoint whose pieces have been joined into arrays, or anything that slices as one."""
        self._engine = None
        self._snapshot = None
        self._saved = state
        self._log.messages.clear()
        self._log.adopt(from_stored(state["warnings"], state.get("diagnostics", {})))
        self._look_every = state["look_every"]
        self.start()

    def __repr__(self) -> str:
        names = {plugin["kind"]: plugin["name"] for plugin in self._plugins_used()}
        laws = [f"{group.key}: {law_name(group.law)}" for group in self.rules.groups if group.key]
        if len(laws) > _LAWS_SHOWN:
            laws[_LAWS_SHOWN:] = ["..."]
        return (
            f"<Simulation at t = {self.time:.6g}: {'×'.join(map(str, self.grid.shape))} cells, "
            f"{len(self.medium.variants)} variants of {names['model']}, laws {{{', '.join(laws)}}}, "
            f"on {names['backend']}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        saved = self._saved
        if self._engine is not None:
            if self.backend.team().size > 1:
                raise TypeError("a simulation that is spread over several processes cannot be pickled")
            saved = self._state()
            for name, value in saved.items():
                if isinstance(value, Piece):
                    saved[name] = value.values
        return {**self.__dict__, "_engine": None, "_monitor": None, "_snapshot": None, "_saved": saved}
