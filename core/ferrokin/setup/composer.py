"""Turn the parts of a simulation into a `Setup`, and find every fault on the way.

A part is a table, as in a case file, or the object that such a table makes. Where one part has a fault it becomes BAD,
and a stand-in lets the parts that depend on it still be checked.
"""

import contextlib
import copy
import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ferrokin.checks.medium import check_medium
from ferrokin.checks.occurrence import occurrence_faults, starting_variants
from ferrokin.checks.setup import discretisation_faults
from ferrokin.diagnostics import Diagnostic
from ferrokin.engine.controlled_load import as_controlled
from ferrokin.engine.means import material_quantities
from ferrokin.engine.process_copies import prepared
from ferrokin.engine.processes import given_processes
from ferrokin.errors import InputError, Key, shown, spelling
from ferrokin.grid import Block, Grid
from ferrokin.initial.array import InitialArray, check_array
from ferrokin.interfaces import Medium, Process, Sample, Setup
from ferrokin.interfaces.abilities import ExtendsMedium, FollowsMedium, NamesVariants, NeedsMedium, Repeats, has
from ferrokin.interfaces.fine_domains import FineDomains
from ferrokin.interfaces.process import quantities_of
from ferrokin.interfaces.quantity import levels
from ferrokin.interfaces.setup import WatchedLaw
from ferrokin.laws import key_text, wall_rules
from ferrokin.loads.binding import load_files, read_load
from ferrokin.numerics import Numerics
from ferrokin.parameters import BAD, Checker
from ferrokin.parameters.checker import REVERSING
from ferrokin.parameters.objects import bare_number_warnings, bare_time_warning, with_text
from ferrokin.parameters.scalars import is_number
from ferrokin.quantities import Time
from ferrokin.registry import choose, registry
from ferrokin.setup import stand_ins
from ferrokin.setup.domain_units import DomainUnits, as_table, counts_walls
from ferrokin.setup.law_tables import by_walls, is_against_field, read_laws, unit_warnings
from ferrokin.setup.outputs import names_taken, process_faults, with_quantities
from ferrokin.setup.starting_state import read_start
from ferrokin.setup.tables import is_plain_value, of_class, plugin, repeated
from ferrokin.setup.wall_units import WallUnits
from ferrokin.setup.watched_laws import watched_laws
from ferrokin.units import is_quantity

CORE_TABLES = ("grid", "material", "walls", "kinetics", "initial", "load", "numerics", "solver", "backend")
MOST_FAULTS = 100

_UNREGISTERED = (Process, Sample)

_MOST_CELLS_READ = 2**22
"""The values of a starting file are checked when the run starts. Only so many are read to complete a list of faults."""


