"""Frozen walls."""

from dataclasses import dataclass

import numpy as np

from ferrokin_kinetics.display import Plotted


@dataclass(frozen=True)
class Zero(Plotted):
    """V = 0: these walls do not move.

    Examples:
        >>> import numpy as np
        >>> Zero().velocity(np.array([1.0]))
        array([0.])
    """

    def velocity(self, force: np.ndarray) -> np.ndarray:
        return np.zeros_like(force)
