"""The thin-wall scheme against exact answers. benchmarks/thin_walls.py has the long forms."""

import pickle

import numpy as np
import pytest

import ferrokin
from benchmarks import curved_walls, thin_walls
from benchmarks.thin_walls import THIN, phases
from ferrokin import FerrokinWarning, Grid, Nucleation, Numerics, Simulation
from ferrokin.loads import Triangle
from ferrokin_ferro import FlatWall, Piezoelectric, Rank2Laminate
from ferrokin_kinetics import Anisotropy, Disorder, Modified, SqrtThreshold
from ferrokin_potentials import MultiObstacle

no_warning = pytest.mark.filterwarnings("error::ferrokin.FerrokinWarning")


@pytest.mark.parametrize(("g", "within"), [(1.0, 0.008), (0.5, 0.017)], ids=["6.3 cells", "4.4 cells"])
@pytest.mark.parametrize("normal", thin_walls.NORMALS)
@pytest.mark.parametrize(
    ("law", "force", "z"),
    [
        ("linear", 0.4, 0.7),
        ("linear", 1e-6, 1e-9),
        ("merz", -2.0, 0.7),
        ("merz-stadler", 0.6, 1e-9),
        ("sqrt-threshold", 0.85, 0.002),
    ],
)
@no_warning
def test_flat_walls_obey_their_law_at_any_energy(law, force, z, normal, g, within):
    assert thin_walls.flat_ratio(law, force, z, g, normal) == pytest.approx(1, abs=within)


@pytest.mark.parametrize(("ndim", "radius"), [(2, 5.0), (3, 4.5)], ids=["circle", "sphere"])
@no_warning
@pytest.mark.slow
def test_a_nucleus_shrinks_at_the_exact_rate_and_leaves_nothing(ndim, radius):
    simulation = curved_walls.round_nucleus(radius, ndim=ndim, room=1.0, numerics=THIN)
    assert curved_walls.shrinking_ratio(simulation, 1.0) == pytest.approx(1, abs=0.01)
    assert curved_walls.remnant(simulation, radius, 1.0, later=0.5) == 0


@no_warning
def test_it_mends_the_error_that_a_steep_law_amplifies():
    simulation = curved_walls.steep_circle(0.25, numerics=THIN)
    assert curved_walls.steep_ratio(simulation, 0.25) == pytest.approx(1, abs=0.03)


@no_warning
def test_a_creeping_circle_travels_alike_in_every_direction():
    assert thin_walls.circle_travel(travel=4.0) == pytest.approx(np.ones(48), abs=0.008)


@no_warning
def test_a_wall_crosses_a_landscape_in_the_exact_time_and_keeps_its_width():
    time, width = thin_walls.landscape_errors(in_the_law=True)
    assert time == pytest.approx(1, abs=0.015)
    assert width == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(
    ("material", "variants", "field", "within"),
    [
        (Piezoelectric(coupling="electrostatic"), (1, 2), (0.2, 0), 0.02),
        (Piezoelectric(rotation=45), (1, 3), (0.2, 0), 0.03),
        (Piezoelectric(), (1, 3), (0.03, -0.03), 0.03),
    ],
    ids=["180", "90, compatible", "90, strained"],
)
@no_warning
def test_charged_walls_keep_their_width_and_the_sharp_walls_speed(material, variants, field, within):
    speed, width = thin_walls.charged_errors(material, variants, field)
    assert speed == pytest.approx(1, abs=within)
    assert width == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(("fold", "strength"), [(6, 0.1), (3, 0.3)])
@no_warning
def test_anisotropic_growth_has_wulffs_shape_and_grows_no_horns(fold, strength):
    assert thin_walls.wulff_ratio(fold, strength, start=2.0, travel=6.0, odd=True) == pytest.approx(1, abs=0.03)


@no_warning
def test_merging_discs_fill_their_union_and_leave_nothing():
    error, left = thin_walls.merging_errors(cells=128, count=5)
    assert error < 0.005
    assert left == 0


@pytest.mark.parametrize("share", [0.01, 0.1, 0.3])
@pytest.mark.parametrize("offset", [0, 0.4])
def test_walls_that_meet_under_a_steep_law_do_not_attract_each_other(share, offset):
    peak, gap = thin_walls.meeting_errors(share, offset)
    assert peak == pytest.approx(1, abs=0.15) and gap < 1


