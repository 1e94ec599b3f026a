"""Walls, starting states and nuclei between faces that do not wrap."""

import numpy as np
import pytest

import ferrokin
from ferrokin import Film, Grid, InitialArray, Nucleation, Numerics, Simulation
from ferrokin.junctions import find_junctions
from ferrokin_ferro import FlatWall, Grains, Piezoelectric
from ferrokin_kinetics import Disorder
from ferrokin_potentials import MultiObstacle
from support.codes import codes_at_start
from support.films import film

BACKENDS = ["numpy", "cpu"]
UNIFORM = Piezoelectric("PbTiO3", coupling="uniform")
ELECTROSTATIC = Piezoelectric("PbTiO3", coupling="electrostatic")


def cap(shape, centre, radius):
    """A disc of variant 6 in variant 5, in cells, with the profile of a wall 2π cells wide."""
    x, _, z = np.ix_(*(np.arange(n) + 0.5 for n in shape))
    phi = np.zeros((6, *shape))
    phi[5] = 0.5 + 0.5 * np.sin(np.clip((radius - np.hypot(x - centre[0], z - centre[1])) / 2, -np.pi / 2, np.pi / 2))
    phi[4] = 1 - phi[5]
    return phi


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("scheme", ["corrected", "thin-wall"])
def test_walls_move_as_in_a_periodic_box_that_holds_the_mirror_image_too(backend, scheme):
    half = cap((40, 1, 20), (20, 3), 10)
    options = {"numerics": Numerics(scheme=scheme), "backend": backend, "step": 0.004}
    alone = film((40, 1, 20), None, half, UNIFORM, z=0.7, load={"voltage": 1.5}, **options).run(0.4)
    doubled = Simulation(
        Grid((40, 1, 40), 0.25),
        material=UNIFORM,
        potential=MultiObstacle(z=0.7, g=1.0),
        kinetics="linear",
        initial=np.concatenate([half, half[..., ::-1]], axis=3),
        load={"field": [0, 0, -0.3]},
        **options,
    ).run(0.4)
    assert np.abs(alone.phi - half).max() > 0.1
    assert alone.phi == pytest.approx(doubled.phi[..., :20], abs=1e-3)
    assert not alone.phi[5, :, :, -1].any()


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(("shape", "thickness"), [((64, 1, 6), None), ((64, 1, 1), 40.0)])
def test_a_straight_wall_between_bare_electrodes_feels_2_p_v_over_h(backend, shape, thickness):
    load = {"voltage": 0.1 * (thickness or 1.5)}
    simulation = film(shape, Film(thickness=thickness), FlatWall((6, 5)), ELECTROSTATIC, load=load, backend=backend)
    assert simulation.rules.scheme.name == "thin-wall"
    before = simulation.run(1.0).fractions[5]
    assert (simulation.run(6.0).fractions[5] - before) * 16 / 2 / 5.0 == pytest.approx(0.2, rel=0.01)


def test_fields_that_decay_within_a_cell_of_a_face_draw_a_warning():
    sample = Film({"layer": 0.5, "permittivity": 20.0})
    shallow = film((32, 1, 8), sample, FlatWall((5, 6)), Piezoelectric("BaTiO3"))
    assert codes_at_start(shallow) == ["shallow-stray-field"]
    quiet = film((32, 1, 8), sample, FlatWall((5, 6)))
    quiet.start()
    assert not quiet.warnings


def test_smoothing_and_junctions_see_no_wall_between_the_two_faces():
    labels = np.full((32, 1, 24), 5)
    labels[:, :, 12:] = 6
    labels[:16, :, 12:] = 1
    phi = film((32, 1, 24), None, InitialArray(labels, smooth=True)).phi
    assert np.all(phi[4, :, :, :4] == 1)
    assert not phi[4, :, :, -4:].any()
    assert len(find_junctions(phi[:, :, 0], 3, periodic=(True, False))) == 2
    assert len(find_junctions(phi[:, :, 0], 3)) == 4


def test_grains_and_disorder_do_not_join_the_two_faces():
    simulation = film((96, 1, 96), material=Piezoelectric(grains=Grains(40, seed=1), coupling="uniform"))
    grains = simulation.snapshot().grains
    assert not set(grains[:, 0, 0]) & set(grains[:, 0, -1])
    simulation = film((4000, 1, 24), material=UNIFORM)
    strength = Disorder(spread=0.3, length=1.0).strength(simulation.grid, simulation.medium)
    x = np.arange(0.0, 1000.0)
    bottom, near, top = (np.log(strength(np.array([x, 0 * x, 0 * x + z]))) for z in (0.0, 0.3, 5.999))
    assert abs(np.corrcoef(bottom, top)[0, 1]) < 0.15 < 0.8 < np.corrcoef(bottom, near)[0, 1]


def test_a_law_is_never_asked_about_a_place_across_the_film():
    heights = []

    def law(force, *, position):
        heights.append(position[2].max(initial=0))
        return force

    simulation = film((40, 1, 40), None, cap((40, 1, 40), (20, -6), 9), UNIFORM, kinetics=law, backend="numpy")
    heights.clear()
    pairs = simulation.wall_pairs()
    assert len(pairs.cell)
    assert min(heights) < 1.0
    assert simulation.rules.groups[0].local(np.ones(1), np.array([[1.0], [0.1], [-0.2]]), np.zeros((3, 1))) == 1
    assert heights[-1] == 0


@pytest.mark.filterwarnings("ignore:.*nucle")
@pytest.mark.parametrize(("bottom", "faces"), [("electrode", {0.0, 8.0}), ("open", {8.0})])
def test_drawn_sites_lie_at_the_electrodes(bottom, faces):
    simulation = film((64, 1, 32), Film(bottom={"kind": bottom}), material=ELECTROSTATIC)
    block = ferrokin.interfaces.Block.whole(simulation.grid)
    needles = Nucleation(count=20).bind(block, simulation.medium, simulation.rules, simulation.drive)
    assert set(needles.sites[:, 2]) == faces


@pytest.mark.filterwarnings("ignore:.*nucle")
def test_a_needle_feels_the_depolarising_field_and_does_not_wrap():
    def reversed_cells(threshold):
        nucleation = Nucleation(sites=[(8.0, 0.0)], radius=1.0, half_length=3.0, threshold=threshold)
        sample = Film({"layer": 2.0, "permittivity": 114.0})
        return film((64, 1, 32), sample, material=ELECTROSTATIC, nucleation=nucleation, kinetics={"180": "linear"}).phi[
            5
        ]

    # The field is −0.2, and its force 0.4.
    held = reversed_cells(0.39)
    assert np.sum(held > 0.5) / 16 == pytest.approx(np.pi * 1.0 * 3.0 / 2, rel=0.15)
    assert not held[:, :, :12].any()
    assert not reversed_cells(0.41).any()


@pytest.mark.filterwarnings("ignore:.*nucle")
def test_only_the_site_under_a_tip_is_held():
    nucleation = Nucleation(sites=[(16.0, 0.0), (2.0, 0.0)], radius=1.0, half_length=2.0, threshold=0.4)
    sample = Film({"kind": "tip", "radius": 2.0})
    phi = film((128, 1, 16), sample, material=ELECTROSTATIC, nucleation=nucleation, load={"voltage": 1.0}).phi
    assert phi[5, 64, 0, -1] > 0.99
    assert not phi[5, :32].any()
