"""The mixture scheme on the device, against the plain backend. `ferrokin check cuda` has the single steps."""

import gc
import math
import shutil
import warnings
from dataclasses import replace

import numpy as np
import pytest

import ferrokin
from ferrokin import InputError, RunError
from ferrokin.interfaces import Bulk
from ferrokin.simulation import stepper_of
from ferrokin.testing import check_backend
from ferrokin.testing.mixture_checks import MixtureScene, one_step
from ferrokin_cuda import CudaBackend
from ferrokin_cuda.limits import device_memory
from ferrokin_numpy import NumpyBackend
from support.codes import codes
from support.small_ceramic import CHANGES, THRESHOLD, ceramic, misplaced

pytestmark = [
    pytest.mark.cuda,
    pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning"),
    pytest.mark.filterwarnings("error:.*cannot run on the GPU"),
]

SCENE = MixtureScene((13, 10), grains=3)
CELL = {"grid.shape": [1, 1, 1], "material": {"name": "BaTiO3"}}


def on(backend, changes=None):
    return ceramic((changes or {}) | {"backend.name": backend}).simulation()


def gap_after(until, ours, theirs):
    start = theirs.phi
    gap = misplaced(ours.run(until).phi, theirs.run(until).phi, start)
    print(f"{gap:.1e} of the switched volume is misplaced after {ours.counts['steps']} steps")
    return gap


@pytest.mark.parametrize("name", CHANGES)
def test_a_ceramic_takes_the_steps_of_the_plain_backend(device, name):
    ours, theirs = on("cuda", CHANGES[name]), on("numpy", CHANGES[name])
    assert gap_after("0.05 s", ours, theirs) < 1e-8
    assert ours.counts["steps"] == theirs.counts["steps"]
    for quantity, values in theirs.means().items():
        np.testing.assert_allclose(ours.means()[quantity], values, rtol=1e-6, atol=1e-12)
    found, expected = ours.wall_pairs(), theirs.wall_pairs()
    np.testing.assert_allclose(found.force, expected.force, rtol=0, atol=1e-6 * np.abs(expected.force).max())


def test_equal_variants_of_one_cell_stay_equal(device):
    turned = CELL | {"material.rotation": 30, "walls.avrami": 2}
    ours = on("cuda", turned)
    assert gap_after("0.05 s", ours, on("numpy", turned)) < 1e-8
    np.testing.assert_allclose(ours.fractions[:4], ours.fractions[0], rtol=1e-9)


def test_under_a_threshold_law_backends_part_by_no_more_than_the_error_of_the_steps(device):
    ours, theirs = (on(backend, {"kinetics": THRESHOLD}) for backend in ("cuda", "numpy"))
    assert gap_after("0.06 s", ours, theirs) < 4 * ferrokin.Numerics().step_error


def test_single_precision_touches_only_the_field_solve(device):
    ours = ceramic({"backend": {"name": "cuda", "precision": "single"}}).simulation()
    assert 0 < gap_after("0.05 s", ours, on("numpy")) < 1e-5
    assert np.abs(ours.phi.sum(axis=0) - 1).max() < 1e-13


@pytest.mark.parametrize("avrami", [1, 2.5])
@pytest.mark.parametrize("precision", [1e-4, 3e-2])
def test_a_loose_search_stops_where_the_plain_one_does(device, precision, avrami):
    scene = replace(SCENE, stiff=True, avrami=avrami)
    measures = one_step(scene, CudaBackend(), NumpyBackend(), 1e-10, precision)
    assert [what for what, error, limit in measures if not error <= limit] == []


def test_the_constants_are_those_of_the_plain_backend(device, monkeypatch):
    monkeypatch.setattr("ferrokin_numpy.parts.MARGIN_FALL", 0.2)
    with pytest.raises(AssertionError, match="the margins after a step"):
        check_backend("cuda", only="mixture-2d")


def test_the_paths_of_large_grids(device, monkeypatch):
    """Several batches, of which the last is short, and many cells for each thread of a sum."""
    monkeypatch.setattr("ferrokin_cuda.search.BATCH", 700)
    monkeypatch.setattr("ferrokin_cuda.device.LANES", 20)
    monkeypatch.setattr("ferrokin_cuda.device.FOLD", 7)
    names = ["mixture-2d", "mixture-3d", "mixture-stiff", "mixture-position", "mixture-free-3"]
    assert [outcome.status for outcome in check_backend("cuda", only=names)] == ["passed"] * len(names)


