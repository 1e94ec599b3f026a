"""Give a run its own copy of a process, and tell whether anything in that copy has changed."""

import collections
import copy
import hashlib
import inspect
import pickle
import types
from typing import Any

import numpy as np

from ferrokin.interfaces import Process, Setup
from ferrokin.interfaces.process import attributes, slot_names

_CONTAINERS = (np.ndarray, list, dict, set, collections.deque, types.SimpleNamespace, np.random.Generator)
"""As attributes of a class, these would be shared by every run that changes them in place."""


def prepared(process: Process, setup: Setup, earlier: Process | None = None) -> Process:
    """A copy of a process, made ready for a run of this set-up.

    If an `earlier` copy is given, that object is used again, so that whoever holds it sees the new state.
    """
    own = copy.deepcopy(process)
    for name in dir(type(own)):
        shared = inspect.getattr_static(type(own), name, None)
        if isinstance(shared, _CONTAINERS) and not name.startswith("__"):
            vars(own).setdefault(name, copy.deepcopy(shared))
    own = _moved(own, earlier)
    return _moved(own.prepare(setup) or own, earlier)


def _moved(process: Process, target: Process | None) -> Process:
    """The target with the attributes of a process, if it is of the same class. Otherwise the process itself."""
    if target is process or type(target) is not type(process):
        return process
    assert target is not None
    # They share the dictionary, because an attribute may be a method that is bound to the process.
    object.__setattr__(target, "__dict__", vars(process))
    for name in slot_names(process):
        if name in attributes(process):
            object.__setattr__(target, name, getattr(process, name))
        elif name in attributes(target):
            object.__delattr__(target, name)
    return target


class Fingerprint:
    """Stands for the contents of an attribute that a checkpoint cannot hold. Two are equal if it has not changed.

    Functions, the process itself, the parts of the set-up, and whatever cannot be pickled count only by their identity.
    """

    def __init__(self, value: object, owner: Process) -> None:
        self._hash = hashlib.sha256()
        reader = _Reader(types.SimpleNamespace(write=self._hash.update), owner)
        reader.dump(value)
        # An identity is unique only while its object lives.
        self._kept = reader.kept

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Fingerprint) and self._hash.digest() == other._hash.digest()


class _Reader(pickle.Pickler):
    def __init__(self, file: Any, owner: Process) -> None:
        super().__init__(file, protocol=4)
        self.kept: list[object] = []
        self._owner = owner

    def reducer_override(self, value: Any) -> Any:
        if value is int:
            return NotImplemented
        is_part = any(kind.__module__.startswith("ferrokin.") for kind in type(value).__mro__)
        is_code = inspect.isfunction(value) or inspect.isclass(value)
        if not (value is self._owner or is_code or (is_part and not isinstance(value, Process))):
            try:
                reduced = value.__reduce_ex__(4)
            except Exception:  # Each library refuses in its own way.
                reduced = None
            if isinstance(reduced, tuple):
                # As one list, since pickle would otherwise insist on the true class.
                items = [list(each or ()) for each in reduced[3:5]]
                return int, (), [*reduced[1:3], *items]
        self.kept.append(value)
        return int, (id(value),)
