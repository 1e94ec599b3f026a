"""What is launched, and what crosses between host and device. Run with -rP to see the counts."""

import dataclasses
import gc

import numpy as np
import pytest

import ferrokin
from ferrokin import InputError, Numerics, RunError
from ferrokin.simulation import stepper_of
from ferrokin_cuda import CudaBackend
from ferrokin_cuda.limits import device_memory
from ferrokin_lab.cli.main import invoke
from support.cuda_cases import laminate, table_law

pytestmark = pytest.mark.cuda

TALLY = 256
"""The bytes that one evaluation fetches with two laws: 128, and 64 for each law."""


def crossings(counts):
    return [counts[name] for name in ("uploads", "bytes_up", "downloads", "bytes_down")]


@pytest.mark.parametrize("shape", [(32, 32), (64, 64), (32, 32, 2)])
def test_the_parts_of_a_step(host, shape):
    simulation = laminate("cuda", shape, kinetics="linear").run(0.02)
    walls, bulk = stepper_of(simulation).engine.walls, stepper_of(simulation).engine.bulk()
    walls.advance_junctions(bulk, 1e-4)
    walls.evaluate(bulk)
    parts = {
        "evaluate": (lambda: walls.evaluate(bulk), 6, 1),
        "compare": (lambda: walls.evaluate(bulk, compare=True), 8, 1),
        "advance": (lambda: walls.advance(1e-3, 1e-4), 1, 0),
        "substep": (lambda: walls.advance_junctions(bulk, 1e-4), 7, 0),
    }
    for name, (part, kernels, fetches) in parts.items():
        with host.counting() as counts:
            part()
        print(name, dict(counts))
        assert crossings(counts) == [0, 0, fetches, fetches * TALLY]
        # Each of the two laws is one kernel.
        assert (counts["kernels"], counts["allocations"], counts["array_operations"]) == (kernels, 0, 0)


def evaluated(simulation):
    """The engine of a simulation, once its list of walls has the room that it needs."""
    simulation.step()
    engine = stepper_of(simulation).engine
    engine.evaluate()
    return engine


def test_a_thin_wall_evaluation_under_merz_stadler(host):
    engine = evaluated(laminate("cuda", kinetics="merz-stadler", numerics=Numerics(scheme="thin-wall")))
    engine.walls.damp(np.zeros(2))
    engine.walls.cap(np.inf)
    with host.counting() as counts:
        engine.walls.evaluate(engine.bulk())
    print(dict(counts))
    assert (counts["kernels"], counts["array_operations"], counts["downloads"]) == (16, 2, 2)


def test_a_warp_takes_its_places_in_the_list_together(host):
    """Walls that lie along the last axis fill whole warps, each of which adds once to each of three counters."""
    simulation = laminate("cuda", (48, 64), initial="flat-wall")
    engine = evaluated(simulation)
    before = host.atomic_additions
    engine.walls.evaluate(engine.bulk())
    listed = engine.walls._report.counts.sum()
    assert listed >= len(simulation.wall_pairs().cell) > 0
    assert host.atomic_additions - before == 3 * listed / 32


@pytest.mark.parametrize("slopes", [(0.1, 9.0), (9.0, 0.1), (9.0, 9.0)])
@pytest.mark.parametrize("jump", [None, "within", "round the box"])
def test_sharp_walls_are_found_on_the_device(host, slopes, jump):
    simulation = laminate("cuda", (48, 4), initial="flat-wall")
    phi = np.array(simulation.phi)
    if jump:
        # A ramp from one variant to the other, whose two ends meet.
        phi = np.zeros_like(phi)
        phi[0] = np.linspace(0, 1, 48)[:, None]
        phi[1] = 1 - phi[0]
        phi = np.roll(phi, 7 * (jump == "within"), axis=1)
    engine = evaluated(simulation)
    walls = simulation.backend.walls(engine.block, simulation.medium, simulation.rules, phi)
    walls.evaluate(engine.bulk())
    pairs = walls.pairs()
    steep = (pairs.slope > np.take(slopes, simulation.rules.pair_group[pairs.first, pairs.second])).any()
    with host.counting() as counts:
        assert walls.any_sharp(np.array(slopes)) == (steep or jump == "within")
    assert steep == (slopes[0] == 0.1)
    assert (counts["downloads"], counts["bytes_down"]) == (1, 8)