def test_many_variants(device):
    measures = one_step(MixtureScene((5, 4), variants=24, grains=2), CudaBackend(), NumpyBackend(), 1e-10)
    assert [what for what, error, limit in measures if not error <= limit] == []


def bits(simulation):
    memory = stepper_of(simulation).engine.shares.memory()
    arrays = simulation.phi, simulation.field("stress"), *simulation.means().values(), *memory.values()
    return [simulation.counts, *(array.tobytes() for array in arrays)]


@pytest.mark.parametrize("changes", [{"kinetics": THRESHOLD}, CHANGES["disorder"]], ids=["threshold", "disorder"])
def test_the_order_of_threads_changes_no_bit(host, changes):
    results = []
    for seed in (None, 1, 2):
        host.reset(seed)
        results.append(bits(on("cuda", changes).run("0.04 s")))
    assert results[0] == results[1] == results[2]


def test_a_stored_run_resumes_exactly_and_on_another_backend(device, tmp_path):
    case = ceramic({"backend.name": "cuda", "time.end": "0.06 s"})
    whole = ferrokin.run_case(case, tmp_path / "whole", pictures=False)
    ferrokin.run_case(case.replace({"time.end": "0.03 s", "output.frames": 1}), tmp_path / "cuda", pictures=False)
    shutil.copytree(tmp_path / "cuda", tmp_path / "numpy")
    kept, moved = (
        ferrokin.resume(tmp_path / name, until="0.06 s", backend=name, pictures=False) for name in ("cuda", "numpy")
    )
    assert np.array_equal(kept.phi(2), whole.phi(2))
    assert misplaced(moved.phi(2), whole.phi(2), whole.phi(1)) < 1e-6


def test_a_measured_law_runs_on_the_device_and_its_range_is_watched(device, tmp_path):
    rows = "".join(f"{force},{1e-5 * (force / 100) ** 2}\n" for force in (20, 50, 100, 150))
    (tmp_path / "speeds.csv").write_text("force (kPa),speed (m/s)\n" + rows, encoding="utf-8")
    changes = {"kinetics.180": {"law": "table", "file": str(tmp_path / "speeds.csv")}, "time.end": "0.05 s"}
    ours, theirs = (
        ferrokin.run_case(ceramic(changes), tmp_path / name, backend=name, pictures=False) for name in ("cuda", "numpy")
    )
    assert "law-range" in codes(ours.diagnostics)
    assert ours.warnings == theirs.warnings


def scene_with(law, backend):
    solver = ferrokin.create("solver", "fft-galerkin")
    parts = SCENE._parts() | {"kinetics": {"wide": "linear", "thin": law}}
    load = {"vector": [0.1, -0.2]}
    return ferrokin.Simulation(
        SCENE.grid, material=SCENE, initial=SCENE.phi, load=load, solver=solver, backend=backend, **parts
    )


def test_a_law_that_cannot_run_on_the_device_runs_on_the_host_with_one_warning(device):
    law = np.vectorize(math.tanh, otypes=[float])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert gap_after(0.1, scene_with(law, "cuda"), scene_with(law, "numpy")) < 1e-8
    assert sum("cannot run on the GPU" in str(warning.message) for warning in caught) == 1


def test_a_law_of_time_follows_the_clock_on_the_device(device):
    def quickening(force, *, time):
        return force * (1 + 3 * time)

    assert gap_after(0.05, scene_with(quickening, "cuda"), scene_with(quickening, "numpy")) < 1e-8


class Spoiling:
    """Linear, but for this factor from 0.3 to 0.4 in magnitude."""

    factor = 1.0

    def velocity(self, force, *, time):
        return np.where(np.abs(np.abs(force) - 0.35) < 0.05, self.factor * force, force)


@pytest.mark.parametrize(("factor", "text"), [(np.nan, "returned nan"), (-1.0, "does not dissipate")])
def test_a_law_that_goes_wrong_in_a_step_is_named_with_its_force(device, factor, text):
    law = Spoiling()
    simulation = scene_with(law, "cuda")
    simulation.step()
    engine, before = stepper_of(simulation).engine, simulation.phi
    law.factor = factor
    with pytest.raises(RunError, match=rf"'Spoiling' of kinetics\.thin {text}.* at the force -?0\.3"):
        engine.shares.attempt(engine.bulk(), 0.01, None, 1e-4)
    assert np.array_equal(engine.shares.phi.get(), before)


def of_time_and_place(force, *, time, position):
    return force * (1.5 + np.sin(position[0] + 3 * time))


