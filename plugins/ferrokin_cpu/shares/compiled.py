"""The shares of the mixture, with compiled kernels round the laws."""

import functools
import threading
from collections.abc import Callable

import numpy as np

from ferrokin.interfaces import Block, Bulk, Medium, Trial, WallRules
from ferrokin_cpu.lanes import SHORT
from ferrokin_cpu.shares import cells, search
from ferrokin_cpu.threads import split, spread
from ferrokin_numpy.parts import MOST_TRIALS, Attempt, PlainShares


def _padded(table: np.ndarray, fill: float) -> np.ndarray:
    """With its last axis a whole number of vectors long."""
    return np.ascontiguousarray(np.pad(table, [(0, 0), (0, 0), (0, -table.shape[2] % SHORT)], constant_values=fill))


class CompiledShares(PlainShares):
    """Threads take whole batches, so the result does not depend on their number. Only one calls a law at a time."""

    def __init__(self, block: Block, medium: Medium, rules: WallRules, phi: np.ndarray, threads: int) -> None:
        super().__init__(block, medium, rules, phi)
        table = self._pairs
        order = np.argsort(table.group, kind="stable")
        first, second = table.first.astype(np.uint64), table.second.astype(np.uint64)
        self._table = cells.Pairs(first, second, table.size, table.avrami, order.astype(np.uint64))
        groups, counts = np.unique(table.group, return_counts=True)
        # Each law, with the place in that order of its last pair.
        self._laws = list(zip(groups.tolist(), (np.cumsum(counts) - 1).tolist(), strict=True))
        self._law_lock = threading.Lock()
        self._energies = self._energy_table()
        self._softness: tuple[np.ndarray | None, np.ndarray] = None, np.zeros((0, 0, 0))
        self._ranges = split(len(self._batches), min(threads, len(self._batches)))
        self._work = [self._working_arrays() for _ in self._ranges]

    def _energy_table(self) -> np.ndarray:
        """The factors of 1, of the fields and of their products. Those of the products never change."""
        moduli = self._medium.solved_moduli
        row, column = np.tril_indices(moduli.shape[2])
        products = moduli[:, :, row, column] * np.where(row == column, -0.5, -1.0)
        table = np.concatenate([np.zeros((*moduli.shape[:2], 1 + moduli.shape[2])), products], axis=2)
        return _padded(table.swapaxes(1, 2), 0.0)

    def _working_arrays(self) -> tuple[cells.Batch, search.Search]:
        variants, pairs, count = len(self._now.phi), len(self._now.rates), self._batches[0].stop
        scratch = np.zeros(self._energies.shape[1]), np.zeros(max(pairs, variants) + SHORT)
        batch = cells.Batch._make([*np.zeros((5, variants, count)), *np.zeros((5, pairs, count)), *scratch])
        rows = pairs * count
        force, speed = np.zeros((2, rows))
        bracket = np.zeros((rows, search.BRACKET))
        return batch, search.Search(np.zeros(pairs, np.int64), np.zeros(rows, np.int32), force, speed, bracket)

    def _over_batches(self, task: Callable[[int, cells.Batch, search.Search], None]) -> None:
        def run(worker: int) -> None:
            for index in range(*self._ranges[worker]):
                task(index, *self._work[worker])

        spread(run, len(self._ranges))

    def _span(self, index: int) -> tuple[int, int]:
        """The first cell of a batch, and the number of its cells."""
        batch = self._batches[index]
        return batch.start, batch.stop - batch.start

    def predict(self, step: float) -> np.ndarray:
        self._predicted_step = step

        def task(index: int, batch: cells.Batch, _: search.Search) -> None:
            cells.expect(self._table, self._now.phi, self._now.rates, step, *self._span(index), batch)
            cells.fill_middle(self._table, *self._span(index), batch, self._middle)

        self._over_batches(task)
        return self._on_grid(self._middle)

    def _take_load(self, attempt: Attempt) -> None:
        variants, solved = attempt.linear.shape[1:]
        self._energies[:, 0, :variants] = attempt.constant
        self._energies[:, 1 : 1 + solved, :variants] = -attempt.linear.swapaxes(1, 2)

    def _attempt_batches(self, attempt: Attempt) -> np.ndarray:
        self._take_load(attempt)
        softness = np.zeros((0, 0, 0))
        if attempt.softness is not None:
            if attempt.softness is not self._softness[0]:
                self._softness = attempt.softness, _padded(attempt.softness.swapaxes(1, 2), 1.0)
            softness = self._softness[1]
        sums = np.full((len(self._batches), len(Trial._fields)), np.nan)
        self._over_batches(functools.partial(self._compiled_attempt, attempt, softness, sums))
        if attempt.softness is None:
            sums[:, 0] = 0.0
        return sums

    def _compiled_attempt(
        self,
        attempt: Attempt,
        softness: np.ndarray,
        sums: np.ndarray,
        index: int,
        batch: cells.Batch,
        open_pairs: search.Search,
    ) -> None:
        table, step, (start, count) = self._table, attempt.step, self._span(index)
        if not cells.fill_forces(table, self._energies, self._grains, attempt.fluctuation, start, count, batch):
            return
        cells.expect(table, self._now.phi, self._now.rates, self._predicted_step, start, count, batch)
        cells.fill_stiffness(softness, self._now.margins, self._grains, start, count, batch)
        if table.avrami != 1:
            cells.fill_sizes(table.avrami, count, batch)
        search.begin(table, count, batch, open_pairs)
        for trials in range(MOST_TRIALS):
            if not open_pairs.ends[-1]:
                break
            self._read_laws(open_pairs, start)
            search.refine(table, step, attempt.tolerance, trials, batch, open_pairs)
        cells.apply_draws(table, step, start, count, batch, self._next.phi, self._next.rates, sums[index])
        if attempt.softness is not None:
            cells.adapt_margins(table, attempt.tolerance, start, count, batch, self._now, self._next)

    def _read_laws(self, open_pairs: search.Search, start: int) -> None:
        stop = 0
        for index, last in self._laws:
            rows = slice(stop, stop := open_pairs.ends.item(last))
            if rows.start < stop:
                with self._law_lock:
                    open_pairs.speed[rows] = self._law(index, open_pairs.force[rows], open_pairs.cell[rows], start)

    def forces(self, bulk: Bulk) -> np.ndarray:
        attempt = Attempt(*self._medium.at_load(bulk.load), self._fluctuation(bulk))
        self._take_load(attempt)
        forces = np.empty(self._now.rates.shape)

        def task(index: int, batch: cells.Batch, _: search.Search) -> None:
            start, count = self._span(index)
            cells.fill_forces(self._table, self._energies, self._grains, attempt.fluctuation, start, count, batch)
            forces[:, start : start + count] = batch.force[:, :count]

        self._over_batches(task)
        return forces

    def moments(self, phi: np.ndarray, bulk: Bulk) -> np.ndarray:
        fields = self._fluctuation(bulk)
        sums = np.zeros((*self._medium.offset.shape, 1 + len(fields)))
        cells.add_moments(phi.reshape(self._now.phi.shape), self._grains, fields, sums)
        return sums
