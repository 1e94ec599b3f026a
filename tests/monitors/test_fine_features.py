"""Warnings of domains, tips and corners that are finer than the drawn wall, beside the errors that they stand for."""

import pickle

import numpy as np
import pytest

import ferrokin
from benchmarks import thin_walls
from benchmarks.thin_walls import THIN, phases
from ferrokin import Grid, Simulation
from ferrokin.interfaces import Block
from ferrokin.loads import Pulse
from ferrokin.monitors.geometry import WallMiddles
from ferrokin.monitors.tally import Tally
from ferrokin_ferro import Ellipse, FlatWall, Piezoelectric, Rank2Laminate
from ferrokin_kinetics import Anisotropy, Modified
from ferrokin_potentials import MultiObstacle
from support.codes import codes
from support.monitors import faint_stripe, found, stated, stripe

pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")


@pytest.mark.parametrize("backend", ["numpy", "cpu"])
def test_a_faint_stripe_gains_no_more_than_the_warning_says(backend):
    simulation = faint_stripe(backend=backend)
    before = simulation.fractions[0]
    gain = (simulation.run(0.7).fractions[0] - before) * 12 / (2 * 0.7)
    assert found(simulation) == ["thin-domains"]
    assert gain < stated(simulation, "thin-domains", r"at most (\d+)%") / 100 < 0.85


def test_a_stripe_as_wide_as_its_walls_grows_rightly_and_draws_no_warning():
    simulation = stripe(0.8)
    before = simulation.fractions[0]
    assert (simulation.run(1).fractions[0] - before) * 12 == pytest.approx(2, rel=0.01)
    assert not found(simulation)


def test_a_stripe_half_as_wide_as_its_walls_grows_nearly_so():
    simulation = stripe(0.4)
    before = simulation.fractions[0]
    assert (simulation.run(1).fractions[0] - before) * 12 == pytest.approx(2, rel=0.06)
    assert not found(simulation)


def needle_in_a_film(width, end):
    """A needle 5 nm thick, under a voltage that drives it through 24 nm."""
    cells = round(4 * 24 / width)
    return Simulation(
        {"shape": [cells, 1, cells], "spacing": f"{width / 4} nm"},
        material={"name": "PbTiO3", "coupling": "electrostatic"},
        film={},
        walls={"energy": "0.13 J/m^2", "width": f"{width} nm"},
        kinetics={"180": {"law": "merz", "speed": "100 m/s", "activation": "1 MV/cm"}},
        initial={
            "pattern": "ellipse",
            "variants": [6, 5],
            "semi_axes": ["3 nm", "99 nm", "11 nm"],
            "centre": ["12 nm", "0 nm", "24 nm"],
        },
        load={"voltage": "4 V"},
    ).run(end)


def test_a_needle_that_stalls_for_want_of_cells_is_called_lost():
    coarse = needle_in_a_film(6, "0.3 ns")
    assert coarse.phi[5, :, 0, 0].max() == 0 and coarse.fractions[5] < 0.1
    assert found(coarse) == ["lost-domain"]


@pytest.mark.slow
def test_that_needle_crosses_the_film_under_thinner_walls():
    fine = needle_in_a_film(1.5, "0.3 ns")
    assert fine.phi[5, :, 0, 0].max() > 0.99
    assert not found(fine)


def test_a_domain_that_its_law_shrinks_is_not_called_lost():
    # The load favours the disc, but its radius is half the critical one.
    simulation = phases((32, 32), [0, 0.04], Ellipse((2.0, 2.0), (1, 2)), z=0.1).run(30)
    assert simulation.fractions[0] == 0
    assert not found(simulation)


def test_rests_between_pulses_are_not_taken_for_a_stall():
    simulation = Simulation(
        Grid((64, 1), 0.25),
        material=Piezoelectric(coupling="uniform"),
        potential=MultiObstacle(z=0.002, g=1.0),
        kinetics="linear",
        initial=FlatWall((3, 4), share=0.2),
        load={"field": Pulse((0, 0.5), duration=0.05, period=20.0)},
        numerics=THIN,
    )
    assert (simulation.run(799).fractions[2] - 0.2) * 16 / 2 == pytest.approx(40 * 0.05, rel=0.02)
    assert not found(simulation)


def charged(cells, initial, field, time):
    """One problem, drawn on so many cells, with the volume that it switches. `time` is that on 512²."""
    scale = cells / 512
    simulation = Simulation(
        Grid((cells, cells), 0.25),
        potential=MultiObstacle(z=scale, g=0.5),
        kinetics="linear",
        initial=initial,
        load={"field": field},
        numerics=THIN,
    )
    before = simulation.fractions
    return simulation, np.abs(simulation.run(time * scale).fractions - before).sum() / 2


