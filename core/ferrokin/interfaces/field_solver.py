"""What are the fields, for this φ and this load, and did the solve converge?"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np

FEW_ITERATIONS = 3
Amplitudes: TypeAlias = Any  # Each backend has its own type for this vector, and only its `FieldSpace` looks inside.


@dataclass(frozen=True, eq=False)
class Piece:
    """This process's part of a larger array: `values` lies at `start` in an array of shape `whole`."""

    values: np.ndarray
    start: tuple[int, ...]
    whole: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Source:
    """What processes add to the conjugates of some solved components: values + slope × (the field less the load).

    Its arrays are on the host, and never change. Shear is engineering shear.

    Attributes:
        rows: Those components, among the solved ones.
        values: (rows, *block.shape).
        slope: In the same shape. It adds to the diagonal of each cell's moduli. None stands for zero.
        mean: The mean over the box of all that processes add, for every component. Only the loop reads it.
    """

    rows: slice
    values: np.ndarray
    slope: np.ndarray | None = None
    mean: np.ndarray | None = None


class FieldSpace(ABC):
    """The linear problem A a = b for the fields' amplitudes a, on one backend.

    A is the mixed moduli, projected on a basis of fields that meet the constraints; it is symmetric and positive
    definite. In a periodic box that basis is `Modes`. The loop and the solver never look inside a vector of
    amplitudes, so a film uses another basis.

    The preconditioner P is the inverse of A for the mean of the moduli over grains and variants. The space
    keeps a residual r, a direction p and its product q. Dot products are means per cell over the whole grid.

    Attributes:
        trusted_reduction: The residual that `descend` updates can be believed until it has fallen by this
            factor from the last call of `residual`. Below that, round-off calls for a new one.
        eigenvalues: Bounds on the eigenvalues of PA, from below and above. In a periodic box the loop sets them.
        easy: Set by the loop after a loose solve that took at most `FEW_ITERATIONS`. A solver may then take as
            many without measuring the result.
    """

    trusted_reduction: float = 1e-12
    eigenvalues: tuple[float, float] | None = None
    easy: bool = False

    @abstractmethod
    def zeros(self) -> Amplitudes:
        """A new vector of amplitudes."""

    @abstractmethod
    def extrapolate(self, newer: Amplitudes, older: Amplitudes, reach: float, out: Amplitudes) -> None:
        """out = newer + reach × (newer − older). `out` may be either input."""

    @abstractmethod
    def prepare(self, phi: Any, load: np.ndarray) -> None:
        """Set up the problem for `Walls.phi` and the mean fields."""

    @abstractmethod
    def residual(self, amplitudes: Amplitudes) -> float:
        """Set r = b − A a, and return r·Pr."""

    @abstractmethod
    def turn(self, keep: float) -> float:
        """Set p = Pr + keep × p and q = A p, and return p·q. With `keep` = 0 the old p is not read."""

    @abstractmethod
    def descend(self, amplitudes: Amplitudes, length: float) -> float:
        """Add length × p to the amplitudes, take length × q from r, and return r·Pr."""

    def fixed_steps(self, amplitudes: Amplitudes, lengths: Sequence[float]) -> float:
        """Step along Pr by each length in turn, and return the last r·Pr. No other dot product need be formed."""
        square = math.nan
        for length in lengths:
            self.turn(0.0)
            square = self.descend(amplitudes, length)
        return square

    def finish(self, amplitudes: Amplitudes, length: float) -> None:
        """Add length × Pr to the amplitudes. This may spoil r, p and q, and so needs no product with A."""
        self.turn(0.0)
        self.descend(amplitudes, length)

    @abstractmethod
    def fluctuation(self, amplitudes: Amplitudes, out: Any = None) -> Any:
        """The fields less their means, as a backend array (solved components, *block.shape).

        `out`, if given, is an earlier result whose memory may be used again.
        """

    @abstractmethod
    def export(self, amplitudes: Amplitudes) -> Piece:
        """A copy on the host. In a periodic box it is part of a complex array (amplitudes, *Modes.whole().shape)."""

    @abstractmethod
    def adopt(self, stored: Any) -> Amplitudes:
        """A new vector from the whole of such an array, which is read only by slicing."""


def eigenvalue_bounds(moduli: np.ndarray, uniform: np.ndarray | None = None) -> tuple[float, float]:
    """`FieldSpace.eigenvalues`: mixing and projecting keep the moduli within the variants' own, against P's.

    `moduli` is `Medium.solved_moduli`. `uniform` holds the preconditioner's, which are their mean by default.
    """
    if uniform is None:
        uniform = moduli.mean(axis=(0, 1))
    whiten = np.linalg.inv(np.linalg.cholesky(uniform))
    values = np.linalg.eigvalsh(whiten @ moduli @ whiten.T)
    return float(values.min()), float(values.max())


@dataclass(frozen=True)
class Convergence:
    """How a solve ended.

    Attributes:
        converged: Whether it reached its goal.
        iterations: How many it took.
        residual: The preconditioned residual √(r·Pr) at its end.
    """

    converged: bool
    iterations: int
    residual: float


class FieldSolver(Protocol):
    """An iteration on a `FieldSpace`. The fields of a dataclass become the keys of `[solver]`."""

    def solve(self, space: FieldSpace, amplitudes: Amplitudes, reduction: float) -> Convergence:
        """Improve the amplitudes in place, until the residual meets the solver's own tolerance.

        It may stop sooner, once the residual is `reduction` times what it was at the start. A solver keeps
        nothing from one call to the next.
        """