@pytest.mark.slow
def test_a_charged_wall_that_is_oblique_to_the_grid_has_the_sharp_walls_speed():
    field = 0.2 / np.sqrt(2)
    speed, _ = thin_walls.charged_errors(Piezoelectric(rotation=90), (1, 3), (field, field), 0.5, (1, 1), (384, 384))
    assert speed == pytest.approx(1, abs=0.03)


@no_warning
def test_a_pinned_needle_stays_while_a_wall_of_the_same_pair_runs():
    assert thin_walls.pinned_drift((4.5, 1), thin_walls.pinning_law, travel=24) < 0.02


@pytest.mark.parametrize("backend", ["numpy", "cpu"])
@pytest.mark.slow
def test_a_thin_stripe_just_under_its_threshold_is_left_alone(backend):
    inside = thin_walls.profile(0.6 - np.abs(thin_walls.centres((48, 1))[0] - 6))
    law = SqrtThreshold(threshold=0.3)
    simulation = phases((48, 1), [0, 0.29], np.array([inside, 1 - inside]), law, z=0.002, backend=backend)
    assert simulation.run(1e4).phi[0] == pytest.approx(inside, abs=1e-15)


def test_frozen_pairs_exchange_nothing():
    assert thin_walls.frozen_exchange() < 1e-9


def test_a_slow_ramp_does_not_step_over_the_onset_of_a_law_of_position():
    def law(force, *, position):
        return np.sign(force) * np.maximum(np.abs(force) - 0.5, 0) * (1 + 0 * position[0])

    # The force is t / 1e4, so from t = 5000 a wall travels (t − 5000)² / 2e4.
    simulation = Simulation(
        Grid((96, 1), 0.25),
        material=Piezoelectric(coupling="uniform"),
        potential=MultiObstacle(z=1e-4),
        kinetics={"180": law},
        initial=FlatWall((3, 4), share=0.3),
        load={"field": Triangle((0, 5.0), 4e5)},
    )
    assert (simulation.run(5280).fractions[2] - 0.3) * 12 == pytest.approx(280**2 / 2e4, rel=0.02)


def ceramic():
    law = Modified("merz", disorder=Disorder(spread=0.2, by="grain"), anisotropy=Anisotropy(4, 0.1))
    return Simulation(
        Grid((40, 40), 0.25),
        material=Piezoelectric(grains={"count": 3, "seed": 1}),
        potential=MultiObstacle(z=0.02, g=0.7),
        kinetics={"180": law, "90": "linear"},
        initial=Rank2Laminate(),
        load={"field": Triangle((0, 0.3), 2.0)},
        nucleation=Nucleation(count=1, radius=1, half_length=1.5, threshold=0.1),
    )


@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
@pytest.mark.slow
def test_a_ceramic_resumes_and_unpickles_bit_for_bit(tmp_path):
    whole = ferrokin.record(ceramic(), tmp_path / "whole", 0.3, frames=2, pictures=False)
    first = ceramic()
    ferrokin.record(first, tmp_path / "parts", 0.15, frames=1, pictures=False)
    parts = ferrokin.resume(tmp_path / "parts", until=0.3, simulation=ceramic(), pictures=False)
    assert np.array_equal(parts.phi(-1), whole.phi(-1))
    assert np.array_equal(pickle.loads(pickle.dumps(first)).run(0.3).phi, whole.phi(-1))
    assert np.abs(whole.phi(-1) - whole.phi(1)).max() > 0.1


@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
def test_results_do_not_depend_on_the_threads():
    def run(threads):
        backend = ferrokin.create("backend", "cpu", threads=threads)
        return phases((256, 256), [0, 0.3, 0.6], ferrokin.create("pattern", "voronoi", grains=30), backend=backend)

    assert np.array_equal(run(1).run(0.2).phi, run(3).run(0.2).phi)


def test_a_charged_wall_holds_where_the_default_scheme_smears_it_and_says_so():
    def run(numerics):
        potential = MultiObstacle(z=0.01, g=1.0)
        material = Piezoelectric(coupling="electrostatic")
        options = {"material": material, "potential": potential, "kinetics": "linear", "numerics": numerics}
        return Simulation(Grid((128, 1), 0.25), initial=FlatWall((1, 2)), **options).run(3)

    with pytest.warns(FerrokinWarning, match=r'numerics\.scheme = "thin-wall"'):
        run(Numerics())
    assert run(THIN).wall_widths()["180"] == pytest.approx(np.pi / 2, rel=0.01)
