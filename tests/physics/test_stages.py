"""Steps in stages: stable, far fewer, and as true to the law as plain ones."""

import pickle

import numpy as np
import pytest

from benchmarks import curved_walls
from benchmarks.accuracy import law_speed
from benchmarks.flat_walls import driven_stripes, long_run, mean_speed
from ferrokin import Case, Grid, InitialArray, Numerics, Simulation, create
from ferrokin.engine.stages import stage_sizes
from ferrokin.simulation import stepper_of
from ferrokin_ferro import FlatWall, Piezoelectric
from ferrokin_potentials import MultiObstacle


@pytest.mark.parametrize("count", [2, 3, 4, 5])
def test_no_mode_grows_and_stiff_ones_are_halved(count):
    """A plain step of size 1 is just stable at the rate 2. Chebyshev's bound on the sum of the stages is count²."""
    rates = np.linspace(0, 2.2, 2001)
    left = np.abs(np.prod([1 - size * rates for size in stage_sizes(count)], axis=0))
    assert left.max() <= 1
    assert left[rates > 0.3].max() == pytest.approx(0.5, abs=1e-3)
    assert 0.55 * count**2 < sum(stage_sizes(count)) < count**2


@pytest.mark.parametrize("scheme", ["corrected", "thin-wall"])
@pytest.mark.parametrize(("law", "force"), [("linear", 0.1), ("merz-stadler", 0.6), ("sqrt-threshold", 0.85)])
def test_a_stiff_wall_obeys_its_law_in_half_of_the_work(scheme, law, force):
    exact = law_speed(law, force)
    crossing = 0.25 / exact
    work = {}
    for stages in (1, 5):
        simulation, period = driven_stripes(law, force, numerics=Numerics(scheme=scheme, stages=stages))
        assert mean_speed(simulation, 3, period, crossing, 2 * crossing) == pytest.approx(exact, rel=0.007)
        work[stages] = stepper_of(simulation).engine.stages
    assert work[5] < work[1] / 2


@pytest.mark.parametrize("scheme", ["corrected", "thin-wall"])
@pytest.mark.parametrize(("law", "force"), [("linear", 0.3), ("merz-stadler", 1.2), ("sqrt-threshold", 1.5)])
def test_the_longest_stages_obey_the_law(scheme, law, force):
    """At these forces, a stage is near its limits of stiffness and of travel. At 1.2 the law has a kink."""
    assert long_run(law, force, scheme=scheme)[0] == pytest.approx(1, abs=0.007)


def test_a_thin_wall_in_a_steady_field_crosses_a_cell_in_about_a_dozen_steps():
    """Plain steps cross a twentieth of a cell, and the run covers 40 cells."""
    ratio, stages = long_run("merz", 2.0, z=1e-6, scheme="thin-wall")
    assert ratio == pytest.approx(1, abs=0.007)
    assert 400 <= stages < 600
    assert long_run("merz", 2.0, z=1e-6, scheme="thin-wall", stages=1)[1] >= 800


def test_a_very_steep_law_does_not_blow_up_within_a_step():
    """Here the speed rises e-fold with 4% of the force, and five stages at once would tear the wall apart."""
    simulation = curved_walls.steep_circle(0.15, numerics=Numerics(scheme="thin-wall"))
    assert curved_walls.steep_ratio(simulation, 0.15) == pytest.approx(1, abs=0.05)
    assert stepper_of(simulation).engine.stages > 3 * simulation.counts["steps"]


def sharp_disc(stages):
    """Its edge is one cell wide, and its wall will be 13."""
    inside = ((np.indices((48, 48)) - 23.5) ** 2).sum(axis=0) < 220
    return Simulation(
        Grid((48, 48), 0.12),
        material=Piezoelectric(coupling="uniform"),
        potential=MultiObstacle(z=1.0, g=1.0),
        kinetics="linear",
        initial=InitialArray(np.where(inside, 3, 4), smooth=False),
        load={"field": [0.0, 0.45]},
        numerics=Numerics(scheme="thin-wall", stages=stages),
    )


@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
def test_a_sharp_start_takes_stages_only_once_it_has_relaxed():
    """Stages at once would raise the disc's share from 0.32 to 0.5."""
    simulation = sharp_disc(5)
    for _ in range(15):
        simulation.step(5.0)
    assert stepper_of(simulation).engine.stages == 15
    copy = pickle.loads(pickle.dumps(simulation))
    assert np.array_equal(simulation.run(0.5).phi, copy.run(0.5).phi)
    plain = sharp_disc(1).run(0.5)
    assert simulation.fractions == pytest.approx(plain.fractions, abs=1e-4)
    assert stepper_of(simulation).engine.stages < 0.8 * stepper_of(plain).engine.stages


@pytest.mark.parametrize("force", [0.005, 0.006, 0.008])
def test_a_wall_too_slow_to_square_its_crossing_time_stays_put(force):
    """Merz's law gives speeds from 1e-311 to 1e-194 here. A slow ramp from zero passes through them."""
    simulation, _ = driven_stripes("merz", force, numerics=Numerics(scheme="thin-wall"))
    start = simulation.phi
    assert np.array_equal(simulation.run(1.0).phi, start)


