"""Time one backend on one grid, in a process of its own so that memory and compilation are its own too."""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

import ferrokin
from ferrokin.interfaces import Bulk
from ferrokin.interfaces.abilities import CountsTraffic, has
from ferrokin_lab.cli.bench.timing import peak_memory, timed

CASE_STEPS = 40
_FILM: dict[str, Any] = {
    "top": {"layer": 0.5, "permittivity": 20.0},
    "substrate": {"shear_modulus": 1e11},
    "misfit": (0, 0, 0),
}
Timing = dict[str, float]


def _pattern(shape: tuple[int, ...]) -> Any:
    return ferrokin.create("pattern", "rank2-laminate", tiles=max(1, shape[0] // 512))


def laminate(shape: tuple[int, ...], backend: Any, **options: Any) -> ferrokin.Simulation:
    """The shipped laminate on another grid. From 1,024 cells it is tiled, so that its share of walls stays."""
    settings = {
        "potential": ferrokin.create("potential", "multi-obstacle", z=1.0, g=0.5),
        "kinetics": "linear",
        "initial": _pattern(shape),
        "load": {"field": (-0.1414, 0.1414, 0.0)[: len(shape)]},
    }
    return ferrokin.Simulation(ferrokin.Grid(shape, 0.25), backend=backend, **(settings | options))


def _stepped(simulation: ferrokin.Simulation, steps: int) -> ferrokin.Simulation:
    for _ in range(steps):
        simulation.step()
    simulation.means()
    return simulation


def film(shape: tuple[int, ...], backend: Any) -> ferrokin.Simulation:
    """Twins of PbTiO3 behind a dead layer, on an elastic substrate. A grid of two numbers is its cross-section."""
    if len(shape) == 2:
        shape = (shape[0], 1, shape[1])
    return ferrokin.Simulation(
        ferrokin.Grid(shape, 0.25),
        material=ferrokin.create("model", "piezoelectric", name="PbTiO3"),
        film=ferrokin.Film(**_FILM),
        potential=ferrokin.create("potential", "multi-obstacle", z=0.03, g=1.0),
        kinetics="linear",
        initial=_twins(),
        backend=backend,
    )


def _twins() -> Any:
    return ferrokin.create("pattern", "flat-wall", variants=[1, 5], normal=[1, 0, 1])


class Parts:
    """Each part of a simulation's work on its own, through the `Backend` interface."""

    def __init__(self, simulation: ferrokin.Simulation, pattern: Any) -> None:
        self._backend = simulation.backend
        self._solver = simulation.solver
        self._load = simulation.drive.at(0.0)
        block = self._backend.block(simulation.grid)
        phi = pattern.phi(block, simulation.rules)
        self._walls = self._backend.walls(block, simulation.medium, simulation.rules, phi)
        self._space = self._backend.field_space(block, simulation.medium)
        # This loads or compiles the kernels.
        self.solve()
        self._fields = self._space.fluctuation(self._amplitudes)

    def solve(self) -> None:
        self._amplitudes = self._space.zeros()
        self._space.prepare(self._walls.phi, self._load)
        self._solver.solve(self._space, self._amplitudes, 0.0)

    def transform(self) -> None:
        # Reading a value waits for a device to finish.
        self._backend.to_host(self._space.fluctuation(self._amplitudes, self._fields)[:1, :1, :1])

    def time_step(self, repeats: int) -> Timing:
        bulk = Bulk(self._load, self._fields, self._fields)

        def step() -> None:
            self._walls.evaluate(bulk)
            self._walls.advance(0.002, 0.002)

        # The first steps build lists and settle the junctions.
        timed(step, 5)
        return timed(step, repeats, 5)


def time_parts(shape: tuple[int, ...], backend: Any, repeats: int) -> dict[str, Any]:
    """The timing of each part. One that the backend refuses is None, and has its reason in `refused`."""
    parts = Parts(laminate(shape, backend), _pattern(shape))
    figures: dict[str, Any] = {"solve": timed(parts.solve, repeats), "fft": timed(parts.transform, repeats)}
    figures["step"] = parts.time_step(repeats)
    del parts

    def thin_step() -> Timing:
        simulation = laminate(shape, backend, numerics=ferrokin.Numerics(scheme="thin-wall"))
        return Parts(simulation, _pattern(shape)).time_step(repeats)

    def film_solve() -> Timing:
        return timed(Parts(film(shape, backend), _twins()).solve, repeats)

    figures["refused"] = {}
    for name, measure_part in (("thin_step", thin_step), ("film_solve", film_solve)):
        try:
            figures[name] = measure_part()
        except ferrokin.InputError as refusal:
            figures[name] = None
            figures["refused"][name] = str(refusal)
    return figures


def _error(backend: Any, ndim: int) -> dict[str, float]:
    """The largest differences from the plain backend after a few steps of a small case."""
    shape = (208, 208) if ndim == 2 else (36, 36, 32)
    ours, plain = (_stepped(laminate(shape, choice, step=0.004), 10) for choice in (backend, "numpy"))
    here = (slice(None), *backend.block(ours.grid).slices)
    gaps = ours.phi - plain.phi[here], ours.snapshot().fluctuation - plain.snapshot().fluctuation[here]
    phi, fields = np.max(backend.team().gather([np.abs(gap).max() for gap in gaps]), axis=0).tolist()
    return {"phi": phi, "fields": fields}


def measure(job: dict[str, Any], repeats: int) -> dict[str, Any] | None:
    """The figures of one job, on rank 0."""
    start = time.perf_counter()
    backend = ferrokin.create("backend", job["backend"], **({"threads": job["threads"]} if job["threads"] else {}))
    shape, team = tuple(job["shape"]), backend.team()
    if team.size != job["ranks"]:
        return {"skipped": "it does not share a run among processes."}
    _stepped(laminate((32, 32, 8)[: len(shape)], backend), 3)
    figures: dict[str, Any] = {"compile": time.perf_counter() - start}
    counts: dict[str, int] = {}

    def traffic() -> np.ndarray:
        if has(team, CountsTraffic):
            return np.array([time.perf_counter(), team.seconds, team.bytes_sent])
        return np.array([time.perf_counter(), 0.0, 0.0])

    before = traffic()
    figures["case"] = timed(lambda: counts.update(_stepped(laminate(shape, backend), CASE_STEPS).counts), repeats)
    seconds, talking, sent = np.mean(team.gather(traffic() - before), axis=0).tolist()
    figures |= {"counts": counts, "communication": talking / seconds, "bytes_sent": round(sent / repeats)}
    figures["memory"] = max(team.gather(peak_memory()))
    figures |= time_parts(shape, backend, repeats)
    figures["error"] = _error(backend, len(shape))
    return figures if team.rank == 0 else None


if __name__ == "__main__":
    try:
        found = measure(json.loads(sys.argv[1]), int(sys.argv[2]))
    except ferrokin.InputError as refusal:
        found = {"skipped": str(refusal)}
    if found:
        Path(sys.argv[3]).write_text(json.dumps(found))
