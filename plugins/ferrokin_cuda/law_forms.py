"""The forms in which a function of the force can run on the device, and the trial that chooses one."""

import contextlib
import copy
import functools
import types
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ferrokin.interfaces import WallGroup
from ferrokin_cuda.device import upload, zeros
from ferrokin_cuda.fusion import FusedLaw

DeviceLaw = Callable[[Any, Any], None]
"""Sets its second device array to the speeds at the forces in its first."""


def _arrays_within(value: Any, depth: int = 8) -> Iterator[np.ndarray]:
    """The NumPy arrays of numbers that a law's object holds."""
    if isinstance(value, np.ndarray):
        if value.ndim and value.size and value.dtype.kind in "fiub":
            yield value
        return
    if isinstance(value, types.MethodType):
        parts = [value.__self__]
    elif isinstance(value, functools.partial):
        parts = [value.func, value.args, value.keywords]
    elif isinstance(value, dict | list | tuple):
        parts = list(value.values() if isinstance(value, dict) else value)
    elif isinstance(value, type | types.ModuleType):
        parts = []
    else:
        parts = list(getattr(value, "__dict__", {}).values())
    for part in parts if depth else ():
        yield from _arrays_within(part, depth - 1)


def with_device_tables(function: Callable[..., Any]) -> Callable[..., Any]:
    """A copy of a law whose arrays are on the device, so that no call uploads them or mixes them with CuPy's."""
    arrays = {id(array): array for array in _arrays_within(function)}
    if not arrays:
        return function
    # A part of the law may keep its arrays out of a copy. They can be as large as the grid.
    copied: dict[int, Any] = {}
    copy.deepcopy(function, copied)
    return copy.deepcopy(
        function, {key: upload(arrays[key], arrays[key].dtype.type) for key in arrays if key in copied}
    )


def by_cupy(function: Callable[[Any], Any], force: Any, speed: Any) -> None:
    """speed = V(force), with a launch for each of the law's operations."""
    found = function(force)
    if type(found) is not type(force) or found.shape != force.shape:
        raise TypeError("it did not return a device array of the forces' shape")
    speed[...] = found


def trial_forces(group: WallGroup) -> np.ndarray:
    """Those at which a law is tried on the device."""
    sizes = group.shape.barrier * np.geomspace(1e-4, 50, 64)
    return np.concatenate([-sizes, [0.0], sizes])


def check_speeds(found: np.ndarray, expected: np.ndarray) -> None:
    if not np.allclose(found, expected, rtol=1e-9, atol=1e-14 * np.abs(expected).max()):
        raise ValueError("it gave other speeds there than on the host")


def device_form(group: WallGroup) -> DeviceLaw:
    """The fastest form of the law that gives the host's speeds on the device. It raises if there is none."""
    forces = trial_forces(group)
    expected = group.velocity(forces)

    def tried(law: DeviceLaw) -> DeviceLaw:
        speeds = zeros(len(forces), np.float64)
        law(upload(forces, np.float64), speeds)
        check_speeds(speeds.get(), expected)
        return law

    with contextlib.suppress(Exception):
        return tried(FusedLaw(group.function))
    with contextlib.suppress(Exception):
        return tried(functools.partial(by_cupy, with_device_tables(group.function)))
    # It may not bear copying, or may need its arrays on the host.
    return tried(functools.partial(by_cupy, group.function))