def test_a_step_with_no_end_is_plain_and_would_be_stable_if_fixed():
    simulation, _ = driven_stripes("linear", 0.05)
    size = simulation.run(5.0).step_size
    simulation.step()
    assert simulation.time == pytest.approx(5.0 + size)
    simulation.step(50.0)
    assert simulation.time > 5.0 + 5 * size
    driven_stripes("linear", 0.05, step=size)[0].run(1.0)


def test_fields_that_are_solved_at_every_step_get_no_stages():
    simulation, _ = driven_stripes("linear", 0.05, numerics=Numerics(field_error=0))
    counts = simulation.run(3.0).counts
    assert stepper_of(simulation).engine.stages == counts["steps"] == counts["solves"] - 1


def test_a_pickled_run_goes_on_with_the_same_stages_and_solves():
    simulation, _ = driven_stripes("merz-stadler", 0.6)
    for _ in range(25):
        simulation.step(10.0)
    copy = pickle.loads(pickle.dumps(simulation))
    assert np.array_equal(simulation.run(10.0).phi, copy.run(10.0).phi)
    assert simulation.counts == copy.counts
    assert stepper_of(simulation).engine.stages == stepper_of(copy).engine.stages > 2 * copy.counts["steps"]


@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
def test_a_sharp_start_that_waits_for_its_load_is_not_torn_apart():
    """Nothing moves before the load comes, so no cell of the wall holds two variants until then."""
    x, y = np.indices((64, 64)) - 31.5
    disc = np.hypot(x, y) < 16
    phi = np.zeros((4, 64, 64))
    phi[2], phi[3] = disc, ~disc
    shares = []
    for stages in (1, 5):
        simulation = Simulation(
            Grid((64, 64), 0.125),
            material=create("model", "piezoelectric", coupling="uniform"),
            potential=create("potential", "multi-obstacle", z=0.002, g=1.0),
            kinetics="sqrt-threshold",
            initial=phi,
            load=lambda time: {"field": (0, 0.42 * (time > 0.1))},
            numerics=Numerics(scheme="thin-wall", stages=stages),
        )
        for time in np.linspace(0.01, 0.1, 10):
            simulation.step(time)
        shares.append(simulation.run(2.0).fractions[2])
    grown = np.pi * (2 + 1.9 * law_speed("sqrt-threshold", 0.84)) ** 2 / 64
    assert shares[0] == pytest.approx(grown, rel=0.1)
    assert shares[1] == pytest.approx(shares[0], abs=0.002)


@pytest.mark.slow
def test_walls_near_a_balance_follow_a_ramp_in_stages():
    """A dead layer holds these walls back, so each step of the ramp is much of the force that is left on them."""
    tables = {
        "grid": {"shape": [16, 1, 10], "spacing": "0.5 nm"},
        "material": {"name": "HZO", "coupling": "electrostatic", "constants": {"kappa_a": 24}},
        "film": {"bottom": {"layer": "4 nm", "permittivity": 10.0}},
        "walls": {"energy": "0.06 J/m^2", "width": "1.8 nm"},
        "kinetics": {"180": {"law": "linear", "mobility": "2e-6 m/(s*Pa)"}},
        "initial": {"pattern": "flat-wall"},
        "load": {"voltage": {"waveform": "triangle", "amplitude": "5 V", "period": "8 ns"}},
        "time": {"end": "0.6 ns"},
    }
    switched, work = {}, {}
    for stages in (1, 5):
        simulation = Case.from_dict(tables | {"numerics": {"stages": stages}}).simulation()
        switched[stages] = simulation.run("0.6 ns").fractions[1] - 0.5
        work[stages] = stepper_of(simulation).engine.stages
    assert switched[1] > 0.1
    assert switched[5] == pytest.approx(switched[1], rel=0.005)
    assert work[5] < work[1] / 2


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
@pytest.mark.parametrize(("ramp", "bias"), [(5e-3, 0.0), (5e-3, 0.05), (5e-5, 0.0), (5e-6, 0.05)])
def test_walls_follow_a_weak_ramp_that_comes_before_a_strong_pulse(tmp_path, ramp, bias):
    """The bias is across the polar axis, and puts no force on these walls."""
    rows = [f"{time},{bias},{field}" for time, field in [(0, 0), (1, ramp), (2, 0), (90, 0), (91, 0.5)]]
    (tmp_path / "load.csv").write_text("\n".join(["time,field_x,field_y", *rows]))
    simulation = Simulation(
        Grid((32, 1), 0.25),
        material=Piezoelectric(coupling="uniform"),
        potential=MultiObstacle(z=0.7, g=1.0),
        kinetics="linear",
        initial=FlatWall((3, 4)),
        load={"table": tmp_path / "load.csv"},
        backend="numpy",
    )
    while simulation.time < 1:
        simulation.step(91.0)
    # Each of two walls travels ∫ 2E dt, in a box of the side 8.
    assert 4 * (simulation.fractions[2] - 0.5) == pytest.approx(ramp * simulation.time**2, rel=0.015)