def test_a_line_that_spans_the_box_is_found_on_the_device(host):
    simulation = laminate("cuda", (32, 32, 2))
    block = simulation.backend.block(ferrokin.Grid((3, 4, 5), 0.25))
    phi = np.zeros((6, 3, 4, 5))
    phi[0, :, 1, 4] = phi[1, 2, :, 3] = phi[2, 1, 3, :] = phi[3, 0, 0, :4] = 0.6
    walls = simulation.backend.walls(block, simulation.medium, simulation.rules, phi)
    with host.counting() as counts:
        found = [[walls.spans(variant, axis) for axis in range(3)] for variant in range(4)]
    assert np.array_equal(found, np.eye(4, 3))
    assert counts["bytes_down"] == 8 * 12


@pytest.mark.filterwarnings("ignore:.*sharp edges")
def test_steps_between_looks_fetch_no_list_while_walls_are_sharp(host, monkeypatch):
    monkeypatch.setattr("ferrokin.monitors.tally.Tally.due", lambda *_: False)
    phi = np.zeros((4, 32, 32))
    phi[0, :16] = phi[1, 16:] = 1
    simulation = laminate("cuda", (32, 32), initial=phi, kinetics="linear")
    simulation.step()
    host.launched.clear()
    with host.counting() as counts:
        for _ in range(11):
            simulation.step()
    assert host.launched["find_jumps"] > 0 == host.launched["pair_shares"]
    assert counts["bytes_down"] < phi.nbytes / 2


@pytest.mark.parametrize("shape", [(32, 32), (32, 32, 2)])
def test_a_solve(host, shape):
    simulation = laminate("cuda", shape)
    simulation.start()
    engine = stepper_of(simulation).engine
    space = simulation.backend.field_space(engine.block, simulation.medium)
    amplitudes = space.zeros()
    with host.counting() as counts:
        space.prepare(engine.walls.phi, engine.load)
        iterations = simulation.solver.solve(space, amplitudes, 0.2).iterations
    print(iterations, "iterations", dict(counts))
    assert iterations > 1
    assert crossings(counts) == [0, 0, 1 + 2 * iterations, 8 * (1 + 2 * iterations)]
    assert (counts["kernels"], counts["transforms"]) == (5 + 9 * iterations, 2 + 2 * iterations)
    assert counts["plans"] == counts["allocations"] == counts["array_operations"] == 0
    # An easy solve fetches its first and its last residual, and its last step needs no transform.
    space.easy, space.eigenvalues = True, engine.fields.space.eigenvalues
    with host.counting() as counts:
        simulation.solver.solve(space, amplitudes, 0.33)
    assert counts == {"kernels": 18, "transforms": 6, "downloads": 2, "bytes_down": 16}


def test_whole_steps_under_a_waveform_and_a_measured_law(host, tmp_path, monkeypatch):
    """These are the steps between two looks at the walls. test_looks_on_cuda.py counts a look."""
    monkeypatch.setattr("ferrokin.monitors.tally.Tally.due", lambda *_: False)
    load = {"field": {"waveform": "sine", "amplitude": [-0.14, 0.14], "period": 2.0}}
    simulation = laminate("cuda", (64, 64), kinetics={"180": table_law(tmp_path), "90": "linear"}, load=load)
    for _ in range(10):
        simulation.step()
    before = simulation.counts
    with host.counting() as counts:
        for _ in range(80):
            simulation.step()
    work = {name: count - before[name] for name, count in simulation.counts.items()}
    print(work, dict(counts))
    assert min(work.values()) > 0
    assert counts["uploads"] == counts["plans"] == 0
    # A list that outgrows its room is made again, which may happen a few times.
    evaluations, scalars = work["steps"] + work["solves"] + 3, work["solves"] + 2 * work["iterations"]
    assert counts["downloads"] <= evaluations + scalars
    assert counts["bytes_down"] <= TALLY * evaluations + 8 * scalars
    assert counts["allocations"] < work["steps"] / 2


