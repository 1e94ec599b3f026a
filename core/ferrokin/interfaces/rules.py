"""Everything about walls that stays fixed during a run, as tables for a backend."""

import contextlib
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ferrokin.errors import RunError
from ferrokin.grid import Block
from ferrokin.interfaces.fine_domains import FineDomains
from ferrokin.interfaces.local_law import AskingLaw, LawInputs, LocalLaw, SplitLaw
from ferrokin.interfaces.potential import Obstacle, Potential, WallShape
from ferrokin.numerics import SCHEMES, Numerics, Scheme

_GATE = 0.03
"""The gate of walls up to 2π cells wide: just under what the first cell of their profile holds."""
_ROUND_OFF = 1e-12
"""Interpolated laws carry this share of their larger speeds down to the smallest forces."""
_CELLS_AT_ONCE = 2**16

HAZE = 0.1
"""A domain has gone once its φ is nowhere as high as this. What is left of it is haze, and is swept up."""


@dataclass(frozen=True, eq=False)
class WallGroup:
    """The pairs of variants that share a law and a shape.

    Attributes:
        name: Names the law and where it was set, for messages.
        law: The user's object or function.
        function: V(f), unchecked. A positive force grows the variant with the lower number.
        shape: The wall at rest.
        key: The key of `[kinetics]` that set the law, such as `"180"` or `"1|3"`. It is empty for a
            class of wall that cannot occur, and was given no law.
        local: The law, if it depends on where a wall is. `function` is then that law at one place and normal.
        asking: The law, if it asks for the time, a field or an array.
        nominal: In a run, such a law with the inputs that it was checked at, which never change.
        split: For a law with disorder, its strength and the law without it.
    """

    name: str
    law: Any
    function: Callable[[np.ndarray], np.ndarray]
    shape: WallShape
    key: str = ""
    local: LocalLaw | None = None
    asking: AskingLaw | None = None
    nominal: "WallGroup | None" = None
    split: SplitLaw | None = None

    def reading(self, inputs: LawInputs) -> "WallGroup":
        """These walls in a run, whose law gets what it asks for from `inputs`."""
        if self.asking is None:
            return replace(self)
        function, local = self.asking.reading(inputs)
        return replace(self, function=function, local=local, nominal=self)

    @property
    def asks(self) -> frozenset[str]:
        """The arguments of a law that asks for the time, a field or an array. It is empty for any other law."""
        if self.asking is None:
            return frozenset()
        return self.asking.asks

    @property
    def case_key(self) -> str:
        """The table of a case that gives these walls their law, such as `"kinetics.180"`."""
        return f"kinetics.{self.key}"

    @cached_property
    def moves(self) -> tuple[bool, bool]:
        """Whether some positive force moves these walls, and whether some negative one does."""
        if self.local or self.asking:
            return True, True
        return self._responds(1.0), self._responds(-1.0)

    @cached_property
    def anisotropy(self) -> float:
        """The most that the speed varies with the normal, as (fastest − slowest) / (fastest + slowest)."""
        if self.nominal:
            return self.nominal.anisotropy
        if not (self.local and "normal" in self.local.asks):
            return 0.0
        position, normal = self.local.samples(128)
        found = 0.0
        for place, force in itertools.product(position.T[:4], np.geomspace(1e-4, 2, 8)):
            with contextlib.suppress(RunError):
                speed = self.velocity(np.full(128, force), np.repeat(place[:, None], 128, axis=1), normal)
                found = max(found, float(np.ptp(speed) / max(speed.max() + speed.min(), 1e-300)))
        return found

    def _responds(self, sign: float) -> bool:
        for decade in range(-12, 7):
            try:
                if self.velocity(sign * np.geomspace(1, 10, 8) * 10.0**decade).any():
                    return True
            except RunError:
                # The law ends here, as a table's may.
                break
        return False

    def velocity(self, force: np.ndarray, *place: np.ndarray) -> np.ndarray:
        """V(f) for an array on the host. A law that raises, or is not finite, becomes a `RunError`.

        `place` is the `middle` and the `gradient` of `LocalLaw`. A law of force alone ignores them.
        """
        function: Callable[..., np.ndarray] = self.function
        if self.local and place:
            function = self.local
        else:
            place = ()
        force = force.view()
        force.flags.writeable = False
        try:
            with np.errstate(all="ignore"):
                speed = np.ascontiguousarray(function(force, *place), float)
        except Exception as error:
            raise RunError(f"{self.name} raised {type(error).__name__}: {error}. Mend the law.") from error
        if speed.shape != force.shape:
            raise RunError(f"{self.name} returned shape {speed.shape} for forces of shape {force.shape}.")
        if not np.isfinite(speed).all():
            bad = np.flatnonzero(~np.isfinite(speed) & np.isfinite(force))
            if bad.size:
                worst = bad[np.argmin(np.abs(force[bad]))]
                raise RunError(
                    f"{self.name} returned {speed[worst]} (NaN or infinity) at the force {force[worst]:.6g}. "
                    "Make the law finite there."
                )
        if self.nominal:
            self._check_dissipation(force, speed)
        return speed

    def in_cells(self, block: Block) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
        """V(force, cell) at the centres of a block's cells, which are given by their flat indices, as the mixture asks.

        The strength of disorder is looked up here, once for each cell, and not at every call.
        """
        if self.local is None:
            return lambda force, cell: self.velocity(force)
        if self.split is None:
            return lambda force, cell: self.velocity(force, block.centres(cell), np.zeros((block.grid.ndim, len(cell))))
        strength = np.empty(block.size)
        for start in range(0, block.size, _CELLS_AT_ONCE):
            cells = np.arange(start, min(start + _CELLS_AT_ONCE, block.size))
            strength[cells] = self.split.strength(block.centres(cells))
        plain = self.without_disorder().in_cells(block)
        return lambda force, cell: plain(force / strength.take(cell), cell)

    def without_disorder(self) -> "WallGroup":
        """These walls, whose law is `split`, at s = 1."""
        assert self.split is not None and self.local is not None
        function, local = self.split.law.reading(self.local.inputs)
        return replace(self, function=function, local=local, split=None)

    def _check_dissipation(self, force: np.ndarray, speed: np.ndarray) -> None:
        """The checks before the run saw only one time, and one value of each field and array."""
        against = np.flatnonzero(np.sign(force) * speed < -_ROUND_OFF * np.abs(speed).max(initial=0.0))
        if against.size:
            raise RunError(
                f"{self.name} does not dissipate: at the force {force[against[0]]:.6g} its speed is "
                f"{speed[against[0]]:.6g}. The speed must have the sign of the force, whatever its other arguments are."
            )


