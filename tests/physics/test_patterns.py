"""The starting patterns against their geometry in closed form."""

import math

import numpy as np
import pytest
from scipy.spatial import KDTree

import ferrokin
from ferrokin import Grid, InputError, Simulation
from ferrokin.interfaces import Block
from ferrokin_ferro import Ellipse, FlatWall, Piezoelectric, Rank2Laminate, SingleDomain
from ferrokin_potentials import MultiObstacle
from support.codes import codes_at_start


def simulation(pattern, shape, g=0.5):
    options = {"material": Piezoelectric(coupling="uniform"), "potential": MultiObstacle(z=1.0, g=g)}
    return Simulation(Grid(shape, 0.25), kinetics="linear", initial=pattern, **options)


def centres(shape):
    return (np.indices(shape) + 0.5) * 0.25


def profile(distance, g):
    return 0.5 + 0.5 * np.sin(np.clip(2 * distance / math.sqrt(g), -np.pi / 2, np.pi / 2))


@pytest.mark.parametrize(
    ("shape", "normal", "variants", "g", "period"),
    [
        ((41, 1), None, (3, 4), 1.0, 10.25),
        ((3, 40), (0, -1), (4, 1), 0.5, 10.0),
        ((80, 40), (1, 2), (1, 2), 1.0, 20 / math.sqrt(5)),
        ((96, 48), (2, 2), (2, 3), 0.5, 12 / math.sqrt(2)),
        ((36, 36, 36), (1, -1, 1), (6, 2), 0.5, 9 / math.sqrt(3)),
    ],
)
def test_flat_wall(shape, normal, variants, g, period):
    phi = simulation(FlatWall(variants, normal, share=0.3), shape).phi
    direction = np.array(normal or (1, 0))
    position = np.tensordot(direction / np.linalg.norm(direction), centres(shape), 1) % period
    expected = profile(position, g) - profile(position - 0.3 * period, g) + profile(position - period, g)
    np.testing.assert_allclose(phi[variants[0] - 1], expected, atol=1e-12)
    np.testing.assert_allclose(phi[variants[1] - 1], 1 - expected, atol=1e-12)


def test_ellipse_is_turned_anticlockwise_and_wraps_round_the_box():
    phi = simulation(Ellipse((5.0, 1.5), (2, 4), centre=(1.0, 9.0), angle=30.0), (56, 40)).phi
    x, y = centres((56, 40))
    offset = ((x - 1 + 7) % 14 - 7 + 1j * ((y - 9 + 5) % 10 - 5)) * np.exp(-1j * math.radians(30))
    around = np.linspace(0, 2 * np.pi, 100_000)
    outline = KDTree(np.stack([5 * np.cos(around), 1.5 * np.sin(around)], axis=-1))
    distance = outline.query(np.stack([offset.real, offset.imag], axis=-1), distance_upper_bound=1.0)[0]
    expected = profile(np.where(np.hypot(offset.real / 5, offset.imag / 1.5) < 1, distance, -distance), 0.5)
    np.testing.assert_allclose(phi[[1, 3]], [expected, 1 - expected], atol=1e-4)


def test_sphere_centred_on_a_cell():
    phi = simulation(Ellipse((2.0, 2.0, 2.0), (5, 6)), (25, 25, 25)).phi
    expected = profile(2 - np.linalg.norm(centres((25, 25, 25)) - 3.125, axis=0), 1.0)
    np.testing.assert_allclose(phi[4], expected, atol=1e-9)


