"""What the two rules of nucleation have in common."""

from collections.abc import Sequence

import numpy as np

from ferrokin.interfaces import Diagnostic, Process, Setup


class Nuclei(Process):
    """The nuclei of a run.

    Attributes:
        sites: (sites, axes), the same on every rank.
        variants: The variants that the load will nucleate, counted from 0.
        remarks: Those about the sites and the load.
    """

    sites: np.ndarray
    variants: list[int]
    remarks: list[Diagnostic]

    @property
    def brings_in(self) -> Sequence[int]:  # type: ignore[override]  # It follows from the load, so it cannot be set.
        return self.variants

    def review(self, setup: Setup, variants: Sequence[int]) -> list[Diagnostic]:
        return self.remarks
