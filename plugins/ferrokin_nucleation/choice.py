"""Choose the variant that starts at a site. A stress cannot tell a variant from its reverse, so ties are common."""

from collections.abc import Sequence

import numpy as np

from ferrokin.interfaces import Diagnostic, WallRules
from ferrokin.interfaces.voronoi import uniform_numbers

_STREAM = 8
_TIE = 1e-10
"""Gains that differ by less than this share of the largest are equal, whatever round-off does."""


def has_every_law(rules: WallRules) -> bool:
    """Whether the case gives a law to every class of wall, and not only to those that it expects."""
    return all(group.key for group in rules.groups)


def may_start(allowed: np.ndarray, expected: Sequence[int], rules: WallRules) -> np.ndarray:
    """The variants that a site may take in a run. The case was asked only for the laws of the expected ones."""
    if has_every_law(rules) or not expected:
        return allowed
    return np.array(expected)


def site_ranks(seed: int, sites: int, rules: WallRules) -> np.ndarray:
    """(sites, variants): a tie at a site goes to the variant whose rank there is highest. Ranks lie below 1.

    They are random, unless some class of wall has no law. Then the lowest number wins, so that no such wall forms.
    """
    variants = len(rules.pair_group)
    if has_every_law(rules):
        return uniform_numbers(seed, (sites, variants), _STREAM)
    return np.broadcast_to(-np.arange(variants, dtype=float), (sites, variants))


def best_variants(gain: np.ndarray, possible: np.ndarray, trace: float) -> tuple[np.ndarray, np.ndarray]:
    """Which possible variants gain most, and that gain, which is −∞ if there is none. The last axis is variants.

    `trace` is the gain that the error of the mean fields may give.
    """
    tolerance = max(_TIE * float(np.abs(gain).max(initial=0.0)), trace)
    gain = np.where(possible, gain, -np.inf)
    most = gain.max(axis=-1)
    return possible & (gain >= most[..., None] - tolerance), most


def chosen(best: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """The one of the best variants that each site takes. Both arrays are (sites, variants)."""
    return np.where(best, ranks, -np.inf).argmax(axis=-1)


class ExpectedVariants:
    """Gathers the variants that the load will favour, before a run."""

    def __init__(self, rules: WallRules) -> None:
        self._by_seed = has_every_law(rules)
        self._used = np.zeros(len(rules.pair_group), bool)
        self._tie: list[int] = []

    @property
    def variants(self) -> list[int]:
        """They are counted from 0."""
        return np.flatnonzero(self._used).tolist()

    def add(self, best: np.ndarray, matters: np.ndarray) -> np.ndarray:
        """Take the best variants in some situations, as (situations, variants), and return those that may start.

        A tie is reported only in the situations that `matters` marks.
        """
        if not self._by_seed:
            tied = best[matters & (best.sum(axis=1) > 1)]
            if len(tied):
                self._tie = (np.flatnonzero(tied[0]) + 1).tolist()
            best = best & (best.cumsum(axis=1) == 1)
        self._used |= best.any(axis=0)
        return best

    def warnings(self) -> list[Diagnostic]:
        if not self._tie:
            return []
        text = (
            f"the load favours the variants {' and '.join(map(str, self._tie))} equally, but every site takes "
            f"{self._tie[0]}, because some class of wall has no law. That can make a polarisation which the load "
            "could not. Give every class a law in [kinetics], so that the seed breaks the ties, or make the choice "
            "yourself with nucleation.variants."
        )
        return [Diagnostic("tied-variants", text, "nucleation.variants")]
