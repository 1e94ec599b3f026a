"""The shares of the mixture, in NumPy. Cells are taken a batch at a time, so that no temporary grows with the grid."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ferrokin.interfaces import Block, Bulk, Medium, PairTable, Shares, Trial, WallRules
from ferrokin_numpy import transfers

BATCH = 2**15
"""Pairs of cells in a batch. Its arrays then stay in the processor's cache."""
NO_STIFFNESS = 1e-200
"""Stands for h = 0, so that a force can be divided by it."""


@dataclass(frozen=True, eq=False)
class Attempt:
    """The arguments of `Shares.attempt`, with the fields as G = constant − linear·y − ½ y·solved_moduli·y."""

    constant: np.ndarray
    linear: np.ndarray
    fluctuation: np.ndarray
    step: float = 0.0
    softness: np.ndarray | None = None
    tolerance: float = 0.0


class CellState(NamedTuple):
    """φ and the arrays of `Shares.memory`, each as (rows, cells)."""

    phi: np.ndarray
    rates: np.ndarray
    departures: np.ndarray
    margins: np.ndarray


class PlainShares(Shares):
    """The standard for the other backends. Its own arrays have one axis of cells.

    A faster backend on the host keeps this state, and replaces `predict` and `attempt_batches`.

    Attributes:
        medium: The material's tables.
        pairs: What is fixed about each pair.
        grains: The grain of each cell.
        batches: The cells of each batch.
        now: The state of the cells.
        following: That which the last attempt would leave.
        middle: φ as it was last predicted.
        predicted_step: The length for which it was.
        added: What built-in fields add to the energies, as (variants, cells). It is empty if there are none.
    """

    def __init__(self, block: Block, medium: Medium, rules: WallRules, phi: np.ndarray) -> None:
        self._block, self.medium, self._groups = block, medium, rules.groups
        self._in_cells = [group.in_cells(block) for group in rules.groups]
        self.pairs = PairTable.of(medium, rules)
        self.grains = medium.grain_map(block).ravel()
        phi = np.array(phi, float, order="C").reshape(len(phi), block.size)
        rates = np.zeros((len(self.pairs.first), block.size))
        self.now = CellState(phi, rates, np.zeros(phi.shape), np.ones((1, block.size)))
        self.following = CellState(*map(np.copy, self.now))
        self.middle = np.zeros(phi.shape)
        self.predicted_step = 0.0
        self.added: np.ndarray = np.zeros((0, 0))
        cells = max(1, BATCH // len(rates))
        self.batches = [slice(start, min(start + cells, block.size)) for start in range(0, block.size, cells)]

    def on_grid(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(len(values), *self._block.shape)

    @property
    def phi(self) -> np.ndarray:
        return self.on_grid(self.now.phi)

    def memory(self) -> dict[str, np.ndarray]:
        return {name: self.on_grid(values).copy() for name, values in self.now._asdict().items() if name != "phi"}

    def set_memory(self, memory: Mapping[str, np.ndarray | float]) -> None:
        for name, values in memory.items():
            self.on_grid(getattr(self.now, name))[...] = values

    def set_added_energies(self, energies: np.ndarray) -> None:
        self.added = energies.reshape(self.now.phi.shape)

    def predict(self, step: float) -> np.ndarray:
        self.predicted_step = step
        for cells in self.batches:
            phi = self.now.phi[:, cells]
            half = transfers.predicted(self.pairs, phi, self.now.rates[:, cells], step) / 2
            self.middle[:, cells] = transfers.after(self.pairs, phi, half)
        return self.on_grid(self.middle)

    def fluctuation(self, bulk: Bulk) -> np.ndarray:
        if bulk.newer is None:
            return np.zeros((0, self._block.size))
        return np.reshape(bulk.newer, (-1, self._block.size))

    def attempt(self, bulk: Bulk, step: float, softness: np.ndarray | None, tolerance: float) -> Trial:
        attempt = Attempt(*self.medium.at_load(bulk.load), self.fluctuation(bulk), step, softness, tolerance)
        return Trial.total(self.attempt_batches(attempt))

    def attempt_batches(self, attempt: Attempt) -> np.ndarray:
        """A row for each batch, with the numbers of its `Trial`."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return np.array([self._attempt_batch(attempt, cells) for cells in self.batches])

    def _attempt_batch(self, attempt: Attempt, cells: slice) -> Trial:
        pairs, phi, step = self.pairs, self.now.phi[:, cells], attempt.step
        force = self._forces(attempt, cells)
        if not np.isfinite(force).all():
            return Trial.not_finite()
        expected, stiffness = np.zeros(force.shape), np.full(force.shape, NO_STIFFNESS)
        if attempt.softness is not None:
            expected = transfers.predicted(pairs, phi, self.now.rates[:, cells], self.predicted_step)
            stiffness = self.now.margins[:, cells] / np.einsum("npv,vn->pn", attempt.softness[self.grains[cells]], phi)
        pushing = force + stiffness * expected
        speeds = functools.partial(self._speeds, cells.start)
        draws, alone = transfers.find_draws(pairs, phi, pushing, stiffness, expected, speeds, step, attempt.tolerance)
        moved = transfers.shared_out(pairs, phi, draws)
        self.following.rates[:, cells] = moved / step
        self.following.phi[:, cells] = transfers.after(pairs, phi, moved)
        change = np.abs(self.following.phi[:, cells] - phi)
        lag = 0.0
        if attempt.softness is not None:
            lag = np.abs(moved * stiffness * (alone - expected)).sum()
            self._adapt_margins(cells, moved, moved - expected, attempt.tolerance * force / stiffness)
        return Trial(lag, np.abs(moved * force).sum(), np.abs(moved).sum(), change.sum() / 2, change.max())

    def _adapt_margins(self, cells: slice, moved: np.ndarray, unexpected: np.ndarray, doubt: np.ndarray) -> None:
        """`doubt` is the tolerance of each pair's transfer."""
        now = self.now
        departures = transfers.given(self.pairs, -unexpected) - transfers.given(self.pairs, unexpected)
        noise = (
            transfers.NOISE * np.abs(moved * doubt).sum(axis=0) / (np.abs(moved).sum(axis=0) + transfers.LEAST_GIVER)
        )
        self.following.departures[:, cells] = departures
        self.following.margins[:, cells] = transfers.next_margins(
            now.margins[0, cells], departures, now.departures[:, cells], noise
        )

    def _speeds(self, start: int, pair: np.ndarray, cell: np.ndarray, force: np.ndarray) -> np.ndarray:
        """The laws' speeds, for cells that are counted from `start`."""
        speed = np.zeros(len(force))
        for index in np.unique(self.pairs.group[pair]).tolist():
            own = self.pairs.group[pair] == index
            speed[own] = self.law_speeds(index, force[own], cell[own], start)
        return speed

    def law_speeds(self, index: int, force: np.ndarray, cell: np.ndarray, start: int) -> np.ndarray:
        return self._in_cells[index](force, cell + start if self._groups[index].local else cell)

    def accept(self) -> None:
        self.now, self.following = self.following, self.now

    def _forces(self, attempt: Attempt, cells: slice) -> np.ndarray:
        grains, fields = self.grains[cells], attempt.fluctuation[:, cells]
        induced = np.einsum("nvij,jn->nvi", self.medium.solved_moduli[grains], fields)
        energies = attempt.constant[grains].T - np.einsum("nvi,in->vn", attempt.linear[grains] + induced / 2, fields)
        if self.added.size:
            energies += self.added[:, cells]
        return transfers.pair_forces(self.pairs, energies)

    def forces(self, bulk: Bulk) -> np.ndarray:
        attempt = Attempt(*self.medium.at_load(bulk.load), self.fluctuation(bulk))
        return np.concatenate([self._forces(attempt, cells) for cells in self.batches], axis=1)

    def moments(self, phi: np.ndarray, bulk: Bulk) -> np.ndarray:
        factors, grains = [1.0, *self.fluctuation(bulk)], len(self.medium.offset)
        sums = [[np.bincount(self.grains, share.ravel() * factor, grains) for factor in factors] for share in phi]
        return np.moveaxis(np.array(sums), -1, 0)
