"""Films of each symmetry, and patterns that do not wrap across a film."""

import numpy as np
import pytest

import ferrokin
from benchmarks.symmetries import CRYSTALS
from ferrokin import Film, InputError
from ferrokin_ferro import Ellipse, FlatWall, Piezoelectric, SingleDomain
from ferrokin_lab.cli.catalog import find_example
from support.films import film

IN_PLANE = [0, 1, 5]


def profile(distance):
    return 0.5 + 0.5 * np.sin(np.clip(2 * distance, -np.pi / 2, np.pi / 2))


def centres(shape):
    return (np.indices(shape) + 0.5) * 0.25


@pytest.mark.parametrize("symmetry", CRYSTALS)
def test_a_clamped_domain_has_the_stress_and_displacement_of_the_closed_form(symmetry):
    """The strain in the plane is the misfit, the top has no traction, and the field is −V/H."""
    material, misfit = Piezoelectric(**CRYSTALS[symmetry], orientation=(20.0, 35.0, 50.0)), (0.2, -0.1, 0.15)
    state = film((2, 1, 8), Film(misfit=misfit), SingleDomain(2), material, load={"voltage": 0.1}, backend="numpy")
    spontaneous, moduli = state.medium.spontaneous[0, 1], state.medium.moduli[0, 1]
    fields = np.zeros(9)
    fields[8] = -0.1 / 2
    free = (spontaneous + moduli @ fields)[IN_PLANE]
    fields[IN_PLANE] = np.linalg.solve(moduli[np.ix_(IN_PLANE, IN_PLANE)], np.multiply(misfit, [1, 1, 2]) - free)
    np.testing.assert_allclose(state.field("stress")[:, 0, 0, 3], fields[:6], atol=1e-7)
    displacement = (spontaneous + moduli @ fields)[6:]
    np.testing.assert_allclose(state.field("electric_displacement")[:, 0, 0, 3], displacement, atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "variants"),
    [
        (CRYSTALS["tetragonal"], (5, 6)),
        (CRYSTALS["rhombohedral"] | {"rotation": 45.0}, (1, 2)),
        (CRYSTALS["orthorhombic"], (9, 10)),
        (CRYSTALS["uniaxial"], (1, 2)),
        ({"name": "HZO"}, (1, 2)),
    ],
    ids=[*CRYSTALS, "HZO"],
)
def test_a_180_degree_wall_between_electrodes_moves_under_the_force_2_pz_v_over_h(keys, variants):
    material = Piezoelectric(**keys, coupling="electrostatic")
    state = film((64, 1, 8), initial=FlatWall(variants, "permitted"), material=material, load={"voltage": -0.2})
    first = variants[0] - 1
    speed = 2 * state.medium.properties["polarization"][0, first, 2] * 0.2 / 2
    before = state.run(0.25 / speed).fractions[first]
    travel = (state.run(0.75 / speed).fractions[first] - before) * 16 / 2
    assert travel == pytest.approx(0.5, rel=0.02)


@pytest.mark.parametrize(
    ("symmetry", "variants", "normal"), [("rhombohedral", (1, 5), "permitted"), ("tetragonal", (1, 5), (1, 0, 0.7))]
)
def test_inclined_stripes_need_not_repeat_with_the_thickness(symmetry, variants, normal):
    shape, slope = (48, 1, 13), {"permitted": 1.0}.get(normal, 0.7)
    material = Piezoelectric(**CRYSTALS[symmetry], coupling="uniform")
    phi = film(shape, initial=FlatWall(variants, normal), material=material, backend="numpy").phi
    x, _, z = centres(shape)
    along = (x + slope * z + 3) % 12 - 3
    np.testing.assert_allclose(phi[0], profile((3 - np.abs(along - 3)) / np.hypot(1, slope)), atol=1e-12)


def test_a_wall_parallel_to_the_faces_is_the_only_one():
    shape, material = (2, 1, 31), Piezoelectric(coupling="uniform")
    height = centres(shape)[2]
    for sign, distance in ((1, 0.4 * 7.75 - height), (-1, height - 0.6 * 7.75)):
        phi = film(shape, initial=FlatWall((1, 2), (0, 0, sign), share=0.4), material=material, backend="numpy").phi
        np.testing.assert_allclose(phi[0], profile(distance), atol=1e-12)


def test_an_ellipse_is_cut_off_by_the_faces_and_still_wraps_in_the_plane():
    shape, material = (40, 1, 12), Piezoelectric(coupling="uniform")
    nucleus = Ellipse((2.0, 2.0, 2.0), (6, 5), centre=(0.5, 0.125, 3.0))
    x, _, z = centres(shape)
    expected = profile(2 - np.hypot((x + 4.5) % 10 - 5, z - 3))
    np.testing.assert_allclose(film(shape, initial=nucleus, material=material).phi[5], expected, atol=1e-9)


def test_a_film_seen_from_above_has_no_inclined_wall():
    with pytest.raises(InputError, match="do not repeat"):
        film((48, 48, 1), Film(thickness=4.0), FlatWall((1, 5), "permitted"), Piezoelectric("BiFeO3"))


@pytest.mark.slow
def test_71_degree_stripes_tend_to_equal_shares_at_which_their_shears_cancel():
    changes = {"grid.shape": [64, 1, 24], "initial.tiles": 1}
    case = ferrokin.read_case(find_example("bifeo3-stripes")).replace(changes)
    state = case.simulation()
    before = state.field("stress")[5].mean()
    assert state.run(case.end).fractions[[0, 4]] == pytest.approx([0.5, 0.5], abs=0.01)
    assert abs(state.field("stress")[5].mean()) < 0.05 * abs(before)
