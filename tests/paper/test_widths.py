"""The width of walls is measured truly, and warned of only when it should be."""

import dataclasses
import math
import warnings

import numpy as np
import pytest

import ferrokin
from ferrokin import FerrokinWarning, Grid, Simulation
from ferrokin.interfaces import Team
from ferrokin.monitors.widths import wall_widths
from ferrokin.simulation import stepper_of
from ferrokin_ferro import Ellipse, FlatWall, Piezoelectric, Rank2Laminate
from ferrokin_lab.cli.catalog import find_example
from ferrokin_potentials import MultiObstacle

pytestmark = pytest.mark.filterwarnings("error::ferrokin.FerrokinWarning")


def simulate(shape, initial, coupling="uniform", z=1.0, g=0.5, h=1.0, kinetics="linear", **options):
    potential, material = MultiObstacle(z=z, g=g, h=h), Piezoelectric(coupling=coupling)
    return Simulation(
        Grid(shape, 0.25), material=material, potential=potential, kinetics=kinetics, initial=initial, **options
    )


@pytest.mark.parametrize("factor", [1.0, 1.5, 3.0])
@pytest.mark.parametrize(
    ("shape", "normal", "within"), [((96, 1), (1, 0), 0.02), ((96, 96), (1, 1), 0.05), ((64,) * 3, (1, 1, 1), 0.07)]
)
def test_a_stretched_profile_has_its_known_width(factor, shape, normal, within):
    phi = simulate(shape, FlatWall((1, 3), normal), h=factor).phi
    widths = simulate(shape, phi).wall_widths()
    assert widths["90"] == pytest.approx(factor * math.pi / 2 * math.sqrt(0.5), rel=within if factor > 1 else 1e-3)
    assert math.isnan(widths["180"])


def test_each_class_has_its_own_width():
    widths = simulate((96, 96), Rank2Laminate()).wall_widths()
    assert widths == pytest.approx({"180": math.pi / 2, "90": math.pi / 2 * math.sqrt(0.5)}, rel=0.01)


@pytest.mark.parametrize("z", [2.0, 0.75])
def test_a_charged_wall_widens_as_its_closed_form_says(z):
    simulation = simulate((64, 1), FlatWall((1, 2)), "electrostatic", z=z).run(4)
    assert simulation.wall_widths()["180"] == pytest.approx(math.pi / 2 / math.sqrt(1 - 0.5 / z), rel=0.03)


def test_the_failing_example_warns_with_time_and_remedy_and_the_run_records_it(tmp_path):
    with pytest.warns(FerrokinWarning, match=r"at t = 7\.\d+, the '90' walls have widened.*Raise walls\.z"):
        run = ferrokin.run_case(find_example("paper-6-fails"), tmp_path / "run", pictures=False)
    assert any("widened" in warning for warning in ferrokin.open_run(run.directory).warnings)


def test_a_wall_that_fails_and_then_vanishes_is_still_caught():
    simulation = ferrokin.read_case(find_example("paper-6-fails")).simulation()
    with pytest.warns(FerrokinWarning, match="widened"):
        simulation.run(20)
    assert simulation.fractions[0] > 0.99


@pytest.mark.parametrize("ripple", [0.0, 0.02])
def test_a_mixture_is_a_dissolved_wall(ripple):
    phi = np.zeros((4, 64, 4))
    phi[0] = 0.6 + ripple * np.sin(np.arange(64) * np.pi / 32)[:, None]
    phi[1] = 1 - phi[0]
    with pytest.warns(FerrokinWarning, match="'180' walls have dissolved"):
        simulate((64, 4), phi).run(0)


@pytest.mark.parametrize("law", ["linear", "merz-stadler", "sqrt-threshold"])
@pytest.mark.parametrize(
    ("shape", "pattern"),
    [
        ((32, 1), FlatWall((3, 4), share=0.7)),
        ((32, 32), Ellipse((2, 1.5), (4, 3))),
        ((16,) * 3, Ellipse((1,) * 3, (4, 3))),
    ],
)
@pytest.mark.slow
def test_a_collapsing_domain_raises_no_alarm_at_any_step(law, shape, pattern):
    simulation = simulate(shape, pattern, kinetics=law, z=0.7, load={"field": [0, 0.6, 0][: len(shape)]})
    simulation.observers.append(lambda simulation: stepper_of(simulation).inspect())
    simulation.run(4, stop=lambda s: s.phi[3].max() < 0.1)
    assert simulation.phi[3].max() < 0.1 and not simulation.warnings


def test_looking_does_not_alter_a_run():
    plain, watched = (
        simulate((32, 32), Rank2Laminate(), "electromechanical", load={"field": [0, 0.2]}) for _ in range(2)
    )
    watched.observers.append(lambda simulation: stepper_of(simulation).inspect())
    assert np.array_equal(plain.run(0.3).phi, watched.run(0.3).phi)


def widths_of(simulation, pairs):
    return wall_widths(pairs, simulation.grid, simulation.medium, simulation.rules, Team())


def test_a_team_pools_its_walls(monkeypatch):
    """A process with walls of one width hears from another with as many of twice that width."""
    narrow, wide = (simulate((96, 1), simulate((96, 1), FlatWall(), h=h).phi) for h in (1.0, 2.0))
    heard, pairs, wide_pairs = [], narrow.wall_pairs(), wide.wall_pairs()
    monkeypatch.setattr(Team, "gather", lambda self, value: heard.append(value) or [value])
    widths_of(wide, wide_pairs)
    monkeypatch.setattr(Team, "gather", lambda self, value: [value, heard[-1]])
    assert 1.3 < widths_of(narrow, pairs)["180"] / (math.pi / 2) < 1.7
    nothing = type(pairs)(*(column[:0] for column in dataclasses.astuple(pairs)))
    assert widths_of(narrow, nothing)["180"] == pytest.approx(math.pi, rel=0.02)


def test_the_holding_example_does_not_warn_even_as_its_walls_meet():
    simulation = ferrokin.read_case(find_example("paper-6-holds")).simulation()
    simulation.observers.append(lambda simulation: stepper_of(simulation).inspect())
    with warnings.catch_warnings(record=True) as caught:
        simulation.run(14)
    assert not caught and simulation.fractions[0] > 0.99


class Smooth(MultiObstacle):
    """Has a profile with tails, and no compiled form. Only its resting state is looked at."""

    obstacle = None

    def profile(self, distance, shape):
        return 0.5 + 0.5 * np.tanh(4 * distance / shape.width)

    def derivative(self, phi, barrier):
        return np.zeros_like(phi)


def test_another_profile_is_measured_against_its_own_nominal_width():
    def wall(h, initial):
        options = {"material": Piezoelectric(coupling="uniform"), "kinetics": "linear", "backend": "numpy"}
        return Simulation(Grid((256, 1), 0.125), potential=Smooth(z=1, g=1, h=h), initial=initial, **options)

    assert wall(1, wall(1.5, FlatWall()).phi).wall_widths()["180"] == pytest.approx(1.5 * math.pi / 2, rel=0.02)
