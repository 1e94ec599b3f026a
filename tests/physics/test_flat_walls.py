"""Simulated flat walls against their kinetic law and the jump conditions, with default settings."""

from pathlib import Path

import pytest
from scipy.spatial.transform import Rotation

from benchmarks import flat_walls
from benchmarks.barium_titanate import full, listed
from benchmarks.flat_walls import (
    FORCES,
    NEUTRAL_LOADS,
    SPEED_ERROR,
    THIN_INCLINED_ERROR,
    drift,
    jump_errors,
    speed_ratio,
)
from ferrokin import Grid, Simulation
from ferrokin_ferro import FlatWall, Piezoelectric
from ferrokin_potentials import MultiObstacle


def test_the_bounds_are_those_of_the_manual():
    page = " ".join((Path(__file__).parents[2] / "docs" / "validation.md").read_text(encoding="utf-8").split())
    wide, thin = SPEED_ERROR[1.0], SPEED_ERROR[0.5]
    assert f"(`flat_walls`) | {wide:.1%} | {thin:.1%} |" in page


@pytest.mark.parametrize(("g", "within"), SPEED_ERROR.items(), ids=["6.3 cells", "4.4 cells"])
@pytest.mark.parametrize("law", FORCES)
@pytest.mark.parametrize("sign", [1, -1])
def test_speed_is_the_law(law, sign, g, within):
    for force in FORCES[law][0], FORCES[law][3], 2.0:
        assert speed_ratio(law, sign * force, g, cells=1) == pytest.approx(1, abs=within), force


@pytest.mark.parametrize("normal", [(1, 1), (1, -2), (1, 0, 0), (1, 1, 1)], ids=str)
@pytest.mark.parametrize(("law", "force"), [("linear", 0.4), ("merz-stadler", -2.0), ("sqrt-threshold", 1.5)])
def test_speed_of_inclined_and_3d_walls(law, force, normal):
    assert speed_ratio(law, force, normal=normal, cells=1) == pytest.approx(1, abs=SPEED_ERROR[1.0])


@pytest.mark.parametrize("normal", [(1, 1), (2, 1)], ids=str)
def test_speed_of_thin_inclined_walls(normal):
    assert speed_ratio("linear", 0.4, 0.5, normal) == pytest.approx(1, abs=THIN_INCLINED_ERROR)


@pytest.mark.parametrize("g", [1.0, 0.5])
@pytest.mark.parametrize("normal", [(1, 0), (1, 2)], ids=str)
@pytest.mark.parametrize(("law", "force"), [("linear", 0.0), ("sqrt-threshold", 0.79), ("zero", 2.0)])
def test_wall_does_not_travel(law, force, normal, g):
    assert drift(law, force, g, normal, until=5.0) < 0.005


def test_error_in_speed_falls_with_the_square_of_the_spacing():
    """A gate on entering variants that does not shrink with the spacing pins walls on fine grids, and fails this."""
    coarse, middle, fine = (speed_ratio("linear", 0.4, spacing=0.25 / n, cells=2 * n) - 1 for n in (1, 2, 4))
    assert [coarse / middle, middle / fine] == pytest.approx([4, 4], rel=0.2)


@pytest.mark.parametrize("ndim", [2, 3])
def test_fields_of_a_moving_neutral_wall_meet_the_jump_conditions(ndim):
    load = NEUTRAL_LOADS[ndim]
    errors = jump_errors(flat_walls.neutral_stripes(load).run(2.0), (1, 4), (1, 0, 0)[:ndim], load)
    assert max(errors.values()) < 0.01


@pytest.mark.parametrize(
    ("shape", "variants", "normal"), [((96, 96), (2, 3), (1, -1)), ((96, 1, 96), (1, 6), (1, 0, -1))], ids=["2D", "3D"]
)
def test_fields_of_a_diagonal_neutral_wall_meet_the_jump_conditions(shape, variants, normal):
    load = NEUTRAL_LOADS[len(shape)]
    simulation = Simulation(
        Grid(shape, 0.25),
        material=Piezoelectric(),
        potential=MultiObstacle(z=0.7, g=0.5),
        kinetics="linear",
        initial=FlatWall(variants, normal, share=0.3),
        load=load,
    )
    assert max(jump_errors(simulation, variants, normal, load).values()) < 0.01


def test_turning_crystal_and_load_together_about_the_normal_leaves_the_motion_alone():
    load, tilt = NEUTRAL_LOADS[3], Rotation.from_euler("x", 35, degrees=True).as_matrix()
    tilted = Simulation(
        Grid((64, 1, 1), 0.25),
        material=Piezoelectric(orientation=(0.0, 35.0, 45.0)),
        potential=MultiObstacle(z=0.7, g=0.5),
        kinetics="linear",
        initial=FlatWall((1, 4), share=0.3),
        load={"field": tilt @ load["field"], "stress": listed(tilt @ full(load["stress"]) @ tilt.T)},
    )
    upright = flat_walls.neutral_stripes(load, cells=64)
    start = upright.fractions[0]
    growth = [simulation.run(3.0).fractions[0] - start for simulation in (tilted, upright)]
    assert growth[0] == pytest.approx(growth[1], rel=1e-3)
    assert abs(growth[1]) > 0.001


@pytest.mark.parametrize("ndim", [2, 3])
@pytest.mark.slow
def test_neutral_wall_moves_at_the_sharp_interface_speed(ndim):
    ratio = flat_walls.neutral_speed_ratio(NEUTRAL_LOADS[ndim], cells_crossed=1)
    assert ratio == pytest.approx(1, abs=SPEED_ERROR[0.5])


@pytest.mark.slow
def test_90_degree_wall_turns_round_at_the_known_field():
    assert flat_walls.turning_field(span=4.0, xtol=1e-4, cells=64) == pytest.approx(0.079675, rel=0.03)
