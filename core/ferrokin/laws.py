"""Give each pair of variants its law."""

import dataclasses
import functools
import itertools
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias, cast

import numpy as np

from ferrokin.checks.laws import check_law, check_local_law, missing_law
from ferrokin.engine.nucleation import PrefersThinWalls
from ferrokin.errors import InputError, spelling, suggest
from ferrokin.grid import Grid
from ferrokin.interfaces import KineticRelation, Medium, Potential, WallGroup, WallRules, WallShape, sample_of
from ferrokin.interfaces.abilities import NeedsBox, OneWallClass, has
from ferrokin.interfaces.local_law import LOCAL_ARGUMENTS, LocalLaw, asked_arguments
from ferrokin.numerics import THIN_WALL, Numerics
from ferrokin.registry import registry, resolve

LawFunction: TypeAlias = Callable[[np.ndarray], np.ndarray]
Law: TypeAlias = KineticRelation | LawFunction | str
"""An object with a `velocity` method, a function, or a registered name."""
Kinetics: TypeAlias = Law | Mapping[Any, Law]
"""One law for all walls, or a law for each class of wall and for any pair."""
Target: TypeAlias = str | tuple[int, int]
"""The walls that a law is given for: a class by its name, or two variants counted from 0, in the order given."""

_PAIR = re.compile(r"\s*(\d{1,6})\s*\|\s*(\d{1,6})\s*")


def law_function(law: object) -> LawFunction:
    """V(f) of a law given as an object or as a plain function."""
    if isinstance(law, type):
        raise InputError(f"{law.__name__} is a class. Give an object of it: {law.__name__}(...).")
    function = law
    if has(law, KineticRelation):
        function = law.velocity
    if not callable(function):
        raise InputError(f"{law!r} is no law. Give a name, a function, or an object with a `velocity` method.")
    return function


def bound_law(law: object, grid: Grid, medium: Medium) -> tuple[LawFunction, LocalLaw | None]:
    """V(f) in this material. For a law of position or normal, that at one place, and the whole law."""
    function: Callable[..., np.ndarray] = law_function(law)
    if has(law, NeedsBox):
        function = law.velocity_in(grid, medium)
    asks = asked_arguments(function)
    if "temperature" in asks:
        function = functools.partial(function, temperature=medium.temperature)
    if not asks & LOCAL_ARGUMENTS:
        return function, None
    local = LocalLaw(function, asks & LOCAL_ARGUMENTS, grid.lengths, mirrored=not grid.periodic[-1])
    return functools.partial(local.at, *local.samples(1)), local


def law_name(law: object) -> str:
    """The registered name of a law, or else the name of its function or class."""
    return registry().identify("law", law).name


def _mirrored(function: LawFunction, force: np.ndarray) -> np.ndarray:
    return -function(-force)


def key_text(key: object) -> str:
    """In Python a pair may be a tuple, and a class a number."""
    if isinstance(key, tuple):
        return "|".join(map(str, key))
    return str(key)


def _target(key: str, medium: Medium) -> Target:
    match = _PAIR.fullmatch(key)
    if match:
        first, second = int(match[1]), int(match[2])
        count = len(medium.variants)
        if first == second or not (1 <= first <= count and 1 <= second <= count):
            raise InputError(f"a pair needs two different variants from 1 to {count}.")
        return first - 1, second - 1
    for name in medium.wall_classes:
        if name.casefold() == key.casefold():
            return name
    raise InputError(f'unknown class of wall. {suggest(key, medium.wall_classes)} A pair is written as "1|2".')


def class_of(key: str, medium: Medium) -> str | None:
    """The class of the walls that a key of `[kinetics]` names. None if it names none."""
    try:
        target = _target(key, medium)
    except InputError:
        return None
    if isinstance(target, str):
        return target
    return medium.wall_classes[medium.pair_class[target]]


def _unordered(target: Target) -> Target:
    if isinstance(target, str):
        return target
    return min(target), max(target)