def test_a_law_of_time_and_place_takes_the_steps_of_the_plain_backend(device):
    assert gap_after(0.05, scene_with(of_time_and_place, "cuda"), scene_with(of_time_and_place, "numpy")) < 1e-8


def test_a_law_of_place_that_needs_the_host_gets_its_own_cells(device):
    def law(force, *, position):
        return force * (1.5 + np.sin(np.asarray(position)[0]))

    with pytest.warns(ferrokin.FerrokinWarning, match="cannot run on the GPU"):
        assert gap_after(0.1, scene_with(law, "cuda"), scene_with(law, "numpy")) < 1e-8


@pytest.mark.parametrize("name", ["disorder", "stress-law"])
def test_steps_under_a_law_of_place_move_no_array(host, name):
    simulation = on("cuda", CHANGES[name]).run("0.03 s")
    host.largest_download = 0
    with host.counting() as counts:
        for _ in range(5):
            simulation.step()
    assert counts["uploads"] == 0 and host.largest_download <= 40


def test_a_warp_takes_its_places_in_the_search_together(host):
    """In an unpoled crystal under a slanting field, every pair of every cell has a transfer to seek."""
    changes = {"grid.shape": [8, 8, 4], "material": {"name": "BaTiO3", "coupling": "uniform"}}
    simulation = on("cuda", changes | {"load.field": ["1 kV/cm", "2 kV/cm", "4 kV/cm"]})
    engine, before = stepper_of(simulation).engine, host.atomic_additions
    engine.shares.attempt(engine.bulk(), 1e-9, None, 1e-4)
    assert host.atomic_additions - before == 15 * 256 / 32


def test_a_step_uploads_nothing_and_fetches_only_counters(host):
    simulation = on("cuda", {"grid.shape": [12, 12, 12]}).run("0.03 s")
    engine = stepper_of(simulation).engine
    before = host.launched.copy()
    with host.counting() as counts:
        for _ in range(5):
            engine.step(math.inf)
    launched = host.launched - before
    print(dict(counts), dict(launched))
    assert launched["share_out"] >= 5 and launched["refine_search"] > 2 * launched["share_out"]
    assert counts["uploads"] == counts["plans"] == counts["allocations"] == 0
    # The largest are the five numbers of a trial.
    assert counts["bytes_down"] <= 40 * counts["downloads"]


@pytest.mark.parametrize("batch", [2**23, 2**15])
def test_the_estimate_of_memory_is_close_to_the_peak(host, monkeypatch, batch):
    """It allows for the temporary arrays of laws that CuPy runs. A fused law has none."""
    monkeypatch.setattr("ferrokin_cuda.fusion._MOST_LINES", 0)
    monkeypatch.setattr("ferrokin_cuda.search.BATCH", batch)
    gc.collect()
    host.reset()
    before = host.used
    simulation = on("cuda", {"grid.shape": [32, 32, 32], "solver.tolerance": 1e-2})
    for _ in range(3):
        simulation.step()
    simulation.snapshot()
    ratio = device_memory(simulation.grid, simulation.medium, "double", draws_walls=False) / (host.peak - before)
    print(f"the estimate is {ratio:.2f} of the peak")
    assert 0.9 < ratio < 1.1


def test_a_mixture_that_will_not_fit_is_refused_before_any_allocation(host):
    simulation, grid = on("cuda"), ferrokin.Grid((256, 256, 256), 0.25)
    # Drawn walls fit on this grid, in 12 GB.
    with pytest.raises(InputError, match=r"grid\.shape: this case needs about \d\d\.\d GB .* has 16 GB free"):
        CudaBackend().check(grid, simulation.medium, simulation.rules)
    assert host.counts["allocations"] == 0


def test_arrays_that_would_lead_a_kernel_astray_are_refused(host):
    backend = CudaBackend()
    block = SCENE.block(backend)
    with pytest.raises(RunError, match="φ has the shape"):
        backend.shares(block, SCENE.tables, SCENE.rules, SCENE.phi[:, 1:])
    shares = backend.shares(block, SCENE.tables, SCENE.rules, SCENE.phi)
    with pytest.raises(RunError, match="the fluctuation of the fields has the shape None"):
        shares.forces(Bulk(SCENE.load))
    with pytest.raises(RunError, match="the table of 1/h has the shape"):
        shares.attempt(Bulk(SCENE.load), 0.1, np.ones((1, 6, 4)), 1e-4)
