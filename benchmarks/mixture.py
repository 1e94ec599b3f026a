"""The mixture scheme against independent answers: python -m benchmarks.mixture [NAME ...]

Errors are the largest at any of the times, as shares of the swing of the reference. All of it takes several minutes.
"""

import itertools
import sys
import warnings

import numpy as np
from scipy.optimize import brentq

import ferrokin
from benchmarks.mixture_reference import Reference
from benchmarks.mixture_samples import MATERIALS, coercive_field, in_units, means_at, sample, sine

PRESTRESS = [0, 0, "-20 MPa", 0, 0, 0]
POLED = {"pattern": "single-domain", "variant": 6}
THIN = {"scheme": "thin-wall"}
STRAIN_Z, D_Z = 2, 8
"""Where these lie among the conjugates."""


def errors(simulation, seconds, **options):
    """Those of D and of the strain along z, and the largest of any fraction."""
    times = in_units(simulation, seconds)
    reference = Reference(simulation)
    first = reference.fields(reference.start, simulation.drive.at(0.0))[1].mean(axis=0)
    fractions, conjugates = reference.run(times, **options)
    found = means_at(simulation, times)
    swing = np.ptp([first, *conjugates], axis=0)
    return {
        "D": np.abs(found["electric_displacement"][:, 2] - conjugates[:, D_Z]).max() / swing[D_Z],
        "strain": np.abs(found["strain"][:, 2] - conjugates[:, STRAIN_Z]).max() / swing[STRAIN_Z],
        "fraction": np.abs(found["fraction"] - fractions).max(),
    }


def loop_errors(symmetry, count=100, end=1.25):
    load = {"field": sine(MATERIALS[symmetry][2]), "stress": PRESTRESS}
    return errors(sample(symmetry=symmetry, load=load), np.linspace(0, end, count + 1)[1:])


def one_cell_errors(kind, faster, count=500):
    """The crystal is tilted, so that all six variants differ, and some shares pass through a third variant."""
    load = {"field": sine(15), "stress": [0, 0, "-2 MPa", 0, 0, 0]}
    simulation = sample(kind, faster, side=1, grains=1, material={"orientation": [20, 35, 50]}, load=load)
    return errors(simulation, np.linspace(0, 1.25, count + 1)[1:], method="Radau", parts=1)


def pulse_errors(kind="merz", count=4):
    """Pulses of 1 ms and 8 kV/cm, with rests of 100 s."""
    pulse = {"waveform": "pulse", "amplitude": [0, 0, "8 kV/cm"], "duration": "1 ms", "period": "100 s"}
    edges = [100 * number + later for number in range(count) for later in (1e-3, 100)]
    return errors(sample(kind, load={"field": pulse}), edges)


def creep_errors():
    return errors(sample(load={"field": [0, 0, "5 kV/cm"]}), np.geomspace(1e-3, 1e3, 13))


def crystal_field_error(kind, faster, grains):
    """A poled crystal stays uniform, so the reference needs one cell. The field is that at which D changes sign.

    A crystal that is given as several aligned grains has its fields solved, as a ceramic does.
    """
    parts = {"grains": 1, "initial": {"pattern": "single-domain", "variant": 5}}
    single = sample(kind, faster, side=1, **parts)
    reference = Reference(single)

    def displacement(time):
        return reference.run(in_units(single, np.linspace(0.5, time, 20)), "Radau", 1)[1][-1, D_Z]

    exact = -15 * np.sin(2 * np.pi * brentq(displacement, 0.501, 0.75, xtol=1e-5))
    if grains > 1:
        parts["material"] = {"grains": {"count": grains, "orientations": [0] * grains}}
    return coercive_field(sample(kind, faster, **parts)) / exact - 1


def energy_balance(simulation, start, end):
    """Between these times in seconds: the work done, over the change of stored energy plus the dissipation."""

    def reading():
        snapshot, pairs = simulation.snapshot(), simulation.wall_pairs()
        conjugates = np.concatenate([snapshot.field(name) for name in ("strain", "electric_displacement")])
        conjugates[3:6] *= 2
        fields = np.concatenate([snapshot.field(name) for name in ("stress", "electric_field")])
        stored = (snapshot.phi * snapshot.energies()).sum(axis=0) + (fields * conjugates).sum(axis=0)
        power = (pairs.force * pairs.speed * pairs.slope / 2).sum() / simulation.grid.size
        return simulation.time, snapshot.load, conjugates.mean(axis=(1, 2, 3)), stored.mean(), power

    start, end = in_units(simulation, [start, end])
    simulation.run(start)
    rows = [reading()]
    while simulation.time < end:
        simulation.step(end)
        rows.append(reading())
    time, load, conjugates, stored, power = map(np.array, zip(*rows, strict=True))
    work = np.sum((load[1:] + load[:-1]) / 2 * np.diff(conjugates, axis=0))
    return work / (stored[-1] - stored[0] + np.trapezoid(power, time))


def saturated(symmetry, grains=20_000, only_180=False):
    """P/p₀ and the strain along z of random grains in uniform fields, once a field along z has switched all it can."""
    table, scales, _ = MATERIALS[symmetry]
    laws = {name: "zero" if only_180 and name != "180" else "linear" for name in scales}
    simulation = ferrokin.Simulation(
        ferrokin.Grid((grains, 1, 1), 1.0),
        material=table | {"coupling": "uniform", "grains": {"labels": np.arange(grains)[:, None, None], "seed": 1}},
        walls={"domain_size": 1.0},
        kinetics=laws,
        initial="unpoled",
        load={"field": (0, 0, 1e-7)},
        numerics={"step_error": 0.05},
    )
    unpoled = simulation.means()["strain"][2]
    means = simulation.run(1e13).means()
    crystal = simulation.material.crystal()
    return means["polarization"][2], (means["strain"][2] - unpoled) * crystal.strain_scale, crystal


