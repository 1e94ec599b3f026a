"""Keep count of the volume that needles switch by being placed, beside all that switches."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from ferrokin.interfaces import Diagnostic, Hold, Team

_LARGE_SHARE = 0.25
_NEARLY_ALL = 0.98


@dataclass
class _Count:
    """In cells, since the run began.

    Attributes:
        placed: The volume that placing needles has switched.
        switched: All that had switched when the needles last changed, before the new ones were placed.
        volumes: The volume of each variant then. It is empty until a needle is held.
    """

    placed: float = 0.0
    switched: float = 0.0
    volumes: list[float] = field(default_factory=list)


class NeedleVolume:
    """Says when the needles, and not the kinetic law, did much of the switching. Its methods are MPI collectives."""

    def __init__(self, read_phi: Callable[[tuple[Any, ...]], np.ndarray], team: Team) -> None:
        self._read_phi = read_phi
        self._team = team
        self._count = _Count()
        self._restored = False

    def note(self, hold: Hold | None) -> None:
        """These needles are about to replace those that are held."""
        # After a checkpoint, they were counted before it.
        counted, self._restored = self._restored, False
        if hold is None or counted:
            return
        phi = self._read_phi(())
        volumes = self._volumes(phi)
        before = phi[(hold.variant, *np.unravel_index(hold.cell, phi.shape[1:]))]
        self._count.placed += float(sum(self._team.gather(np.maximum(hold.floor - before, 0).sum())))
        self._count.switched = self._switched(volumes)
        self._count.volumes = volumes.tolist()

    def _volumes(self, phi: np.ndarray) -> np.ndarray:
        return np.sum(self._team.gather(phi.sum(axis=tuple(range(1, phi.ndim)))), axis=0)

    def _switched(self, volumes: np.ndarray) -> float:
        if not self._count.volumes:
            return 0.0
        return self._count.switched + float(np.abs(volumes - self._count.volumes).sum()) / 2

    def warnings(self, may_grow: bool) -> list[Diagnostic]:
        """With `may_grow` the run may go on with its needles held, so only idle walls draw the warning."""
        placed = self._count.placed
        if placed == 0:
            return []
        volumes = self._volumes(self._read_phi(()))
        share = placed / max(self._switched(volumes), placed)
        if share <= _LARGE_SHARE or (may_grow and share <= _NEARLY_ALL):
            return []
        text = (
            f"the needles' own volume, {placed / volumes.sum():.1%} of the box, is {share:.0%} of all that has "
            "switched, so the rule of nucleation did that, and not the kinetic law. Use fewer or smaller needles, or "
            "raise nucleation.threshold so that a load which moves no wall holds none."
        )
        return [Diagnostic("needle-volume", text, "nucleation")]

    def state(self) -> dict[str, Any]:
        return asdict(self._count)

    def restore(self, state: dict[str, Any]) -> None:
        self._count = _Count(**state)
        self._restored = True
