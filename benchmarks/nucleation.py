"""Nucleation by growth against exact results: python -m benchmarks.nucleation [PART ...]"""

import math
import sys
import tempfile
import time
from functools import partial

import numpy as np

import ferrokin
from ferrokin.loads import Triangle
from ferrokin.loops import summarise
from ferrokin_ferro import Grains, Piezoelectric, SingleDomain
from ferrokin_kinetics import Disorder, Merz, Modified
from ferrokin_lab.cli.catalog import examples
from ferrokin_potentials import MultiObstacle

SIDE = 32.0
SEEDS = 12


def plate(cells, nucleation, law="linear", field=(0, 0, 0.5), h=1.0):
    """A plate from above whose walls are h π/2 wide and have next to no energy. By default they move at 1."""
    return ferrokin.Simulation(
        ferrokin.Grid((cells, cells, 1), SIDE / cells),
        material=Piezoelectric(coupling="uniform"),
        potential=MultiObstacle(z=1e-6, h=h),
        kinetics={"180": law},
        initial=SingleDomain(6),
        load={"field": field},
        nucleation=ferrokin.Nucleation(rule="growth", **nucleation),
    )


def switched(simulation, times):
    return np.array([simulation.run(until).fractions[4] for until in times])


def union_error(count, seed, cells=128, h=1.0):
    """The largest error of given sites, against the share of 1024² points that lie within the radius t of one."""
    points = (np.arange(1024) + 0.5) * SIDE / 1024
    sites = np.random.default_rng(seed).random((count, 2)) * SIDE
    nearest = np.full((len(points), len(points)), np.inf)
    for site in sites:
        across, along = ((points - x + SIDE / 2) % SIDE - SIDE / 2 for x in site)
        nearest = np.minimum(nearest, across[:, None] ** 2 + along**2)
    times = np.linspace(0, 1.05 * math.sqrt(nearest.max()), 81)[1:]
    exact = np.array([np.mean(nearest < radius**2) for radius in times])
    found = switched(plate(cells, {"sites": [(x, y, 0) for x, y in sites.tolist()]}, h=h), times)
    return np.abs(found - exact).max()


def union():
    for count in (12, 30, 60, 1000):
        print(f"{count:5} given sites: the largest error is {union_error(count, 1):.4f} of the box", flush=True)
    for widths, cells, h in ((10, 48, 2.0), (20, 96, 1.0)):
        errors = np.round([union_error(4, seed, cells, h) for seed in range(6)], 4)
        print(f"six sets of 4 sites in a box {widths} widths across: {errors}", flush=True)


def avrami():
    """Random sites. Those that wait are so many that fewer than 1% start, so their rate is constant."""
    count, wait = 20_000, 4000.0
    kinds = {
        "at the start": ({"count": 20}, 2, math.pi * 20 / SIDE**2),
        "at a constant rate": ({"count": count, "waiting": {"time": wait}}, 3, math.pi * count / wait / SIDE**2 / 3),
    }
    extended = np.array([0.03, 0.1, 0.3, 0.7, 1.2, 2.0])
    for name, (sites, power, factor) in kinds.items():
        times = (extended / factor) ** (1 / power)
        found = np.array([switched(plate(80, sites | {"seed": seed}), times) for seed in range(SEEDS)])
        print(f"sites {name}, {SEEDS} seeds")
        for row in zip(1 - np.exp(-extended), found.mean(axis=0), found.std(axis=0, ddof=1), strict=True):
            print("  Avrami {:.4f}  mean {:.4f}  scatter {:.4f}".format(*row), flush=True)


def power_law(exponent, force):
    return np.sign(force) * np.abs(force) ** exponent


def frequency():
    """On a ramp, a wall has gone ∝ E^(r + 1) / frequency. So the coercive field goes as frequency^(1 / (r + 1))."""
    periods = np.array([100.0, 1000.0, 10_000.0])
    for exponent in (1.0, 1.4):
        fields = []
        for period in periods.tolist():
            load = Triangle((0, 0, 0.5), period)
            simulation = plate(80, {"count": 12, "seed": 1}, partial(power_law, exponent), load)
            with tempfile.TemporaryDirectory() as folder:
                run = ferrokin.record(simulation, folder, period, 2, pictures=False)
                fields.append(summarise(run)[0].coercive_field)
        slope = np.polyfit(-np.log(periods), np.log(fields), 1)[0]
        print(f"V ∝ E^{exponent}: the exponent is {slope:.4f}, against {1 / (exponent + 1):.4f}", flush=True)


def plate_loops():
    """The example's first cycle on two grids. With slower walls its loop does not saturate."""
    finer = {"grid.shape": [200, 200, 1], "grid.spacing": "0.25 um", "walls.width": "1.25 um"}
    for speed in ("1 mm/s", "0.25 mm/s"):
        for name, changes in (("100²", {}), ("200²", finer)):
            case = ferrokin.read_case(examples()["plate"])
            case = case.replace({"time.end": "1 s", "output.frames": 2, "kinetics.180.speed": speed, **changes})
            began = time.process_time()
            with tempfile.TemporaryDirectory() as folder:
                loop = summarise(ferrokin.run_case(case, folder, pictures=False))[0]
            print(
                f"{speed} on {name}: coercive field {loop.coercive_field / 1e5:.4f} kV/cm, remanent polarisation "
                f"{loop.remanent_polarization:.4f} C/m², loss {loop.loss / 1e3:.2f} kJ/m³, "
                f"{time.process_time() - began:.0f} CPU seconds",
                flush=True,
            )


def grains():
    """One site in each of 16 grains whose speeds differ greatly. Nuclei enter slow grains before they are drawn."""
    law = Modified(Merz(speed=math.e, activation=1.0, exponent=4.0), disorder=Disorder(spread=0.2, by="grain", seed=1))
    for cells in (48, 96, 192):
        simulation = ferrokin.Simulation(
            ferrokin.Grid((cells, cells, 1), 16 / cells),
            material=Piezoelectric(coupling="uniform", grains=Grains(count=16, seed=1)),
            potential=MultiObstacle(z=1e-6, h=48 / cells),
            kinetics={"180": law},
            initial=SingleDomain(6),
            load={"field": (0, 0, 0.4)},
            nucleation=ferrokin.Nucleation(rule="growth", per_grain=1),
        )
        widths = 4 / simulation.rules.groups[0].shape.width
        print(f"grains {widths:.1f} widths across:", switched(simulation, [1, 2, 4, 8]).round(3), flush=True)


PARTS = {"union": union, "avrami": avrami, "frequency": frequency, "plate": plate_loops, "grains": grains}

if __name__ == "__main__":
    for word in sys.argv[1:] or PARTS:
        PARTS[word]()
