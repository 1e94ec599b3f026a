"""Which attributes of a simulation may be assigned. A part is never accepted and then left out of the run."""

import functools
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, TypeVar

import numpy as np

from ferrokin.grid import Grid
from ferrokin.interfaces import Process, Sample, Setup

_Value = TypeVar("_Value")

_FIXED = ("grid", "material", "potential", "medium", "rules")

SET_WHEN_MADE = (*_FIXED, "drive", "solver", "backend", "warnings")
"""`Simulation.__init__` replaces what a subclass has put under these names."""

_OTHER_PARTS = ("walls", "initial", "film", "nucleation", "numerics", "temperature")
_RESULTS = ("scales", "processes", "plugins", "diagnostics")

OPEN_TO_SUBCLASSES = ("load", "kinetics", *_RESULTS)
"""Properties that the first releases lacked. So a subclass may have an attribute of its own under such a name."""


def unless_assigned(read: Callable[[Any], _Value]) -> Callable[[Any], _Value]:
    """For the getter of a property: a value that a subclass has stored under its name takes its place."""

    @functools.wraps(read)
    def get(simulation: object) -> _Value:
        if read.__name__ in vars(simulation):
            return vars(simulation)[read.__name__]
        return read(simulation)

    return get


def is_unchanged(simulation: object, name: str, value: object) -> bool:
    """Whether a part that cannot be replaced is assigned the value that it has."""
    if name not in (*_FIXED, "scales"):
        return False
    present = getattr(simulation, name)
    return value is present or (isinstance(value, Grid) and value == present)


def check_assignment(setup: Setup, name: str, value: object, of_subclass: bool) -> None:
    """Raise `AttributeError` if an attribute would pass for a part. Any other is a label of the user's own."""
    is_part = name in (*_OTHER_PARTS, *_RESULTS, *setup.tables) or isinstance(value, Process | Sample)
    if name in _FIXED or (name == "step" and not callable(value)) or (is_part and not of_subclass):
        raise AttributeError(
            f"`{name}` cannot be replaced in a simulation, or added to it; only `load` and `kinetics` can. Make a new "
            "one, which can start from this one's `phi`."
        )


def read_only(value: Any) -> Any:
    """A copy of tables and lists that cannot be changed, since a change to it would have no effect."""
    if isinstance(value, Mapping):
        return MappingProxyType({name: read_only(item) for name, item in value.items()})
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if type(value) in (list, tuple):
        return tuple(map(read_only, value))
    return value
