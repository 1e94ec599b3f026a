"""Follow nuclei for a short while after they are drawn, if the grid gives them forces that they lacked until then.

Their own fields, or the curvature of the cusps where they overlap, then pull them into shape almost at once. That burst
belongs to the hand-over, and not to the crystal. The history leaves it out of the current, and for that it must know
how the nuclei would have gone on: `Process.settling`.
"""

import math
from dataclasses import dataclass

_TRAVEL = 0.25
"""In wall widths: they have settled when they would have grown by this much."""
_LEAST_SPEED = 0.25
"""Or when the load lets them grow at less than this share of their former speed."""


@dataclass
class Settling:
    """The nuclei that were last drawn. One of them stands for all. It is plain data, and part of a checkpoint.

    Attributes:
        site: Its site.
        variant: Its variant.
        rival: The variant that it replaces.
        radius: Its radius when it was drawn.
        speed: Its speed then.
        volume: The share of the box that all of them filled.
        fraction: The share that its variant filled, with them.
        travel: How far it would have grown since.
        factor: How much faster it would be switching now. It is infinite once they have settled.
    """

    site: int
    variant: int
    rival: int
    radius: float
    speed: float
    volume: float
    fraction: float
    travel: float = 0.0
    factor: float = 1.0

    def advance(self, step: float, speed: float, fraction: float, width: float, dimension: int) -> None:
        """Take the speed that it would have after a step, and the share that its variant has."""
        self.travel += speed * step
        self.factor = max(speed / self.speed * (1 + self.travel / self.radius) ** (dimension - 1), 1.0)
        # Domains that have doubled are no longer settling. They are switching the crystal, however fast they do it.
        doubled = fraction - self.fraction > self.volume
        if doubled or self.travel > _TRAVEL * width or speed < _LEAST_SPEED * self.speed:
            self.factor = math.inf
