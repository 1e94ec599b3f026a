"""Run a law of position, direction, fields or arrays, or one with disorder, on the device."""

import dataclasses
import functools
from typing import Any

import numpy as np

from ferrokin.interfaces import WallGroup
from ferrokin_cuda.device import upload, zeros
from ferrokin_cuda.law_forms import by_cupy, check_speeds, device_form, trial_forces, with_device_tables
from ferrokin_cuda.places import AtWalls, Places, Where


@dataclasses.dataclass(frozen=True, eq=False)
class _DeviceInputs:
    """Takes the place of a law's `LawInputs`."""

    places: Places
    on_host: Any

    def read(self, name: str, position: Any) -> Any:
        return self.places.read(self.on_host, name, position)


class PlacedLaw:
    """One group's law. Making it raises unless it gives the host's speeds, at places within the box and beyond it."""

    def __init__(self, places: Places, group: WallGroup) -> None:
        assert group.local is not None
        self._places, self._strength = places, places.strength(group)
        plain = group
        if group.split:
            plain = group.without_disorder()
        local, self._local = plain.local, None
        if local is None:
            self._plain = device_form(plain)
        else:
            inputs: Any = _DeviceInputs(places, local.inputs)
            self._local = dataclasses.replace(local, function=with_device_tables(local.function), inputs=inputs)

        forces = trial_forces(group)
        position, normal = group.local.samples(len(forces))
        place = np.array([1.2 * position - 0.1 * np.array(places.block.grid.lengths)[:, None], normal])
        expected, speeds = group.velocity(forces, *place), zeros(len(forces), np.float64)
        self(upload(forces, np.float64), speeds, AtWalls(upload(place, np.float64)))
        check_speeds(speeds.get(), expected)

    def __call__(self, force: Any, speed: Any, where: Where) -> None:
        """speed = V(force), for walls at these places."""
        arguments = self._places.arguments(force, where, self._strength, with_place=self._local is not None)
        if self._local is None:
            self._plain(arguments[0], speed)
            return
        ndim = self._places.block.grid.ndim
        law = functools.partial(self._local.at, arguments[1 : 1 + ndim], arguments[1 + ndim :])
        by_cupy(law, arguments[0], speed)
