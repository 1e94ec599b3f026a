"""Run each kinetic law on the device if it can run there, and on the host if not."""

import functools
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ferrokin import FerrokinWarning, RunError
from ferrokin.interfaces import Block, Diagnostic, Medium, WallGroup
from ferrokin_cuda.fusion import FusedLaw
from ferrokin_cuda.law_forms import by_cupy, device_form
from ferrokin_cuda.placed_laws import PlacedLaw
from ferrokin_cuda.places import AtWalls, InCells, Places, Where

_ROUND_OFF = 1e-12
"""A speed may go against its force by this share of the largest, as on the host."""


class Laws:
    """The laws of a run. Each is tried on the device before the first step.

    Methods take the index of a group, and device arrays. A law of place also needs `where`, which others ignore.
    """

    def __init__(self, block: Block, medium: Medium, groups: Sequence[WallGroup]) -> None:
        self._block, self._groups, self._warned = block, list(groups), False
        self._places = Places(block, medium)
        self._on_device: dict[int, Callable[..., None]] = {}
        self._nominal: dict[int, int] = {}
        self._in_host_cells: dict[int, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {}
        self._take_up(range(len(groups)))

    def _take_up(self, indices: Sequence[int]) -> None:
        refusals = {}
        for index in indices:
            group = self._groups[index]
            try:
                self._on_device[index] = PlacedLaw(self._places, group) if group.local else device_form(group)
            except Exception as error:
                # A law of place is tried where its walls may never be.
                if isinstance(error, RunError) and not group.local:
                    raise
                refusals[index] = error
        if refusals:
            self._warn(refusals)

    def nominal(self, index: int) -> int:
        """The index that stands for a group's `nominal` law."""
        group = self._groups[index]
        if group.nominal is None:
            return index
        if index not in self._nominal:
            self._nominal[index] = len(self._groups)
            self._groups.append(group.nominal)
            self._take_up([self._nominal[index]])
        return self._nominal[index]

    def apply(self, index: int, force: Any, speed: Any, where: Where | None = None) -> None:
        """speed = V(force). The caller must see whether the speeds are sound."""
        group, refusal = self._groups[index], None
        if index in self._on_device:
            try:
                self._on_device[index](force, speed, *[where] * bool(group.local))
                return
            except Exception as error:
                refusal = error
            if isinstance(self._on_device.pop(index), FusedLaw):
                # It has changed, and may still suit CuPy.
                self._on_device[index] = functools.partial(by_cupy, group.function)
                self.apply(index, force, speed)
                return
        # If the law itself is at fault, this says so, and no warning is due.
        speed.set(self.on_the_host(index, force, where))
        if refusal:
            self._warn({index: refusal})

    def apply_checked(self, index: int, force: Any, speed: Any, where: Where | None = None) -> None:
        """The same with the checks of `WallGroup.velocity`, for which the host waits."""
        self.apply(index, force, speed, where)
        if index not in self._on_device:
            return
        largest, least = np.stack([np.abs(speed).max(), (np.sign(force) * speed).min()]).tolist()
        if not np.isfinite(largest) or (self._groups[index].nominal and least < -_ROUND_OFF * largest):
            speed.set(self.on_the_host(index, force, where))

    def on_the_host(self, index: int, force: Any, where: Where | None) -> np.ndarray:
        """The speeds as the host finds them. It raises the error of a law that is at fault."""
        group, forces = self._groups[index], force.get()
        if group.local and isinstance(where, AtWalls):
            return group.velocity(forces, *where.place[..., where.first : where.first + len(forces)].get())
        if not (group.local and isinstance(where, InCells)):
            return group.velocity(forces)
        if index not in self._in_host_cells:
            self._in_host_cells[index] = group.in_cells(self._block)
        # The law gets its walls in a fixed order, since its round-off may depend on their places in the array.
        cell, speeds = where.cell.get(), np.empty(len(forces))
        order = np.lexsort([forces, cell])
        speeds[order] = self._in_host_cells[index](forces[order], cell[order])
        return speeds

    def fail(self, index: int, force: float) -> None:
        """Raise the error for a law that was not finite on the device at this force."""
        group = self._groups[index]
        group.velocity(np.array([force]))
        raise RunError(
            f"{group.name} returned NaN or infinity on the GPU at the force {force:.6g}. Check the load, and make "
            "the law finite there."
        )

    def _warn(self, refusals: dict[int, Exception]) -> None:
        if self._warned:
            return
        self._warned = True
        names = " and ".join(self._groups[index].name for index in refusals)
        error = next(iter(refusals.values()))
        text = (
            f"{names} cannot run on the GPU ({type(error).__name__}: {str(error)[:200]}), and will run on the host. "
            "The results are the same, but at each call of the law the GPU waits while 8 bytes for each "
            "wall pair, and its place if the law reads that, go to the host and 8 come back. To avoid that, use only "
            "NumPy functions that CuPy has, and keep any table in an attribute of the law."
        )
        warnings.warn(FerrokinWarning(Diagnostic("law-on-host", text)), stacklevel=2)
