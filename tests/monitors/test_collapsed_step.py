"""A run whose step has collapsed says so, and a healthy one does not."""

import numpy as np
import pytest

from benchmarks.thin_walls import THIN
from ferrokin import Grid, Simulation
from ferrokin.loads import Pulse
from ferrokin.monitors import collapse
from ferrokin_ferro import FlatWall, Piezoelectric
from ferrokin_potentials import MultiObstacle
from support.monitors import flat_walls, found, stated

pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")


@pytest.fixture(autouse=True)
def stopped_clock(monkeypatch):
    monkeypatch.setattr(collapse, "monotonic", lambda: 0.0)


def steps(simulation, end, count):
    return simulation.run(end, stop=lambda now: now.counts["steps"] >= count)


def charged_walls(law):
    """Head-on walls come to rest at once where their own field cancels the load, and stay stiff there."""
    return Simulation(
        Grid((32, 1), 0.25),
        material=Piezoelectric(coupling="electrostatic"),
        potential=MultiObstacle(z=1.0, g=1.0),
        kinetics={"180": law, "90": "linear"},
        initial=FlatWall((1, 2)),
    )


def sinh(force):
    return 1e-3 * np.sinh(np.clip(force / 0.005, -300, 300))


def test_it_names_the_wall_and_the_steps_that_remain():
    simulation = steps(flat_walls(np.sign, 1e-9, z=1.0, scheme="corrected"), 1e3, 200)
    assert not found(simulation)
    time = simulation.time
    steps(simulation, 1e3, 410)
    (warning,) = simulation.diagnostics
    assert (warning.code, warning.key) == ("collapsed-step", "kinetics.boundary")
    remaining = stated(simulation, "collapsed-step", r"(\S+) steps remain")
    assert remaining == pytest.approx(1e3 * 210 / (simulation.time - time), rel=0.1)


def test_it_finds_the_wall_that_is_driven_hardest():
    simulation = steps(charged_walls(sinh), 1e3, 410)
    assert "collapsed-step" in found(simulation)
    pairs = simulation.wall_pairs()
    place = stated(simulation, "collapsed-step", r"at \((\S+),")
    assert np.abs((pairs.cell + 0.5) * 0.25 - place).min() < 0.01
    assert stated(simulation, "collapsed-step", r"force, (\S+)\. ") == pytest.approx(np.abs(pairs.force).max(), rel=0.1)


def test_slow_steps_are_warned_of_within_a_minute(monkeypatch):
    simulation = flat_walls(np.sign, 1e-9, z=1.0, scheme="corrected")
    seconds_a_step = 2.0
    monkeypatch.setattr(collapse, "monotonic", lambda: seconds_a_step * simulation.counts["steps"])
    assert found(steps(simulation, 1e3, 60 / seconds_a_step)) == ["collapsed-step"]


def test_it_is_withdrawn_once_the_step_has_recovered():
    simulation = steps(flat_walls(np.sign, 1e-9, z=1.0, scheme="corrected"), 100, 410)
    assert found(simulation) == ["collapsed-step"]
    simulation.set_kinetics("linear")
    assert not found(steps(simulation, 100, 620))


def soft_walls(law, field):
    return Simulation(
        Grid((256, 1), 0.25),
        material=Piezoelectric(coupling="uniform"),
        potential=MultiObstacle(z=0.002, g=1.0),
        kinetics=law,
        initial=FlatWall((3, 4), share=0.1),
        load={"field": field},
        numerics=THIN,
    )


def test_walls_that_move_well_draw_none_however_far_the_end_is():
    assert not found(steps(soft_walls("linear", (0, 0.5)), 1e12, 650))


def test_a_brief_pulse_in_a_long_rest_draws_none_although_its_walls_are_stiff():
    def stiff(force):
        return np.sign(force) * np.maximum(np.abs(force) - 1, 0)

    simulation = steps(soft_walls(stiff, Pulse((0, 0.5000001), duration=5000.0, period=1e12)), 1e13, 450)
    assert simulation.counts["steps"] == 450 and simulation.time < 5000
    assert not found(simulation)
    assert found(steps(soft_walls(stiff, (0, 0.5000001)), 1e13, 450)) == ["collapsed-step"]
