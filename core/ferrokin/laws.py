"""Give each pair of variants its law."""

import contextlib
import dataclasses
import functools
import itertools
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias, cast

import numpy as np

from ferrokin.checks.law_defaults import filled_defaults, replacement_text
from ferrokin.checks.law_references import check_reads_no_process
from ferrokin.checks.laws import check_law, check_local_law, missing_law
from ferrokin.errors import InputError, spelling, suggest
from ferrokin.grid import Grid
from ferrokin.interfaces import (
    KineticRelation,
    Medium,
    Potential,
    Process,
    Quantity,
    WallGroup,
    WallRules,
    WallShape,
    sample_of,
)
from ferrokin.interfaces.abilities import NeedsBox, OneWallClass, Wraps, has
from ferrokin.interfaces.fine_domains import FineDomains
from ferrokin.interfaces.local_law import PLACE, AskingLaw, Disordered, LawInputs, LocalLaw, SplitLaw, law_arguments
from ferrokin.interfaces.process import quantities_of
from ferrokin.interfaces.quantity import levels
from ferrokin.numerics import MIXTURE, THIN_WALL, Numerics
from ferrokin.registry import registry, resolve
from ferrokin.units import Scales

LawFunction: TypeAlias = Callable[[np.ndarray], np.ndarray]
Law: TypeAlias = KineticRelation | LawFunction | str
"""An object with a `velocity` method, a function, or a registered name."""
Kinetics: TypeAlias = Law | Mapping[Any, Law]
"""One law for all walls, or a law for each class of wall and for any pair."""
Target: TypeAlias = str | tuple[int, int]
"""The walls that a law is given for: a class by its name, or two variants counted from 0, in the order given."""

ALWAYS_OFFERED = PLACE | {"temperature", "time"}
"""The arguments that a law may ask for in any simulation."""

_PROBE_FORCE = 1e-3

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


def with_inner_laws(law: object) -> list[object]:
    """A law, and then each law that it wraps."""
    if has(law, Wraps):
        return [law, *with_inner_laws(law.inner_law)]
    return [law]


def law_inputs(medium: Medium, quantities: Iterable[Quantity] = ()) -> LawInputs:
    """The fields of this medium and these quantities of processes, at the values at which laws are checked."""
    typical = {field.name: np.zeros(len(field.components(medium.ndim))) for field in medium.fields}
    for quantity in quantities:
        typical[quantity.name] = np.full(len(quantity.components), float(quantity.typical))
    return LawInputs({name: values.squeeze() for name, values in typical.items()})


def asking_law(law: object, grid: Grid, medium: Medium, inputs: LawInputs) -> AskingLaw:
    """A law in this material, with the arguments that it is given. One that it needs and cannot have is refused."""
    return _asking(law, _function_in(law, grid, medium), grid, medium, inputs)


def _function_in(law: object, grid: Grid, medium: Medium) -> Callable[..., np.ndarray]:
    function = law_function(law)
    if has(law, NeedsBox):
        return law.velocity_in(grid, medium)
    return function


def _asking(
    law: object, function: Callable[..., np.ndarray], grid: Grid, medium: Medium, inputs: LawInputs
) -> AskingLaw:
    offered = {*ALWAYS_OFFERED, *inputs.typical}
    arguments = law_arguments(function)
    for name, required in arguments.items():
        if required and name not in offered:
            raise InputError(f"the law '{law_name(law)}' asks for `{name}`, which is unknown. {suggest(name, offered)}")
    if "temperature" in arguments:
        function = functools.partial(function, temperature=medium.temperature)
    asks = frozenset(arguments.keys() & offered - {"temperature"})
    asking = AskingLaw(function, asks, grid.lengths, mirrored=not grid.periodic[-1])
    if returned_unit(asking.reading(inputs)[0]):
        return dataclasses.replace(asking, function=functools.partial(_without_unit, function))
    return asking


def returned_unit(function: LawFunction) -> str:
    """The unit of a law's speeds, if they are quantities of pint."""
    # The check of the laws reports any error.
    with contextlib.suppress(Exception), np.errstate(all="ignore"):
        return str(getattr(function(np.array([_PROBE_FORCE])), "units", ""))
    return ""


def _without_unit(function: Callable[..., Any], force: np.ndarray, **more: object) -> np.ndarray:
    """Speeds of pint as numbers of m/s, the scale of all speeds. A quantity of another dimension is left as it is."""
    speed = function(force, **more)
    for unit in ("m/s", ""):
        if hasattr(speed, "units") and speed.is_compatible_with(unit):
            return speed.m_as(unit)
    return speed


