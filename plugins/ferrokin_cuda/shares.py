"""The shares of the mixture on the device. `ferrokin_numpy.transfers` has the same method in plain form."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ferrokin import RunError
from ferrokin.interfaces import Block, Bulk, Medium, PairTable, Shares, Trial, WallRules
from ferrokin_cuda import source
from ferrokin_cuda.device import Kernels, Sums, added_energies, grain_map, upload, zeros
from ferrokin_cuda.laws import Laws
from ferrokin_cuda.moments import Moments
from ferrokin_cuda.search import Search
from ferrokin_cuda.workspace import DeviceWorkspace

_SUMS = len(Trial._fields) - 1
"""The numbers of a `Trial` are sums, but for the last."""
_PARTS_OF_A_BATCH = 4
"""The monitors take a batch in so many parts, which keeps their temporary arrays within those of a law."""


def _check_shape(name: str, array: Any, shape: tuple[int, ...]) -> None:
    """Kernels trust the shapes of their arrays."""
    if getattr(array, "shape", None) != shape:
        raise RunError(f"{name} has the shape {getattr(array, 'shape', None)}, but this case needs {shape}.")


class DeviceShares(Shares):
    """A step fetches a few counters for each call of the laws, and its sums."""

    def __init__(self, block: Block, medium: Medium, rules: WallRules, phi: np.ndarray) -> None:
        pairs = PairTable.of(medium, rules)
        _check_shape("φ", phi, (len(medium.variants), *block.shape))
        self._block, self._medium, self._pairs = block, medium, pairs
        self._kernels = Kernels(source.share_source(medium))
        self._box = source.box(block.grid, medium)
        grains = grain_map(block, medium)
        self._grains = upload(grains, np.int32)
        self._tables = tuple(upload(table, np.float64) for table in (medium.offset, medium.spontaneous, medium.moduli))
        self._now, self._next = self._first_state(phi), self._first_state(phi)
        self._middle = zeros(phi.shape, np.float64)
        self._predicted_step = 0.0
        laws = Laws(block, medium, rules.groups)
        self.workspace = DeviceWorkspace(block, medium, rules, laws, self._grains)
        self._search = Search(self._kernels, block, pairs, rules.groups, laws)
        cells = self._search.cells
        self._batches = self._runs(cells)
        self._sums, self._trial = Sums(self._kernels, _SUMS, cells), zeros(_SUMS + 1, np.float64)
        self._not_finite = zeros(1, np.uint64)
        self._moments = Moments(self._kernels, medium, grains, block.size)
        self._unused = zeros(1, np.float64)
        self._added = self._unused, 0
        self._softness: tuple[np.ndarray | None, Any] = None, self._unused

    def _runs(self, cells: int) -> list[slice]:
        """The block, in runs of so many cells."""
        return [slice(start, min(start + cells, self._block.size)) for start in range(0, self._block.size, cells)]

    def _first_state(self, phi: np.ndarray) -> dict[str, Any]:
        """φ and the arrays of `memory`, in the order in which `share_out` writes them."""
        rows = {"rates": len(self._pairs.first), "departures": len(phi), "margins": 1}
        memory = {name: zeros((count, *self._block.shape), np.float64) for name, count in rows.items()}
        memory["margins"].fill(1.0)
        return {"phi": upload(phi, np.float64), **memory}

    @property
    def phi(self) -> Any:
        return self._now["phi"]

    def memory(self) -> dict[str, np.ndarray]:
        return {name: array.get() for name, array in self.memory_on_device().items()}

    def memory_on_device(self) -> dict[str, Any]:
        """The arrays of `memory` themselves."""
        return {name: array for name, array in self._now.items() if name != "phi"}

    def set_memory(self, memory: Mapping[str, np.ndarray | float]) -> None:
        for name, values in memory.items():
            array = self._now[name]
            if np.ndim(values):
                array.set(np.ascontiguousarray(np.broadcast_to(values, array.shape), np.float64))
            else:
                array.fill(float(values))

    def set_added_energies(self, energies: np.ndarray) -> None:
        self._added = added_energies(self.workspace, energies, self.phi.shape)

    def predict(self, step: float) -> Any:
        self._predicted_step = step
        arrays = self.phi, self._now["rates"], self._middle
        self._kernels.launch("predict_middle", self._block.size, self._box, float(step), *arrays)
        return self._middle

    def _fluctuation(self, bulk: Bulk) -> Any:
        if not self._medium.solved.size:
            return self._unused
        _check_shape("the fluctuation of the fields", bulk.newer, (len(self._medium.solved), *self._block.shape))
        return bulk.newer

    def _fill_forces(self, bulk: Bulk, cells: slice, batch: np.ndarray) -> bool:
        """Put a batch's forces in the search's array. Says whether all are finite."""
        self._not_finite.fill(0)
        inputs = source.load(bulk.load), self._fluctuation(bulk), self._grains, *self._tables, *self._added
        outputs = self._search.work, self._not_finite
        self._kernels.launch("share_forces", cells.stop - cells.start, self._box, batch, *inputs, *outputs)
        return not self._not_finite.get()[0]

    def _take_softness(self, softness: np.ndarray | None) -> None:
        """A run has one table, so it is uploaded once."""
        if softness is not None and softness is not self._softness[0]:
            grains, variants = self._medium.offset.shape
            _check_shape("the table of 1/h", softness, (grains, len(self._pairs.first), variants))
            self._softness = softness, upload(softness, np.float64)

    def attempt(self, bulk: Bulk, step: float, softness: np.ndarray | None, tolerance: float) -> Trial:
        self._take_softness(softness)
        now, trials = self._now, []
        for cells in self._batches:
            batch = source.batch(
                cells, (step, self._predicted_step), tolerance, self._pairs.avrami, softness is not None
            )
            if not self._fill_forces(bulk, cells, batch):
                return Trial.not_finite()
            inputs = now["rates"], now["margins"], self._grains, self._softness[1]
            self._search.find_draws((self._box, batch), cells, self.phi, *inputs)
            trials.append(self._share_out(batch))
        numbers = np.array(trials)
        return Trial.total(numbers[:, : _SUMS + 1])

    def _share_out(self, batch: np.ndarray) -> np.ndarray:
        """Write a batch's part of the next state. Returns the numbers of its `Trial`."""
        now, sums = self._now, self._sums
        self._trial.fill(0.0)
        states = self.phi, now["departures"], now["margins"], *self._next.values()
        results = sums.lanes, sums.partial, self._trial[_SUMS:].view(np.uint64)
        self._kernels.launch("share_out", sums.lanes, self._box, batch, self._search.work, *states, *results)
        sums.finish(self._trial)
        return self._trial.get()

    def accept(self) -> None:
        self._now, self._next = self._next, self._now

    def forces(self, bulk: Bulk) -> np.ndarray:
        forces = np.empty((len(self._pairs.first), self._block.size))
        for cells, part in self.forces_on_device(bulk):
            forces[:, cells] = part.get()
        return forces

    def forces_on_device(self, bulk: Bulk) -> Iterator[tuple[slice, Any]]:
        """As `Workspace.forces`."""
        for cells in self._runs(-(-self._search.cells // _PARTS_OF_A_BATCH)):
            self._fill_forces(bulk, cells, source.batch(cells))
            shape = len(self._pairs.first), cells.stop - cells.start
            yield cells, self._search.work[: shape[0] * shape[1]].reshape(shape)

    def moments(self, phi: Any, bulk: Bulk) -> np.ndarray:
        fields = self._fluctuation(bulk)
        return self._moments(self._box, phi, (fields, fields, 0.0))
