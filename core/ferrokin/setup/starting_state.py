"""Read `[initial]`: a pattern, or a file."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ferrokin.errors import InputError, Key
from ferrokin.initial import InitialArray
from ferrokin.parameters import BAD, Checker
from ferrokin.parameters.objects import in_units
from ferrokin.registry import registry
from ferrokin.setup.tables import plugin


@dataclass(frozen=True)
class ArrayFile:
    """`[initial]` with a file that no reader claims, which must then be a `.npy` file."""

    file: Path
    smooth: bool = False

    def start(self) -> InitialArray:
        return InitialArray(self.file, self.smooth)


def read_start(check: Checker, given: object, key: Key) -> Any:
    """The starting state, still undrawn and unread. BAD if it has a fault."""
    if type(given) is np.ndarray and given.flags.writeable:
        # The caller may use the array again before the simulation starts.
        return given.copy()
    if not isinstance(given, Mapping):
        return in_units(check, given, key)
    typed = Checker().match(given, ["pattern", "file"], key, strict=False)
    if len(typed) == 2:
        return check.fault((*key, typed["file"]), "give a pattern or a file, not both.")
    if "file" not in typed:
        return plugin(check, "pattern", "pattern", given, key)
    try:
        reader = registry().reader_of(Path(str(given[typed["file"]])), "start") or ArrayFile
        source = check.build(reader, given, key)
        if source is BAD:
            return BAD
        return source.start()
    except InputError as error:
        return check.fault(key, *error.faults)
