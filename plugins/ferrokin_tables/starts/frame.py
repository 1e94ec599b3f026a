"""A starting state from a frame of a stored run."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ferrokin.errors import InputError
from ferrokin.grid import Block, Grid
from ferrokin.initial import InitialArray
from ferrokin.initial.checks import has_sharp_edges
from ferrokin.interfaces import Diagnostic, WallRules
from ferrokin_lab.store.frame_files import is_frame
from ferrokin_lab.store.reading import StoredArray, read_bundle

_SHARP = Diagnostic(
    "sharp-edges",
    "the walls of the starting frame are much sharper than this case's, and will not follow their laws until they have "
    "relaxed. To draw them anew, set `smooth = true` in [initial].",
    "initial",
)


@dataclass(frozen=True, eq=False)
class InitialFrame(InitialArray):
    """The φ of a file such as `out/frames/000010.h5`, cell by cell. With `smooth`, its walls are drawn anew."""

    def _stored(self, grid: Grid, variants: int) -> StoredArray:
        """The frame's φ, unread, with its shape checked."""
        path = Path(str(self.values))
        with self._naming_source():
            if not is_frame(path):
                raise InputError("this is no whole frame of a stored run, such as out/frames/000010.h5.")
            stored = read_bundle(path)[1]["phi"]
            count, cells = stored.shape[0], stored.shape[:0:-1]
            if (count, cells) != (variants, grid.shape):
                raise InputError(
                    f"it has {count} variants on {list(cells)} cells, but this case has {variants} on "
                    f"{list(grid.shape)}."
                )
        return stored

    def _check(self, grid: Grid, rules: WallRules, values: bool) -> list[Diagnostic]:
        self._stored(grid, len(rules.pair_group))
        return []

    def _read(self, block: Block, rules: WallRules) -> tuple[np.ndarray, list[Diagnostic]]:
        stored = self._stored(block.grid, len(rules.pair_group))
        if self.smooth:
            return InitialArray(stored.read(reverse=True), smooth=True)._read(block, rules)
        phi = stored.read((slice(None), *block.slices[::-1]), reverse=True)
        if has_sharp_edges(phi, block.grid, rules):
            return phi, [_SHARP]
        return phi, []
