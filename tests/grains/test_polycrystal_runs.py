import pickle

import numpy as np
import pytest

import ferrokin
from benchmarks.bicrystal import CASES, errors
from ferrokin import Grid, Simulation
from ferrokin_ferro import Ellipse, FlatWall, Grains, Piezoelectric
from ferrokin_lab.cli.catalog import find_case
from ferrokin_potentials import MultiObstacle


def simulate(shape, material, initial=None, **options):
    return Simulation(
        Grid(shape, 0.25),
        material=material,
        potential=MultiObstacle(z=1.0, g=0.5),
        kinetics="linear",
        initial=initial or Ellipse((1.7, 1.3, 1.0)[: len(shape)], (1, 3)),
        **{"load": {"field": [0.1, -0.05, 0.03][: len(shape)]}} | options,
    )


@pytest.mark.parametrize("backend", ["numpy", "cpu"])
@pytest.mark.parametrize("case", CASES)
def test_a_flat_bicrystal_meets_the_jump_conditions(case, backend):
    assert max(errors(*CASES[case], backend)) < 1e-4


@pytest.mark.parametrize("count", [1, 5])
@pytest.mark.parametrize(
    ("shape", "key", "angles"), [((28, 24), "rotation", 30.0), ((20, 16, 14), "orientation", (10, 20, 15))]
)
def test_grains_of_one_orientation_equal_the_rotated_crystal(shape, key, angles, count):
    crystal = simulate(shape, Piezoelectric(**{key: angles}))
    start = crystal.phi
    grains = simulate(shape, Piezoelectric(grains=Grains(count, orientations=[angles] * count)))
    assert np.abs(crystal.run(0.1).phi - start).max() > 0.05
    assert np.abs(grains.run(0.1).phi - crystal.phi).max() < 1e-5
    assert np.abs(grains.field("stress") - crystal.field("stress")).max() < 1e-5


def test_a_wall_feels_the_force_of_its_own_grain():
    # One wall lies in each grain, and f = 2 e·p = 2 ē cos θ.
    labels = (np.roll(np.arange(64), -16) // 32)[:, None]
    material = Piezoelectric(coupling="uniform", grains=Grains(labels=labels, orientations=[0, 40]))
    simulation = simulate((64, 1), material, FlatWall((3, 4)), load={"field": [0, 0.2]})
    gained = -simulation.phi[2] + simulation.run(2.5).phi[2]
    speeds = [0.25 * gained[labels == grain].sum() / 2.5 for grain in (0, 1)]
    assert speeds == pytest.approx([0.4, 0.4 * np.cos(np.radians(40))], rel=0.015)


def test_backends_agree_on_a_polycrystal():
    material = Piezoelectric(grains=Grains(6, seed=1))
    plain, fast = (simulate((28, 24), material, backend=name).run(0.1) for name in ("numpy", "cpu"))
    assert np.abs(plain.phi - fast.phi).max() < 1e-4
    assert plain.means()["polarization"] == pytest.approx(fast.means()["polarization"], abs=1e-5)


def test_a_pickled_polycrystal_goes_on_exactly():
    simulation = simulate((28, 24), Piezoelectric(grains=Grains(6, seed=1))).run(0.05)
    assert np.array_equal(pickle.loads(pickle.dumps(simulation)).run(0.1).phi, simulation.run(0.1).phi)


def test_a_run_keeps_its_grain_files_and_resumes_exactly_without_them(tmp_path):
    np.save(labels := tmp_path / "labels.npy", np.arange(12).reshape(4, 3) % 3)
    (angles := tmp_path / "angles.csv").write_text("grain,rotation\n0,10\n1,-30\n2,40\n")
    case = ferrokin.read_case(find_case("ceramic")).replace(
        {
            "grid.shape": [32, 24],
            "material.grains": {"file": str(labels), "orientation_file": str(angles), "refine": 8},
            "initial": {"pattern": "flat-wall"},
        }
    )
    whole = ferrokin.run_case(case.replace({"time.end": 0.2, "output.frames": 2}), tmp_path / "whole", pictures=False)
    ferrokin.run_case(case.replace({"time.end": 0.1, "output.frames": 1}), tmp_path / "half", pictures=False)
    labels.unlink(), angles.unlink()
    assert np.array_equal(ferrokin.resume(tmp_path / "half", until=0.2).phi(-1), whole.phi(-1))
    assert np.abs(whole.phi(-1) - whole.phi(0)).max() > 0.01
