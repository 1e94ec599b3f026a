"""Circles, spheres, triple junctions and the total energy, with default settings."""

import re

import numpy as np
import pytest
from scipy.integrate import quad

from benchmarks import total_energy, triple_junction
from benchmarks.curved_walls import (
    growth,
    nonlinear_ratio,
    radius_of,
    remnant,
    round_nucleus,
    shrinking_ratio,
    steep_circle,
    steep_ratio,
)
from ferrokin import InputError
from support.random_cases import loaded_case

# Random starts have rough walls, and charged walls widen. Both draw warnings that other tests cover.
pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")


@pytest.mark.parametrize(("ndim", "radius", "within"), [(2, 8.0, 0.02), (3, 6.0, 0.03)], ids=["circle", "sphere"])
@pytest.mark.slow
def test_nucleus_shrinks_at_the_exact_rate_and_leaves_nothing(ndim, radius, within):
    simulation = round_nucleus(radius, ndim=ndim, room=1.0)
    assert shrinking_ratio(simulation, 1.0) == pytest.approx(1, abs=within)
    assert remnant(simulation, radius, 1.0, later=1.0) == 0
    assert (simulation.phi[0] == 1).all()


def test_error_in_the_rate_of_a_circle_falls_with_the_square_of_the_spacing():
    coarse, fine = (shrinking_ratio(round_nucleus(4.0, spacing=0.25 / n, room=1.0), 1.0) - 1 for n in (1, 2))
    assert 3 < coarse / fine < 6


@pytest.mark.parametrize("g", [1.0, 0.5])
def test_circle_grows_above_the_critical_radius_and_shrinks_below(g):
    assert growth(5.0, 0.95, g) < 0 < growth(5.0, 1.05, g)


@pytest.mark.parametrize(("law", "force"), [("merz-stadler", 1.3), ("merz-stadler", -0.6), ("sqrt-threshold", 1.3)])
def test_curved_wall_obeys_a_nonlinear_law_of_the_whole_force(law, force):
    assert nonlinear_ratio(law, force) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(("net_force", "travel"), [(0.25, 0.03), (-0.25, 0.125)])
def test_a_run_estimates_the_error_that_a_steep_law_amplifies(net_force, travel):
    # The true error wavers as the wall crosses a cell. A growing circle would run away over a longer stretch.
    simulation = steep_circle(net_force)
    ratio = steep_ratio(simulation, net_force, travel)
    assert abs(ratio - 1) > 0.1
    estimate = re.search(r"at about (\S+) times", simulation.warnings["curvature-1"])[1]
    assert float(estimate) - 1 == pytest.approx(ratio - 1, rel=0.15)


@pytest.mark.slow
def test_a_nucleus_that_leaves_its_critical_size_early_draws_that_warning_although_it_then_grows_rightly():
    def speed(radius):
        return 25 * np.exp(-3.6 / (0.25 + 0.7 * np.pi / 2 * (1 / 4 - 1 / radius)))

    def grow_to(radius):
        simulation.run(1e9, stop=lambda now: radius_of(now) > radius)
        # A sine profile adds 0.117 to the square of the radius that is found from the area.
        return np.sqrt(radius_of(simulation) ** 2 - 0.117), simulation.time

    simulation = round_nucleus(4.0, force=0.25 + 0.7 * np.pi / 8, room=4.5, law="merz-stadler", z=0.7)
    (first, start), (last, end) = grow_to(4.05), grow_to(7.0)
    ratio = quad(lambda radius: 1 / speed(radius), first, last)[0] / (end - start)
    estimate = re.search(r"at about (\S+) times", simulation.warnings["curvature-1"])[1]
    assert ratio > 1.1
    assert float(estimate) - 1 == pytest.approx(ratio - 1, rel=0.25)


def test_the_remedy_for_that_error_works_and_ends_the_warning():
    coarse = steep_circle(0.45)
    assert steep_ratio(coarse, 0.45) > 1.05
    cells = int(re.search(r"each wall (\d+) cells", coarse.warnings["curvature-1"])[1])
    fine = steep_circle(0.45, spacing=np.pi / 2 / cells)
    assert steep_ratio(fine, 0.45) == pytest.approx(1, abs=0.04)
    assert not fine.warnings


@pytest.mark.slow
def test_a_sphere_has_twice_the_curvature_in_that_estimate():
    force = 0.3 + 2 * 0.7 * np.pi / 2 / 4
    sphere = round_nucleus(4.0, ndim=3, force=force, room=1.25, law="merz-stadler", z=0.7)
    sphere.run(0.02 * 0.25 / (25 * np.exp(-3.6 / 0.3)))
    estimate = float(re.search(r"at about (\S+) times", sphere.warnings["curvature-1"])[1])
    # The curvature force falls short by 1.2%, as the rate of a shrinking sphere shows.
    assert estimate == pytest.approx(np.exp(3.6 / 0.3 - 3.6 / (0.3 + 0.012 * (force - 0.3))), abs=0.05)


def test_triple_junction_of_equal_energies():
    assert triple_junction.speed_ratio(1.0, cells=48) == pytest.approx(1, abs=0.05)


@pytest.mark.slow
def test_the_grid_drags_a_junction_of_thin_walls_no_more_than_the_manual_says():
    """docs/validation.md gives 0.833 of the exact speed."""
    assert triple_junction.speed_ratio(1.0, h=0.5**0.5) == pytest.approx(1, abs=0.175)


@pytest.mark.parametrize(("junctions", "tau"), [("variational", 5.0), ("equal-width", 20.0)])
@pytest.mark.parametrize("ratio", [0.5**0.5, 2**0.5], ids=["r = 0.707", "r = 1.414"])
@pytest.mark.slow
def test_triple_junction_of_unequal_energies(ratio, junctions, tau):
    """h keeps the thinnest wall 6.3 cells wide. The grid drags the junctions of thinner walls."""
    h = max(ratio, 1.0) if junctions == "variational" else 1.0
    assert triple_junction.speed_ratio(ratio, junctions, tau, cells=48, h=h) == pytest.approx(1, abs=0.1)


def test_equal_width_junctions_run_down_to_a_quarter():
    case = loaded_case((16, 16), 0, "uniform", g=0.3, junctions="equal-width")
    assert np.abs(case.simulation().run(0.05).phi - case.phi).max() > 0.01
    with pytest.raises(InputError, match="not positive"):
        loaded_case((16, 16), 0, "uniform", g=0.25, junctions="equal-width").simulation().start()


@pytest.mark.parametrize(
    ("shape", "g", "variants"), [((16, 16), 0.5, None), ((16, 16), 0.25, (1, 2, 3)), ((8, 8, 8), 0.5, None)]
)
def test_variational_junctions_refuse_a_gradient_energy_that_is_not_positive(shape, g, variants):
    case = loaded_case(shape, 0, "uniform", variants, g=g, junctions="variational")
    with pytest.raises(InputError, match=r"walls\.junctions.*not positive"):
        case.simulation().start()


@pytest.mark.parametrize(("g", "variants"), [(0.55, None), (0.5, (1, 2, 3)), (0.25, (1, 3))])
def test_variational_junctions_count_only_the_variants_present(g, variants):
    case = loaded_case((16, 16), 0, "uniform", variants, g=g, junctions="variational")
    assert np.abs(case.simulation().run(0.05).phi - case.phi).max() > 0.01


@pytest.mark.parametrize("name", total_energy.CASES)
def test_total_energy_does_not_rise(name):
    rise, fall = total_energy.rise_and_fall(name, samples=25)
    assert rise <= total_energy.tolerance(name) < fall
