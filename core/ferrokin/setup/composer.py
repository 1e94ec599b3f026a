"""Turn the tables of a case into the arguments of `Simulation`, and find every fault on the way."""

import contextlib
import dataclasses
from collections.abc import Iterator
from pathlib import Path
from typing import Any, cast

import numpy as np

from ferrokin.checks.occurrence import occurrence_faults, starting_variants
from ferrokin.checks.setup import discretisation_faults
from ferrokin.errors import InputError, Key, key_name, nearest, shown, spelling, suggest
from ferrokin.grid import Block, Grid
from ferrokin.interfaces import Medium
from ferrokin.interfaces.abilities import NamesVariants, NeedsMedium, Remarks, ReviewsWalls, Wraps, has
from ferrokin.laws import wall_rules
from ferrokin.loads import load_files, load_from_case
from ferrokin.numerics import Numerics
from ferrokin.parameters import BAD, Checker, parameters_of
from ferrokin.parameters.checker import dimensions
from ferrokin.parameters.signature import takes_scales
from ferrokin.registry import DEFAULTS, default_name, registry
from ferrokin.setup import stand_ins
from ferrokin.setup.law_tables import build_law, class_of
from ferrokin.setup.wall_units import WallUnits
from ferrokin.units import Scales
from ferrokin_lab.case.film import build_film
from ferrokin_lab.case.from_above import idle_field_remarks
from ferrokin_lab.case.nucleation import build_nucleation
from ferrokin_lab.case.tables import TABLES, FileTable, OutputTable, Parts, TimeTable

MOST_FAULTS = 100