def test_the_list_of_walls_comes_without_a_whole_field(host):
    simulation = laminate("cuda", (256, 256), material=ferrokin.create("model", "piezoelectric", coupling="uniform"))
    simulation.step_size  # noqa: B018
    with host.counting() as counts:
        pairs = simulation.wall_pairs()
        simulation.means()
    print(len(pairs.cell), "pairs", dict(counts))
    assert counts["uploads"] == 0
    assert counts["bytes_down"] < 66 * len(pairs.cell)


@pytest.mark.parametrize(("shape", "precision"), [((256, 256), "double"), ((96, 96, 12), "single")])
def test_the_estimate_of_memory_is_close_to_the_peak(host, shape, precision):
    gc.collect()
    host.reset()
    before = host.used
    solver = ferrokin.create("solver", "fft-galerkin", tolerance=1e-2)
    simulation = laminate(CudaBackend(precision), shape, kinetics="linear", solver=solver)
    for _ in range(3):
        simulation.step()
    simulation.snapshot()
    ratio = device_memory(simulation.grid, simulation.medium, precision) / (host.peak - before)
    print(f"the estimate is {ratio:.2f} of the peak")
    assert 0.9 < ratio < 1.1


def test_a_case_that_will_not_fit_is_refused_before_any_allocation(host, tmp_path, capsys):
    host.capacity = 12 * 10**9
    laminate("cuda", (256, 256, 256))
    with pytest.raises(InputError, match=r"grid\.shape: this case needs about \d\d\.\d GB .* has 12 GB free"):
        laminate("cuda", (320, 320, 320))
    host.limit = 10**8
    assert invoke(["run", "laminate", "--backend", "cuda", "--out", str(tmp_path / "out")]) == 2
    assert "device memory" in capsys.readouterr().err
    assert host.counts["allocations"] == 0


def test_running_out_of_memory_later_is_a_run_error(host):
    simulation = laminate("cuda")
    gc.collect()
    host.capacity = host.used + 100_000
    with pytest.raises(RunError, match="GPU ran out of memory"):
        simulation.step()


def test_what_has_no_kernel_is_refused(host):
    obstacle = ferrokin.create("potential", "multi-obstacle", z=1.0, g=0.5)
    methods = {name: staticmethod(getattr(obstacle, name)) for name in ("shapes", "profile", "density", "derivative")}
    with pytest.raises(InputError) as refusal:
        laminate("cuda", potential=type("Well", (), methods)(), numerics=Numerics(scheme="fourier"), step=1e-4)
    assert [fault.split(":")[0] for fault in refusal.value.faults] == ["numerics.scheme", "walls.potential"]
    simulation = laminate("cuda")
    grid, medium, rules = simulation.grid, simulation.medium, simulation.rules
    with pytest.raises(InputError, match="at most 2,147,483,647 cells"):
        CudaBackend().check(ferrokin.Grid((2**16, 2**15), 0.25), medium, rules)
    with pytest.raises(InputError, match="at most 400 laws"):
        CudaBackend().check(grid, medium, dataclasses.replace(rules, groups=rules.groups * 201))


def test_arrays_that_would_lead_a_kernel_astray_are_refused(host):
    simulation = laminate("cuda", material=ferrokin.create("model", "piezoelectric", grains={"count": 2}))
    block, medium, backend = simulation.backend.block(simulation.grid), simulation.medium, simulation.backend
    with pytest.raises(RunError, match="shape"):
        backend.walls(block, medium, simulation.rules, np.ones((4, 40, 39)))
    with pytest.raises(RunError, match="shape"):
        backend.field_space(block, medium).adopt(np.zeros((2, 40, 20), complex))
    with pytest.raises(RunError, match="a grain from 0 to 1"):
        backend.field_space(block, dataclasses.replace(medium, grains=lambda block: np.full(block.shape, 2)))
