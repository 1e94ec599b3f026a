"""What a run has seen that makes its result depend on the size at which nuclei are drawn."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ferrokin.interfaces import Diagnostic
from ferrokin_nucleation.growth.curvature import Slowing

_MOST_INTRUSION = 0.02
"""The share of the box that nuclei may take too early, where the law is slower than at their sites, unreported."""
_MOST_OPPOSED = 0.04
"""The same for what opposed nuclei fill. A disc that is not also reversed from within errs by a quarter of its area."""
_REMEDY = "Halve the spacing and the width, and see how far the result moves."


@dataclass
class Evidence:
    """The counts behind a run's warning.

    Attributes:
        collapses: How often a nucleus vanished after it was drawn, and started again under the same force.
        opposed: The most of the box that undrawn nuclei have filled under a force that could start their old variant.
        slowing: The most that curvature has slowed nuclei as they were drawn.
    """

    collapses: int = 0
    opposed: float = 0.0
    slowing: Slowing = field(default_factory=Slowing)

    @classmethod
    def restored(cls, saved: Mapping[str, Any]) -> "Evidence":
        """From the fields of a checkpoint. One of format 2 has no slowing."""
        return cls(saved["collapses"], saved["opposed"], Slowing(**saved.get("slowing", {})))

    def warnings(self, intrusion: float, drawn_radius: str) -> list[Diagnostic]:
        """`intrusion` is the share of the box that nuclei took too early."""
        warnings = []
        if self.collapses:
            warnings.append(
                Diagnostic(
                    "collapsing-nuclei",
                    f"nuclei vanished {self.collapses} times after they were drawn, and grew again, although the load "
                    "favoured them throughout. The grid gives them forces that they lacked until then: their own "
                    "fields, or with nucleation.radius = 0 their curvature. So this switching depends on the drawn "
                    "width. In a ceramic, or under stress, real domains are often too fine to draw. To count their "
                    'walls with the "mixture" scheme, give walls.domain_size and no [nucleation].',
                    "nucleation",
                )
            )
        if intrusion > _MOST_INTRUSION:
            warnings.append(
                Diagnostic(
                    "early-nuclei",
                    f"nuclei took up to {intrusion:.0%} of the box too early. Until they are drawn, at the radius "
                    f"{drawn_radius}, they obey the law at their sites, but it is slower nearby. {_REMEDY}",
                    "nucleation",
                )
            )
        if self.opposed > _MOST_OPPOSED:
            warnings.append(
                Diagnostic(
                    "opposed-nuclei",
                    f"the load reversed while nuclei too small to draw filled up to {min(self.opposed, 1):.0%} of the "
                    "box. They only shrink from their rims, and their sites start nothing within them, so they "
                    f"switch back too slowly. {_REMEDY}",
                    "nucleation",
                )
            )
        return warnings