def _group(
    key: str, target: Target, law: Law, grid: Grid, medium: Medium, shapes: Mapping[str, WallShape]
) -> WallGroup:
    """The checked law of a class or a pair, turned so that a positive force grows the lower variant."""
    whole_class = isinstance(target, str)
    if isinstance(target, str):
        wall_class = target
    else:
        wall_class = medium.wall_classes[medium.pair_class[target]]
    if isinstance(law, str):
        law = resolve("law", law)
    name = f"the law '{law_name(law)}'"
    if has(law, OneWallClass) and law.wall_class != wall_class:
        raise InputError(
            f"{name} holds only for '{law.wall_class}' walls, but these are '{wall_class}' walls. "
            "Give its speed against the force."
        )
    function, local = bound_law(law, grid, medium)
    check_law(name, function, shapes[wall_class].barrier, odd=whole_class)
    if local:
        check_local_law(name, local, shapes[wall_class].barrier, odd=whole_class)
    if target != _unordered(target):
        function = functools.partial(_mirrored, function)
        local = local and dataclasses.replace(local, sign=-1.0)
    return WallGroup(f"{name} of kinetics.{key}", law, function, shapes[wall_class], key, local)


def _groups(kinetics: Mapping[Any, Law], grid: Grid, medium: Medium, potential: Potential) -> dict[Target, WallGroup]:
    """A group for each key of `kinetics`, or an `InputError` with every fault."""
    shapes = dict(zip(medium.wall_classes, potential.shapes(medium.wall_classes), strict=False))
    given: set[Target] = set()
    groups = {}
    faults = []
    unplaced = False
    for typed, law in kinetics.items():
        key = key_text(typed)
        try:
            target = _target(key, medium)
            if _unordered(target) in given:
                raise InputError("these walls are given a law twice.")
            given.add(_unordered(target))
            groups[_unordered(target)] = _group(key, target, law, grid, medium, shapes)
        except InputError as error:
            faults += [fault.under(("kinetics", key)) for fault in error.faults]
            unplaced = unplaced or not (_PAIR.fullmatch(key) or spelling(key, medium.wall_classes))
    if unplaced:
        # A misspelt key was most likely meant for one of these.
        faults += [missing_law(name) for name in medium.wall_classes if name not in given]
    if faults:
        raise InputError(*faults)
    for name in medium.wall_classes:
        # `occurrence_faults` refuses this, unless such walls cannot occur.
        groups.setdefault(name, WallGroup(f"kinetics.{name}", np.zeros_like, np.zeros_like, shapes[name]))
    return groups


def changed_laws(rules: WallRules, laws: Mapping[Any, Law]) -> dict[str, Law]:
    """The laws of `rules`, with those that `laws` names replaced."""
    kept = {group.key: group.law for group in rules.groups if group.key}
    return kept | {key_text(key): law for key, law in laws.items()}


def wall_rules(
    kinetics: Kinetics, grid: Grid, medium: Medium, potential: Potential, numerics: Numerics, nucleation: object = None
) -> WallRules:
    """Check and tabulate the laws. The first groups are the classes of wall, in order, and the pairs follow."""
    if not isinstance(kinetics, Mapping):
        kinetics = dict.fromkeys(medium.wall_classes, kinetics)
    groups = _groups(kinetics, grid, medium, potential)
    real_sample = sample_of(medium).thin_walls or any(group.local for group in groups.values())
    if has(nucleation, PrefersThinWalls) and nucleation.thin_walls:
        real_sample = True
    if real_sample and not numerics._scheme_named:
        numerics = dataclasses.replace(numerics, scheme=cast(Any, THIN_WALL.name))
    own_laws = sorted(target for target in groups if isinstance(target, tuple))
    order: list[Target] = [*medium.wall_classes, *own_laws]
    pair_group = np.zeros(medium.pair_class.shape, np.int64)
    for first, second in itertools.combinations(range(len(medium.variants)), 2):
        index = medium.pair_class[first, second]
        if (first, second) in groups:
            index = order.index((first, second))
        pair_group[first, second] = pair_group[second, first] = index
    return WallRules(tuple(groups[target] for target in order), pair_group, potential, numerics)
