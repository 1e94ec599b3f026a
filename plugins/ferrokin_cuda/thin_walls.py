"""The thin-wall step on the device. It uses the list, the laws and the update of the corrected scheme."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from ferrokin import RunError
from ferrokin.interfaces import Block, Bulk, Forces, Lag, Medium, Piece, WallRules
from ferrokin_cuda import source
from ferrokin_cuda.band import Band
from ferrokin_cuda.device import Sums, upload, zeros
from ferrokin_cuda.downloads import LatePiece
from ferrokin_cuda.places import AtWalls
from ferrokin_cuda.walls import DeviceWalls
from ferrokin_numpy.parts import MOST_ROOT_TRIALS, TUNED, memory_columns, memory_from, memory_piece

_COLUMNS, _SEARCH_COLUMNS = 29, 9
"""Of the arrays `thin` in kernels/thin.cu, and `search` in kernels/damped.cu."""


class DeviceThinWalls(DeviceWalls):
    """An evaluation fetches two small arrays. A law that reads a field, an array, or time and place adds two numbers
    at each call.

    A damped one also fetches its lag, and a flag after each trial of the laws.
    """

    _source = staticmethod(source.thin_wall_source)

    def __init__(self, block: Block, medium: Medium, rules: WallRules, phi: np.ndarray, precision: str) -> None:
        super().__init__(block, medium, rules, phi, precision)
        self._wall_groups = rules.groups
        self._ndim = medium.ndim
        self._solved_moduli = upload(medium.solved_moduli, source.REALS[precision])
        self._anisotropy = upload([group.anisotropy for group in rules.groups], np.float64)
        self._motion = zeros((3, len(rules.groups)), np.uint64)
        self._block = block
        self._scheme, self._gate = source.scheme(rules, gate=0.0), float(rules.gate(block.grid.spacing))
        self._damping, self._device_damping = np.zeros(len(rules.groups)), zeros(len(rules.groups), np.float64)
        self._ceiling = np.inf
        self._memory = zeros((block.size, memory_columns(len(phi))), np.float64)
        self._searching = zeros(1, np.uint64)
        self._lag_sums, self._lag = Sums(self._kernels, 4, block.size), zeros(6, np.float64)
        self._rows = 0

    def _fit(self, band: Band) -> None:
        """Make the arrays of this scheme as long as the band's."""
        if self._rows == max(band.rows, 1):
            return
        self._rows = max(band.rows, 1)
        # The old arrays go first, so that the device never holds both.
        self._thin: Any = None
        self._search: Any = None
        self._thin = zeros((_COLUMNS, self._rows), np.float64)
        self._search = zeros((_SEARCH_COLUMNS, self._rows), np.float64)
        self._further_force = zeros(self._rows, np.float64)
        self._further_speed = zeros(self._rows, np.float64)
        self._place = zeros((2, self._ndim, self._rows), np.float64)
        # The laws see the spare slots too, and may not be finite on the edge of the box.
        self._place[0].fill(self._block.grid.spacing / 2)

    def _find_speeds(self, band: Band, bulk: Bulk, compare: bool = False) -> None:
        self._fit(band)
        self._further_force.fill(0)
        self._motion.fill(0)
        *material, barrier, gradient, pair_group = self._tables
        box, room, phi, thin = self._box, band.room, self._phi, self._thin
        lists = self._places, band.cells, band.pairs

        def launch(kernel: str, *arguments: Any) -> None:
            self._kernels.launch(kernel, band.rows, *arguments)

        state = source.load(bulk.load), *self._fields(bulk), *self._added, phi
        tables = *material, barrier, gradient, self._solved_moduli
        launch(
            "thin_local",
            box,
            self._scheme,
            self._gate,
            room,
            *state,
            *tables,
            band.tally,
            band.pairs,
            band.values,
            thin,
        )
        for_laws = band.law_force, self._further_force, self._place
        by_pair = barrier, gradient, pair_group, self._anisotropy, self._device_damping, self._memory
        launch("thin_line", box, room, phi, barrier, gradient, band.tally, *lists, thin)
        launch("thin_forces", box, room, phi, *by_pair, band.tally, *lists, band.values, thin, *for_laws)
        self._apply_laws(band, band.law_force, band.law_speed)
        self._apply_laws(band, self._further_force, self._further_speed)
        secants = band.law_force, band.law_speed, self._further_force, self._further_speed
        launch("thin_steepness", room, barrier, pair_group, band.tally, band.pairs, *secants, thin)
        if self._damping.any():
            self._find_damped(band)
        launch("pair_speeds", room, np.int32(compare), pair_group, band.tally, band.pairs, band.values, band.law_speed)
        rows = band.tally, band.pairs, band.values, thin
        launch("thin_own_speeds", room, *rows)
        for step in range(TUNED.near_steps):
            launch("thin_spread_speeds", box, room, step % 2, band.tally, *lists, thin)
        by_group = barrier, pair_group, self._device_damping
        launch("thin_rates", box, room, TUNED.near_steps % 2, phi, *by_group, *rows, self._motion)

    def _windows(self, band: Band) -> list[tuple[int, slice]]:
        """The slots of each group that has any."""
        ends = np.cumsum(band.slots).tolist()
        return [(index, slice(ends[index] - int(band.slots[index]), ends[index])) for index, _, _ in band.windows]

    def _apply_laws(self, band: Band, force: Any, speed: Any, damped_only: bool = False) -> None:
        for index, window in self._windows(band):
            if damped_only and not self._damping[index]:
                continue
            group, apply = self._wall_groups[index], self._laws.apply
            if group.local and group.asks:
                # The checks before the run saw only one value of what it reads.
                apply = self._laws.apply_checked
            apply(index, force[window], speed[window], AtWalls(self._place, window.start))
        if self._ceiling < np.inf:
            self._kernels.launch("cap_speeds", len(speed), len(speed), float(self._ceiling), speed)

    def _find_damped(self, band: Band) -> None:
        """Replace f and V(f) by f′ and V. The far ends of the secants have served, so their arrays take the trials."""
        rows = band.tally, band.pairs, self._thin, self._search, band.values
        for_laws = band.law_force, band.law_speed, self._further_force, self._further_speed
        for done in range(MOST_ROOT_TRIALS):
            self._searching.fill(0)
            by_group = self._pair_group, self._device_damping
            self._kernels.launch(
                "damped_trial", band.rows, band.room, done, *by_group, *rows, *for_laws, self._searching
            )
            if not self._searching.get()[0]:
                return
            self._apply_laws(band, self._further_force, self._further_speed, damped_only=True)

    def _listed(self) -> tuple[Any, ...]:
        """The arguments with which a kernel finds each cell's pairs, their damping and their speeds."""
        band = self._band
        lists = band.tally, self._places, band.cells, band.pairs
        return self._pair_group, self._device_damping, *lists, band.values, self._thin

    def evaluate(self, bulk: Bulk, compare: bool = False) -> Forces:
        forces, lag = super().evaluate(bulk, compare), None
        if self._damping.any():
            self._lag.fill(0)
            sums = self._lag_sums
            results = sums.lanes, sums.partial, self._lag[4:].view(np.uint64)
            self._kernels.launch("lag_sums", sums.lanes, self._box, self._band.room, *self._listed(), *results)
            sums.finish(self._lag)
            lag = Lag(*self._lag.get().tolist())
        motion = self._motion.get().view(np.float64)
        return dataclasses.replace(forces, motion=motion, speed_after=self._speed_after, lag=lag)

    def damp(self, damping: np.ndarray) -> None:
        if not np.array_equal(damping, self._damping):
            self._damping = damping
            self._device_damping.set(damping)

    def cap(self, speed: float) -> None:
        self._ceiling = speed

    def remember(self, share: float) -> None:
        band = self._band
        self._kernels.launch(
            "remember_speeds", band.rows, self._box, band.room, float(share), *self._listed(), self._memory
        )

    def checkpoint_arrays(self) -> Mapping[str, Piece]:
        if not self._damping.any():
            return {}
        block = self._block
        # A table with no cells gives the piece's name and place.
        ((name, empty),) = memory_piece(np.zeros((0, self._memory.shape[1])), block).items()

        def finish(table: np.ndarray) -> np.ndarray:
            return memory_piece(table.reshape(*block.shape, -1), block)[name].values

        return {name: LatePiece(self._memory, empty.start, empty.whole, finish)}

    def restore_arrays(self, arrays: Mapping[str, Any]) -> None:
        self._memory.set(np.ascontiguousarray(memory_from(arrays, self._block)).reshape(self._memory.shape))

    def _speed_after(self, rise: float) -> float:
        fastest = 0.0
        for index, window in self._windows(self._band):
            count = int(self._report.counts[index])
            if not (self._wall_groups[index].local and count):
                continue
            speed = zeros(count, np.float64)
            for change in (rise, -rise):
                force = self._band.law_force[window][:count] + float(change)
                self._laws.apply_checked(index, force, speed, AtWalls(self._place, window.start))
                fastest = max(fastest, float(np.abs(speed).max()))
        return fastest

    def advance(self, step: float, junction_step: float) -> None:
        self._advance(self._band, self._thin, step, step)

    def advance_junctions(self, bulk: Bulk, step: float) -> None:
        raise RunError("the thin-wall scheme takes no substeps.")
