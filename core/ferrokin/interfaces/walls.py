"""The wall step, as the loop sees it. Variants count from 0 here."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Bulk:
    """The fields at one moment: x = load + newer + reach × (newer − older).

    Attributes:
        load: The mean of every component, on the host.
        newer: The last solved fluctuation, a backend array (solved components, *block.shape). None if
            the medium has no solved field.
        older: The one before it.
        reach: How far to extrapolate.
        version: Changes whenever the contents of `newer` or `older` do.
    """

    load: np.ndarray
    newer: Any = None
    older: Any = None
    reach: float = 0.0
    version: int = 0


@dataclass(frozen=True)
class Lag:
    """How far damped walls lag behind their forces, over the whole grid. Sums have the weights √(φ_α φ_β).

    In a plain cell whose two variants are present, e is law(f) − V, bounded by |V| + |P|. Elsewhere it is 0.

    Attributes:
        speed_error: Σ e, with the sign of V + P.
        speed: Σ |V|.
        ringing: Σ c (V − P)².
        power: Σ |f′ V|.
        coasting: The largest e² ÷ |V − P|, where V is not P.
        force: The largest c |V − P| of a pair whose two variants are present.
    """

    speed_error: float
    speed: float
    ringing: float
    power: float
    coasting: float
    force: float


@dataclass(frozen=True, eq=False)
class Forces:
    """What the loop needs to choose a step, over the whole grid.

    A pair is live unless its force would shrink a variant that is absent from the cell.

    Attributes:
        largest: (2, groups): the largest |f| of a live pair, in plain cells and in junction cells.
            It is −1 where there is no such pair, and NaN if a force is NaN.
        change: With `compare`, Σ |J − J at the previous evaluation| over the pairs whose two variants are
            both present, where J = V(f) × slope.
        flux: With `compare`, Σ |J| over those of them in plain cells.
        slope: With `compare`, Σ slope over the same.
        haze: Whether `Sweeps.sweep` would find anything to remove.
        motion: In the thin-wall scheme, (3, groups): the largest |V|, dV/df and M of a live pair. That scheme takes no
            substeps, so it counts all cells as plain in `largest`.
        speed_after: With it, a function that gives the largest |V| that the laws of position or normal would
            have, were every force larger by this much. It is an MPI collective.
        lag: From walls that `Damps`, if they are damped.
    """

    largest: np.ndarray
    change: float = 0.0
    flux: float = 0.0
    slope: float = 0.0
    haze: bool = False
    motion: np.ndarray | None = None
    speed_after: Callable[[float], float] | None = None
    lag: Lag | None = None


@dataclass(frozen=True, eq=False)
class WallPairs:
    """One row for each pair of variants that are both present in a cell, in the order of the first three.

    Attributes:
        cell: The cell, as a flat index into this process's block.
        first: The variant with the lower index, counted from 0.
        second: The other variant.
        phi_first: φ of the first variant.
        phi_second: φ of the second.
        force: The full driving force. If positive, it grows the first variant.
        speed: The law's V(force).
        slope: |∇(φ_first − φ_second)|. Summed over a wall, times half a cell's volume, it gives the area.
        junction: Whether the cell is a junction cell.
    """

    cell: np.ndarray
    first: np.ndarray
    second: np.ndarray
    phi_first: np.ndarray
    phi_second: np.ndarray
    force: np.ndarray
    speed: np.ndarray
    slope: np.ndarray
    junction: np.ndarray


@dataclass(frozen=True, eq=False)
class Hold:
    """Lower bounds on φ. Where one binds, the cell's other variants shrink in proportion.

    Attributes:
        cell: Flat indices into this process's block, none twice.
        variant: The variant that is held in each.
        floor: Its least φ there.
    """

    cell: np.ndarray
    variant: np.ndarray
    floor: np.ndarray


class Walls(ABC):
    """Holds φ and advances it. Under MPI every process makes the same calls in the same order.

    A junction cell has more than two variants present among itself and its face neighbours. Any other
    cell is plain. Forces at junctions are large, so those cells may take several short steps while the
    plain ones take one.

    The abstract methods are fixed for good. What a later scheme needs is an optional ability, such as `KeepsState`,
    or a further field of `Forces` with a default.
    """

    @property
    @abstractmethod
    def phi(self) -> Any:
        """φ as a backend array, (variants, *block.shape). It may be a view, and must only be read."""

    @abstractmethod
    def evaluate(self, bulk: Bulk, compare: bool = False) -> Forces:
        """Find each pair's force, slope and speed. `compare` is set only if φ is as at the last call."""

    @abstractmethod
    def advance(self, step: float, junction_step: float) -> None:
        """Advance plain cells by `step` and junction cells by `junction_step`, at the speeds last found."""

    @abstractmethod
    def advance_junctions(self, bulk: Bulk, step: float) -> None:
        """Evaluate and advance again just those cells that were junction cells at the last `evaluate`."""

    @abstractmethod
    def hold(self, hold: Hold | None) -> None:
        """Impose these bounds now, and after each advance of either kind, until they are replaced."""

    @abstractmethod
    def pairs(self) -> WallPairs:
        """The result of the last `evaluate` on this process's block, on the host."""

    @abstractmethod
    def moments(self, bulk: Bulk) -> np.ndarray:
        """Sums over each grain of the whole grid, as (grains, variants, 1 + solved components).

        They are Σ φ, and then Σ φ × each component of the fluctuation.
        """
