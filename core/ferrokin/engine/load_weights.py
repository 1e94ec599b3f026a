"""Turn a change of the load into the force that it puts on walls."""

import numpy as np

from ferrokin.interfaces import Medium


def responses(medium: Medium) -> np.ndarray:
    """−∂G/∂x as (grains, variants, components, 1 + components): its spontaneous part, then what a unit load adds."""
    return np.concatenate([medium.spontaneous[..., None], medium.moduli], axis=-1)


class LoadWeights:
    """Called with a load, it bounds how much a unit change in each component changes any G_β − G_α."""

    def __init__(self, medium: Medium) -> None:
        self._weights = np.zeros((1 + medium.components, medium.components))
        if medium.components:
            self._weights = np.ascontiguousarray(np.ptp(responses(medium), axis=1).max(axis=0).T)

    def __call__(self, load: np.ndarray) -> np.ndarray:
        return self._weights[0] + np.abs(load) @ self._weights[1:]