def test_ellipsoid_has_its_semi_axes_along_the_axes_in_order():
    phi = simulation(Ellipse((3.0, 1.0, 2.0)), (33, 15, 25)).phi[0]
    for line, semi_axis in ((phi[:, 7, 12], 3.0), (phi[16, :, 12], 1.0), (phi[16, 7, :], 2.0)):
        assert line[len(line) // 2 + round(semi_axis / 0.25)] == pytest.approx(0.5)


def test_laminate_has_its_variants_in_place_and_no_charged_wall():
    phi = simulation(Rank2Laminate(), (128, 128)).phi
    x, y = centres((128, 128))
    expected = np.where((y - x) % 32 < 16, np.where(y % 16 < 8, 2, 1), np.where(x % 16 < 8, 3, 4))
    clear = phi.max(axis=0) > 0.6
    assert clear.mean() > 0.95
    np.testing.assert_array_equal(1 + phi.argmax(axis=0)[clear], expected[clear])
    np.testing.assert_allclose(phi.mean(axis=(1, 2)), 0.25, atol=1e-12)
    charge = sum(np.roll(p, 1, axis) - np.roll(p, -1, axis) for axis, p in enumerate(phi[::2] - phi[1::2]))
    variants_near = sum(np.roll(phi, shift, axis) for shift in (-1, 1) for axis in (1, 2)) > 0
    np.testing.assert_allclose(charge[variants_near.sum(axis=0) < 3], 0, atol=1e-12)


def test_laminate_gives_each_wall_its_own_profile():
    phi, steps = simulation(Rank2Laminate(), (128, 128)).phi, np.arange(-5, 6)
    np.testing.assert_allclose(phi[0, 0, 32 + steps], profile((steps + 0.5) * 0.25, 1.0), atol=1e-12)
    np.testing.assert_allclose(phi[1, 16, 16 + steps], profile(steps * 0.25 / math.sqrt(2), 0.5), atol=1e-12)


def test_laminate_is_tiled_and_extruded():
    one = simulation(Rank2Laminate(), (40, 40)).phi
    many = simulation(Rank2Laminate(tiles=2), (80, 80, 3)).phi
    np.testing.assert_allclose(many[:4], np.tile(one[..., None], (1, 2, 2, 3)), atol=1e-12)
    assert not many[4:].any()


def test_single_domain_stays_saturated():
    assert simulation(SingleDomain(6), (4, 3, 2)).run(10.0).fractions.tolist() == [0, 0, 0, 0, 0, 1]


@pytest.mark.parametrize(
    "pattern",
    [
        SingleDomain(2),
        FlatWall((1, 5), (1, -1, 0)),
        Ellipse((3.0, 1.0, 1.2), centre=(0, 1, 2), angle=20),
        Rank2Laminate(),
    ],
    ids=lambda pattern: type(pattern).__name__,
)
def test_a_block_is_a_slice_of_the_whole(pattern):
    whole = simulation(pattern, (36, 36, 17))
    block = Block(whole.grid, (7, 0, 5), (20, 11, 12))
    np.testing.assert_allclose(pattern.phi(block, whole.rules), whole.phi[:, *block.slices], atol=1e-14)


@pytest.mark.parametrize(
    ("kind", "keys", "shape", "named"),
    [
        (SingleDomain, {"variant": 5}, (8, 8), "variant"),
        (SingleDomain, {"variant": 0}, (8, 8), "variant"),
        (FlatWall, {"variants": (2, 2)}, (32, 1), "variants"),
        (FlatWall, {"normal": (0, 0)}, (32, 1), "normal"),
        (FlatWall, {"normal": (1, 0.5)}, (32, 32), "normal"),
        (FlatWall, {"normal": (1, 0, 0)}, (32, 32), "normal"),
        (FlatWall, {"normal": (1, 1)}, (32, 31), "normal"),
        (FlatWall, {"share": 0.05}, (32, 1), "share"),
        (Ellipse, {"semi_axes": (4.0, 1.0)}, (32, 32), "semi_axes"),
        (Ellipse, {"semi_axes": (3.0, 1.0), "angle": 90}, (32, 16), "semi_axes"),
        (Ellipse, {"semi_axes": (1.0, -1.0)}, (32, 32), "semi_axes"),
        (Ellipse, {"semi_axes": (1.0, 1.0)}, (16, 16, 16), "semi_axes"),
        (Ellipse, {"semi_axes": (1.0, 1.0), "centre": (1, 1, 1)}, (16, 16), "centre"),
        (Rank2Laminate, {}, (64, 48), "grid.shape"),
    ],
)
def test_pattern_that_does_not_fit_is_refused_by_name(kind, keys, shape, named):
    with pytest.raises(InputError, match=named):
        simulation(kind(**keys), shape).start()


def thin_start(shape, pattern):
    return ferrokin.Simulation(
        ferrokin.Grid(shape, 0.25),
        potential=ferrokin.create("potential", "multi-obstacle", z=1, g=0.5),
        kinetics="linear",
        initial=pattern,
    )


def test_a_laminate_of_one_cell_stripes_is_refused():
    with pytest.raises(ferrokin.InputError, match=r"initial\.tiles: the stripes would be 1 cells wide"):
        thin_start((64, 64), ferrokin.create("pattern", "rank2-laminate", tiles=16)).start()


@pytest.mark.parametrize(("name", "keys"), [("rank2-laminate", {"tiles": 4}), ("ellipse", {"semi_axes": [4, 0.2]})])
def test_starting_domains_thinner_than_a_wall_draw_a_warning(name, keys):
    assert codes_at_start(thin_start((64, 64), ferrokin.create("pattern", name, **keys))) == ["thin-start"]


def test_a_domain_that_is_nearly_as_thick_as_a_wall_draws_none():
    assert codes_at_start(thin_start((64, 64), ferrokin.create("pattern", "ellipse", semi_axes=[4, 0.7]))) == []


@pytest.mark.parametrize("shape", [(48, 48, 1), (48, 48, 3), (48, 1, 48), (96, 1)])
def test_voronoi_walls_have_their_profile_in_a_thin_box(shape):
    simulation = thin_start(shape, ferrokin.create("pattern", "voronoi", grains=4, seed=1))
    steepest = max(np.abs(np.diff(simulation.phi, axis=axis)).max(initial=0) for axis in range(1, len(shape) + 1))
    # The thinner sine profile, with k = 2√2, rises by at most sin(kΔ/2) from cell to cell. Junctions add a little.
    assert 0.2 < steepest < 1.25 * np.sin(2 * 2**0.5 * 0.25 / 2)
    assert not simulation.warnings


def test_a_nucleus_that_does_not_fit_is_measured_in_cells():
    """It is 120 µm long and its wall is 10 µm wide, on cells of 2 µm."""
    changes = {
        "grid": {"shape": [80, 50], "spacing": "2 um"},
        "walls.width": "10 um",
        "initial": {"pattern": "ellipse", "semi_axes": ["20 um", "60 um"], "variants": [3, 4]},
    }
    with pytest.raises(InputError, match="take 65 cells along y, and do not fit in the box's 50"):
        ferrokin.read_case("lab-wall", changes).simulation().run(0.0)
