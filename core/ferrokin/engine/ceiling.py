"""Cap the speed of thin walls that go nowhere, so that they do not collapse the step.

A pair at a junction, or a tip that is sharper than the drawn wall, can keep a large force and stay where it is. Under a
law such as a sinh, its speed then exceeds that of the walls that do move by many powers of ten, and limits the step.

So the run is cut into spells. A spell ends when walls have swept a set volume, or the load has changed by a set share.
If the fastest pair has had time to go far within one spell, then it has not really moved, and no pair may be faster
than that distance over the length of the spell. docs/thin-walls.md has the method.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from ferrokin.engine.step_limits import StepLimiter
from ferrokin.interfaces import Block, Piece, Setup, Team
from ferrokin.interfaces.abilities import Damps
from ferrokin.numerics import Numerics

_FAR = 50.0
"""The cells that a pair may cross within a spell. A `step_error` below the default raises it in proportion."""
_SWEEP = _FAR / 2
"""A spell ends when walls have swept as much as a patch, one width across, does in crossing this many cells."""
_LOAD_SHARE = 0.1
"""It also ends when the load has changed by this share of its peak force, or the built-in fields have."""
_LOOK = 4.0
"""Cells that the fastest pair may cross between two looks at φ."""
_SWEPT = -1
"""Marks a cell whose largest variant has changed in this spell."""
_VARIANTS = "spell_variants"


@dataclass
class _Spell:
    """`start` and `load` are those at its start. The travels are bounds, in cells: in all, and since the last look.

    `drift` bounds the change in the force of built-in fields.
    """

    start: float = 0.0
    load: list[float] = field(default_factory=list)
    travel: float = 0.0
    unseen_travel: float = 0.0
    drift: float = 0.0


class SpeedCeiling:
    """Sets the greatest speed on the walls, and in the limits on their step. Under MPI `note` is a collective.

    Attributes:
        held_to: The ceiling at the last time that some walls were held to it, in a spell that had swept half the set
            volume. It is None if that has never happened.
    """

    def __init__(self, walls: Damps, limiter: StepLimiter, setup: Setup, block: Block, team: Team) -> None:
        self._walls = walls
        self._limiter = limiter
        self._drive = setup.drive
        self._block = block
        self._team = team
        self._far = _FAR * max(Numerics.step_error / setup.rules.numerics.step_error, 1.0)
        width = min(group.shape.width for group in setup.rules.groups) / block.grid.spacing
        patch = np.prod(np.minimum(sorted(block.grid.shape)[:-1], width))
        self._sweep = _SWEEP * float(patch)
        self._spell = _Spell()
        self._built_in_force = 0.0
        # The largest variant of each cell at the spell's first look.
        self._variants: np.ndarray | None = None
        self.held_to: float | None = None

    def _set(self, speed: float) -> None:
        self._limiter.ceiling = speed
        self._walls.cap(speed)

    def lift(self, time: float, load: np.ndarray) -> None:
        """Start with no ceiling, as after a jump."""
        self._begin_spell(time, load, None, math.inf)

    def note(self, time: float, load: np.ndarray, travel: float, speed: float, phi: Callable[[], np.ndarray]) -> None:
        """Take in a step that has ended at this time and load. `travel`, in cells, and `speed` bound its walls'."""
        spell, ceiling = self._spell, self._limiter.ceiling
        spell.travel += travel
        spell.unseen_travel += travel
        # A damped pair may run somewhat below the speed that its law would give.
        binds = speed > ceiling / 2
        allowed = self._far * self._block.grid.spacing / (time - spell.start)
        next_ceiling = max(ceiling, allowed) if binds else math.inf
        if self._load_has_changed(load):
            self._begin_spell(time, load, None, next_ceiling)
        elif spell.unseen_travel >= _LOOK:
            spell.unseen_travel = 0.0
            largest = phi().argmax(axis=0).astype(np.int16)
            swept = self._swept(largest)
            if binds and swept >= self._sweep / 2:
                self.held_to = ceiling
            if swept >= self._sweep:
                self._begin_spell(time, load, largest, next_ceiling)
            elif spell.travel > self._far:
                self._set(min(ceiling, allowed))

    def note_built_in(self, force: float, change: float) -> None:
        """Take in the largest force of the built-in fields, and the most by which that of any wall has just changed."""
        self._built_in_force = force
        self._spell.drift += change

    def _begin_spell(self, time: float, load: np.ndarray, variants: np.ndarray | None, ceiling: float) -> None:
        self._spell, self._variants = _Spell(time, load.tolist()), variants
        self._set(ceiling)

    def _swept(self, largest: np.ndarray) -> int:
        """The cells that have changed at any look in this spell. Walls that only swing to and fro add none."""
        if self._variants is None:
            self._variants = largest
        self._variants[largest != self._variants] = _SWEPT
        return sum(self._team.gather(int(np.count_nonzero(self._variants == _SWEPT))))

    def _load_has_changed(self, load: np.ndarray) -> bool:
        if self._drive.constant and not self._spell.drift:
            return False
        weights = self._limiter.load_weights(load)
        peak = np.maximum(self._drive.peak, np.abs(load))
        change = weights @ np.abs(load - self._spell.load) + self._spell.drift
        return bool(change > _LOAD_SHARE * max(weights @ peak, self._built_in_force))

    def state(self) -> dict[str, Any]:
        speed = self._limiter.ceiling
        own = {"speed": speed if speed < math.inf else None, "held_to": self.held_to, "spell": asdict(self._spell)}
        state: dict[str, Any] = {"ceiling": own}
        if self._variants is not None:
            state[_VARIANTS] = Piece(
                self._variants[None].astype(float), (0, *self._block.start), (1, *self._block.grid.shape)
            )
        return state

    def restore(self, state: Mapping[str, Any]) -> None:
        own = state["ceiling"]
        self._set(own["speed"] or math.inf)
        self.held_to, self._spell = own["held_to"], _Spell(**own["spell"])
        self._variants = None
        if _VARIANTS in state:
            self._variants = np.array(state[_VARIANTS][(slice(None), *self._block.slices)][0], np.int16)
