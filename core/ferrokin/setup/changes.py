"""Give a set-up other laws, another load or another backend, checked as at the start."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ferrokin.checks.setup import backend_faults, check_machine, discretisation_faults
from ferrokin.diagnostics import Diagnostic
from ferrokin.engine.controlled_load import as_controlled
from ferrokin.engine.processes import given_processes
from ferrokin.errors import InputError
from ferrokin.interfaces import Setup
from ferrokin.laws import changed_laws, key_text, law_function, wall_rules
from ferrokin.loads.binding import read_load
from ferrokin.parameters import Checker
from ferrokin.parameters.objects import with_text
from ferrokin.registry import resolve
from ferrokin.setup.law_tables import ForAllWalls, by_walls, read_laws, unit_warnings
from ferrokin.setup.watched_laws import watched_laws


def as_laws(kinetics: object) -> object:
    """What Python gives for `[kinetics]`, with one law or one table for all walls marked as such."""
    if isinstance(kinetics, Mapping) and not isinstance(kinetics.get("law"), str):
        return kinetics
    return ForAllWalls(with_text(kinetics))


def with_kinetics(setup: Setup, kinetics: object) -> Setup:
    """The set-up with these laws. Walls that a mapping does not name keep theirs.

    The warnings about the units of the new laws are added to its diagnostics.
    """
    check = Checker(Path(), setup.scales)
    given = with_text(by_walls(as_laws(kinetics), setup.medium))
    # A bare name stands for the law with its dimensionless defaults.
    named = {walls: law for walls, law in given.items() if isinstance(law, str)}
    others = {walls: law for walls, law in given.items() if walls not in named}
    laws = named | read_laws(check, others, ("kinetics",), setup.medium)
    if check.faults:
        raise InputError(*check.faults)
    new = laws
    watched = watched_laws(given, laws, setup.scales)
    if as_laws(kinetics) is kinetics:
        laws = changed_laws(setup.rules, laws)
    processes = given_processes(setup.tables).values()
    rules = wall_rules(
        laws, setup.grid, setup.medium, setup.rules.potential, setup.rules.numerics, processes, setup.scales
    )
    faults = discretisation_faults(setup.grid, rules, setup.step, setup.scales)
    faults += backend_faults(setup.grid, setup.medium, rules, setup.backend)
    if faults:
        raise InputError(*faults)
    replaced = {key_text(walls) for walls in given}
    kept = [group.law for group in rules.groups if group.key not in replaced]
    watched += tuple(each for each in setup.watched_laws if any(each.made is law for law in kept))
    diagnostics = (*setup.diagnostics, *_unit_warnings(setup, given, new))
    return replace(setup, rules=rules, diagnostics=diagnostics, watched_laws=watched)


def _unit_warnings(setup: Setup, given: Mapping[str, object], laws: Mapping[str, object]) -> list[Diagnostic]:
    """A law that is in use already has been judged as it was given, and is dimensionless by now."""
    found: list[Diagnostic] = []
    for walls, law in laws.items():
        if setup.scales is None or any(law is group.law for group in setup.rules.groups):
            continue
        if isinstance(law, str):
            # With its defaults, a law is as dimensionless as a plain function.
            law = law_function(resolve("law", law))
        found += unit_warnings(given[walls], law, ("kinetics", key_text(walls)), setup.scales)
    return found


def with_load(setup: Setup, load: object) -> Setup:
    """The set-up under this load. None is no load."""
    if load is None:
        load = {}
    load = with_text(load)
    processes = given_processes(setup.tables).values()
    drive = read_load(load, setup.medium, Checker(Path(), setup.scales), processes)
    return replace(setup, load=load, drive=as_controlled(drive, processes))


def with_backend(setup: Setup, backend: object) -> Setup:
    """The set-up on this backend, which may be a name."""
    changed = replace(setup, backend=resolve("backend", backend))
    check_machine(changed)
    return changed