@dataclass(frozen=True, eq=False)
class WallRules:
    """The laws, shapes and scheme of a run.

    Attributes:
        groups: The distinct combinations of law and shape.
        pair_group: (variants, variants), symmetric: the index in `groups` of each pair.
        potential: The potential.
        numerics: The scheme and the prefactor.
        inert: `Medium.inert_cells`, if the medium has inert regions, at which walls end.
    """

    groups: tuple[WallGroup, ...]
    pair_group: np.ndarray
    potential: Potential
    numerics: Numerics
    inert: Callable[[Block], np.ndarray | None] | None = None

    def inert_cells(self, block: Block) -> np.ndarray | None:
        """Whether each cell of a block is inert. None if there is no inert region."""
        if self.inert is None:
            return None
        return self.inert(block)

    def reading(self, inputs: LawInputs) -> "WallRules":
        """These rules in a run, whose laws get what they ask for from `inputs`."""
        return replace(self, groups=tuple(group.reading(inputs) for group in self.groups))

    @property
    def scheme(self) -> Scheme:
        """The record of `numerics.scheme`."""
        return SCHEMES[self.numerics.scheme]

    @property
    def obstacle(self) -> Obstacle | None:
        """The potential's coefficients if it has the multi-obstacle form, and None otherwise."""
        return getattr(self.potential, "obstacle", None)

    @property
    def fine_domains(self) -> FineDomains | None:
        """The `[walls]` table, if the walls are counted and not drawn."""
        if isinstance(self.potential, FineDomains):
            return self.potential
        return None

    def gate(self, spacing: float) -> float:
        """An absent variant may enter a cell once its sum over the face neighbours exceeds this.

        Without a gate, traces leak ahead of a wall and double the band. A profile with tails needs them.
        The first cell of a sine profile holds about (π / 2 cells)², so on a fine grid the gate shrinks with
        it. A fixed one would pin the wall's leading edge.
        """
        if self.obstacle is None:
            return 0.0
        cells = max(group.shape.width for group in self.groups) / spacing
        return _GATE * min(1.0, (2 * math.pi / cells) ** 2)

    @cached_property
    def barrier(self) -> np.ndarray:
        """(variants, variants), zero on the diagonal."""
        return self._by_pair([group.shape.barrier for group in self.groups])

    @cached_property
    def gradient(self) -> np.ndarray:
        """(variants, variants), zero on the diagonal."""
        return self._by_pair([group.shape.gradient for group in self.groups])

    @cached_property
    def yields(self) -> np.ndarray:
        """(variants, variants): whether the law of the pair lets the row's variant shrink into the column's."""
        moves = np.array([group.moves for group in self.groups])[self.pair_group]
        return np.tril(moves[..., 0], -1) | np.triu(moves[..., 1], 1)

    def shape(self, first: int, second: int) -> WallShape:
        """The wall between two variants, counted from 0."""
        return self.groups[self.pair_group[first, second]].shape

    def profile(self, distance: np.ndarray, first: int, second: int) -> np.ndarray:
        """φ of `first` at a signed distance from its wall with `second`, positive inside `first`."""
        return self.potential.profile(distance, self.shape(first, second))

    def _by_pair(self, values: list[float]) -> np.ndarray:
        table = np.array(values, float)[self.pair_group]
        np.fill_diagonal(table, 0.0)
        return table
