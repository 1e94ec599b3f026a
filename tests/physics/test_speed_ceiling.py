"""Walls that go nowhere at a great speed do not collapse the step, and walls that do move are not slowed."""

import pickle

import numpy as np
import pytest

import ferrokin
from benchmarks import weak_fields
from benchmarks.thin_walls import phases
from ferrokin import Grid, Numerics, Simulation
from ferrokin.interfaces import Hold, Process
from ferrokin.loads import Sine
from ferrokin_ferro import FlatWall, Piezoelectric
from ferrokin_potentials import MultiObstacle
from support.monitors import found

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")]

FORCE = 7e-4


class Anchor(Process):
    """Keeps variant 4 from shrinking at the wall at x = 16."""

    def begin(self, state):
        start = state.phi()[3].ravel()
        cells = np.arange(48, 80)[start[48:80] > 0]
        self.held = Hold(cells, np.full(len(cells), 3), start[cells])


def fast_at_the_anchor(f, *, position):
    return np.where(np.abs(position[0] - 16) < 3, 1e6, 1) * f / FORCE


def anchored_and_free(field):
    """The law is a million times faster at the anchored wall. The other, at x = 32, has the speed f ÷ FORCE."""
    return Simulation(
        Grid((128, 1), 0.25),
        material=Piezoelectric(),
        potential=MultiObstacle(z=1e-5, g=1.0),
        kinetics=fast_at_the_anchor,
        initial=FlatWall((3, 4)),
        load={"field": field},
        numerics=Numerics(scheme="thin-wall"),
        anchor=Anchor(),
    )


def travel(simulation):
    """How far walls have moved in all, in a box of length 32."""
    return 32 * (simulation.fractions[2] - 0.5)


def within(steps):
    return lambda simulation: simulation.counts["steps"] >= steps


def test_a_wall_obeys_its_law_beside_a_far_faster_one_that_goes_nowhere():
    """Without the cap, this would take 400 million steps."""
    simulation = anchored_and_free((0, FORCE / 2)).run(5.0, stop=within(50_000))
    assert travel(simulation) == pytest.approx(5.0, rel=0.015)
    assert found(simulation) == ["capped-speed"]


def test_a_small_ramp_after_a_long_hold_lifts_the_cap():
    """The free wall is just below its threshold until the ramp, and then speeds up. It may lag by half a cell."""

    def law(f, *, position):
        free = 10 * np.sign(f) * np.maximum(np.abs(f) / FORCE - 1, 0)
        return np.where(np.abs(position[0] - 16) < 3, 0.5 * f / FORCE, free)

    table = {"time": [0, 1000, 1010], "field_y": np.multiply([0.999, 0.999, 1.05], FORCE / 2)}
    simulation = anchored_and_free((0, 0))
    simulation.set_kinetics(law)
    simulation.set_load({"table": table})
    assert np.abs(simulation.run(1000.0).wall_pairs().speed).max() < 0.05, "its speed must be capped"
    assert travel(simulation.run(1010.0)) == pytest.approx(0.5 * 0.5 * 10 * 0.05 / 0.051, abs=0.125)


def test_a_capped_run_resumes_and_unpickles_bit_for_bit(tmp_path):
    field = (0, FORCE / 2)
    whole = ferrokin.record(anchored_and_free(field), tmp_path / "whole", 2e-4, frames=2, pictures=False)
    first = anchored_and_free(field)
    ferrokin.record(first, tmp_path / "parts", 1e-4, frames=1, pictures=False)
    assert 0 < np.abs(first.wall_pairs().speed).max() < 5e5, "its speed must be capped"
    parts = ferrokin.resume(tmp_path / "parts", until=2e-4, simulation=anchored_and_free(field), pictures=False)
    assert np.array_equal(parts.phi(-1), whole.phi(-1))
    assert np.array_equal(pickle.loads(pickle.dumps(first)).run(2e-4).phi, whole.phi(-1))


def test_one_wall_that_moves_among_many_that_are_stuck_is_not_slowed():
    """It crosses 160 cells, which is a twentieth of the box."""
    phi = np.tile(phases((64, 1), None, FlatWall((3, 4)), material=Piezoelectric()).phi, (1, 50, 1))
    phi[:, 48:304] = phi[:, 48:49]

    def law(f, *, position):
        return (np.abs(position[0] - 32) < 28) * f / FORCE

    simulation = phases((3200, 1), None, phi, law, z=1e-5, material=Piezoelectric(), load={"field": (0, FORCE / 2)})
    start = simulation.fractions[2]
    assert 800 * (simulation.run(40.0).fractions[2] - start) == pytest.approx(40, rel=0.015)
    assert "capped-speed" not in found(simulation)


def test_walls_that_swing_to_and_fro_under_a_small_part_of_the_load_are_not_slowed():
    """In six cycles each crosses 150 cells, and never gets over 13 from its start. The field along x moves none."""
    options = {"material": Piezoelectric(), "load": {"field": Sine((0, FORCE / 2), 10.0, offset=(100 * FORCE, 0))}}
    simulation = phases((128, 1), None, FlatWall((3, 4)), lambda f: f / FORCE, z=1e-5, **options)
    start = simulation.run(60.0).fractions[2]
    assert 32 * (simulation.run(65.0).fractions[2] - start) == pytest.approx(2 * 10 / np.pi, rel=0.015)
    assert not found(simulation)


def test_a_ceramic_under_a_sinh_law_reaches_its_end():
    """Its junctions keep forces of many times the law's scale. Variant 3 starts at 0.25, and the field favours it."""
    simulation, end = weak_fields.sinh_ceramic("500 kPa")
    assert simulation.run(end / 10, stop=within(20_000)).time == end / 10
    assert simulation.fractions[2] > 0.26
    assert "capped-speed" in found(simulation) and "collapsed-step" not in found(simulation)