def two_variants(shape, walls, initial, **parts):
    """Walls move at 1, and turn variant 6 into 5. Drawn ones are π/2 wide."""
    return ferrokin.Simulation(
        ferrokin.Grid(shape, 1 / 3),
        material={"coupling": "uniform"},
        walls=walls,
        kinetics={"180": "linear", "90": "zero"},
        initial=initial,
        load={"field": (0, 0, 0.5)},
        **parts,
    )


def drawn_planes(seed, size, times, cells=6000):
    """The share left by flat walls that start at random planes, 2 × `size` apart, over the share left at the start."""
    random = np.random.default_rng(seed)
    planes = random.integers(cells, size=random.poisson(cells / 3 / (2 * size)))
    labels = np.full((cells, 1, 1), 6)
    labels[(planes[:, None] + np.arange(10)) % cells] = 5
    simulation = two_variants(labels.shape, {"z": 0}, ferrokin.InitialArray(labels, smooth=True), numerics=THIN)
    return means_at(simulation, times)["fraction"][:, 5] / np.mean(labels == 6)


def drawn_discs(seed, size, times, side=144):
    """The share left by discs that grow from 1 / (π `size`²) random sites in a unit area."""
    count = round((side / 3) ** 2 / (np.pi * size**2))
    nucleation = {"rule": "growth", "count": count, "seed": seed, "variants": [5]}
    return means_at(two_variants((side, side, 1), {"z": 0}, POLED, nucleation=nucleation), times)["fraction"][:, 5]


def two_scales(avrami, seeds=8):
    """At three times: the share that the mixture leaves, and the mean and the scatter of that of drawn walls."""
    drawn, size = {1: (drawn_planes, 10.0), 2: (drawn_discs, 4.0)}[avrami]
    times = size * np.array([0.5, 1.0, 1.5])
    counted = means_at(two_variants((1, 1, 1), {"domain_size": size, "avrami": avrami}, POLED), times)["fraction"][:, 5]
    found = [drawn(seed, size, times) for seed in range(seeds)]
    return counted, np.mean(found, axis=0), np.std(found, axis=0, ddof=1)


def show(label, found):
    print(f"{label:44}", "  ".join(f"{name} {value:7.3%}" for name, value in found.items()), flush=True)


def grains():
    for symmetry in MATERIALS:
        show(f"27 grains under a prestress, {symmetry}", loop_errors(symmetry))


def cell():
    for kind, faster in itertools.product(("merz", "threshold", "sinh"), (1, 1e6)):
        show(f"one cell, {kind} × {faster:g}", one_cell_errors(kind, faster))


def loads():
    show("square pulses with long rests", pulse_errors())
    show("creep over six decades", creep_errors())
    for (kind, faster), grains in itertools.product((("merz", 1), ("threshold", 1), ("threshold", 1e6)), (1, 2)):
        show(
            f"a poled crystal as {grains} grains, {kind} × {faster:g}",
            {"Ec": crystal_field_error(kind, faster, grains)},
        )


def laws():
    print(
        "40 grains on 7³: the coercive field of D in kV/cm and the steps, at the default error and at a quarter of it"
    )
    cases = [*itertools.product(["tetragonal"], ("merz", "threshold", "linear", "sinh"), (1, 1e6))]
    for symmetry, kind, faster in [*cases, ("rhombohedral", "merz", 1), ("rhombohedral", "threshold", 1)]:
        found = []
        for error in (0.005, 0.00125):
            simulation = sample(kind, faster, symmetry, 7, 40, numerics={"step_error": error})
            found.append((coercive_field(simulation), simulation.counts["steps"]))
        (field, steps), (finer, more) = found
        label = f"{symmetry}, {kind} × {faster:g}"
        print(f"{label:34}{field:10.5g}{steps:8}{finer:10.5g}{more:8}{field / finer - 1:9.2%}", flush=True)


def energy():
    simulation = sample(load={"field": sine(15), "stress": PRESTRESS})
    print(f"work ÷ (stored + dissipated), over a cycle: {energy_balance(simulation, 0.25, 1.25):.4f}")


def saturation():
    for symmetry, exact in {"tetragonal": 0.831, "rhombohedral": 0.866, "orthorhombic": 0.912}.items():
        polarization, strain, crystal = saturated(symmetry)
        print(f"{symmetry}: P/p₀ = {polarization:.4f}, against {exact}")
        if symmetry == "tetragonal":
            print(f"  strain ÷ (c − a) = {strain / (crystal.strain_c - crystal.strain_a):.4f}, against 0.368")
    print(f"180° walls alone: P/p₀ = {saturated('tetragonal', only_180=True)[0]:.4f}, against 0.5")


def scales():
    for avrami in (1, 2):
        counted, mean, scatter = (each.round(3) for each in two_scales(avrami))
        print(f"n = {avrami}: the mixture leaves {counted}, and drawn walls {mean} ± {scatter}")


CHECKS = {check.__name__: check for check in (grains, cell, loads, laws, energy, saturation, scales)}

if __name__ == "__main__":
    warnings.simplefilter("ignore", ferrokin.FerrokinWarning)
    for name in sys.argv[1:] or CHECKS:
        CHECKS[name]()
