"""Thin walls in solved fields, at laboratory loads. benchmarks/weak_fields.py has the long forms."""

import pickle

import numpy as np
import pytest
from scipy.integrate import quad

import ferrokin
from benchmarks import weak_fields
from benchmarks.thin_walls import THIN, phases
from benchmarks.weak_fields import LAWS, laminate, switched, unit_law
from ferrokin import Grid, Numerics, Simulation
from ferrokin.loads import Sine
from ferrokin_ferro import FlatWall, Piezoelectric, Rank2Laminate
from ferrokin_lab.examples import examples
from ferrokin_potentials import MultiObstacle

no_warning = pytest.mark.filterwarnings("error::ferrokin.FerrokinWarning")


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("megapascals", "frames"), [(1.78, 1), (0.178, 20)])
@no_warning
def test_a_flat_90_degree_wall_under_a_small_stress_obeys_its_law_in_every_step(law, megapascals, frames):
    travel, current, stages = weak_fields.flat_wall_errors(law, megapascals, frames)
    assert travel < 0.015 and current < 0.05 and stages < 120


@pytest.mark.parametrize(
    ("law", "within"),
    [
        ("linear", 0.03),
        pytest.param("threshold", 0.1, marks=pytest.mark.slow),
        pytest.param("merz", 0.12, marks=pytest.mark.slow),
    ],
)
def test_the_laminate_switches_evenly_and_as_sharp_walls_do(law, within):
    """Its junctions take up a third of each wall, and a steep law amplifies their error."""
    simulation = laminate(law, 2)
    gains = np.diff([simulation.run(time).fractions[2] for time in np.linspace(0, 1, 5)])
    assert gains.sum() == pytest.approx(weak_fields.LAMINATE_SWITCHES, rel=within)
    assert gains == pytest.approx(gains.mean(), rel=0.05)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.slow
def test_damped_steps_are_far_fewer_than_plain_ones_and_switch_as_much(law):
    damped, plain = laminate(law, 2), laminate(law, 2, numerics={"stages": 1})
    assert switched(damped, 0.25) == pytest.approx(switched(plain, 0.25), rel=0.02)
    assert damped.counts["steps"] < plain.counts["steps"] / 3


def random_case(seed):
    """Walls of any energy that cross about two cells, under a load from 1e-4 to 1."""
    random = np.random.default_rng(seed)
    load = 10.0 ** (-4 + 4 * (seed % 8 + random.random()) / 8)
    law = unit_law(LAWS[seed % 3], load)
    potential = MultiObstacle(z=min(load * 10 ** random.uniform(-2, 1), 0.1), g=0.7)
    initial, field = [
        (FlatWall((3, 1), (1, 1)), (load / 2, -load / 2)),
        (FlatWall((3, 4)), (0, load / 2)),
        (Rank2Laminate(), (-load / 2, load / 2)),
    ][random.integers(3)]
    options = {"potential": potential, "kinetics": law, "initial": initial, "load": {"field": field}}
    return Simulation(Grid((48, 48), 0.25), numerics=THIN, **options)


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
def test_no_result_depends_on_the_number_of_frames(seed):
    found = []
    for frames in (1, 2, 7, 20):
        simulation = random_case(seed)
        start = simulation.fractions
        for time in np.linspace(0, 0.5, frames + 1)[1:]:
            simulation.run(time)
        found.append(simulation.fractions)
    volume = np.abs(found[0] - start).sum() / 2
    assert volume > 0.01
    assert np.ptp(found, axis=0).max() < 0.005 * volume


@pytest.mark.parametrize("mobility", [1e3, 1e9])
@pytest.mark.parametrize("ramp", [False, True])
@pytest.mark.slow
def test_walls_of_any_speed_follow_an_imposed_strain_in_few_steps(mobility, ramp):
    """Twins stand where they are free of stress. Variant 1 is long along x and variant 3 along y."""
    material, grid = Piezoelectric(coupling="elastic"), Grid((48, 48), 0.25)
    long, _, short, _ = material.medium(grid).spontaneous[0, :, 0]

    middle, swing = (long + short) / 2, 0.1 * (long - short)
    strain = {"xx": middle + swing}
    if ramp:
        strain = {"waveform": "triangle", "offset": {"xx": middle}, "amplitude": {"xx": swing}, "period": 4.0}
    options = {"material": material, "load": {"strain": strain}}
    simulation = phases(grid.shape, None, FlatWall((1, 3), (1, 1)), lambda f: mobility * f, z=1e-5, **options)
    for time in (0.5, 1.0):
        simulation.run(time, stop=lambda running: running.counts["steps"] > 4000)
        assert simulation.fractions[0] == pytest.approx(0.5 + 0.1 * (time if ramp else 1), abs=0.002)
    assert simulation.time == 1


@pytest.mark.parametrize("law", LAWS)
def test_a_damped_wall_does_not_coast_when_its_load_ends(law):
    def field(time):
        return 0, 0.0005 * (time < 0.5)

    options = {"material": Piezoelectric(), "load": {"field": field}}
    simulation = phases((64, 1), None, FlatWall((3, 4)), unit_law(law, 0.001), z=1e-5, **options)
    # Two walls move at the speed 1, in a box of length 16.
    assert simulation.run(3.0).fractions[2] == pytest.approx(0.5 + 2 * 0.5 / 16, abs=0.001)
    assert simulation.counts["steps"] < 400


