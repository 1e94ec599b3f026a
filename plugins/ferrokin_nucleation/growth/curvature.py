"""With `radius = 0` a nucleus has no curvature until it is drawn, and the true one after. Say when that matters.

Its speed then changes from V(f) to V(f − Γκ) at a radius that the drawn width sets, so the result depends on it.
"""

import math
from dataclasses import dataclass

import numpy as np

from ferrokin import RunError
from ferrokin.interfaces import Diagnostic, Medium
from ferrokin.loads import Drive
from ferrokin.units import quantity_text
from ferrokin_nucleation.growth.motion import Motion
from ferrokin_nucleation.growth.review import Reversal
from ferrokin_nucleation.growth.setup import GrowthSetup
from ferrokin_nucleation.sites import SiteFields

MOST_SLOWING = 0.05
"""The share of its speed that a nucleus may lose to curvature as it is drawn, without a warning."""
_LOAD_SHARE = 0.02
"""The share of its peak by which the load changes in each step of the search for the force at the hand-over."""
_MOST_STEPS = 600
"""That is three cycles. A nucleus that needs more grows almost wholly under the peak of the load."""


@dataclass(frozen=True)
class Slowing:
    """What curvature does to a nucleus as it is drawn.

    Attributes:
        share: The share of its speed that it loses. From 1 up, it stops or shrinks.
        force: The force of the load on it then.
        critical: The critical radius under that force.
    """

    share: float = 0.0
    force: float = 0.0
    critical: float = 0.0

    @classmethod
    def of(cls, motion: Motion, site: np.ndarray, variant: int, rival: int, force: float, radius: float) -> "Slowing":
        tension = float(motion.tension[variant, rival])
        flat, curved = motion.flat_speeds(variant, rival, np.array([force, force - tension / radius]), site).tolist()
        if flat <= 0:
            return cls()
        return cls(1 - curved / flat, force, tension / force)

    def warnings(self, setup: GrowthSetup, drawn: float) -> list[Diagnostic]:
        """`drawn` is the radius of the hand-over."""
        if setup.radius or self.share <= MOST_SLOWING:
            return []
        effect = f"it slows them to {1 - self.share:.2g} of their speed"
        if self.share >= 1:
            effect = "it stops them, or makes them collapse and start again"
        force = quantity_text(self.force, "force", setup.scales, digits=3)
        no_energy = "walls.z = 0"
        if setup.scales:
            no_energy = "walls.energy = 0"
        text = (
            "the result will depend on the drawn width. Nuclei have no curvature until they are drawn, at the radius "
            f"{setup.length(drawn)}, and there, under the force {force}, {effect}. If the law was measured on growing "
            f"domains, it includes curvature already: set {no_energy}. If it is that of a flat wall, give "
            "nucleation.radius the true size of a nucleus. Under that force it must be over "
            f"{setup.length(self.critical)}."
        )
        return [Diagnostic("nuclei-lack-curvature", text, "nucleation.radius")]


def expected_slowing(
    setup: GrowthSetup, medium: Medium, drive: Drive, fields: SiteFields, motion: Motion, first: Reversal, drawn: float
) -> Slowing:
    """The slowing of the nucleus that the load favours most, under the force at which it reaches the radius `drawn`."""
    if setup.radius or first.critical == 0:
        return Slowing()
    site, grain = setup.sites[first.site], setup.grains[first.site]
    jump = medium.spontaneous[grain, first.variant] - medium.spontaneous[grain, first.rival]
    offset = medium.offset[grain, first.variant] - medium.offset[grain, first.rival]

    def force_at(time: float) -> float:
        (felt,) = fields.in_single_domain(drive, drive.at(time), [first.rival])
        if not fields.even:
            felt = felt[first.site]
        return float(jump @ felt - offset)

    def slowing(force: float) -> Slowing:
        return Slowing.of(motion, site, first.variant, first.rival, force, drawn)

    # A site that waits may start at any time, and the peak of the load gives the least slowing.
    if setup.waiting:
        return slowing(first.force)
    weights = np.abs(jump)
    change = _LOAD_SHARE * float(weights @ drive.peak)
    time = radius = 0.0
    for _ in range(_MOST_STEPS):
        try:
            end = drive.until(time, math.inf, weights, change)
        except RunError:
            # The load cannot be followed so far, but the run may end sooner.
            break
        if end == math.inf:
            return slowing(force_at(time))
        force = force_at((time + end) / 2)
        if radius > 0 or force > setup.threshold:
            speed = motion.flat_speeds(first.variant, first.rival, np.array([force]), site).item()
            radius = max(radius + speed * (end - time), 0.0)
        if radius >= drawn:
            return slowing(force)
        time = end
    return slowing(first.force)
