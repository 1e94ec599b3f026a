"""Objects that take the place of a faulty table, so that the tables which depend on it can still be checked."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ferrokin.errors import InputError
from ferrokin.grid import Grid
from ferrokin.interfaces import Medium, WallShape, law_arguments
from ferrokin.interfaces.abilities import Wraps, has
from ferrokin.laws import ALWAYS_OFFERED, law_function
from ferrokin.parameters import BAD, Checker, parameters_of
from ferrokin.registry import registry
from ferrokin.units import Scales


def grid(table: Any) -> Any:
    """A grid with as many axes as the table or the object has, or BAD."""
    shape = getattr(table, "shape", None)
    if isinstance(table, dict):
        shape = next((value for key, value in table.items() if key.casefold() == "shape"), None)
    if not isinstance(shape, list | tuple) or len(shape) not in (2, 3):
        return BAD
    made = Checker().build(Grid, {"shape": shape, "spacing": 0.25}, ())
    return Grid((64,) * len(shape), 0.25) if made is BAD else made


def pattern(table: Any, base: Path, scales: Scales | None) -> Any:
    """The starting pattern, made without those keys that have faults, or BAD."""
    if not isinstance(table, dict):
        return BAD
    keys = {key.casefold(): value for key, value in table.items()}
    try:
        factory = registry().find("pattern", keys.pop("pattern", "")).factory
    except InputError:
        return BAD
    return model(factory, keys, base, scales)


def model(factory: Any, table: dict[str, Any], base: Path, scales: Scales | None) -> Any:
    """The energy model, made without those keys that have faults, or BAD."""
    for _ in range(len(parameters_of(factory)) + 2):
        check = Checker(base, scales)
        made = check.build(factory, table, ("material",))
        faulty = {str(fault.key[1]).casefold() for fault in check.faults if len(fault.key) > 1}
        rest = {key: value for key, value in table.items() if key.casefold() not in faulty}
        if made is not BAD or rest == table:
            return made
        table = rest
    return BAD


def has_classes(medium: Medium, kinetics: Any) -> bool:
    """Whether a stand-in material has a class of wall for each angle in `[kinetics]`. If not, it is another crystal."""
    if not isinstance(kinetics, dict):
        return True
    return all(str(name) in medium.wall_classes for name in kinetics if str(name).isdigit())


class Walls:
    """A potential with walls of unit size, which is all that the checks of the laws need."""

    def shapes(self, classes: Sequence[str]) -> list[WallShape]:
        return [WallShape(1.0, 1.0, 1.0, 1.0)] * len(classes)


def needs_an_array(law: object, medium: Medium) -> bool:
    """Whether a law needs an argument that only a process could offer."""
    while has(law, Wraps):
        law = law.inner_law
    try:
        arguments = law_arguments(law_function(law))
    except InputError:
        return False
    return any(required and name not in {*ALWAYS_OFFERED, *medium.spans} for name, required in arguments.items())
