"""What is particular to the compiled backend: its band, its threads, and its bits."""

import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

from ferrokin import Grid, InputError, Simulation
from ferrokin_cpu import CpuBackend
from ferrokin_cpu.threads import split, spread
from ferrokin_ferro import Ellipse, FlatWall, Piezoelectric
from ferrokin_lab.cli.bench.worker import laminate
from ferrokin_potentials import MultiObstacle


def final_phi(threads, shape=(288, 288)):
    return laminate(shape, CpuBackend(threads)).run(0.15).phi


@pytest.mark.parametrize("shape", [(48, 48), (33, 33, 4)])
def test_one_step_matches_numpy_to_round_off(shape):
    results = []
    for backend in ("cpu", "numpy"):
        simulation = laminate(shape, backend, material=Piezoelectric(coupling="uniform"))
        start = simulation.phi
        simulation.step()
        results.append(simulation.phi)
    assert np.abs(results[1] - start).max() > 1e-3
    np.testing.assert_allclose(*results, rtol=0, atol=1e-14)


@pytest.mark.parametrize("shape", [(48, 48), (33, 33, 4)])
def test_one_solve_matches_numpy_to_the_tolerance(shape):
    fast, plain = (laminate(shape, backend).snapshot().fluctuation for backend in ("cpu", "numpy"))
    assert plain.std() > 1e-2
    assert np.sqrt(np.mean((fast - plain) ** 2)) < 1e-7


@pytest.mark.parametrize("shape", [(1030, 75), (1024, 5, 4)])
@pytest.mark.slow
def test_a_long_axis_is_transformed_in_strips_to_the_same_fields(shape):
    initial = Ellipse((20.0, 4.0)) if len(shape) == 2 else FlatWall((1, 4))
    fast, plain = (laminate(shape, b, initial=initial).snapshot().fluctuation for b in (CpuBackend(2), "numpy"))
    assert plain.std() > 1e-2
    assert np.sqrt(np.mean((fast - plain) ** 2)) < 1e-6


@pytest.mark.slow
def test_the_band_follows_walls_over_many_cells():
    # numpy finds the band afresh at each step, so a cell that the list missed would show.
    options = {"material": Piezoelectric(coupling="uniform"), "load": {"field": (-0.5, 0.3)}}
    fast, plain = (laminate((40, 40), backend, **options).run(1.5) for backend in ("cpu", "numpy"))
    assert np.abs(plain.fractions - 0.25).max() > 0.2
    assert np.abs(fast.phi - plain.phi).mean() < 1e-9


def test_a_band_that_fills_the_grid_finds_room():
    phi = np.random.default_rng(1).dirichlet(np.ones(4), (64, 48)).transpose(2, 0, 1)
    results = []
    for backend in ("cpu", "numpy"):
        simulation = Simulation(
            Grid((64, 48), 0.25),
            material=Piezoelectric(coupling="uniform"),
            potential=MultiObstacle(z=1, g=0.5),
            kinetics="linear",
            initial=phi,
            backend=backend,
        )
        for _ in range(4):
            simulation.step()
        results.append(simulation.phi)
    np.testing.assert_allclose(*results, rtol=0, atol=1e-11)


@pytest.mark.parametrize("shape", [(288, 288), (48, 48, 30)])
@pytest.mark.slow
def test_threads_repeat_their_bits_and_agree_with_one_thread(shape):
    one, three = final_phi(1, shape), final_phi(3, shape)
    assert np.array_equal(three, final_phi(3, shape))
    assert np.abs(one - three).mean() < 1e-5


def test_the_order_of_the_band_changes_no_bit():
    original = laminate((128, 128), "cpu", kinetics="merz-stadler", load={"field": (-0.4, 0.3)}).run(0.6)
    rebuilt = pickle.loads(pickle.dumps(original))
    assert np.array_equal(original.run(0.9).phi, rebuilt.run(0.9).phi)


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*:DeprecationWarning")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork here")
@pytest.mark.slow
def test_threads_survive_a_fork_and_concurrent_callers():
    expected = final_phi(2)
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        assert np.array_equal(pool.submit(final_phi, 2).result(timeout=120), expected)
    with ThreadPoolExecutor(2) as pool:
        assert all(np.array_equal(phi, expected) for phi in pool.map(final_phi, [2, 2]))


def test_an_error_in_a_worker_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        spread(lambda index: 1 / (index - 1), 3)
    assert spread(lambda index: index**2, 3) == [0, 1, 4]


def test_ranges_cover_everything_once():
    assert split(10, 3) == [(0, 3), (3, 6), (6, 10)]
    assert split(40, 2, 16) == [(0, 16), (16, 40)]


def test_a_bad_thread_count_in_the_environment_is_refused(monkeypatch):
    monkeypatch.setenv("FERROKIN_THREADS", "many")
    with pytest.raises(InputError, match="FERROKIN_THREADS"):
        CpuBackend()
