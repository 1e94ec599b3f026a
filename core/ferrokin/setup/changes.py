"""Give a set-up other laws, another load or another backend, checked as at the start."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ferrokin.checks.setup import backend_faults, check_machine, discretisation_faults
from ferrokin.engine.feedback import as_controlled
from ferrokin.engine.processes import given_processes
from ferrokin.errors import InputError
from ferrokin.interfaces import Setup
from ferrokin.laws import changed_laws, wall_rules
from ferrokin.loads.binding import load_from_case
from ferrokin.parameters import Checker
from ferrokin.parameters.objects import with_text
from ferrokin.registry import resolve
from ferrokin.setup.law_tables import ForAllWalls, by_walls, read_laws


def as_laws(kinetics: object) -> object:
    """What Python gives for `[kinetics]`, with one law or one table for all walls marked as such."""
    if isinstance(kinetics, Mapping) and not isinstance(kinetics.get("law"), str):
        return kinetics
    return ForAllWalls(with_text(kinetics))


def with_kinetics(setup: Setup, kinetics: object) -> Setup:
    """The set-up with these laws. Walls that a mapping does not name keep theirs."""
    check = Checker(Path(), setup.scales)
    given = with_text(by_walls(as_laws(kinetics), setup.medium))
    # A bare name stands for the law with its dimensionless defaults.
    named = {walls: law for walls, law in given.items() if isinstance(law, str)}
    others = {walls: law for walls, law in given.items() if walls not in named}
    laws = named | read_laws(check, others, ("kinetics",), setup.medium)
    if check.faults:
        raise InputError(*check.faults)
    if as_laws(kinetics) is kinetics:
        laws = changed_laws(setup.rules, laws)
    processes = given_processes(setup.tables).values()
    rules = wall_rules(laws, setup.grid, setup.medium, setup.rules.potential, setup.rules.numerics, processes)
    faults = discretisation_faults(setup.grid, rules, setup.step, setup.scales)
    faults += backend_faults(setup.grid, setup.medium, rules, setup.backend)
    if faults:
        raise InputError(*faults)
    return replace(setup, rules=rules)


def with_load(setup: Setup, load: object) -> Setup:
    """The set-up under this load. None is no load."""
    if load is None:
        load = {}
    drive = load_from_case(with_text(load), setup.medium, Path(), setup.scales)
    return replace(setup, drive=as_controlled(drive, given_processes(setup.tables).values()))


def with_backend(setup: Setup, backend: object) -> Setup:
    """The set-up on this backend, which may be a name."""
    changed = replace(setup, backend=resolve("backend", backend))
    check_machine(changed)
    return changed
