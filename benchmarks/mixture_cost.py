"""How the mixture's time and memory grow with the grid: python -m benchmarks.mixture_cost

It needs a quiet machine. Each grid is poled by the first quarter of `ceramic-loop`'s sine, in a process of its own.
The memory is the rise of the peak above that of the smallest grid, which holds Python and the kernels.
"""

import multiprocessing
import resource
import time
import warnings

from benchmarks.mixture_samples import in_units, sample
from ferrokin.checks.memory import memory_needed
from ferrokin.simulation import stepper_of

GRIDS = ((4, 8), (16, 100), (32, 300), (64, 1000))
"""Cells along a side, and grains."""


def measure(side, grains):
    warnings.simplefilter("ignore")
    simulation = sample(side=side, grains=grains, backend={"name": "cpu", "threads": 1})
    simulation.run(in_units(simulation, 0.01))
    first, start = simulation.counts["steps"], time.perf_counter()
    simulation.run(in_units(simulation, 0.25))
    seconds, steps = time.perf_counter() - start, simulation.counts["steps"] - first
    simulation.snapshot()
    stepper_of(simulation).state()
    peak = 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, steps, peak, memory_needed(stepper_of(simulation).setup)


def main():
    print("grid  grains  steps  seconds  µs a cell and step  peak MB  bytes a cell  bound MB")
    least = None
    for side, grains in GRIDS:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            seconds, steps, peak, bound = pool.apply(measure, (side, grains))
        least, cells = least or peak, side**3
        print(
            f"{side:3}³{grains:8}{steps:7}{seconds:9.1f}{1e6 * seconds / steps / cells:20.2f}"
            f"{peak / 1e6:9.0f}{(peak - least) / cells:14.0f}{bound / 1e6:10.0f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