class Composer:
    """Reads the parts of one simulation. Making it settles the units, and `setup` does the rest.

    Args:
        parts: The tables or objects, by the names of a case file's tables.
        base: The folder that paths are relative to.
        own_tables: Further tables that the caller reads itself, with `build`.

    Attributes:
        check: Collects the faults, and holds the scales.
    """

    def __init__(self, parts: Mapping[str, object], base: Path, own_tables: Sequence[str] = ()) -> None:
        self.check = Checker(base)
        self._base = base
        always = [*CORE_TABLES, *own_tables]
        # An object that says by its class what it is needs no registration.
        own = [name for name, part in parts.items() if isinstance(part, _UNREGISTERED)]
        named = [entry.name for entry in registry().of_kind("table") if not has(entry.factory, FollowsMedium)]
        offered = [name for name in dict.fromkeys([*named, *own]) if name not in always]
        found = self.check.match(parts, [*always, *offered], ())
        self._plugin_tables = [name for name in offered if name in found]
        self._typed = {name: name for name in always} | found
        self._parts = {name: self._part(parts.get(typed, {}), (typed,)) for name, typed in self._typed.items()}
        self._warnings: list[Diagnostic] = []
        self._laws_of_field: list[object] = []
        self._watched_laws: tuple[WatchedLaw, ...] = ()
        # The material's classes of wall, once they are known.
        self._classes: Sequence[str] = ()

        self._units = self._wall_units()
        self._material, self._material_stand_in = self._read_material()

    def _wall_units(self) -> WallUnits | DomainUnits:
        given, key = self._parts["walls"], self._key("walls")
        if isinstance(given, FineDomains):
            given = self._parts["walls"] = as_table(given)
        if counts_walls(given):
            return DomainUnits(self.check, given, key)
        if self._is_object("walls"):
            return WallUnits(self.check, BAD, {}, key)
        return WallUnits(self.check, *choose(self.check, "potential", "potential", given, key), key)

    def _part(self, value: object, key: Key) -> Any:
        if is_plain_value(value) and not (isinstance(value, list) and self._repeats(str(key[0]))):
            return self.check.fault(key, f"must be a table, not {shown(value)}.")
        return with_text(value)

    def _repeats(self, name: str) -> bool:
        """Whether a plugin's table may be given any number of times."""
        if spelling(name, self._plugin_tables) is None:
            return False
        with contextlib.suppress(InputError):
            return has(registry().find("table", name).factory, Repeats)
        return False

    def _key(self, name: str) -> Key:
        return (self._typed[name],)

    def _is_object(self, name: str) -> bool:
        return self._parts[name] is not BAD and not isinstance(self._parts[name], Mapping)

    @contextlib.contextmanager
    def guard(self, table: str) -> Iterator[None]:
        """Record what a check of this table raises. Numbers too extreme to work with are bad input too."""
        try:
            with np.errstate(all="ignore"):
                yield
        except InputError as error:
            for fault in error.faults:
                fault = fault.keyed(self._typed)
                # A pattern, for one, may find fault with `grid.shape`.
                has_table = len(fault.key) > 1 and fault.key[0] in self._typed
                if not has_table:
                    fault = fault.under(table)
                self.check.faults.append(fault)
        except ArithmeticError as error:
            self.check.fault((table,), f"its numbers are too large or too small to work with ({error}).")

    def build(self, factory: type, name: str, check: Checker | None = None) -> Any:
        """The object of this class that a part gives, or BAD."""
        return of_class(check or self.check, factory, self._parts[name], self._key(name))

    def step(self, given: object) -> Any:
        """The fixed step that Python gives, or BAD. A bare number is dimensionless, and `setup` checks it."""
        given = with_text(given)
        if is_number(given) and self.check.scales is not None:
            self._warnings.append(bare_time_warning(given, "step", self.check.scales))
        if not is_quantity(given):
            return given
        return self.check.value(Time, given, ("time", "step"))

    def setup(self, step: Any = None) -> Setup:
        """The checked set-up. `step` is the fixed step, or BAD if that has a fault.

        Raises:
            InputError: With every fault that has been found.
        """
        grid, numerics = self.build(Grid, "grid"), self.build(Numerics, "numerics")
        samples = self._samples()
        repeats = {name: self._plugin_table(name) for name in self._plugin_tables if self._repeats(name)}
        grid, probe, medium = self._medium(grid, samples, repeats)
        tables = samples | repeats
        potential = self._potential(medium)
        tables |= {name: self._plugin_table(name, medium) for name in self._plugin_tables if name not in tables}
        tables = {name: made for name, made in tables.items() if made is not None}
        tables |= self._implied_processes(medium, tables)
        processes = self._sound_processes(tables, medium)
        rules = self._rules(probe, medium, potential, numerics, processes, any(made is BAD for made in tables.values()))

        sound = rules is not BAD and grid is not BAD
        if sound:
            # Any step serves in place of one that has a fault, but the mixture takes none.
            stand_in = 1.0 if rules.scheme.draws_walls else None
            coarse = discretisation_faults(grid, rules, stand_in if step is BAD else step, self.check.scales)
            self.check.faults += coarse
            sound = not any(fault.key[0] == "grid" for fault in coarse)
        drive = self._load(medium, processes)
        if drive is not BAD:
            with self.guard("load"):
                drive = as_controlled(drive, processes.values())
        setup = Setup(
            grid=grid,
            material=self._material,
            medium=medium,
            rules=rules,
            drive=drive,
            load=self._parts["load"],
            solver=plugin(self.check, "solver", "name", self._parts["solver"], self._key("solver")),
            backend=plugin(self.check, "backend", "name", self._parts["backend"], self._key("backend")),
            initial=self._initial(grid, medium, rules, sound),
            step=step,
            scales=self.check.scales,
            tables=tables,
            files=self.check.files,
            quantities=tuple(each for process in processes.values() for each in levels(quantities_of(process, medium))),
            laws_of_field=tuple(self._laws_of_field),
            watched_laws=self._watched_laws,
        )
        brought_in: set[int] = set()
        if sound and drive is not BAD:
            brought_in = self._try_processes(setup, processes)
        if rules is not BAD:
            self._check_occurring_walls(setup, brought_in)
        self._raise_faults()
        return dataclasses.replace(setup, diagnostics=(*self._bare_number_warnings(), *self._warnings))

    def _raise_faults(self) -> None:
        faults: list[str] = list(dict.fromkeys(self.check.faults))
        if len(faults) > MOST_FAULTS:
            faults[MOST_FAULTS:] = [f"... and {len(faults) - MOST_FAULTS} more faults."]
        if faults:
            raise InputError(*faults)

    def _bare_number_warnings(self) -> Iterator[Diagnostic]:
        if self.check.scales is not None:
            for name, given in self._parts.items():
                if isinstance(given, list | tuple) and self._repeats(name):
                    for index, each in enumerate(given):
                        yield from bare_number_warnings(each, (*self._key(name), index), self.check.scales)
                elif name not in ("kinetics", "load"):
                    yield from bare_number_warnings(given, self._key(name), self.check.scales)

    def _read_material(self) -> tuple[Any, Any]:
        """The energy model, and one that serves for further checks. This also settles the scales."""
        key, given = self._key("material"), self._parts["material"]
        self.check.scales = self._units.scales(None)
        if self._is_object("material"):
            with self.guard("material"):
                self.check.scales = self._units.scales(given)
            material = plugin(self.check, "model", "model", given, key)
            return material, material
        factory, table = choose(self.check, "model", "model", given, key)
        self.check.also[key] = ["model"]
        if factory is BAD:
            return BAD, BAD
        if self.check.scales is not None:
            # The scales come from the model, whose own keys may need them: so it is made twice.
            with self.guard("material"):
                self.check.scales = self._units.scales(stand_ins.model(factory, table, self._base, self.check.scales))
        material = self.check.build(factory, table, key)
        if material is BAD:
            return BAD, stand_ins.model(factory, table, self._base, self.check.scales)
        return material, material

    def _plugin_table(self, name: str, medium: Any = None) -> Any:
        """The object of a table that a plugin supplies, or BAD. None if its class says that an empty table is none."""
        with self.guard(name):
            if isinstance(self._parts[name], _UNREGISTERED):
                factory = type(self._parts[name])
            else:
                factory = registry().find("table", name).factory
            if self._parts[name] == {} and getattr(factory, "empty_is_absent", False):
                return None
            if has(factory, Repeats):
                return repeated(self.check, factory, self._parts[name], self._key(name))
            # The units of its keys may be among those that a sample adds.
            needed = getattr(factory, "needs_table", None)
            if needed and needed not in self._parts:
                raise InputError(f"needs a [{needed}] table.")
            if needed and medium is BAD:
                return BAD
            return self.build(factory, name, dataclasses.replace(self.check, wall_class=REVERSING))
        return BAD

    def _implied_processes(self, medium: Any, tables: Mapping[str, object]) -> dict[str, object]:
        """Those that the medium asks for. One whose name is that of another table goes by its class's."""
        implied: dict[str, object] = {}
        for entry in registry().of_kind("table"):
            name = entry.name
            if name in tables and not isinstance(tables[name], entry.factory):
                name = entry.factory.__name__
            if medium is not BAD and has(entry.factory, FollowsMedium):
                with self.guard(name):
                    implied[name] = entry.factory.for_medium(medium)
        return {name: process for name, process in implied.items() if process is not None}

    def _samples(self) -> dict[str, Any]:
        """The tables that take the place of the periodic box. They come first, because they add to the scales."""
        names = [name for name in self._plugin_tables if self._is_of(name, Sample)]
        for name in names[1:]:
            self.check.fault(self._key(name), f"a simulation has one sample, and [{names[0]}] gives it already.")
        return {name: self._plugin_table(name) for name in names}

    def _is_of(self, name: str, interface: type) -> bool:
        """Whether a plugin's table makes an object with this interface, or is one."""
        if isinstance(self._parts[name], _UNREGISTERED):
            return isinstance(self._parts[name], interface)
        return any(issubclass(entry.factory, interface) for entry in registry().of_kind("table") if entry.name == name)

    def _medium(self, grid: Any, samples: Mapping[str, Any], repeats: Mapping[str, Any]) -> tuple[Any, Any, Any]:
        """The grid as the sample wraps it, a grid that serves even if that one has a fault, and the medium."""
        if grid is not BAD:
            # It may be the grid of another simulation, which had another sample.
            grid = Grid(grid.shape, grid.spacing)
        wrapped = BAD
        name, sample = next(iter(samples.items()), ("", None))
        if sample is not None and sample is not BAD and grid is not BAD:
            with self.guard(name):
                wrapped = grid = sample.wrap(grid)
        probe = stand_ins.grid(self._parts["grid"]) if grid is BAD else grid
        medium = BAD
        if self._material_stand_in is not BAD and probe is not BAD:
            with self.guard("material"):
                medium = check_medium(self._material_stand_in.medium(probe), probe)
        if self._material is BAD and medium is not BAD and not stand_ins.has_classes(medium, self._parts["kinetics"]):
            medium = BAD
        if medium is not BAD:
            self._classes = medium.wall_classes
        if medium is not BAD and grid is not BAD:
            medium = self._extended(grid, medium, repeats)
        if sample is None:
            return grid, probe, medium
        if wrapped is not BAD and medium is not BAD:
            with self.guard(name):
                # Another set-up may be made of the same object.
                ready = copy.deepcopy(sample).prepare(grid, self._material_stand_in, medium, self.check.scales)
                medium = dataclasses.replace(medium, boundaries=ready)
                if self.check.scales is not None:
                    self.check.scales = ready.scales(self.check.scales)
                return grid, probe, medium
        return grid, probe, BAD

    def _extended(self, grid: Grid, medium: Medium, tables: Mapping[str, Any]) -> Medium:
        """The medium with what these tables add to it. One that has a fault adds nothing."""
        for name, made in tables.items():
            if made is not BAD and has(made, ExtendsMedium):
                with self.guard(name):
                    medium = made.extend(grid, self._material_stand_in, medium)
                    if self.check.scales is not None:
                        self.check.scales = with_quantities(self.check.scales, material_quantities(medium))
        return medium

    def _potential(self, medium: Any) -> Any:
        if self._is_object("walls"):
            potential = plugin(self.check, "potential", "potential", self._parts["walls"], self._key("walls"))
        else:
            potential = self._units.potential(self._classes)
        if medium is BAD or potential is BAD:
            return potential
        with self.guard("walls"):
            shapes = potential.shapes(medium.wall_classes)
            sizes = [(shape.barrier, shape.gradient, shape.width, shape.energy or 1.0) for shape in shapes]
            if not all(1e-60 < size < 1e60 for four in sizes for size in four):
                raise InputError("these numbers give a wall with no finite width and energy.", key="walls")
            self._units.confirm(shapes[0], medium.wall_classes[0])
            return potential
        return BAD

    def _laws(self, medium: Medium | None) -> dict[str, Any]:
        if self._parts["kinetics"] is BAD:
            return {}
        given, key = by_walls(self._parts["kinetics"], medium), self._key("kinetics")
        laws = read_laws(self.check, given, key, medium)
        self._watched_laws = watched_laws(given, laws, self.check.scales)
        for name, law in laws.items():
            if law is not BAD and self.check.scales is not None:
                self._warnings += unit_warnings(given[name], law, (*key, key_text(name)), self.check.scales)
                if is_against_field(given[name], law, self.check.scales):
                    self._laws_of_field.append(law)
        return laws

    def _rules(
        self, grid: Grid, medium: Any, potential: Any, numerics: Any, processes: Mapping[str, Process], lacking: bool
    ) -> Any:
        """The rules, or BAD. `lacking` says that a plugin's table has a fault, and may have offered an array."""
        if medium is BAD:
            self._laws(None)
            return BAD
        laws = self._laws(medium)
        for name, law in laws.items():
            if law is BAD or (lacking and stand_ins.needs_an_array(law, medium)):
                laws[name] = np.zeros_like
        shaper: Any = stand_ins.Walls() if potential is BAD else potential
        if numerics is BAD:
            numerics = Numerics()
        rules = BAD
        with self.guard("kinetics"):
            rules = wall_rules(laws, grid, medium, shaper, numerics, processes.values(), self.check.scales)
        if rules is BAD:
            # Stand-ins for the laws that were named still show which classes of wall have none.
            named = {key_text(name).casefold() for name in laws}
            laws = {name: np.zeros_like for name in medium.wall_classes if name.casefold() in named}
            with self.guard("walls"):
                rules = wall_rules(laws, grid, medium, shaper, numerics)
        if potential is not BAD:
            return rules
        if rules is not BAD and self._parts["kinetics"] is not BAD:
            self.check.faults += occurrence_faults(medium, rules)
        return BAD

    def _load(self, medium: Any, processes: Mapping[str, Process]) -> Any:
        load, key = self._parts["load"], self._key("load")
        if load is BAD or medium is BAD:
            return BAD
        if isinstance(load, Mapping):
            valid = [field.load_key for field in medium.fields]
            typed = self.check.match(load, {spelling(name, valid) or str(name).lower() for name in load}, key)
            load = {name: load[typed[name]] for name in typed}
            for name in load_files(load):
                load[name] = self.check.value(Path, load[name], (*key, typed[name]))
            load = {name: value for name, value in load.items() if value is not BAD}
        with self.guard("load"):
            return read_load(load, medium, self.check, processes.values())
        return BAD

    def _initial(self, grid: Grid, medium: Medium, rules: Any, sound: bool) -> Any:
        """The starting state. With `sound` parts, that of a table is also tried on the grid and the material."""
        initial = read_start(self.check, self._parts["initial"], self._key("initial"))
        if initial is BAD or not sound:
            return initial
        with self.guard("initial"):
            if has(initial, NeedsMedium):
                initial = initial.in_medium(grid, medium)
            if self._is_object("initial"):
                return initial
            if isinstance(initial, InitialArray):
                values = bool(self.check.faults) and grid.size <= _MOST_CELLS_READ
                self._warnings += check_array(initial, grid, rules, values)
            else:
                # One cell is enough for a pattern to find that it does not suit.
                initial.phi(Block(grid, (0,) * grid.ndim, (1,) * grid.ndim), rules)
        return initial

    def _sound_processes(self, tables: dict[str, Any], medium: Any) -> dict[str, Process]:
        """The processes that have no fault. The others become BAD in `tables`. Their outputs join the scales."""
        if medium is BAD:
            return {}
        taken = names_taken(medium)
        for name, process in given_processes(tables).items():
            tables[name] = BAD
            with self.guard(name):
                faults = list(process_faults(name, process, medium, taken))
                if faults:
                    raise InputError(*faults)
                if self.check.scales is not None:
                    self.check.scales = with_quantities(self.check.scales, levels(process.quantities))
                tables[name] = process
        return given_processes(tables)

    def _try_processes(self, setup: Setup, processes: Mapping[str, Process]) -> set[int]:
        """Check each process against the rest. Returns the variants that they may bring in."""
        brought_in: set[int] = set()
        for name, process in processes.items():
            with self.guard(name):
                brought_in |= set(prepared(process, setup).brings_in)
        return brought_in

    def _check_occurring_walls(self, setup: Setup, brought_in: set[int]) -> None:
        """Where a fault hides which variants the case starts with, every class of wall is taken to occur."""
        if not occurrence_faults(setup.medium, setup.rules):
            return
        variants = None
        initial = setup.initial
        if initial is BAD:
            initial = stand_ins.pattern(self._parts["initial"], self._base, self.check.scales)
        if not self.check.faults:
            variants = starting_variants(initial, setup.grid, setup.rules) | brought_in
        elif has(initial, NamesVariants):
            variants = starting_variants(initial, setup.grid, setup.rules)
        self.check.faults += occurrence_faults(setup.medium, setup.rules, variants)
