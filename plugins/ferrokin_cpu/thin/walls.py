"""The thin-wall step, as passes over the list of pairs. All threads finish one pass before the next begins."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from ferrokin import RunError
from ferrokin.interfaces import Block, Bulk, Forces, Hold, Lag, Medium, Piece, WallPairs, WallRules
from ferrokin_cpu.block_walls import BlockWalls
from ferrokin_cpu.thin import layout, update
from ferrokin_cpu.thin.bulk import add_built_in_forces, new_workspace, solved_forces, uniform_forces
from ferrokin_cpu.thin.damped import find_damped, lag_of_rows
from ferrokin_cpu.thin.disorder import Landscape
from ferrokin_cpu.thin.haze import list_haze
from ferrokin_cpu.thin.line import find_barred_middles, middle_lines, recall_speeds, wall_forces
from ferrokin_cpu.thin.listing import NO_ROOM, list_pairs
from ferrokin_cpu.thin.local import SCRATCH_SHAPE
from ferrokin_cpu.thin.memory import write_memory
from ferrokin_cpu.thin.packing import packed
from ferrokin_cpu.thin.placed_law import PlacedLaw
from ferrokin_cpu.threads import split
from ferrokin_numpy.parts import TUNED, memory_from, memory_piece

_PAIRS_PER_THREAD = 2000
"""With fewer than this, waking threads for each pass costs more than it saves."""
_PAIRS_AT_ONCE = 8000
"""A law is called for no more, so that its temporary arrays stay in cache."""
_MOST_ROWS, _MOST_CELLS = 2**31 - 1, 2**32


class ThinWalls(BlockWalls):
    """Each thread lists, and then works on, the pairs in one stretch of cells."""

    def __init__(self, block: Block, medium: Medium, rules: WallRules, phi: np.ndarray, workers: int) -> None:
        super().__init__(block, medium, rules, workers)
        spacing, variants = block.grid.spacing, len(phi)
        halo = layout.halo_width(rules, spacing)
        self._halos = tuple(halo * (own < whole) for own, whole in zip(block.shape, block.grid.shape, strict=True))
        if block.widened(self._halos).size > _MOST_CELLS:
            raise RunError("there are too many cells for one process. Spread the run over more with MPI.")
        self.box = packed(layout.new_box(block, self._halos, medium, rules))
        self.padded = tuple(self.box.shape[: len(block.shape)].tolist())
        self.interior = tuple(slice(halo, halo + n) for halo, n in zip(self._halos, block.shape, strict=True))
        self._phi = np.moveaxis(self.box.phi.reshape(*self.padded, variants)[self.interior], -1, 0)
        self._phi[...] = phi
        self._rules = packed(layout.new_rules(rules, spacing, solved=bool(medium.solved.size)))
        self._stretches = [packed(layout.new_stretch(self.box, self._rules, SCRATCH_SHAPE)) for _ in range(workers)]
        self._workspaces = [packed(new_workspace(medium)) for _ in range(workers)]
        self._make_room(1024 + len(self.box.phi) // (8 * workers))
        self._landscapes = {
            index: Landscape(group, block.widened(self._halos), self.box)
            for index, group in enumerate(self._groups)
            if group.split
        }
        self._damping = [0.0] * len(self._groups)
        self._laws: list[PlacedLaw] = []
        self._any_local = any(group.local for group in self._groups)
        self._floors: tuple[np.ndarray, ...] | None = None
        self._ceiling = np.inf
        self.exchange_ghosts()

    def _make_room(self, rows: int) -> None:
        """For so many rows in each thread."""
        workers = len(self._stretches)
        if rows * workers > _MOST_ROWS:
            raise RunError("there are too many wall pairs for one process. Spread the run over more with MPI.")
        self._room = rows
        self._pairs = packed(layout.new_pairs(rows * workers, self.box))
        self._rows = [(index * rows + layout.PURE_RECORDS,) * 2 for index in range(workers)]
        for index, cells in enumerate(split(len(self.box.phi), workers, multiple=8)):
            self._stretches[index].span[:] = *cells, self._rows[index][0], (index + 1) * rows

    def exchange_forces(self, pairs: layout.Pairs) -> None:
        """Bring F* of the pairs on the halo from the processes that own them."""

    def _list(self, bulk: Bulk) -> bool:
        """Step 1. Returns whether there is haze."""
        key = bulk.load.tobytes(), bulk.version, id(bulk.newer), id(bulk.older)
        if key != self._energies_key:
            self._energies = self._energies_for(bulk)
            self._energies_key = key
        box = self.box

        def task(index: int) -> tuple[int, bool]:
            pairs = self._pairs
            stop, haze = list_pairs(box, pairs, self._rules, self._stretches[index])
            if stop == NO_ROOM:
                return stop, haze
            start = self._rows[index][0]
            self._rows[index] = start, stop
            if bulk.newer is None:
                uniform_forces(pairs, self._energies, start, stop)
            else:
                work, edges = self._workspaces[index], self._stretches[index].group_slots
                slots = edges.item(layout.OWN_ROWS, 0), edges.item(layout.GATED_ROWS, -1)
                solved_forces(box, pairs, self._rules, self._energies, float(bulk.reach), *slots, work)
            if self._added.size:
                add_built_in_forces(pairs, self._energies.added, start, stop)
            return stop, haze

        while True:
            stops, hazes = zip(*self._each(task), strict=True)
            if NO_ROOM not in stops:
                break
            self._make_room(2 * self._room)
        if len(stops) > 1:
            self._threaded = sum(stop - start for start, stop in self._rows) > _PAIRS_PER_THREAD * len(stops)
        self.exchange_forces(self._pairs)
        return any(hazes)

    def _place(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The middle of the wall, and n, each (ndim, rows)."""
        pairs, ndim = self._pairs, len(self.block.shape)
        origin = np.subtract(self.block.start, self._halos) - self.box.pad + 0.5
        normal = pairs.normal[:ndim].take(rows, axis=1)
        centre = pairs.indices.take(rows, axis=0).T[:ndim] + origin[:, None]
        middle = centre - pairs.distance.take(rows) * normal
        if self.box.marks.size:
            cells = np.empty(len(rows), np.int64)
            find_barred_middles(self.box, pairs, rows, cells)
            barred = cells >= 0
            middle[:, barred] = np.unravel_index(cells[barred], self.padded) + origin[:, None] + self.box.pad
        return middle * self._rules.spacing, normal

    def _placed_law(self, index: int, slots: slice, owned: bool) -> PlacedLaw:
        group, strength = self._groups[index], None
        place: tuple[np.ndarray, ...] = ()
        if index in self._landscapes:
            group, strength = self._landscapes[index].plain, self._landscapes[index].strength(self._pairs, slots)
        if group.local:
            place = self._place(self._pairs.order[slots])
        return PlacedLaw(index, slots, owned, group, strength, place)

    def _find_forces(self, thread: int, first_line: int) -> list[PlacedLaw]:
        """Step 3. Returns the laws of a thread's pairs. They are not called here, for they need not be thread-safe."""
        wall_forces(self.box, self._pairs, self._rules, self._stretches[thread], self._rows[thread][1], first_line)
        laws = []
        for kind, edges in enumerate(self._stretches[thread].group_slots[: layout.GATED_ROWS].tolist()):
            for index in range(len(self._groups)):
                for start in range(edges[index], edges[index + 1], _PAIRS_AT_ONCE):
                    slots = slice(start, min(start + _PAIRS_AT_ONCE, edges[index + 1]))
                    laws.append(self._placed_law(index, slots, kind == layout.OWN_ROWS))
        return laws

    def _apply_laws(self) -> None:
        pairs = self._pairs
        for law in self._laws:
            slots, damping = law.slots, self._damping[law.number]
            speeds = law.velocities(pairs.force[:, slots])
            update.take_speeds(pairs, speeds, self._ceiling, law.group.shape.barrier, slots.start, slots.stop)
            if damping:
                recall_speeds(self.box, pairs, slots.start, slots.stop)
                capped = functools.partial(law.velocity_among, self._ceiling)
                find_damped(capped, pairs.force, pairs.speed, pairs.remembered, slots, damping)

    def _find_rates(self, haze: bool) -> tuple[np.ndarray, list[tuple[float, float, float]]]:
        """Step 4. Returns the largest values of each group, and each thread's sums for a comparison."""
        pairs, rules, rows = self._pairs, self._rules, self._rows
        self._each(lambda i: update.own_speeds(pairs, rules.speed_share, *rows[i]))
        source = 0
        for _ in range(TUNED.near_steps - 1):
            self._each(lambda i, at=source: update.spread_speeds(pairs, at, *rows[i]))  # type: ignore[misc]
            source = 1 - source
        largest = np.empty((len(rows), update.JUNCTION_FORCE + 1, len(self._groups)))
        sums = self._each(lambda i: update.find_rates(pairs, rules, source, self._stretches[i], haze, largest[i]))
        if len(rows) == 1:
            return largest[0], sums
        return largest.max(axis=0), sums

    def evaluate(self, bulk: Bulk, compare: bool = False) -> Forces:
        self._bulk = bulk
        haze = self._list(bulk)
        box, pairs, rules, rows = self.box, self._pairs, self._rules, self._rows
        lines = self._each(lambda i: middle_lines(box, pairs, rules, *rows[i]))
        self._laws = [law for laws in self._each(lambda i: self._find_forces(i, lines[i])) for law in laws]
        self.call_laws(self._apply_laws)
        own_largest, sums = self._find_rates(haze)
        found = self.global_maximum(own_largest)
        change = flux = slope = 0.0
        if compare:
            change, flux, slope = self.global_sum(np.array(sums).sum(axis=0)).tolist()
        largest = found[update.FORCE :: update.JUNCTION_FORCE]
        motion = found[update.SPEED : update.MOBILITY + 1]
        return Forces(largest, change, flux, slope, bool(found[update.HAZE, 0]), motion, self._speed_after, self._lag())

    def _lag(self) -> Lag | None:
        if not any(self._damping):
            return None
        found = np.array(self._each(lambda i: lag_of_rows(self._pairs, self._rules, *self._rows[i])))
        sums, largest = self.global_sum(found[:, :4].sum(axis=0)), self.global_maximum(found[:, 4:].max(axis=0))
        return Lag(*sums.tolist(), *largest.tolist())

    def damp(self, damping: np.ndarray) -> None:
        self._rules.damping[:] = damping
        self._damping = self._rules.damping.tolist()

    def cap(self, speed: float) -> None:
        self._ceiling = float(speed)

    def remember(self, share: float) -> None:
        self._each(lambda i: write_memory(self.box, self._pairs, self._rules, share, *self._rows[i]))
        self.exchange_memory(everywhere=False)

    def exchange_memory(self, everywhere: bool) -> None:
        """Bring the remembered speeds on the halo up to date, in all of its cells or in those that are listed."""

    def checkpoint_arrays(self) -> Mapping[str, Piece]:
        if not self._rules.damping.any():
            return {}
        return memory_piece(self.box.memory.reshape(*self.padded, -1)[self.interior], self.block)

    def restore_arrays(self, arrays: Mapping[str, Any]) -> None:
        self.box.memory.reshape(*self.padded, -1)[self.interior] = memory_from(arrays, self.block)
        self.exchange_memory(everywhere=True)

    def _speed_after(self, rise: float) -> float:
        if not self._any_local:
            return 0.0
        if self._rules.needs_speed[0]:
            # Pairs that fail the gate exchange nothing, but they count here. So from now on they get a force.
            self._rules.needs_speed[0] = 0
            self.evaluate(self._bulk)
        pairs = self._pairs

        def own_fastest() -> float:
            fastest = 0.0
            for law in self._laws:
                if law.owned and self._groups[law.number].local:
                    force = pairs.force[0, law.slots]
                    speeds = law.velocities(np.array([force + rise, force - rise]))
                    fastest = max(fastest, float(np.abs(speeds).max()))
            return fastest

        return float(self.global_maximum(np.array([self.call_laws(own_fastest)]))[0])

    def advance(self, step: float, junction_step: float) -> None:
        box, pairs, rules, rows = self.box, self._pairs, self._rules, self._rows
        self._each(lambda i: update.advance_pairs(box, pairs, rules, self._stretches[i], rows[i][1], float(step)))
        self._settle()

    def advance_junctions(self, bulk: Bulk, step: float) -> None:
        raise RunError("the thin-wall scheme takes no substeps.")

    def _settle(self) -> None:
        if self._floors is not None:
            update.impose_floors(self.box, *self._floors)
        self.exchange_ghosts()

    def hold(self, hold: Hold | None) -> None:
        self._floors = None
        if hold is not None:
            index = np.unravel_index(np.asarray(hold.cell, np.int64), self.block.shape)
            cells = np.ravel_multi_index(np.add(index, np.array(self._halos)[:, None]), self.padded)
            self._floors = cells, np.array(hold.variant, np.int64), np.array(hold.floor, float)
        self._settle()

    def _rows_with(self, bits: int) -> np.ndarray:
        rows = np.concatenate([np.arange(start, stop) for start, stop in self._rows])
        return rows[self._pairs.state[rows] & bits == bits]

    def sweep(self) -> None:
        def task(index: int) -> np.ndarray:
            start, stop = self._rows[index]
            found = np.empty((stop - start, 1 + 2 * self.box.ndim), np.int64)
            return found[: list_haze(self.box, self._pairs, start, stop, found)]

        found = np.concatenate(self._each(task))
        self._remove_haze(self.box.phi, found[:, 0].copy(), found[:, 1:].copy())
        self._settle()

    def pairs(self) -> WallPairs:
        pairs = self._pairs
        rows = self._rows_with(layout.OWNED | layout.BOTH)
        index = pairs.indices[rows].T[: len(self._halos)] - np.array(self._halos)[:, None] - self.box.pad
        first, second = pairs.variants[rows, :2].T.astype(np.int64)
        return WallPairs(
            cell=np.ravel_multi_index(tuple(index), self.block.shape),
            first=first,
            second=second,
            phi_first=self.box.phi[pairs.cell[rows], first],
            phi_second=self.box.phi[pairs.cell[rows], second],
            force=pairs.force[0, pairs.slot[rows]],
            speed=pairs.speed[0, pairs.slot[rows]],
            slope=pairs.slope[rows],
            junction=pairs.state[rows] & layout.AT_JUNCTION > 0,
        )
