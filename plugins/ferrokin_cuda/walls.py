"""The wall step on the device: list the pairs, find their forces, call the laws, and update φ."""

import math
from typing import Any

import numpy as np

from ferrokin import RunError
from ferrokin.interfaces import Block, Bulk, Forces, Hold, Medium, WallPairs, WallRules, Walls
from ferrokin_cuda import band as layout
from ferrokin_cuda import source
from ferrokin_cuda.band import Band, Report
from ferrokin_cuda.device import Kernels, Sums, added_energies, enough_memory, grain_map, upload, zeros
from ferrokin_cuda.laws import Laws
from ferrokin_cuda.moments import Moments
from ferrokin_cuda.workspace import DeviceWorkspace
from ferrokin_numpy.parts import inert_marks, line_reach

FEW_VARIANTS = 6
"""With no more than these, a substep makes room for every possible pair, and then has nothing to ask the device."""


class DeviceWalls(Walls):
    """An evaluation fetches one small array of counters. Nothing else crosses in a step."""

    _source = staticmethod(source.wall_source)

    def __init__(self, block: Block, medium: Medium, rules: WallRules, phi: np.ndarray, precision: str) -> None:
        variants, groups, real = len(medium.variants), len(rules.groups), source.REALS[precision]
        # Kernels trust the shapes of their arrays.
        if phi.shape != (variants, *block.shape):
            raise RunError(f"φ has the shape {phi.shape}, but this case needs {(variants, *block.shape)}.")
        self._cells, self._groups = block.size, groups
        self._kernels = Kernels(self._source(medium, groups, precision))
        self._box, self._scheme = source.box(block.grid, medium), source.scheme(rules, rules.gate(block.grid.spacing))
        inert = medium.inert_cells(block)
        if inert is not None:
            marks = inert_marks(inert, block.grid.periodic, line_reach(rules, block.grid.spacing) + 2)
            self._marks = upload(marks, np.uint8)
            self._box = source.box(block.grid, medium, self._marks.data.ptr)
        self._phi = upload(phi, np.float64)
        grains = grain_map(block, medium)
        self._pair_group = upload(rules.pair_group, np.int32)
        self._yields = upload(rules.yields, np.int32)
        self._tables = (
            upload(grains, np.int32),
            upload(medium.offset, np.float64),
            upload(medium.spontaneous, real),
            upload(medium.moduli, real),
            upload(rules.barrier, np.float64),
            upload(rules.gradient, np.float64),
            self._pair_group,
        )
        self._no_field = zeros(1, np.float64)
        self._added = self._no_field, 0
        self._laws = Laws(block, medium, rules.groups)
        self.workspace = DeviceWorkspace(block, medium, rules, self._laws, self._tables[0])
        self._tallies = zeros((2, layout.tally_size(groups)), np.uint64)
        self._band, self._junction_band = Band(self._tallies[0], groups), Band(self._tallies[1], groups)
        self._places = zeros(block.size, np.int32)
        self._sums = Sums(self._kernels, 3, block.size)
        self._moments = Moments(self._kernels, medium, grains, block.size)
        possible = np.bincount(rules.pair_group[np.triu_indices(variants, 1)], minlength=groups)
        self._possible = possible if variants <= FEW_VARIANTS else None
        self._report = Report(np.zeros(layout.tally_size(groups), np.uint64))
        self._hold: tuple[int, Any, Any, Any] | None = None

    @property
    def phi(self) -> Any:
        return self._phi

    def set_added_energies(self, energies: np.ndarray) -> None:
        self._added = added_energies(self.workspace, energies, self._phi.shape)

    def _fields(self, bulk: Bulk) -> tuple[Any, Any, float]:
        if bulk.newer is None:
            return self._no_field, self._no_field, 0.0
        return bulk.newer, bulk.older, float(bulk.reach)

    def _reset(self, band: Band, first: int, last: int) -> None:
        """Clear the laws' forces, and a part of the tally."""
        self._kernels.launch("reset", max(band.rows, last), band.room, first, last, band.tally, band.law_force)

    def _list(self, band: Band, kernel: str, threads: int, *arguments: Any) -> None:
        shared = self._box, self._scheme, band.room, self._phi, self._pair_group, band.tally, band.cells, band.pairs
        self._kernels.launch(kernel, threads, *shared, *arguments)

    def _find_speeds(self, band: Band, bulk: Bulk, compare: bool = False) -> None:
        rows = band.tally, band.pairs, band.values
        state = source.load(bulk.load), *self._fields(bulk), *self._added, self._phi
        launch = self._kernels.launch
        launch(
            "pair_forces", band.rows, self._box, self._scheme, band.room, *state, *self._tables, *rows, band.law_force
        )
        for group, force, speed in band.windows:
            self._laws.apply(group, force, speed)
        launch("pair_speeds", band.rows, band.room, np.int32(compare), self._pair_group, *rows, band.law_speed)

    def _fetch(self) -> tuple[Report, Report]:
        """The tallies of both bands. A law's failure since the last fetch is raised here."""
        walls, junctions = map(Report, self._tallies.get())
        # A force that is not finite is no fault of the law. The loop reports it, if it can see it.
        seen = not np.isfinite(walls.largest).all()
        for group, force in (*junctions.failures.items(), *walls.failures.items()):
            if math.isfinite(force) or not seen:
                self._laws.fail(group, force)
        return walls, junctions

    def evaluate(self, bulk: Bulk, compare: bool = False) -> Forces:
        if compare:
            return self._compare(bulk)
        band = self._band
        while True:
            band.fit(self._report.counts, self._report.junctions)
            self._reset(band, 0, layout.tally_size(self._groups))
            self._list(band, "list_walls", self._cells, self._places, band.junctions, self._yields)
            self._find_speeds(band, bulk)
            self._report = self._fetch()[0]
            if not self._report.too_small:
                return Forces(self._report.largest, haze=self._report.haze)

    def _compare(self, bulk: Bulk) -> Forces:
        """Evaluate again on the same list, since φ has not changed."""
        band, sums = self._band, self._sums
        self._reset(band, layout.BY_GROUP + self._groups, layout.tally_size(self._groups))
        self._find_speeds(band, bulk, compare=True)
        arrays = self._phi, self._places, band.cells, band.pairs, band.values
        self._kernels.launch("compare_sums", sums.lanes, self._box, band.room, *arrays, sums.lanes, sums.partial)
        sums.finish(band.tally.view(np.float64))
        self._report = self._fetch()[0]
        change, flux, slope = self._report.sums
        return Forces(self._report.largest, change, flux, slope, haze=self._report.haze)

    def advance(self, step: float, junction_step: float) -> None:
        self._advance(self._band, self._band.values, step, junction_step)

    def advance_junctions(self, bulk: Bulk, step: float) -> None:
        band, cells = self._junction_band, self._report.junctions
        if self._possible is not None:
            band.fit(self._possible * cells)
        while cells:
            # Failures stay in the tally, since it may not be fetched before the next evaluation.
            self._reset(band, 0, layout.BY_GROUP + 3 * self._groups)
            self._list(band, "list_junctions", cells, self._band.junctions, cells)
            self._find_speeds(band, bulk)
            if self._possible is not None or not (report := self._fetch()[1]).too_small:
                self._advance(band, band.values, step, step)
                return
            band.fit(report.counts)

    def _advance(self, band: Band, values: Any, step: float, junction_step: float) -> None:
        steps = float(step), float(junction_step)
        arrays = band.tally, band.cells, band.pairs, values, self._phi
        self._kernels.launch("advance", band.rows, self._box, self._scheme, band.room, *steps, *arrays)
        self._impose()

    def sweep(self) -> None:
        arguments = self._box, self._scheme, self._yields, self._phi
        while True:
            found = zeros(1, np.uint64)
            self._kernels.launch("mark_haze", self._cells, *arguments, found)
            if not found.get()[0]:
                break
            self._kernels.launch("hand_over_haze", self._cells, *arguments)
        self._impose()

    def hold(self, hold: Hold | None) -> None:
        self._hold = None
        if hold is not None:
            bounds = upload(hold.cell, np.int32), upload(hold.variant, np.int32), upload(hold.floor, np.float64)
            self._hold = len(hold.cell), *bounds
            self._impose()

    def _impose(self) -> None:
        if self._hold is not None:
            self._kernels.launch("hold", self._hold[0], self._box, *self._hold, self._phi)

    def pairs(self) -> WallPairs:
        return WallPairs(**{name: array.get() for name, array in vars(self.pairs_on_device()).items()})

    @enough_memory()
    def pairs_on_device(self) -> WallPairs:
        """`pairs`, as device arrays that no later step changes."""
        band, count = self._band, int(self._report.counts.sum())
        shares = zeros((2, count), np.float64)
        self._kernels.launch("pair_shares", count, self._box, band.room, count, self._phi, band.pairs, shares)
        rows = np.flatnonzero((shares[0] > 0) & (shares[1] > 0))
        if rows.size:
            # A cell's rows are in order already.
            rows = rows[np.argsort(band.pairs[layout.CELL][rows].astype(np.int64) * count + rows)]
        cell, first, second = (band.pairs[i][rows].astype(np.int64) for i in (layout.CELL, layout.FIRST, layout.SECOND))
        force, speed, slope = (band.values[i][rows] for i in (layout.FORCE, layout.SPEED, layout.SLOPE))
        junction = band.pairs[layout.IN_JUNCTION][rows] > 0
        return WallPairs(cell, first, second, shares[0][rows], shares[1][rows], force, speed, slope, junction)

    def any_sharp(self, slopes: np.ndarray) -> bool:
        band, found = self._band, zeros(1, np.uint64)
        rows = self._pair_group, upload(slopes, np.float64), band.tally, band.pairs, band.values
        self._kernels.launch("find_steep_pairs", band.rows, self._box, band.room, self._phi, *rows, found)
        self._kernels.launch("find_jumps", self._cells, self._box, self._phi, found)
        return bool(found.get()[0])

    def spans(self, variant: int, axis: int) -> bool:
        length, *later = self._phi.shape[1 + axis :]
        found, lines = zeros(1, np.uint64), self._cells // length
        self._kernels.launch("find_full_line", lines, self._box, self._phi[variant], length, math.prod(later), found)
        return bool(found.get()[0])

    def moments(self, bulk: Bulk) -> np.ndarray:
        return self._moments(self._box, self._phi, self._fields(bulk))
