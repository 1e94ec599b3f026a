import itertools
import math

import numpy as np
import pytest

import ferrokin
from ferrokin import Grid, InputError, create
from ferrokin.interfaces import Block
from ferrokin_lab.cli.catalog import find_case

LAWS = [
    ("linear", 0.1, 0.1),
    ("linear", -0.4, -0.4),
    ("sqrt-threshold", 1.0, 0.6),
    ("merz-stadler", 1.0, 25 * math.exp(-3.6)),
    (lambda f: f**3, 1.5, 3.375),
]
STRONG = [("linear", 2.0, 2.0), ("linear", 5.0, 5.0), ("sqrt-threshold", 2.0, math.sqrt(4 - 0.64))]
MISSED = pytest.mark.xfail(strict=True, reason="under a strong force, a wall of 4.4 cells is up to 1.63% too fast")
CASES = [(*case, g) for g in (1.0, 0.5) for case in LAWS + STRONG]


@pytest.mark.parametrize(
    ("law", "force", "speed", "g"),
    [pytest.param(*case, marks=[MISSED] * (case[:3] in STRONG[1:] and case[3] == 0.5)) for case in CASES],
)
def test_a_flat_boundary_moves_at_the_speed_of_its_law(stripes, law, force, speed, g):
    simulation, crossing = stripes(law, force, g), 1 / abs(speed)
    before, after = (simulation.run(time).fractions[0] for time in (0.25 * crossing, 1.25 * crossing))
    assert (after - before) * 16 / 2 / crossing == pytest.approx(speed, rel=0.015)


def test_each_class_has_its_own_law_in_3d(stripes):
    material = create("model", "constant-energy", energies=[0, 0.4, 0.4], classes={"twin": [[3, 1]]})
    kinetics = {"boundary": "linear", "twin": create("law", "linear", mobility=2)}
    for other, speed in ((2, 0.4), (3, 0.8)):
        initial = create("pattern", "flat-wall", variants=[1, other], normal=[0, 0, 1])
        simulation = stripes(kinetics, material=material, initial=initial, shape=(2, 1, 64)).run(1.25)
        assert (simulation.fractions[0] - 0.5) * 16 / 2 / 1.25 == pytest.approx(speed, rel=0.015)


def test_with_units_a_boundary_moves_at_mobility_times_force():
    case = ferrokin.Case.from_dict(
        {
            "grid": {"shape": [64, 1], "spacing": "0.25 nm"},
            "material": {"model": "constant-energy", "energies": [0, "50 MJ/m^3"]},
            "walls": {"energy": "0.2 J/m^2", "width": "1.6 nm", "g": 1},
            "kinetics": {"boundary": {"law": "linear", "mobility": "4e-8 m/(s*Pa)"}},
            "initial": {"pattern": "flat-wall", "variants": [1, 2]},
            "time": {"end": "0.5 ns"},
        }
    )
    travel = (case.simulation().run(case.end).fractions[0] - 0.5) * 16e-9 / 2
    assert travel / (4e-8 * 50e6 * 0.5e-9) == pytest.approx(1, abs=0.015)


@pytest.mark.parametrize(
    ("parameters", "fault"),
    [
        ({}, "phases: missing"),
        ({"phases": 1}, "phases: must be at least 2"),
        ({"phases": 3, "energies": [0, 1]}, "each of 3 phases"),
        ({"energies": [0, math.nan]}, "finite"),
        ({"phases": 3, "classes": {"twin": [[1, 4]]}}, "from 1 to 3"),
        ({"phases": 3, "classes": {"twin": [[0, 1]]}}, "from 1 to 3"),
        ({"phases": 3, "classes": {"a": [[1, 2]], "b": [[2, 1]]}}, "listed twice"),
        ({"phases": 3, "classes": {"Boundary": [[1, 2]]}}, "a name of its own"),
        ({"phases": 3, "classes": {"1|2": [[1, 2]]}}, "a name of its own"),
    ],
)
def test_a_bad_model_is_refused(parameters, fault):
    with pytest.raises(InputError, match=fault):
        create("model", "constant-energy", **parameters)


def grains(shape, phases, g=1.0, classes=None, **pattern):
    return ferrokin.Simulation(
        Grid(shape, 0.25),
        material=create("model", "constant-energy", phases=phases, classes=classes or {}),
        potential=create("potential", "multi-obstacle", z=1, g=g),
        kinetics="linear",
        initial=create("pattern", "voronoi", **pattern),
    )


@pytest.mark.parametrize("shape", [(60, 45), (20, 21, 22)])
def test_voronoi_is_seeded_sums_to_one_and_is_the_same_in_any_block(shape):
    simulation = grains(shape, 5, seed=3)
    phi = simulation.phi
    assert phi.min() == 0
    assert phi.sum(axis=0) == pytest.approx(1, abs=1e-14)
    assert np.array_equal(phi, grains(shape, 5, seed=3).phi)
    assert not np.allclose(phi, grains(shape, 5, seed=4).phi)
    block = Block(simulation.grid, (7, 3, 1)[: len(shape)], (9, 5, 4)[: len(shape)])
    part = create("pattern", "voronoi", seed=3).phi(block, simulation.rules)
    assert np.array_equal(part, phi[(slice(None), *block.slices)])


def test_voronoi_walls_have_the_profile_of_their_class_and_so_feel_no_force():
    simulation = grains((160, 160), 4, g=0.5, classes={"thin": [[1, 2], [3, 4]]}, seed=2)
    pairs = simulation.wall_pairs()
    for first, second in itertools.combinations(range(4), 2):
        wall = (pairs.first == first) & (pairs.second == second) & ~pairs.junction
        # A profile of the other class would feel forces of about 1.
        assert np.median(np.abs(pairs.force[wall])) < 0.05
    widths = simulation.wall_widths()
    assert [widths["boundary"], widths["thin"]] == pytest.approx([math.pi / 2, math.pi / 2 * 0.5**0.5], rel=0.03)


def test_voronoi_neighbours_of_one_variant_merge():
    assert np.array_equal(grains((32, 32), 2, grains=1).fractions, [1, 0])
    simulation = grains((96, 96), 2, grains=9)
    assert simulation.wall_widths()["boundary"] == pytest.approx(math.pi / 2, rel=0.05)


def test_voronoi_refuses_grains_thinner_than_their_walls():
    with pytest.raises(InputError, match=r"initial\.grains: 30 grains"):
        grains((24, 24), 30).start()


@pytest.mark.parametrize(
    "law",
    [{"law": "linear"}, {"law": "merz-stadler", "activation": 0.2, "threshold": 0.2, "speed": 0.5, "exponent": 1}],
)
def test_the_example_coarsens_thirty_grains(law):
    changes = {"grid.shape": [96, 96], "kinetics.boundary": law}
    simulation = ferrokin.read_case(find_case("grain-growth")).replace(changes).simulation()
    start = simulation.fractions
    assert np.count_nonzero(start) == 30
    end = simulation.run(1.0).fractions
    assert end.sum() == pytest.approx(1)
    assert end[np.argsort(start)[:5]].sum() < 0.9 * np.sort(start)[:5].sum()
    assert end[np.argsort(start)[-5:]].sum() > np.sort(start)[-5:].sum()