def bound_law(
    law: object, grid: Grid, medium: Medium, quantities: Iterable[Quantity] = ()
) -> tuple[LawFunction, LocalLaw | None]:
    """V(f) in this material, at the time 0 and in no field. For a local law, that at one place, and the whole law."""
    inputs = law_inputs(medium, quantities)
    return asking_law(law, grid, medium, inputs).reading(inputs)


def law_name(law: object) -> str:
    """The registered name of a law, or else the name of its function or class."""
    return registry().identify("law", law).name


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
    key: str,
    target: Target,
    law: Law,
    grid: Grid,
    medium: Medium,
    shapes: Mapping[str, WallShape],
    inputs: LawInputs,
    scales: Scales | None,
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
    check_reads_no_process(name, law)
    in_box = _function_in(law, grid, medium)
    asking = _asking(law, in_box, grid, medium, inputs)
    function, local = asking.reading(inputs)
    try:
        check_law(name, function, shapes[wall_class].barrier, odd=whole_class, scales=scales)
        if local:
            check_local_law(name, local, shapes[wall_class].barrier, odd=whole_class, scales=scales)
    except InputError as error:
        causes = [f"Its {replacement_text(*item)}" for item in filled_defaults(law, asking.asks).items()]
        if not causes:
            raise
        raise InputError(" ".join([str(error), *causes])) from error.__cause__
    if target != _unordered(target):
        asking = dataclasses.replace(asking, sign=-1.0)
        function, local = asking.reading(inputs)
    group = WallGroup(f"{name} of kinetics.{key}", law, function, shapes[wall_class], key, local)
    if has(in_box, Disordered) and in_box.strength is not None:
        plain = _asking(law, in_box.without_disorder(), grid, medium, inputs)
        group = dataclasses.replace(
            group, split=SplitLaw(in_box.strength, dataclasses.replace(plain, sign=asking.sign))
        )
        assert local is not None
        # The loop watches the law at one place in every step, so s is looked up there just once.
        strength, unit = in_box.strength(local.samples(1)[0]), group.without_disorder().function
        group = dataclasses.replace(group, function=functools.partial(_at_strength, unit, strength))
    if asking.follows_the_run:
        return dataclasses.replace(group, asking=asking)
    return group


def _groups(
    kinetics: Mapping[Any, Law],
    grid: Grid,
    medium: Medium,
    potential: Potential,
    inputs: LawInputs,
    scales: Scales | None,
) -> dict[Target, WallGroup]:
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
            groups[_unordered(target)] = _group(key, target, law, grid, medium, shapes, inputs, scales)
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
    kinetics: Kinetics,
    grid: Grid,
    medium: Medium,
    potential: Potential,
    numerics: Numerics,
    processes: Iterable[Process] = (),
    scales: Scales | None = None,
) -> WallRules:
    """Check and tabulate the laws. The first groups are the classes of wall, in order, and the pairs follow."""
    if not isinstance(kinetics, Mapping):
        kinetics = dict.fromkeys(medium.wall_classes, kinetics)
    processes = list(processes)
    inputs = law_inputs(
        medium, [quantity for process in processes for quantity in levels(quantities_of(process, medium))]
    )
    groups = _groups(kinetics, grid, medium, potential, inputs, scales)
    wishes = [sample_of(medium).thin_walls, *(process.thin_walls for process in processes)]
    if isinstance(potential, FineDomains) and not numerics._scheme_named:
        numerics = dataclasses.replace(numerics, scheme=cast(Any, MIXTURE.name))
    elif (any(wishes) or any(group.local for group in groups.values())) and not numerics._scheme_named:
        numerics = dataclasses.replace(numerics, scheme=cast(Any, THIN_WALL.name))
    own_laws = sorted(target for target in groups if isinstance(target, tuple))
    order: list[Target] = [*medium.wall_classes, *own_laws]
    pair_group = np.zeros(medium.pair_class.shape, np.int64)
    for first, second in itertools.combinations(range(len(medium.variants)), 2):
        index = medium.pair_class[first, second]
        if (first, second) in groups:
            index = order.index((first, second))
        pair_group[first, second] = pair_group[second, first] = index
    inert = None
    if medium.inert is not None:
        inert = medium.inert_cells
    return WallRules(tuple(groups[target] for target in order), pair_group, potential, numerics, inert)


def _at_strength(function: Callable[[np.ndarray], np.ndarray], strength: np.ndarray, force: np.ndarray) -> np.ndarray:
    return function(force / strength)
