"""Size, threads and memory: python -m benchmarks.scaling [size] [threads] [iteration] [memory] [junctions] [scheme]

Each measurement runs in a new process, and needs a quiet machine. `memory` needs 12 GB and 15 minutes.
"""

import multiprocessing
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import ferrokin
from ferrokin import Numerics
from ferrokin.engine import step_limits
from ferrokin_cpu import CpuBackend
from ferrokin_lab.cli.bench.timing import fft_pair_seconds, peak_memory, timed
from ferrokin_lab.cli.bench.worker import laminate
from ferrokin_lab.cli.catalog import find_case


def apart(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def step_cost(side, threads):
    """Seconds a step from t = 0.5 to 2.5, with the solves that fall to it; and the peak memory."""
    simulation = laminate((side, side), CpuBackend(threads)).run(0.5)
    steps, start = simulation.counts["steps"], time.perf_counter()
    simulation.run(2.5)
    return (time.perf_counter() - start) / (simulation.counts["steps"] - steps), peak_memory()


def median_costs(*settings):
    """The settings take turns, so that a slow spell of the machine falls on all."""
    return np.median([[apart(step_cost, *setting) for setting in settings] for _ in range(3)], axis=0)


def size():
    small, large = median_costs((512, 2), (2048, 2))
    print(f"A step: {1e3 * small[0]:.2f} ms at 512², {1e3 * large[0]:.1f} ms at 2048²: {large[0] / small[0]:.1f} times")
    print(f"Memory: {small[1] / 1e6:.0f} MB and {large[1] / 1e6:.0f} MB: {large[1] / small[1]:.1f} times")


def threads():
    one, two = median_costs((1024, 1), (1024, 2))[:, 0]
    print(f"A step at 1024²: {1e3 * one:.2f} ms on one thread, {1e3 * two:.2f} ms on two: {one / two:.2f} times")


def six_variants(side, **changes):
    case = ferrokin.read_case(find_case("six-variants"))
    return case.replace({"grid.shape": [side] * 3, "output.frames": 1, **changes})


def iteration():
    simulation = six_variants(128, **{"backend.threads": 1}).simulation()
    space = simulation.backend.field_space(simulation.backend.block(simulation.grid), simulation.medium)
    amplitudes = space.zeros()
    space.prepare(simulation.phi, simulation.drive.at(0.0))
    square = space.residual(amplitudes)
    samples = []
    for _ in range(15):
        whole = timed(lambda: space.descend(amplitudes, 1e-3 * square / space.turn(0.5)), 1)["median"]
        samples.append((whole, timed(lambda: space._transform.visit(np.float32, lambda *_: None, True), 1)["median"]))
    whole, ffts = np.median(samples, axis=0)
    print(f"An iteration at 128³: {1e3 * whole:.0f} ms, its FFTs {1e3 * ffts:.0f} ms: {whole / ffts:.2f} times")


def stored_run(side):
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        ferrokin.run_case(six_variants(side, **{"time.end": 0.1}), f"{folder}/run")
        return time.perf_counter() - start, peak_memory()


def memory():
    for side in (128, 256):
        seconds, peak = apart(stored_run, side)
        print(
            f"{side}³ to t = 0.1, with frames, checkpoints and pictures: {peak / 1e9:.2f} GB, {seconds:.0f} s",
            flush=True,
        )


def nonlinear_run(field, substeps):
    step_limits.MOST_SUBSTEPS = substeps
    simulation = laminate((512, 512), "cpu", kinetics="merz-stadler", load={"field": (-field, field)})
    simulation.step()
    start = time.perf_counter()
    simulation.run(13.3)
    return time.perf_counter() - start, simulation.counts["steps"], simulation.fractions


def junctions():
    for field in (0.1414, 0.25):
        short, shared = apart(nonlinear_run, field, step_limits.MOST_SUBSTEPS), apart(nonlinear_run, field, 1)
        print(
            f"Merz–Stadler laminate, field ±{field}: {short[1]} steps in {short[0]:.1f} s; with one step for all "
            f"cells {shared[1]} in {shared[0]:.1f} s: {shared[0] / short[0]:.2f} times. "
            f"Fractions differ by {np.abs(short[2] - shared[2]).max():.0e}."
        )


def scheme():
    """The paper's scheme, timed over 100 of its 13,300 steps, beside ours over the whole run."""
    costs = []
    for options, end in (({"numerics": Numerics(scheme="fourier"), "step": 1e-3}, 0.1), ({}, 13.3)):
        simulation = laminate((512, 512), "cpu", **options)
        simulation.step()
        first, start = simulation.time, time.perf_counter()
        simulation.run(end)
        costs.append((time.perf_counter() - start) * 13.3 / (end - first))
    unit = fft_pair_seconds()
    print(
        f"The laminate's loop: the paper's scheme {costs[0]:.0f} s ({costs[0] / unit:.0f} pairs, scaled up from 100 "
        f"steps), ours {costs[1]:.1f} s ({costs[1] / unit:.0f} pairs): {costs[0] / costs[1]:.0f} times"
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (size, threads, iteration, memory, junctions, scheme)}
    for name in sys.argv[1:] or parts:
        parts[name]()
