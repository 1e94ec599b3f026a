"""The wall step in three passes over the band: forces, the laws, the update."""

import numpy as np

from ferrokin.interfaces import HAZE, Block, Bulk, Forces, Hold, Medium, WallPairs, WallRules
from ferrokin_cpu.band import ADDED, GHOST, LISTED, PAIRS, UNLISTED, Band, Lattice, new_band, sort_band
from ferrokin_cpu.block_walls import BlockWalls
from ferrokin_cpu.forces import Coefficients, find_forces
from ferrokin_cpu.lanes import WIDTH
from ferrokin_cpu.pair_force import BATCH, SCRATCH_ROWS
from ferrokin_cpu.update import advance_band, compare_speeds, fill_ghosts, impose_floors
from ferrokin_numpy.parts import has_haze_level

# With fewer listed cells than this a thread, waking threads costs more than it saves.
_CELLS_PER_THREAD = 6000


class BandWalls(BlockWalls):
    """Each thread keeps the band of one slab of the block."""

    def __init__(self, block: Block, medium: Medium, rules: WallRules, phi: np.ndarray, workers: int) -> None:
        assert rules.obstacle is not None
        super().__init__(block, medium, rules, workers)
        # Seen from above a box has no neighbours along z, and its ghosts there would be two whole copies of it.
        self._shape = block.shape
        if block.grid.shape[2:] == (1,):
            self._shape = block.shape[:2]
        self.padded = tuple(n + 2 for n in self._shape)
        interior, variants = (slice(1, -1),) * len(self._shape), len(phi)
        values = np.zeros((*self.padded, variants))
        self._phi = np.moveaxis(values[interior], -1, 0)
        if self._shape != block.shape:
            self._phi = self._phi[..., None]
        self._phi[...] = phi
        row = np.full(self.padded, GHOST, np.int16)
        row[interior] = UNLISTED
        inert = np.zeros(0, bool)
        margins = [int(axis < len(self._shape)) for axis in range(block.grid.ndim)]
        found = medium.inert_cells(block.widened(margins))
        if found is not None:
            inert = found.ravel()
            row.ravel()[inert] = GHOST
        strides = np.array(row.strides) // row.itemsize
        self.lattice = Lattice(
            values.reshape(-1, variants),
            strides,
            np.array(self._shape),
            row.ravel(),
            np.empty(row.size, np.int32),
            np.empty((workers + 1, 1024 + block.size // 16), np.int64),
            np.zeros((workers + 1, 8), np.int64),
            inert,
        )
        self._rules = Coefficients(
            np.ascontiguousarray(rules.pair_group, np.int64),
            rules.barrier,
            rules.gradient,
            np.array([(group.shape.barrier, group.shape.gradient) for group in rules.groups], float),
            rules.yields,
            HAZE * np.array([group.moves[::-1] for group in rules.groups]),
            float(block.grid.spacing),
            float(rules.obstacle.triple),
            rules.gate(block.grid.spacing),
            bool(rules.obstacle.variational),
            rules.numerics.prefactor == "guin",
        )
        self._bands = [
            new_band(
                np.array([(start + 1) * strides[0], (stop + 1) * strides[0], index]),
                len(rules.groups) + 1,
                variants,
                1024 + block.size // (8 * workers),
                np.zeros((SCRATCH_ROWS, BATCH + WIDTH)),
            )
            for index, (start, stop) in enumerate(self._slabs)
        ]
        # Each thread's own arrays are padded, so that no two share a cache line.
        self._work = [np.zeros((24, variants))[:3] for _ in self._bands]
        self._largest = np.zeros((workers, 16, len(rules.groups)))
        self._floors: tuple[np.ndarray, ...] | None = None
        self.plan_ghosts(list(range(len(self._shape))))
        self.exchange_ghosts()
        self._list_afresh()

    def _list_afresh(self) -> None:
        """Have the next evaluation classify every cell, as it does when there were too many changes to note."""
        self.lattice.change_counts[-1, 0] = self.lattice.changes.shape[1] + 1

    def face(self, axis: int, layer: int) -> np.ndarray:
        """The cells of one layer across an axis. Layer 0 and layer n + 1 are the ghosts."""
        ranges = [np.arange(1, n + 1) for n in self._shape]
        ranges[axis] = np.array([layer])
        return np.ravel_multi_index(np.ix_(*ranges), self.padded).ravel()

    def plan_ghosts(self, axes: list[int]) -> None:
        """Along these axes the block is its own periodic neighbour, or its own mirror image."""
        sides = []
        for axis in axes:
            last = self._shape[axis]
            if self.block.grid.periodic[axis]:
                sides += [(axis, 0, last), (axis, last + 1, 1)]
            else:
                sides += [(axis, 0, 1), (axis, last + 1, last)]
        self._ghosts = np.concatenate([self.face(axis, ghost) for axis, ghost, _ in sides])
        self._origins = np.concatenate([self.face(axis, origin) for axis, _, origin in sides])

    def exchange_ghosts(self) -> None:
        fill_ghosts(self.lattice, self._ghosts, self.lattice.phi, self._origins)

    def _find_forces(self, bulk: Bulk, whole: bool) -> None:
        key = bulk.load.tobytes(), bulk.version, id(bulk.newer), id(bulk.older)
        stale, reach = key != self._energies_key, float(bulk.reach)
        if stale:
            self._energies = self._energies_for(bulk)

        def task(index: int) -> None:
            band, work, largest = self._bands[index], self._work[index], self._largest[index]
            while not find_forces(self.lattice, band, self._energies, self._rules, reach, stale, whole, work, largest):
                room = 2 * band.cell.shape[1]
                band = self._bands[index] = new_band(
                    band.span, len(band.cell), len(self._phi), room, band.scratch, band
                )

        self._each(task, brief=not whole)
        self._energies_key = key

    def _apply_laws(self, whole: bool, compare: bool) -> np.ndarray:
        """Each law is called once for all bands, since a call costs as much as thousands of cells."""
        sums = np.zeros(3)
        counts = [band.counts.tolist() for band in self._bands]
        for row, group in enumerate(self._groups):
            slots = [slice(0 if whole else listed[row], listed[row] + pairs[row]) for listed, pairs, _ in counts]
            forces = [band.force[row, own] for band, own in zip(self._bands, slots, strict=True)]
            if not any(map(len, forces)):
                continue
            speeds = group.velocity(np.concatenate(forces))
            for band, own, force in zip(self._bands, slots, forces, strict=True):
                speed, speeds = speeds[: len(force)], speeds[len(force) :]
                if compare:
                    sums += compare_speeds(self.lattice, band, row, speed)
                band.speed[row, own] = speed
        return sums

    def _tidy(self) -> None:
        total = 0
        for band in self._bands:
            counts = band.counts.tolist()
            total += sum(counts[LISTED])
            if sum(counts[ADDED]) > 500 + sum(counts[LISTED]) // 8:
                sort_band(band, self.lattice)
        self._threaded = len(self._bands) > 1 and total > _CELLS_PER_THREAD * len(self._bands)

    def evaluate(self, bulk: Bulk, compare: bool = False) -> Forces:
        self._find_forces(bulk, whole=True)
        self.lattice.change_counts[:] = 0
        sums = self.call_laws(lambda: self._apply_laws(True, compare))
        largest = self.global_maximum(self._largest[:, :3].max(axis=0))
        if compare:
            sums = self.global_sum(sums)
        change, flux, slope = sums.tolist()
        return Forces(largest[:2], change, flux, slope, haze=bool(largest[2].any()))

    def _move(self, step: float, junction_step: float) -> None:
        def task(index: int) -> None:
            advance_band(self.lattice, self._bands[index], step, junction_step, self._rules.guin, self._work[index])

        self._each(task, brief=step == 0)
        self._settle()

    def _settle(self) -> None:
        if self._floors is not None:
            impose_floors(self.lattice, *self._floors)
        self.exchange_ghosts()

    def advance(self, step: float, junction_step: float) -> None:
        self._move(float(step), float(junction_step))
        self._tidy()

    def advance_junctions(self, bulk: Bulk, step: float) -> None:
        self._find_forces(bulk, whole=False)
        self.call_laws(lambda: self._apply_laws(False, False))
        self._move(0.0, float(step))

    def sweep(self) -> None:
        values = self.lattice.phi
        rows = [row[:n] for band in self._bands for row, n in zip(band.cell, band.counts[LISTED], strict=True)]
        cells = np.concatenate(rows)
        cells = cells[has_haze_level(values[cells].T)]
        strides, inert = self.lattice.strides, self.lattice.inert
        beside = cells[:, None] + np.concatenate([strides, -strides])
        if inert.size:
            beside = np.where(inert[beside], cells[:, None], beside)
        self._remove_haze(values, cells, beside)
        self._list_afresh()
        self._settle()

    def hold(self, hold: Hold | None) -> None:
        self._floors = None
        if hold is not None:
            index = np.unravel_index(np.asarray(hold.cell, np.int64), self._shape)
            cells = np.ravel_multi_index(tuple(i + 1 for i in index), self.padded)
            self._floors = cells, np.array(hold.variant, np.int64), np.array(hold.floor, float)
        self._settle()

    def _columns(self, band: Band) -> list[list[np.ndarray]]:
        """Cell, first, second, force, speed, slope and junction flag, for each row of a band."""
        *plain, junctions = band.counts[LISTED]
        values = band.force, band.speed, band.slope
        rows = [
            [band.cell[row, :n], *band.variants[row, :n].T, *(v[row, :n] for v in values), np.zeros(n, bool)]
            for row, n in enumerate(plain)
        ]
        first, second, row, place = band.pair[: band.counts[PAIRS].sum()].T
        cells = np.repeat(band.cell[-1, :junctions], np.diff(band.pair_end[:junctions], prepend=0))
        return [*rows, [cells, first, second, *(v[row, place] for v in values), np.ones(len(cells), bool)]]

    def pairs(self) -> WallPairs:
        rows = [row for band in self._bands for row in self._columns(band)]
        cell, first, second, *rest = (np.concatenate(column) for column in zip(*rows, strict=True))
        count, phi = len(self._phi), self.lattice.phi.ravel()
        shares = phi[cell * count + first], phi[cell * count + second]
        kept = np.flatnonzero((shares[0] > 0) & (shares[1] > 0))
        kept = kept[np.argsort(((cell * count + first) * count + second)[kept], kind="stable")]
        inner = np.ravel_multi_index(tuple(i - 1 for i in np.unravel_index(cell[kept], self.padded)), self._shape)
        return WallPairs(
            inner, *(c[kept].astype(np.int64) for c in (first, second)), *(c[kept] for c in (*shares, *rest))
        )
