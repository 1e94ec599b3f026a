"""The checks for an energy model."""

import functools
import pickle
import tracemalloc
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ferrokin.checks.medium import check_medium
from ferrokin.errors import InputError
from ferrokin.grid import Block, Grid
from ferrokin.interfaces import EnergyModel
from ferrokin.registry import create, resolve
from ferrokin.simulation import Simulation
from ferrokin.testing.flat_wall import Stripes
from ferrokin.testing.report import Check, Declined, Measure, Outcome, outcomes, pickles, require, verdict


def _tables(model: EnergyModel, grid: Grid) -> Iterator[Measure]:
    medium, again = check_medium(model.medium(grid), grid), model.medium(grid)
    grains = medium.grain_map(Block.whole(grid))
    same = [np.array_equal(getattr(medium, name), getattr(again, name)) for name in ("offset", "spontaneous", "moduli")]
    yield require("a second call gives the same tables", all(same))
    yield require("the map of grains has the block's shape", grains.shape == grid.shape)
    yield require("the map of grains indexes the tables", 0 <= grains.min() <= grains.max() < len(medium.offset))
    part = Block(grid, tuple(n // 3 for n in grid.shape), tuple(n - n // 2 for n in grid.shape))
    yield require("a block has its part of the whole map", np.array_equal(again.grain_map(part), grains[part.slices]))


def _memory(model: EnergyModel, grid: Grid) -> Iterator[Measure]:
    large = Grid((2048, 2048) if grid.ndim == 2 else (160, 160, 160), grid.spacing)
    if tracemalloc.is_tracing():
        raise Declined("memory is already being traced")
    peaks = []
    for size in (grid, large):
        tracemalloc.start()
        try:
            model.medium(size)
            peaks.append(tracemalloc.get_traced_memory()[1])
        except InputError as error:
            raise Declined(str(error)) from error
        finally:
            tracemalloc.stop()
    yield require("`medium` allocates nothing of the grid's size", peaks[1] - peaks[0] < large.size / 2)


def _run(model: EnergyModel, grid: Grid) -> Iterator[Measure]:
    potential = create("potential", "multi-obstacle", z=1.0, g=1.0, h=3 * grid.spacing)
    simulation = Simulation(
        grid, material=model, potential=potential, kinetics="linear", initial=Stripes(), backend="numpy"
    )
    for _ in range(3):
        simulation.step()
    snapshot = simulation.snapshot()
    yield require("the energies in a run are finite", np.isfinite(snapshot.energies()).all())
    yield from pickles(model)
    copy = pickle.loads(pickle.dumps(snapshot))
    yield require("its results can be pickled", np.array_equal(copy.energies(), snapshot.energies()))


def check_energy_model(
    model: Any, *, grids: Sequence[Grid] | None = None, only: Iterable[str] | None = None
) -> list[Outcome]:
    """Check the shapes, symmetry and definiteness of a model's tables, its grains, its memory, and a few steps.

    Args:
        model: An object, or a registered name if it needs no parameters.
        grids: Small grids to try it on. The default is one in 2D and one in 3D.
        only: The names of the checks to run. The default is all.

    Raises:
        AssertionError: It lists the checks that failed.

    Examples:
        >>> import ferrokin
        >>> outcomes = check_energy_model(ferrokin.create("model", "constant-energy", phases=2))
    """
    model = resolve("model", model)
    checks: dict[str, Check] = {
        f"{check.__name__[1:]}-{'x'.join(map(str, grid.shape))}": functools.partial(check, model, grid)
        for grid in grids or (Grid((24, 15), 0.25), Grid((16, 7, 6), 0.25))
        for check in (_tables, _memory, _run)
    }
    return verdict(outcomes(checks, only))
