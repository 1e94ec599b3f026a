"""One 256² wall step against evoxels: python -m benchmarks.peer_evoxels

The peer is optional: pip install torch evoxels. Both start from the same grains and take explicit Euler steps,
on one thread and on two. evoxels gets its best of single and double precision, compiled or not. Ours is a whole
`Simulation.step`, with the choice of the step size, in double precision.
"""

import itertools

import evoxels
import numpy as np
import torch
from evoxels.pdes import MultiPhaseAllenCahn
from evoxels.timesteppers import ForwardEuler
from evoxels.voxelgrid import VoxelGridTorch

import ferrokin
from ferrokin_lab.cli.bench.timing import timed

SIDE = 256


def simulation(phases, threads):
    return ferrokin.Simulation(
        ferrokin.Grid((SIDE, SIDE), 0.25),
        material=ferrokin.create("model", "constant-energy", phases=phases),
        potential=ferrokin.create("potential", "multi-obstacle", z=1.0, g=1.0),
        kinetics="linear",
        initial=ferrokin.create("pattern", "voronoi", seed=1),
        backend=ferrokin.create("backend", "cpu", threads=threads),
    )


def peer_seconds(phi, precision, compiled):
    fields = evoxels.VoxelFields((SIDE, SIDE, 1), (SIDE, SIDE, 1))
    grid = VoxelGridTorch(fields.grid_info(), precision=precision, device="cpu")
    step = ForwardEuler(MultiPhaseAllenCahn(grid), 0.1).step
    step = torch.compile(step) if compiled else step
    state = [torch.tensor(phi[..., None], dtype=getattr(torch, precision))]

    def advance():
        state[0] = step(0.0, state[0])

    timed(advance, 5)
    seconds = timed(advance, 7, 10)["median"]
    assert np.isfinite(state[0].numpy()).all()
    return seconds


if __name__ == "__main__":
    # Subnormal numbers in the tails of its profiles would slow the peer for no good reason.
    torch.set_flush_denormal(True)
    for phases, threads in itertools.product((2, 8), (1, 2)):
        torch.set_num_threads(threads)
        torch.compiler.reset()
        ours = simulation(phases, threads)
        phi = ours.phi
        timed(ours.step, 100)
        seconds = timed(ours.step, 7, 100)["median"]
        print(f"{phases} variants, {threads} threads: ferrokin {1e3 * seconds:.3f} ms")
        for precision, compiled in itertools.product(("float64", "float32"), (False, True)):
            peer = peer_seconds(phi, precision, compiled)
            kind = f"{precision}, {'compiled' if compiled else 'eager'}"
            print(f"    evoxels, {kind:18}{1e3 * peer:7.2f} ms: {peer / seconds:5.1f} times", flush=True)
