"""Cap the speed of thin walls that go nowhere, so that they do not collapse the step.

A pair at a junction, or a tip that is sharper than the drawn wall, can keep a large force and stay where it is. Under a
law such as a sinh, its speed then exceeds that of the walls that do move by many powers of ten, and limits the step.

So a steady load is cut into spells, each of which ends when walls have swept a set volume. If the fastest pair has had
time to go far within one spell, then it has not really moved, and no pair may be faster than that distance over the
length of the spell. A load that changes gets no cap, for it can move walls to and fro without sweeping anything new.
docs/thin-walls.md has the method.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ferrokin.engine.step_limits import StepLimiter
from ferrokin.interfaces import Block, Piece, Setup, Team, Workspace
from ferrokin.interfaces.abilities import Damps
from ferrokin.numerics import Numerics

_FAR = 50.0
"""The cells that a pair may cross within a spell. A `step_error` below the default raises it in proportion."""
_SWEEP = _FAR / 2
"""A spell ends when walls have swept as much as a patch, one width across, does in crossing this many cells."""
_NOTABLE = 2.0
"""Likewise, in cells: how much walls may sweep while the cap binds, before the run warns of it."""
_LOOK = 4.0
"""Cells that the fastest pair may cross between two looks at φ."""
_SWEPT = -1
"""Marks a cell whose largest variant has changed in this spell."""
_VARIANTS = "spell_variants"


@dataclass
class _Spell:
    """Checkpoints store it under these names.

    Attributes:
        start: The time at which it began.
        travel: A bound on the cells that the fastest pair has crossed since.
        unseen_travel: The same since the last look.
        swept: The cells that had been swept at that look.
    """

    start: float = 0.0
    travel: float = 0.0
    unseen_travel: float = 0.0
    swept: int = 0


class SpeedCeiling:
    """Sets the greatest speed on the walls, and in the limits on their step. Under MPI `note` is a collective."""

    def __init__(self, walls: Damps, limiter: StepLimiter, setup: Setup, block: Block, team: Team) -> None:
        self._walls = walls
        self._limiter = limiter
        self._block = block
        self._team = team
        self._far = _FAR * max(Numerics.step_error / setup.rules.numerics.step_error, 1.0)
        width = min(group.shape.width for group in setup.rules.groups) / block.grid.spacing
        self._patch = float(np.prod(np.minimum(sorted(block.grid.shape)[:-1], width)))
        self._spell = _Spell()
        # The largest variant of each cell at the spell's first look.
        self._variants: np.ndarray | None = None
        self._swept_while_capped = 0

    @property
    def speed(self) -> float:
        """The cap. It is infinite while there is none."""
        return self._limiter.ceiling

    @property
    def has_mattered(self) -> bool:
        """Whether the domains have changed notably while some wall was at the cap."""
        return self._swept_while_capped > _NOTABLE * self._patch

    def _set(self, speed: float) -> None:
        self._limiter.ceiling = speed
        self._walls.cap(speed)

    def lift(self, time: float) -> None:
        """Start with no cap, because the load, φ or a law has changed."""
        self._spell, self._variants = _Spell(time), None
        self._set(math.inf)

    def note(self, time: float, travel: float, speed: float, phi: Callable[[], np.ndarray]) -> None:
        """Take in a step under a steady load, to this time. `travel` and `speed` bound those of its walls."""
        spell, ceiling = self._spell, self.speed
        spell.travel += travel
        spell.unseen_travel += travel
        if spell.unseen_travel < _LOOK:
            return
        largest = phi().argmax(axis=0).astype(np.int16)
        swept = self._swept(largest)
        # A damped pair may run somewhat below the speed that its law would give.
        binds = speed > ceiling / 2
        if binds:
            self._swept_while_capped += swept - spell.swept
        spell.unseen_travel, spell.swept = 0.0, swept
        allowed = self._far * self._block.grid.spacing / (time - spell.start)
        if swept >= _SWEEP * self._patch:
            self._spell, self._variants = _Spell(time), largest
            self._set(max(ceiling, allowed) if binds else math.inf)
        elif spell.travel > self._far:
            self._set(min(ceiling, allowed))

    def _swept(self, largest: np.ndarray) -> int:
        """The cells that have changed at any look in this spell. Walls that only jitter add none."""
        if self._variants is None:
            self._variants = largest
        # φ may be on a device, and what was restored is not.
        self._variants = np.asarray(self._variants, like=largest)
        self._variants[largest != self._variants] = _SWEPT
        return sum(self._team.gather(int(np.count_nonzero(self._variants == _SWEPT))))

    def state(self, workspace: Workspace) -> dict[str, Any]:
        speed = self.speed if self.speed < math.inf else None
        own = {"speed": speed, "swept": self._swept_while_capped, "spell": asdict(self._spell)}
        state: dict[str, Any] = {"ceiling": own}
        if self._variants is not None:
            values = workspace.get(self._variants)[None].astype(float)
            state[_VARIANTS] = Piece(values, *workspace.place_of(values))
        return state

    def restore(self, state: Mapping[str, Any]) -> None:
        own = state["ceiling"]
        self._set(own["speed"] or math.inf)
        self._swept_while_capped, self._spell = own["swept"], _Spell(**own["spell"])
        self._variants = None
        if _VARIANTS in state:
            self._variants = np.array(state[_VARIANTS][(slice(None), *self._block.slices)][0], np.int16)
