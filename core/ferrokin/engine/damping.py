"""Choose how strongly thin walls are damped, which lets their step go beyond the stable limit.

A damped pair runs at V = law(f − c (V − P)), where P follows its speed in the last steps. That changes nothing for a
wall whose speed is steady, but no law is then steeper than 1/c. The price is that speeds lag behind their forces, which
is held to a small error. docs/thin-walls.md has the method.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ferrokin.engine.step_limits import MEMORY_SHARE, TRAVEL, Limits, StepLimiter
from ferrokin.interfaces import Forces
from ferrokin.interfaces.abilities import Damps

_AIM = 2.0
"""Times `step_error`: the share by which the walls' mean speed may lag."""
_COASTING = 20.0
"""Times `step_error`: the cells that any one wall may cross before its speed has caught up with its force."""
_REFUSED = 4.0
"""Speeds whose lag is this many times the aim are found again, with less damping."""
_LEAST_GROWTH, _MOST_GROWTH = 0.7, 1.2
"""Bounds on the ratio of one step to the last."""


class Damping:
    """Sets c on the walls and in the limits on their step. `noise` is the error of a force from the solver."""

    def __init__(self, walls: Damps, limiter: StepLimiter, step_error: float, spacing: float, noise: float) -> None:
        self._walls = walls
        self._limiter = limiter
        self._step_error = step_error
        self._spacing = spacing
        self._noise = noise
        # The step that the present damping was chosen for.
        self._step = 0.0

    @property
    def active(self) -> bool:
        return bool(self._limiter.damping.any())

    def _set(self, damping: np.ndarray) -> None:
        self._limiter.damping = damping
        self._walls.damp(damping)

    def _error(self, forces: Forces) -> float:
        """The lag, over its aim. Sums see walls that lag together, or that ring. Coasting sees a single wall."""
        lag = forces.lag
        if not self.active or lag is None or not lag.power:
            return 0.0
        mean = abs(lag.speed_error) / lag.speed + lag.ringing / lag.power
        coasting = lag.coasting * self._step / MEMORY_SHARE / self._spacing
        return min(max(mean / _AIM, coasting / _COASTING) / self._step_error, lag.force / self._noise)

    def refuses(self, forces: Forces) -> bool:
        """Whether these speeds lag too much. If so the damping is lowered, and they must be found again."""
        if not self._error(forces) > _REFUSED:
            return False
        self._step /= 2
        self._set(np.minimum(self._limiter.damping_for(self._step, forces), self._limiter.damping / 2))
        return True

    def prepare_next(self, forces: Forces, limits: Limits, length: float) -> None:
        """Choose the damping that follows a step of this length. It is called before that step moves the walls."""
        growth = min(max(max(self._error(forces), 1e-9) ** -0.25, _LEAST_GROWTH), _MOST_GROWTH)
        if length < limits.chosen / 3:
            # The load or a frame has cut this step short, so it says nothing of longer ones.
            growth = min(growth, 1.0)
        step = growth * (self._step if self.active else limits.law_stable)
        if limits.speed:
            step = min(step, TRAVEL * self._spacing / limits.speed)
        self._step = step if step < math.inf else 0.0
        damping = self._limiter.damping_for(self._step, forces)
        if damping.any():
            self._walls.remember(MEMORY_SHARE)
        self._set(damping)

    def stop(self) -> None:
        """After a jump, the speeds that the walls remember say nothing of the new ones."""
        self._set(np.zeros(len(self._limiter.damping)))

    def state(self) -> dict[str, Any]:
        return {"step": self._step, "by_group": self._limiter.damping.tolist()}

    def restore(self, state: Mapping[str, Any]) -> None:
        if len(state["by_group"]) == len(self._limiter.damping):
            self._step = state["step"]
            self._set(np.array(state["by_group"]))