class Reader:
    """Reads each table in turn. Where one has a fault, a stand-in lets the others still be checked."""

    def __init__(self, data: dict[str, Any], base: Path) -> None:
        self.check, self.base = Checker(base), base
        self.typed = {name: name for name in TABLES} | self.check.match(data, TABLES, ())
        self.tables = {name: self._table(data.get(typed, {}), (typed,)) for name, typed in self.typed.items()}
        self.has_film = self.typed["film"] in data
        self.remarks: dict[str, str] = {}
        self.foreseen: list[str] = []

    def read(self) -> Parts:
        walls = self._choose("potential", "potential", self.tables["walls"], self._key("walls"))
        units = WallUnits(self.check, *walls, self._key("walls"))
        material, stand_in = self._material(units)
        grid, numerics = self._build(Grid, "grid"), self._build(Numerics, "numerics")
        time, output = self._build(TimeTable, "time"), self._build(OutputTable, "output")
        schedule = BAD
        if time is not BAD and output is not BAD:
            with self._guard("output"):
                schedule = output.schedule(time.end, self.check.scales)
        medium, classes = BAD, ()
        probe = stand_ins.grid(self.tables["grid"]) if grid is BAD else grid
        if stand_in is not BAD and probe is not BAD:
            with self._guard("material"):
                medium = stand_in.medium(probe)
                self.foreseen += medium.remarks
        if material is BAD and medium is not BAD and not stand_ins.has_classes(medium, self.tables["kinetics"]):
            medium = BAD
        if medium is not BAD:
            classes = medium.wall_classes
        potential = units.potential(classes)
        film = None
        if self.has_film:
            film = build_film(self.check, self.tables["film"], self._key("film"))
            grid, medium = self._in_film(film, grid, stand_in, medium)
            if grid is not BAD:
                probe = grid
        if medium is not BAD and potential is not BAD:
            potential = self._shaped(potential, medium, units)
        kinetics, rules = self._kinetics(medium), BAD
        self.nucleation = build_nucleation(self.check, self.tables["nucleation"], self._key("nucleation"))
        if medium is not BAD:
            rules = self._rules(kinetics, probe, medium, potential, Numerics() if numerics is BAD else numerics)
        sound = rules is not BAD and grid is not BAD
        if sound:
            coarse = discretisation_faults(grid, rules, 1.0 if time is BAD else time.step, self.check.scales)
            self.check.faults += coarse
            sound = not any(fault.key[0] == "grid" for fault in coarse)
        # One cell is enough for a pattern or a nucleus to find that it does not suit the grid or the material.
        cell = Block(grid, (0,) * grid.ndim, (1,) * grid.ndim) if sound else BAD
        load = self._load(medium)
        arguments = {
            "grid": grid, "material": material, "potential": potential, "kinetics": kinetics, "numerics": numerics,
            "film": film, "load": load, "nucleation": self._nucleation(cell, medium, rules, load),
            "solver": self._plugin("solver", "name", self.tables["solver"], self._key("solver")),
            "backend": self._plugin("backend", "name", self.tables["backend"], self._key("backend")),
            "initial": self._initial(cell, medium, rules),
        }  # fmt: skip
        if rules is not BAD:
            self._check_occurring_walls(arguments, cell, medium, rules)
        if faults := list(dict.fromkeys(self.check.faults)):
            more = [f"... and {len(faults) - MOST_FAULTS} more faults."] if len(faults) > MOST_FAULTS else []
            raise InputError(*faults[:MOST_FAULTS], *more)
        arguments["step"] = time.step
        self._foresee_walls(arguments["initial"], medium, rules)
        self.remarks |= idle_field_remarks(arguments, cell, medium, rules)
        found, warnings = self.check, [*self.remarks.values(), *load.remarks, *self.foreseen]
        return Parts(arguments, medium, rules, time.end, schedule, found.scales, found.files, self.remarks, warnings)

    def _in_film(self, film: Any, grid: Any, material: Any, medium: Any) -> tuple[Any, Any]:
        """The film's grid and medium. This also gives the scales a voltage."""
        if any(part is BAD for part in (film, grid, medium)):
            return grid, BAD
        with self._guard("film"):
            slab = film.slab(grid)
            medium = film.bind(slab, material, material.medium(slab))
            if self.check.scales is not None:
                self.check.scales = medium.boundaries.scales(self.check.scales)
            return slab, medium
        return grid, BAD

    def _foresee_walls(self, initial: object, medium: Medium, rules: Any) -> None:
        """The warnings of the laws and the potential, which the run will give."""
        for group in rules.groups:
            if has(group.law, Remarks):
                self.foreseen += group.law.remarks
        present = np.arange(len(medium.variants))
        if has(initial, NamesVariants) and not self.tables["nucleation"]:
            present = present[np.isin(present + 1, initial.variants_used)]
        if has(rules.potential, ReviewsWalls):
            self.foreseen += rules.potential.review_walls(medium, rules, present)

    def _check_occurring_walls(self, arguments: dict[str, Any], cell: Any, medium: Medium, rules: Any) -> None:
        """Where a fault hides which variants the case starts with, every class of wall is taken to occur."""
        if not occurrence_faults(medium, rules):
            return
        variants = None
        initial = arguments["initial"]
        if initial is BAD:
            initial = stand_ins.pattern(self.tables["initial"], self.base, self.check.scales)
        if not self.check.faults or has(cast(object, initial), NamesVariants):
            variants = starting_variants(initial, arguments["grid"], rules)
        if variants is not None and arguments["nucleation"] is not None and not self.check.faults:
            variants |= set(arguments["nucleation"].bind(cell, medium, rules, arguments["load"]).variants)
        self.check.faults += occurrence_faults(medium, rules, variants)

    def _key(self, name: str) -> Key:
        return (self.typed[name],)

    def _table(self, value: Any, key: Key) -> Any:
        return value if isinstance(value, dict) else self.check.fault(key, f"must be a table, not {shown(value)}.")

    @contextlib.contextmanager
    def _guard(self, table: str) -> Iterator[None]:
        """Record what a check of this table raises. Numbers too extreme to work with are bad input too."""
        try:
            with np.errstate(all="ignore"):
                yield
        except InputError as error:
            for fault in error.faults:
                fault = fault.keyed(TABLES)
                # A pattern, for one, may find fault with `grid.shape`.
                has_table = len(fault.key) > 1 and fault.key[0] in TABLES
                if not has_table:
                    fault = fault.under(table)
                self.check.faults.append(fault)
        except ArithmeticError as error:
            self.check.fault((table,), f"its numbers are too large or too small to work with ({error}).")

    def _build(self, factory: Any, name: str) -> Any:
        return BAD if self.tables[name] is BAD else self.check.build(factory, self.tables[name], self._key(name))

    def _choose(self, kind: str, selector: str, table: Any, key: Key) -> tuple[Any, Any]:
        """The class that a table names, or BAD, and the table's other keys."""
        if table is BAD:
            return BAD, {}
        typed = self.check.match(table, [selector], key, strict=False).get(selector, selector)
        rest = {name: value for name, value in table.items() if name != typed}
        if typed not in table and kind not in DEFAULTS:
            hint = suggest("", {entry.name for entry in registry().entries if entry.kind == kind})
            slips = [name for name in rest if nearest(name, [selector])]
            slip = f" Is '{slips[0]}' meant to be '{selector}'?" if slips else ""
            either = " Give a pattern, or a file." if kind == "pattern" else ""
            return self.check.fault((*key, selector), f"missing.{slip}{either} {hint}"), rest
        name = self.check.value(str, table[typed] if typed in table else default_name(kind), (*key, typed))
        try:
            return BAD if name is BAD else registry().find(kind, name.strip()).factory, rest
        except InputError as error:
            return self.check.fault((*key, typed), *error.faults), rest

    def _plugin(self, kind: str, selector: str, table: Any, key: Key) -> Any:
        factory, rest = self._choose(kind, selector, table, key)
        if factory is BAD:
            return BAD
        self.check.also[key] = [selector]
        return self.check.build(factory, rest, key)

    def _material(self, units: WallUnits) -> tuple[Any, Any]:
        """The energy model, and one that serves for further checks. This also settles the scales."""
        key = self._key("material")
        factory, table = self._choose("model", "model", self.tables["material"], key)
        self.check.also[key] = ["model"]
        self.check.scales = units.scales(None)
        if factory is BAD:
            return BAD, BAD
        if self.check.scales is not None:
            # The scales come from the model, whose own keys may need them: so it is made twice.
            with self._guard("material"):
                self.check.scales = units.scales(stand_ins.model(factory, table, self.base, self.check.scales))
        material = self.check.build(factory, table, key)
        return material, stand_ins.model(factory, table, self.base, self.check.scales) if material is BAD else material

    def _shaped(self, potential: Any, medium: Medium, units: WallUnits) -> Any:
        with self._guard("walls"):
            shapes = potential.shapes(medium.wall_classes)
            if not all(1e-60 < size < 1e60 for shape in shapes for size in dataclasses.astuple(shape)):
                raise InputError("these numbers give a wall with no finite width and energy.", key="walls")
            units.confirm(shapes[0], medium.wall_classes[0])
            return potential
        return BAD

    def _kinetics(self, medium: Any) -> dict[str, Any]:
        laws = {}
        for name, table in ({} if self.tables["kinetics"] is BAD else self.tables["kinetics"]).items():
            key = (*self._key("kinetics"), name)
            if not isinstance(table, dict):
                self.check.fault(key, "must be a table for a class of wall or a pair, such as [kinetics.180].")
                continue
            factory, rest = self._choose("law", "law", table, key)
            laws[name] = BAD
            if factory is not BAD:
                wall_class = None if medium is BAD else class_of(name, medium)
                laws[name] = build_law(self.check, factory, rest, key, wall_class)
            if laws[name] is not BAD and self.check.scales:
                self._note_bare_law(laws[name], key, self.check.scales)
        return laws

    def _note_bare_law(self, law: Any, key: Key, scales: Scales) -> None:
        if has(law, Wraps):
            law = law.inner_law
        declared = any(dimensions(parameter.annotation) for parameter in parameters_of(type(law)).values())
        if declared or takes_scales(type(law)) or stand_ins.is_frozen(law):
            return
        self.remarks[f"units-{key[-1]}"] = (
            f"the law of {key_name(key)} declares no units, so it takes forces in units of "
            f"{scales.factor('force'):.6g} J/m^3 and gives speeds in m/s."
        )

    def _rules(self, kinetics: dict[str, Any], grid: Grid, medium: Medium, potential: Any, numerics: Numerics) -> Any:
        laws = {name: np.zeros_like if law is BAD else law for name, law in kinetics.items()}
        shaper: Any = stand_ins.Walls() if potential is BAD else potential
        rules = BAD
        with self._guard("kinetics"):
            rules = wall_rules(laws, grid, medium, shaper, numerics, self.nucleation)
        if rules is BAD:
            # Stand-ins for the laws that were named still show which classes of wall have none.
            named = {name.casefold() for name in laws}
            laws = {name: np.zeros_like for name in medium.wall_classes if name.casefold() in named}
            with self._guard("walls"):
                rules = wall_rules(laws, grid, medium, shaper, numerics)
        if potential is not BAD:
            return rules
        if rules is not BAD and self.tables["kinetics"] is not BAD:
            self.check.faults += occurrence_faults(medium, rules)
        return BAD

    def _load(self, medium: Any) -> Any:
        table = self.tables["load"]
        if table is BAD or medium is BAD:
            return BAD
        key = self._key("load")
        valid = [field.load_key for field in medium.fields]
        typed = self.check.match(table, {spelling(name, valid) or name.lower() for name in table}, key)
        table = {name: table[typed[name]] for name in typed}
        if "voltage" in table and "voltage" not in valid and not self.has_film:
            return self.check.fault(
                (*key, "voltage"), "only a film has electrodes. Add a [film] table, or give a field."
            )
        for name in load_files(table):
            table[name] = self.check.value(Path, table[name], (*key, typed[name]))
        with self._guard("load"):
            found = {name: value for name, value in table.items() if value is not BAD}
            return load_from_case(found, medium, self.base, self.check.scales)
        return BAD

    def _nucleation(self, cell: Any, medium: Any, rules: Any, load: Any) -> Any:
        nucleation = self.nucleation
        if nucleation is not None and all(part is not BAD for part in (nucleation, cell, load)):
            with self._guard("nucleation"):
                self.foreseen += nucleation.bind(cell, medium, rules, load).remarks
        return nucleation

    def _initial(self, cell: Any, medium: Any, rules: Any) -> Any:
        table, key = self.tables["initial"], self._key("initial")
        given = {} if table is BAD else Checker().match(table, ["pattern", "file"], key, strict=False)
        if len(given) == 2:
            return self.check.fault((*key, given["file"]), "give a pattern or a file, not both.")
        if "file" not in given:
            pattern = self._plugin("pattern", "pattern", table, key)
            if pattern is not BAD and cell is not BAD:
                with self._guard("initial"):
                    if has(pattern, NeedsMedium):
                        pattern = pattern.in_medium(cell.grid, medium)
                    pattern.phi(cell, rules)
            return pattern
        if (source := self.check.build(FileTable, table, key)) is BAD:
            return BAD
        initial = BAD
        with self._guard("initial"):
            initial = source.initial()
            if cell is not BAD:
                # The values are checked when the run starts. They are looked at now only to complete a list of faults.
                values = bool(self.check.faults) and cell.grid.size <= 2**22
                self.foreseen += initial._check(cell.grid, rules, values)
        return initial
