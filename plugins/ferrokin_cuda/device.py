"""Memory, launches and sums on the device."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from ferrokin import RunError
from ferrokin.interfaces import Block, Medium, Workspace

BLOCK = 128
"""Threads in a block. Some kernels need whole warps of 32."""
LANES = 2**16
"""The most threads that share a sum. It is fixed, so that the order of a sum does not depend on the device."""
FOLD = 256
"""The most terms that one thread adds at the end of a sum."""


@contextlib.contextmanager
def enough_memory() -> Iterator[None]:
    """Turns the device's lack of memory into a `RunError`."""
    try:
        yield
    except MemoryError as error:
        raise RunError(
            f"the GPU ran out of memory ({error}). Free it of other programs, or use a smaller grid or the cpu backend."
        ) from error


def free_memory() -> int:
    """The bytes that CuPy could still allocate on the current device."""
    import cupy

    pool = cupy.get_default_memory_pool()
    free = cupy.cuda.runtime.memGetInfo()[0] + pool.free_bytes()
    return min(free, limit - pool.used_bytes()) if (limit := pool.get_limit()) else free


def zeros(shape: int | tuple[int, ...], dtype: type) -> Any:
    import cupy

    with enough_memory():
        return cupy.zeros(shape, dtype)


def upload(values: Any, dtype: type) -> Any:
    """A copy on the device, in C order. An empty array becomes one zero, so that a kernel gets a valid pointer."""
    values = np.ascontiguousarray(values, dtype)
    array = zeros(values.shape if values.size else 1, dtype)
    if values.size:
        # Unlike `cupy.asarray`, this stages nothing in page-locked memory, which CuPy would keep.
        array.set(values)
    return array


def grain_map(block: Block, medium: Medium) -> np.ndarray:
    """The grain of each cell, flat, on the host. Kernels do not read it for a single crystal, so there it is empty."""
    count = len(medium.offset)
    if count == 1:
        return np.zeros(0, np.int32)
    grains = medium.grain_map(block).ravel()
    # A kernel would read past its tables without complaint.
    if grains.size != block.size or not 0 <= grains.min() <= grains.max() < count:
        raise RunError(f"the energy model must give every cell a grain from 0 to {count - 1}. Mend the model.")
    return grains


def added_energies(workspace: Workspace, energies: np.ndarray, shape: tuple[int, ...]) -> tuple[Any, int]:
    """The arguments `added` and `added_cells` of the kernels, for energies that must have φ's shape."""
    # Kernels trust the shapes of their arrays.
    if energies.shape != shape:
        raise RunError(f"the added energies have the shape {energies.shape}, but this case needs {shape}.")
    return workspace.put(np.asarray(energies, np.float64)), energies[0].size


class Kernels:
    """A compiled module. CuPy keeps it on disk for the next run. Loading the kernel `first` compiles them all."""

    def __init__(self, source: str, first: str = "fold") -> None:
        import cupy

        self._module = cupy.RawModule(code=source)
        try:
            self._kernels = {first: self._module.get_function(first)}
        except Exception as error:
            raise RunError(
                f"the GPU kernels failed to compile or load: {type(error).__name__}: {error}\n"
                "Check that CuPy suits the driver, or use the cpu backend."
            ) from error

    def launch(self, name: str, threads: int, *arguments: Any) -> None:
        """Run a kernel. CuPy passes an `int` as a `long long` and a `float` as a `double`, and checks no type."""
        if name not in self._kernels:
            self._kernels[name] = self._module.get_function(name)
        if threads > 0:
            self._kernels[name]((-(-threads // BLOCK),), (BLOCK,), arguments)


class Sums:
    """Adds up rows of partial sums, in an order that never varies.

    Attributes:
        lanes: The length of a row.
        partial: (rows, lanes), for a kernel to fill.
    """

    def __init__(self, kernels: Kernels, rows: int, terms: int) -> None:
        self._kernels, self._rows = kernels, rows
        self.lanes = max(1, min(terms, LANES))
        self.partial = zeros((rows, self.lanes), np.float64)
        self._folded = zeros((rows, FOLD), np.float64) if self.lanes > FOLD else None

    def finish(self, totals: Any) -> None:
        """Put each row's sum in a device array."""
        terms, width = self.partial, self.lanes
        if self._folded is not None:
            self._kernels.launch("fold", self._rows * FOLD, terms, self._rows, width, FOLD, self._folded)
            terms, width = self._folded, FOLD
        self._kernels.launch("fold", self._rows, terms, self._rows, width, 1, totals)
