"""A run says so when its walls have not obeyed their law, and only then."""

import numpy as np
import pytest

import ferrokin
from benchmarks.thin_walls import phases
from ferrokin import Grid, Numerics, Simulation
from ferrokin.loads import Sine
from ferrokin_ferro import Ellipse, FlatWall, Piezoelectric
from ferrokin_potentials import MultiObstacle
from support.monitors import flat_walls, found, stated, travel_ratio

pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")


def hump(force):
    """It falls between the forces 0.6 and 1.3."""
    return force * (0.2 + np.exp(-2 * force**2))


@pytest.mark.parametrize(
    ("scheme", "force", "z", "normal", "wrong"),
    [
        ("corrected", 1.2, 1.0, (1, 0), True),
        ("corrected", 0.2, 1.0, (1, 0), False),
        ("corrected", 1.2, 0.1, (1, 0), False),
        ("thin-wall", 0.8, 1.0, (1, 2), True),
        ("thin-wall", 0.8, 1.0, (1, 0), False),
        ("thin-wall", 0.8, 0.05, (1, 2), False),
    ],
)
def test_a_falling_law_draws_a_warning_where_it_changes_the_speed(scheme, force, z, normal, wrong):
    simulation = flat_walls(hump, force, normal, scheme, z)
    error = abs(travel_ratio(simulation, normal, hump(force), 4) - 1)
    assert found(simulation) == ["falling-law"] * wrong
    assert (0.05 < error < 0.25) if wrong else error < 0.02


@pytest.mark.parametrize("scheme", ["corrected", "thin-wall"])
@pytest.mark.parametrize(("normal", "wrong"), [((1, 2), True), ((1, 1), False), ((1, 0), False)])
def test_a_weak_force_draws_a_warning_only_for_walls_that_are_inclined_to_the_grid(scheme, normal, wrong):
    simulation = flat_walls("linear", 5e-4, normal, scheme)
    error = abs(travel_ratio(simulation, normal, 5e-4, 0.03) - 1)
    assert found(simulation) == ["weak-force"] * wrong
    assert error > 0.05 if wrong else error < 0.02


def test_the_wider_walls_that_it_asks_for_obey_their_law():
    coarse = flat_walls("linear", 5e-4, (1, 2), "corrected").run(15)
    factor = stated(coarse, "weak-force", r"by (\d+)\.$")
    wide = Simulation(
        Grid((48, 24), 0.25 * factor),
        material=coarse.material,
        potential=MultiObstacle(z=factor, h=factor, g=1.0),
        kinetics="linear",
        initial=FlatWall((1, 2), (1, 2), 0.35),
        numerics=Numerics(scheme="thin-wall"),
    )
    assert travel_ratio(wide, (1, 2), 5e-4 / factor, 0.3) == pytest.approx(1, abs=0.03)
    assert not found(wide)


@pytest.mark.parametrize("law", ["zero", "sqrt-threshold"])
def test_walls_that_their_law_holds_still_do_not_stick(law):
    assert not found(flat_walls(law, 5e-4, (1, 2)).run(10))


def test_a_wall_that_its_curvature_drives_does_not_stick_under_a_weak_load():
    assert not found(phases((32, 32), [0, 5e-4], Ellipse((2.5, 2.5), (1, 2)), z=1.0).run(0.3))


@pytest.mark.parametrize(
    ("force", "scheme", "wrong"),
    [(0.8002, "corrected", True), (0.82, "corrected", False), (0.8002, "thin-wall", False)],
)
def test_a_fixed_step_near_a_threshold_states_its_error(force, scheme, wrong):
    speed = np.sqrt(force**2 - 0.8**2)
    simulation = flat_walls("sqrt-threshold", force, scheme=scheme, z=0.7, step=0.0024)
    ratio = travel_ratio(simulation, (1, 0), speed, 0.1)
    assert found(simulation) == ["steep-law"] * wrong
    if not wrong:
        assert ratio == pytest.approx(1, abs=0.05)
        return
    assert stated(simulation, "steep-law", r"About (\d+)%") / 100 == pytest.approx(1 - 1 / ratio, rel=0.2)
    step = stated(simulation, "steep-law", r"time.step to (\S+),")
    shorter = flat_walls("sqrt-threshold", force, scheme=scheme, z=0.7, step=step)
    assert travel_ratio(shorter, (1, 0), speed, 0.05) == pytest.approx(1, abs=0.05)
    assert not found(shorter)


def under_a_table(tmp_path, field):
    """A table of V = f from 0.1 to 1. The force is twice the field."""
    (tmp_path / "law.csv").write_text("force,speed\n0.1,0.1\n0.5,0.5\n1,1\n")
    return Simulation(
        Grid((64, 1), 0.25),
        material=Piezoelectric(coupling="uniform"),
        potential=MultiObstacle(z=0.002, g=1.0),
        kinetics=ferrokin.create("law", "table", file=tmp_path / "law.csv"),
        initial=FlatWall((3, 4), share=0.3),
        load={"field": field},
        numerics=Numerics(scheme="thin-wall"),
    )


def test_a_load_that_passes_below_a_laws_data_on_its_way_draws_no_warning(tmp_path):
    # The force is below 0.1 for 7% of the time, in which the walls make 0.6% of their travel.
    assert not found(under_a_table(tmp_path, Sine((0, 0.45), 6.0)).run(1.5))


def test_the_share_that_switched_beyond_the_data_is_stated(tmp_path):
    simulation = under_a_table(tmp_path, Sine((0, 0.625), 6.0)).run(1.5)
    assert list(simulation.warnings) == ["law-range-0-above"]
    # Where A sin θ > 1, the share of ∫ sin θ is √(1 − 1/A²).
    assert stated(simulation, "law-range", r"did (\d+)%") == pytest.approx(60, abs=12)


def test_a_warning_is_withdrawn_once_its_share_has_become_slight(tmp_path):
    simulation = under_a_table(tmp_path, (0, 0.04))
    assert found(simulation.run(0.5)) == ["law-range"]
    simulation.set_load({"field": (0, 0.4)})
    assert not found(simulation.run(3))
