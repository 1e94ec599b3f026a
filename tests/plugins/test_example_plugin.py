"""The example's plugins give the right physics. tests/install runs them by name."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

from ferrokin import Case, Grid, Simulation, create, read_case, run_case
from ferrokin.reports import collect_results


@pytest.mark.parametrize("backend", ["numpy", "cpu"])
def test_a_twin_wall_creeps_at_the_closed_form_speed(example, backend):
    # A wall at 45° is free of stress, so its force is 2 × strain × (σ_xx − σ_yy) = 0.6.
    simulation = Simulation(
        Grid((64, 64), 0.25),
        material=example.Martensite(strain=0.3),
        potential=example.MultiWell(z=0.2, h=1.0),
        kinetics=example.Creep(speed=2.0, pinning=0.3, exponent=2.0),
        initial=create("pattern", "flat-wall", variants=[1, 2], normal=[1, 1]),
        load={"stress": [0.5, -0.5, 0.0]},
        solver=example.FixedPoint(),
        backend=backend,
    )
    before, after = (simulation.run(time).fractions[0] for time in (0.1, 0.3))
    speed = (after - before) * 16 / math.sqrt(2) / 2 / 0.2
    assert speed == pytest.approx(2 * math.exp(-0.25), rel=0.015)
    assert simulation.means()["strain"][0] == pytest.approx(0.65 + 0.3 * (2 * after - 1), rel=1e-6)


def test_a_circle_shrinks_by_the_smooth_potentials_wall_energy(example):
    simulation = Simulation(
        Grid((80, 80), 0.125),
        material=create("model", "constant-energy", phases=2),
        potential=example.MultiWell(z=0.75, h=1.0),
        kinetics="linear",
        initial=create("pattern", "ellipse", variants=[1, 2], semi_axes=[3, 3]),
        backend="numpy",
    )
    before, after = (simulation.run(time).fractions[0] * 100 for time in (0.1, 0.3))
    assert (before - after) / 0.2 == pytest.approx(2 * math.pi, rel=0.03)


def test_a_wall_crosses_the_pinning_plane_in_the_integral_of_dx_over_v(example, install):
    install("ferrokin-pinning", "from ferrokin_example import ferrokin_kinetic_relations")
    case = read_case(Path(example.__file__).parents[1] / "pinning-plane.toml")
    simulation = case.replace({"grid.shape": [200, 1], "backend.name": "cpu", "backend.threads": 1}).simulation()

    def slowness(x):
        """1/V in ms/µm, at x in µm."""
        activation_field = 4 + 3 * math.exp(-(((x - 25) / 4) ** 2))
        return math.exp(activation_field / 2) / 100

    # The right wall starts at 10 µm. It stays in the first 100 cells, and the left wall in the others.
    for goal in (25, 35):
        simulation.run(f"{quad(slowness, 10, goal)[0]} ms")
        place = simulation.phi[2, :100].sum() * 0.5
        milliseconds = simulation.time * case.scales.factor("time") * 1000
        assert milliseconds == pytest.approx(quad(slowness, 10, place)[0], rel=0.015)


@pytest.mark.slow
def test_the_superelastic_loop_has_its_two_plateaus(example, install, tmp_path):
    install("ferrokin-martensite", "from ferrokin_example import ferrokin_energy_models")
    case = read_case(Path(example.__file__).parents[1] / "superelastic.toml", {"backend.name": "numpy"})
    run = run_case(case, tmp_path / "run")
    stress, strain = run.history["stress_xx"], run.history["strain_xx"]
    halfway = stress[np.flatnonzero(np.diff(run.history["fraction_1"] > 0.5))]
    assert halfway == pytest.approx([0.8, 0.4], rel=0.01)
    assert np.trapezoid(stress, strain) == pytest.approx(0.2, rel=0.02)
    results = collect_results(run)
    assert results["coercive_stress"][0] == pytest.approx(0.8, rel=0.01)
    assert results["loaded_strain"][0] == pytest.approx(0.5 + 1.2 / 5)
    assert abs(results["unloaded_strain"][0]) < 1e-9
    assert run.warnings == [] and (run.directory / "ferroelastic.png").exists()


@pytest.mark.parametrize(
    ("changes", "travel"),
    [
        ({"load.field": [0, 0, "2 kV/cm"]}, 1.0),
        ({"load.field": [0, 0, "2 kV/cm"], "kinetics.180.friction": "0.5 kV/cm"}, 0.75),
        ({"load.field": {"waveform": "sawtooth", "amplitude": [0, 0, "2 kV/cm"], "frequency": "20 Hz"}}, 0.5),
        ({"bulk_plate": {"thickness": "0.5 mm"}, "load.voltage": "100 V"}, 1.0),
        ({"material.name": "BaTiO3", "load.rotating": {"size": "2 kV/cm", "period": "400 ms"}}, 2 / math.pi),
    ],
    ids=["pattern", "wrapper", "waveform", "sample", "load-reader"],
)
def test_a_band_widens_by_the_integral_of_its_force(example, install, changes, travel):
    install("ferrokin-parts", "from ferrokin_example import *")
    tables = {
        "grid": {"shape": [100, 1, 1], "spacing": "1 um"},
        "material": {"name": "HZO", "coupling": "uniform", "constants": {"p0": "0.26 C/m^2"}},
        "walls": {"energy": "0.01 J/m^2", "width": "8 um"},
        "kinetics": {"180": {"law": "linear", "mobility": "1e-9 m/(s*Pa)"}},
        "initial": {"pattern": "band", "thickness": "20 um"},
        "backend": {"name": "numpy"},
        "time": {"end": "100 ms"},
    }
    simulation = Case.from_dict(tables).replace(changes).simulation()
    # At 2 kV/cm the force is 104 kPa, so each of the two walls goes 10.4 µm.
    assert simulation.run("100 ms").fractions[0] - 0.2 == pytest.approx(0.208 * travel, rel=0.015)
