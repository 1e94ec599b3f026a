"""The size of the domain that a tip has written, as a probe microscope would see it from above."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ferrokin.grid import Slab

if TYPE_CHECKING:
    from ferrokin_lab.store import Run


def has_tip(run: "Run") -> bool:
    if not isinstance(run.grid, Slab):
        return False
    film = run._manifest.film
    return bool(film and film["tip"])


def written_radius(run: "Run") -> np.ndarray:
    """For each frame, the radius of a disc as large as the written part of the top layer. In a section, half its width.

    That part is all that is not of the variant which filled most of the top layer at the start.
    """
    tops = (_top_layer(run, frame) for frame in range(len(run.times)))
    shares = np.array([top.mean(axis=1, dtype=float) for top in tops])
    written = np.maximum(1 - shares[:, shares[0].argmax()], 0.0)
    sides = [side for side, cells in zip(run.grid.lengths[:2], run.grid.shape, strict=False) if cells > 1]
    if len(sides) == 2:
        return np.sqrt(written * math.prod(sides) / math.pi)
    return written * sum(sides) / 2


def _top_layer(run: "Run", frame: int) -> np.ndarray:
    """φ as (variants, cells)."""
    plane = run.section(frame).planes[-1]
    if plane.axes == (0, 1):
        return plane.phi.reshape(len(plane.phi), -1)
    return plane.phi[:, :, -1]