def driven_walls(law, load, shape=(64, 1), initial=None):
    """Neutral 180° walls in solved fields. The force on them is twice the field along y."""
    return phases(shape, None, initial or FlatWall((3, 4)), law, z=1e-5, material=Piezoelectric(), load=load)


@pytest.mark.parametrize("across", [0, 1000])
@pytest.mark.parametrize(
    "law",
    [
        lambda f: np.sign(f) * np.exp(10 - 10 / np.maximum(np.abs(f), 1e-9)),
        lambda f: 20 * (f - np.clip(f, -0.95, 0.95)),
    ],
    ids=["merz", "threshold"],
)
@pytest.mark.slow
def test_a_steep_law_does_not_lag_behind_a_sine_whatever_other_load_there_is(law, across):
    """A field across the walls puts no force on them. An error of 1% in the force would be 10% or more in the speed."""
    force = 7e-5
    load = {"field": Sine((0, force / 2), 4.0, offset=(across * force, 0))}
    simulation = driven_walls(lambda f: law(f / force), load)
    exact = quad(lambda time: law(np.sin(np.pi * time / 2)), 0, 1, points=[0.8])[0]
    assert 8 * (simulation.run(1.0).fractions[2] - 0.5) == pytest.approx(exact, rel=0.03)


@pytest.mark.slow
def test_one_wall_among_many_does_not_coast_through_a_pin():
    """The pin is one cell wide, and just holds the load. The wall at x = 8 meets it at 7.3."""
    force = 7e-4

    def law(f, *, position):
        return np.where(np.abs(position[0] - 7.175) < 0.125, f - np.clip(f, -1.1 * force, 1.1 * force), f) / force

    phi = np.tile(driven_walls("linear", {}).phi, (1, 32, 1))
    simulation = phases((2048, 1), None, phi, law, z=1e-5, material=Piezoelectric(), load={"field": (0, -force / 2)})
    first_domain = simulation.run(2.5).phi[2, :40, 0].sum() / 4
    free_domain = simulation.phi[2, 64:104, 0].sum() / 4
    assert first_domain - free_domain == pytest.approx(2.5 - 0.7, abs=0.15)


@pytest.mark.parametrize("gap", [0.65, 1.0])
def test_a_layer_that_has_nearly_closed_opens_again_at_the_true_rate(gap):
    force, turn = 7e-4, (3 - gap) / 2
    load = {"field": lambda time: (0, force / 2 * (1 if time < turn else -1))}
    simulation = driven_walls(unit_law("linear", force), load, initial=FlatWall((3, 4), share=1 - 3 / 16))
    assert 16 * simulation.run(turn).fractions[3] == pytest.approx(gap, abs=0.1)
    assert 16 * simulation.run(2 * turn).fractions[3] == pytest.approx(3, abs=0.25)


def test_the_step_size_is_that_of_a_plain_step():
    simulation = driven_walls(unit_law("linear", 7e-4), {"field": (0, 3.5e-4)})
    plain = simulation.step_size
    assert simulation.run(1.0).step_size == pytest.approx(plain, rel=0.05)
    assert simulation.counts["steps"] < 0.1 / plain


def small_laminate(backend):
    options = {"initial": Rank2Laminate(), "load": {"field": (-0.001, 0.001)}, "numerics": Numerics(scheme="thin-wall")}
    kinetics = {"law": "linear", "mobility": 500}
    potential = MultiObstacle(z=1e-4, g=0.5)
    return Simulation(
        Grid((32, 32), 0.25),
        potential=potential,
        kinetics={"180": kinetics, "90": kinetics},
        backend=backend,
        **options,
    )


@pytest.mark.parametrize("backend", [pytest.param("numpy", marks=pytest.mark.slow), "cpu"])
@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
def test_a_damped_run_resumes_and_unpickles_bit_for_bit(backend, tmp_path):
    whole = ferrokin.record(small_laminate(backend), tmp_path / "whole", 0.1, frames=2, pictures=False)
    first = small_laminate(backend)
    ferrokin.record(first, tmp_path / "parts", 0.05, frames=1, pictures=False)
    assert first.counts["steps"] < 0.05 / first.step_size, "its steps must be beyond the stable limit"
    parts = ferrokin.resume(tmp_path / "parts", until=0.1, simulation=small_laminate(backend), pictures=False)
    assert np.array_equal(parts.phi(-1), whole.phi(-1))
    assert np.array_equal(pickle.loads(pickle.dumps(first)).run(0.1).phi, whole.phi(-1))
    assert np.abs(whole.phi(-1) - whole.phi(1)).max() > 0.03


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
def test_the_walls_of_a_ceramic_at_rest_do_not_dissolve():
    """Left to themselves, its fields would spread the 90° walls to four times their width in this time."""
    case = weak_fields.resting_ceramic()
    assert weak_fields.ceramic_widths(case, 0.068 * case.end).mean() == pytest.approx(1, abs=0.25)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
def test_the_last_speck_of_a_domain_vanishes():
    """A disc of 5 nm would collapse in 0.06 ns by its curvature alone. This one arises at about 9.6 ns."""
    simulation = ferrokin.read_case(examples()["real-ceramic"]).simulation()
    assert simulation.run("12 ns").fractions[3] == 0
