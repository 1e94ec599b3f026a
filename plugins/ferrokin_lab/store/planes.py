"""Let a picture slice a frame like an array, and read only the plane that it asks for."""

from collections.abc import Mapping

import numpy as np

from ferrokin_lab.store.frames import PLANES
from ferrokin_lab.store.reading import StoredArray

Key = tuple[slice | int, ...]


def _plane(arrays: Mapping[str, StoredArray], name: str, key: Key) -> np.ndarray:
    """`key` has a slice for each axis of the box, or in 3D an index for one of them."""
    slices = tuple(index for index in key if isinstance(index, slice))
    if len(key) == 3:
        plane = next(plane for plane, axis in PLANES.items() if not isinstance(key[axis], slice))
        normal = PLANES[plane]
        level = key[normal]
        if isinstance(level, int) and level != arrays[name].shape[-1 - normal] // 2:
            # Only the middle planes are stored apart.
            layer = (*slices[:normal], slice(level, level + 1), *slices[normal:])
            return arrays[name].read((slice(None), *layer[::-1]), reverse=True).squeeze(1 + normal)
        name = f"{name}_{plane}"
    # A view, since a copy in the other order takes as long as the reading.
    return arrays[name].read((slice(None), *slices[::-1])).swapaxes(1, 2)


class PhiPlanes:
    """φ, as (variants, nx, ny[, nz])."""

    def __init__(self, arrays: Mapping[str, StoredArray]) -> None:
        self._arrays = arrays
        self.shape = (arrays["phi"].shape[0], *arrays["phi"].shape[:0:-1])

    def __getitem__(self, key: Key) -> np.ndarray:
        return _plane(self._arrays, "phi", key[1:])[key[0]]


class GrainPlanes:
    """The grain map, as (nx, ny[, nz]), counted from 0."""

    def __init__(self, arrays: Mapping[str, StoredArray]) -> None:
        self._arrays = arrays
        self.shape = arrays["grain"].shape[:0:-1]

    def __getitem__(self, key: Key) -> np.ndarray:
        return _plane(self._arrays, "grain", key)[0] - 1
