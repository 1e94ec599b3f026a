"""A starting state from a frame of a stored run."""

from dataclasses import dataclass

import numpy as np

from ferrokin import InitialArray, InputError
from ferrokin.initial import has_sharp_edges
from ferrokin.interfaces import Block, Diagnostic, WallRules
from ferrokin.store import frame_phi

_SHARP = Diagnostic(
    "sharp-edges",
    "the walls of the starting frame are much sharper than this case's, and may stray by up to a cell while they "
    "relax. To draw them anew, set `smooth = true` in [initial].",
    "initial",
)


@dataclass(frozen=True, eq=False)
class InitialFrame(InitialArray):
    """The φ of a file such as `out/frames/000010.h5`, cell by cell. With `smooth`, its walls are drawn anew."""

    def read(self, block: Block, rules: WallRules) -> tuple[np.ndarray, list[Diagnostic]]:
        """φ on the block, and a warning if its walls are too sharp for this case."""
        variants = len(rules.pair_group)
        if self.smooth and block.size:
            whole = self._stored(Block.whole(block.grid), variants)
            return InitialArray(whole, smooth=True).read(block, rules)
        phi = self._stored(block, variants)
        if has_sharp_edges(phi, block.grid, rules):
            return phi, [_SHARP]
        return phi, []

    def _stored(self, block: Block, variants: int) -> np.ndarray:
        phi = frame_phi(str(self.values), block)
        if len(phi) != variants:
            raise InputError(f"it has {len(phi)} variants, but this case has {variants}.")
        return phi