def needle(cells):
    return charged(cells, Ellipse((0.02 * cells, 0.05 * cells), (3, 4)), (0, 0.25), 24)


def test_a_needle_that_grows_at_a_sharp_tip_draws_a_warning():
    assert found(needle(64)[0]) == ["sharp-tips"]


@pytest.mark.slow
def test_such_a_needle_falls_short_by_about_the_stated_share():
    truth = thin_walls.switched(512, "needle", 24.0, (0.0, 0.25), "corrected")
    for cells in (64, 128, 256):
        coarse, switched = needle(cells)
        share = stated(coarse, "sharp-tips", r"did (\d+)%") / 100
        assert 2 / 3 * share == pytest.approx(1 - switched / truth, abs=0.1)


def test_noise_in_the_profile_of_a_flat_wall_is_no_tip():
    def walls(initial):
        return Simulation(
            Grid((32, 32), 0.25),
            potential=MultiObstacle(z=0.1, g=1.0),
            kinetics="linear",
            initial=initial,
            numerics=THIN,
        )

    phi = walls(FlatWall((1, 3), (1, 1))).phi
    noise = 0.3 * phi[0] * phi[2] * (-1) ** np.indices((32, 32)).sum(axis=0)
    phi[0], phi[2] = phi[0] + noise, phi[2] - noise
    pairs = walls(phi).wall_pairs()
    middles = WallMiddles(pairs, np.arange(len(pairs.cell)), Block.whole(Grid((32, 32), 0.25)), 999)
    assert np.abs(middles.curvature).max() * 2 * np.pi > 1
    assert np.abs(middles.curvature) == pytest.approx(middles.roughness, rel=0.1)


@pytest.mark.slow
def test_junctions_under_a_weak_field_are_no_thin_domains():
    simulation = Simulation(
        Grid((48, 48), 0.25),
        potential=MultiObstacle(z=1e-4, g=0.5),
        kinetics="linear",
        initial=Rank2Laminate(),
        load={"field": (-7e-4, 7e-4)},
        numerics=THIN,
    )
    assert not found(simulation.run(100))


def test_a_coupled_laminate_draws_no_warning():
    simulation, switched = charged(48, Rank2Laminate(), (-0.14, 0.14), 20)
    assert switched > 0.1
    assert not found(simulation)


@pytest.mark.parametrize(("fold", "strength", "wrong"), [(6, 0.6, True), (4, 0.5, False)])
def test_corners_draw_a_warning_where_the_area_is_off(recwarn, fold, strength, wrong):
    excess = thin_walls.wulff_ratio(fold, strength, start=2.0, travel=3.0) - 1
    assert (0.05 < excess < 0.4) if wrong else abs(excess) < 0.02
    assert codes(each.message for each in recwarn) == ["corners"] * wrong


def test_flat_walls_have_no_corners_under_any_law():
    law = Modified("linear", anisotropy=Anisotropy(6, 0.6))
    assert not found(phases((48, 4), [0, 1.0], FlatWall((1, 2), share=0.2), law).run(2))


def test_the_sums_survive_a_pickle_and_a_resume(tmp_path):
    whole = ferrokin.record(faint_stripe(), tmp_path / "whole", 0.8, frames=2, pictures=False)
    first = faint_stripe()
    ferrokin.record(first, tmp_path / "parts", 0.4, frames=1, pictures=False)
    parts = ferrokin.resume(tmp_path / "parts", until=0.8, simulation=faint_stripe(), pictures=False)
    copy = pickle.loads(pickle.dumps(first)).run(0.8)
    assert codes(whole.diagnostics) == ["thin-domains"]
    assert parts.warnings == whole.warnings == list(copy.warnings.values())


def test_a_stored_run_drops_a_warning_that_a_longer_run_withdraws(tmp_path):
    first = ferrokin.record(faint_stripe(), tmp_path, 0.4, frames=1, pictures=False)
    assert codes(first.diagnostics) == ["thin-domains"]
    assert not ferrokin.resume(tmp_path, until=4.0, simulation=faint_stripe(), pictures=False).diagnostics


def test_sampling_does_not_alter_a_run(monkeypatch):
    watched = needle(48)[0]
    monkeypatch.setattr(Tally, "due", lambda *_: False)
    assert np.array_equal(needle(48)[0].phi, watched.phi)
