"""Notice a written domain that has grown as wide as the box.

Under an even load a periodic box stands for a sample with many nuclei, whose domains do meet. Under an uneven one, such
as a tip's, it stands for a single domain, which has no neighbour to meet.
"""

import itertools

import numpy as np

from ferrokin.engine.drawn_walls import DrawnEngine
from ferrokin.interfaces import Diagnostic
from ferrokin.interfaces.abilities import InspectsPhi, has
from ferrokin.units import Scales, quantity_text

_BACKGROUND = 1 / 3
"""A variant that starts with more of the box than this is being written only if it lies under the tip. If it spreads
from elsewhere, it erases another."""
_PLACES = 24
"""Along each axis, the load is looked at in no more places than this."""


def _spans(engine: DrawnEngine, variant: int, axis: int) -> bool:
    """Whether a variant fills a whole line of cells along an axis. This is an MPI collective."""
    if has(engine.walls, InspectsPhi):
        return engine.walls.spans(variant, axis)
    block = engine.block
    across = block.start[:axis] + block.start[axis + 1 :]
    whole: dict[tuple[int, ...], np.ndarray] = {}
    filled = engine.phi()[variant] > 0.5
    if engine.inert is not None:
        filled &= ~engine.inert
    for start, lines in engine.team.gather((across, filled.all(axis=axis))):
        whole[start] = whole.get(start, True) & lines
    return any(lines.any() for lines in whole.values())


def _most_loaded_variant(engine: DrawnEngine) -> int:
    """The variant where the load is most uneven, which is under a tip. This is an MPI collective."""
    block = engine.block
    lines = [np.unique(np.linspace(0, cells - 1, _PLACES).round().astype(int)) for cells in block.grid.shape]
    cells = np.array(list(itertools.product(*lines)))
    uneven = engine.setup.sample.uneven_load(cells)
    assert uneven is not None
    strength = np.square(uneven).sum(axis=(1, 2))
    if engine.inert is not None:
        own = np.flatnonzero(np.all((cells >= block.start) & (cells < np.add(block.start, block.shape)), axis=1))
        inert = own[engine.inert[tuple((cells[own] - block.start).T)]]
        strength[np.concatenate(engine.team.gather(inert))] = -1.0
    cell = cells[strength.argmax()] - block.start
    variant = -1
    if np.all((cell >= 0) & (cell < block.shape)):
        variant = int(engine.phi(tuple(cell.tolist())).argmax())
    return max(engine.team.gather(variant))


def writable_variants(engine: DrawnEngine) -> list[list[int]]:
    """Each variant and axis along which a domain could come to span the box, and does not yet. An MPI collective."""
    setup, grid = engine.setup, engine.block.grid
    if setup.sample.uneven_load(np.zeros((0, grid.ndim), int)) is None:
        return []
    axes = [axis for axis, cells in enumerate(grid.shape) if cells > 1 and grid.periodic[axis]]
    scarce = np.flatnonzero(engine.means()["fraction"] < _BACKGROUND).tolist()
    variants = sorted({*scarce, _most_loaded_variant(engine)})
    return [[variant, axis] for variant in variants for axis in axes if not _spans(engine, variant, axis)]


def image_warning(engine: DrawnEngine, writable: list[list[int]], scales: Scales | None) -> Diagnostic | None:
    """A warning if one of these variants now spans the box along its axis. This is an MPI collective."""
    for variant, axis in writable:
        if _spans(engine, variant, axis):
            side = engine.block.grid.lengths[axis]
            text = (
                f"the written domain of variant {variant + 1} spans the box along {'xyz'[axis]}, and has met its own "
                f"periodic image. It can then look pinned. Its size is right only up to a radius of "
                f"{quantity_text(side / 2, 'length', scales, 3)}. Raise grid.shape, until the box is wider than the "
                "domain will be."
            )
            return Diagnostic("periodic-image", text, "grid.shape")
    return None
