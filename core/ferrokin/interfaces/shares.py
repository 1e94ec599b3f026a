"""The mixture scheme's work in each cell, as the loop sees it. Variants count from 0 here.

Pairs come in the order of `numpy.triu_indices`. A positive force or transfer grows the first variant of a pair.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ferrokin.interfaces.energy_model import Medium
from ferrokin.interfaces.rules import WallRules
from ferrokin.interfaces.walls import Bulk


class Trial(NamedTuple):
    """Sums over one process's block, by which a step is judged. m is a pair's transfer, and f its force.

    Attributes:
        lag: Σ |m (f − f′)|, where f′ is the force at which the law was read.
        work: Σ |m f|. It is NaN if any force is.
        moved: Σ |m|.
        change: Half of Σ |Δφ|, which leaves out what only passes through a variant.
        largest: The largest |Δφ|.
    """

    lag: float
    work: float
    moved: float
    change: float
    largest: float

    @classmethod
    def total(cls, parts: np.ndarray) -> "Trial":
        """That of several parts of the box, from a row of these numbers for each."""
        if len(parts) == 1:
            return cls(*parts[0].tolist())
        lag, work, moved, change = parts[:, :-1].sum(axis=0).tolist()
        return cls(lag, work, moved, change, float(parts[:, -1].max()))

    @classmethod
    def not_finite(cls) -> "Trial":
        """That of a step in which a force is not finite."""
        return cls(np.nan, np.nan, np.nan, np.nan, np.nan)


class Shares(ABC):
    """Holds φ as the variants' shares of each cell, with each pair's rate of transfer in the last step.

    A step is `predict`, a field solve, and `attempt`, as often as it takes, and then `accept`. Cells do not touch, so
    no method is an MPI collective.
    """

    @property
    @abstractmethod
    def phi(self) -> Any:
        """φ as a backend array, (variants, *block.shape). It must only be read."""

    @abstractmethod
    def memory(self) -> dict[str, np.ndarray]:
        """Copies on the host of what the next step depends on besides φ, each as (rows, *block.shape).

        `"rates"` has the last step's rate of transfer for each pair. `"departures"` has by how much each share left its
        prediction, and `"margins"` each cell's factor on h.
        """

    @abstractmethod
    def set_memory(self, memory: Mapping[str, np.ndarray | float]) -> None:
        """Replace these arrays, or fill them with one number."""

    @abstractmethod
    def predict(self, step: float) -> Any:
        """φ in the middle of a step of this length, if the transfers went on at those rates. It is a backend array."""

    @abstractmethod
    def attempt(self, bulk: Bulk, step: float, softness: np.ndarray | None, tolerance: float) -> Trial:
        """Find the transfers of a step, in the fields of its middle. φ stays as it is.

        Each transfer m solves m = transfer(V(f′)) with f′ = f − h (m − p), where p is the transfer of the last
        `predict`, whose step may be shorter than this one.

        Args:
            bulk: The fields, which are `bulk.load` and `bulk.newer` alone.
            step: The length of the step.
            softness: (grains, pairs, variants). Its mean over a cell's variants is the margin over h. With None,
                h is 0.
            tolerance: The share of itself to which f′ must be known.
        """

    @abstractmethod
    def accept(self) -> None:
        """Make the transfers of the last attempt."""

    @abstractmethod
    def forces(self, bulk: Bulk) -> np.ndarray:
        """G_second − G_first on the host, as (pairs, cells), in fields as for `attempt`."""

    @abstractmethod
    def moments(self, phi: Any, bulk: Bulk) -> np.ndarray:
        """As `Walls.moments`, but over this block, for `phi` or the result of `predict`, in fields as for `attempt`."""


@dataclass(frozen=True, eq=False)
class PairTable:
    """What is fixed about each pair of variants under the mixture scheme. The arrays are (pairs,).

    Attributes:
        first: Its variant with the lower index.
        second: Its other variant.
        group: The index of its law in `WallRules.groups`.
        size: Its domain size.
        avrami: Avrami's exponent.
    """

    first: np.ndarray
    second: np.ndarray
    group: np.ndarray
    size: np.ndarray
    avrami: float

    @classmethod
    def of(cls, medium: Medium, rules: WallRules) -> "PairTable":
        """The table of a set-up whose scheme is the mixture."""
        domains = rules.fine_domains
        assert domains is not None
        first, second = np.triu_indices(len(medium.variants), 1)
        sizes = np.array(domains.sizes(medium.wall_classes), float)[medium.pair_class[first, second]]
        return cls(first, second, rules.pair_group[first, second], sizes, float(domains.avrami))
