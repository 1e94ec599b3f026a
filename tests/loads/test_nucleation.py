"""Nuclei: where they are, when they are held, and the loops that they close."""

import dataclasses
import math
import pickle

import numpy as np
import pytest

import ferrokin
from ferrokin import FerrokinWarning, Grid, InputError, Nucleation, Simulation
from ferrokin.grid import Block
from ferrokin.loads import Pulse, Triangle
from ferrokin.loops import summarise
from ferrokin.simulation import stepper_of
from ferrokin_ferro import Piezoelectric, SingleDomain
from ferrokin_nucleation.needles import Needles
from ferrokin_potentials import MultiObstacle

pytestmark = pytest.mark.filterwarnings("ignore:.*own volume")
CENTRE = Nucleation(sites=[(8, 8)], radius=1.5, half_length=4)


def crystal(load, nucleation=CENTRE, shape=(64, 64), variant=4, material=None, spacing=0.25, z=0.7, **options):
    return Simulation(
        Grid(shape, spacing),
        material=material or Piezoelectric(coupling="uniform"),
        potential=MultiObstacle(z=z, g=1.0),
        kinetics=options.pop("kinetics", "linear"),
        initial=SingleDomain(variant),
        load=load,
        nucleation=nucleation,
        **options,
    )


def half_lengths(inside, spacing=0.25):
    """The semi-axes of the ellipsoid with the same second moments, and its long axis."""
    moments, axes = np.linalg.eigh(np.cov(np.nonzero(inside)))
    return np.sqrt((inside.ndim + 2) * moments) * spacing, axes[:, -1]


def test_without_nuclei_a_saturated_crystal_stays_so():
    assert crystal({"field": (0, 2)}, None).run(5).fractions[3] == 1


@pytest.mark.parametrize("rotation", [0, 30])
def test_the_needle_lies_along_the_polar_axis(rotation):
    phi = crystal({"field": (0, 0.6)}, material=Piezoelectric(rotation=rotation, coupling="uniform")).phi
    sizes, axis = half_lengths(phi[2] > 0.5)
    assert sizes == pytest.approx([1.5, 4], rel=0.06)
    assert abs(axis @ [-math.sin(math.radians(rotation)), math.cos(math.radians(rotation))]) > 0.999
    assert phi[2].max() == 1
    assert phi[2] + phi[3] == pytest.approx(1)


def test_a_needle_in_three_dimensions_wraps_round_the_box():
    nucleation = Nucleation(sites=[(0, 0, 0)], radius=1.5, half_length=3)
    phi = crystal({"field": (0, 0, -1)}, nucleation, (32, 32, 40), 5).phi
    sizes, axis = half_lengths(np.roll(phi[5], (16, 16, 20), (0, 1, 2)) > 0.5)
    assert sizes == pytest.approx([1.5, 1.5, 3], rel=0.06)
    assert abs(axis[2]) > 0.999


@dataclasses.dataclass
class Bicrystal:
    """The left half is turned by 30°, and the right half by −30°."""

    def medium(self, grid):
        left, right = (Piezoelectric(rotation=angle, coupling="uniform").medium(grid) for angle in (30, -30))
        joined = {n: np.concatenate([getattr(left, n), getattr(right, n)]) for n in ("offset", "spontaneous", "moduli")}
        arrows = np.concatenate([side.properties["polarization"] for side in (left, right)])
        return dataclasses.replace(left, **joined, grains=self.grains, properties={"polarization": arrows})

    def grains(self, block):
        return np.broadcast_to(block.coordinates()[0] > block.grid.lengths[0] / 2, block.shape)


def test_each_site_follows_its_own_grain():
    nucleation = Nucleation(sites=[(8, 8), (24, 8)], radius=1.5, half_length=4)
    # This field is nearest to the left grain's +x, and to the right grain's +y.
    phi = crystal({"field": (0.5, 0.5)}, nucleation, (128, 64), material=Bicrystal()).phi
    assert abs(half_lengths(phi[0] > 0.5)[1] @ [math.sqrt(0.75), 0.5]) > 0.999
    assert abs(half_lengths(phi[2] > 0.5)[1] @ [0.5, math.sqrt(0.75)]) > 0.999
    assert not phi[0, 64:].any()
    assert not phi[2, :64].any()


@pytest.mark.parametrize("shape", [(60, 48), (30, 28, 32)])
def test_blocks_hold_the_same_nuclei_as_the_whole(shape):
    nucleation = Nucleation(count=12, seed=3, radius=1, half_length=2)
    simulation = crystal({"field": (0.5, 0.5, 0)[: len(shape)]}, None, shape, material=Bicrystal())

    def floors(block):
        needles = nucleation.bind(block, simulation.medium, simulation.rules, simulation.drive)
        load = simulation.drive.at(0.0)
        hold, phi = needles.hold(needles.key(load, load)), np.zeros((6, block.size))
        assert len(np.unique(hold.cell)) == len(hold.cell)
        phi[hold.variant, hold.cell] = hold.floor
        return phi.reshape(6, *block.shape)

    grid, cuts = simulation.grid, [(0, 1), (1, 16), (17, shape[0] - 17)]
    parts = [floors(Block(grid, (first, 0, 0)[: len(shape)], (size, *shape[1:]))) for first, size in cuts]
    whole = floors(Block.whole(grid))
    assert whole[0].any()
    assert whole[2].any()
    assert np.array_equal(np.concatenate(parts, axis=1), whole)


def test_nuclei_are_held_only_above_the_threshold():
    simulation = crystal({"field": Triangle((0, 0.6), 0.4)}, dataclasses.replace(CENTRE, threshold=0.9))
    assert simulation.run(0.074).fractions[2] == 0
    assert simulation.run(0.076).fractions[2] == pytest.approx(math.pi * 1.5 * 4 / 16**2, rel=0.1)


@pytest.mark.parametrize("variants", [None, (1, 3)])
def test_stress_alone_nucleates_the_variant_that_it_favours_over_the_one_at_the_site(variants):
    simulation = crystal({"stress": (1.0, 0, 0)}, dataclasses.replace(CENTRE, variants=variants))
    assert simulation.fractions[:2].max() == pytest.approx(math.pi * 1.5 * 4 / 16**2, rel=0.1)
    assert simulation.run(math.inf, lambda s: s.fractions[:2].max() == 1).time < 30


@pytest.mark.parametrize(("variant", "threshold", "held"), [(4, 0.99, True), (1, 0.49, True), (1, 0.51, False)])
def test_the_force_is_that_against_the_variant_at_the_site(variant, threshold, held):
    # The field does the work 0.5 on +y, none on +x, and −0.5 on −y.
    simulation = crystal({"field": (0, 0.5)}, dataclasses.replace(CENTRE, threshold=threshold), variant=variant)
    assert (simulation.fractions[2] > 0) == held


def test_a_variant_that_stress_favours_no_more_than_the_resident_is_not_held():
    assert crystal({"stress": (1.0, 0, 0)}, variant=2).run(1).fractions[1] == 1


@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
def test_a_needle_remembers_what_it_replaced_through_a_pickle():
    # It is below the critical size, so it stays only for as long as it is held.
    simulation = crystal({"stress": (0.1, 0, 0)}, Nucleation(sites=[(8, 8)], radius=1, half_length=1))
    placed = simulation.phi[:2]
    copy = pickle.loads(pickle.dumps(simulation.run(0.1)))
    assert np.array_equal(copy.run(2).phi, simulation.run(2).phi)
    assert (copy.phi[:2] >= placed).all()
    assert placed.max() == 1


def pulsed(amplitude):
    nucleation = Nucleation(sites=[(8, 8)], radius=1.5, half_length=3)
    return crystal({"field": Pulse((0, amplitude), start=1, duration=6)}, nucleation, kinetics="sqrt-threshold", z=0.01)


def test_a_pulse_that_moves_no_wall_says_that_the_needles_did_the_switching():
    with pytest.warns(FerrokinWarning, match=r"needles' own volume, 5\.\d% of the box, is 100% of all"):
        assert pulsed(0.1).run(10).fractions[2] == pytest.approx(math.pi * 1.5 * 3 / 16**2, rel=0.1)


@pytest.mark.filterwarnings("error::ferrokin.FerrokinWarning")
def test_a_train_of_pulses_and_a_run_in_pieces_draw_no_such_warning():
    nucleation = Nucleation(sites=[(8, 8)], radius=1.5, half_length=3)
    train = Pulse((0, 0.8), duration=0.25, period=0.5)
    assert crystal({"field": train}, nucleation, kinetics="sqrt-threshold", z=0.01).run(6).fractions[2] > 0.4
    steady = crystal({"field": (0, 0.8)}, nucleation)
    assert [steady.run(time).warnings for time in (0, 0.1, 0.5)] == [{}] * 3


def test_a_stored_run_says_so_at_its_end_and_not_at_an_early_frame(tmp_path):
    assert not ferrokin.record(pulsed(0.8), tmp_path / "strong", 10, frames=10, pictures=False).warnings
    with pytest.warns(FerrokinWarning):
        run = ferrokin.record(pulsed(0.1), tmp_path / "weak", 4, frames=4, pictures=False)
    assert [text[:34] for text in run.warnings] == ["at t = 4, the needles' own volume,"]


@pytest.mark.parametrize("ratio", [0.9, 1.1])
def test_the_critical_radius_of_a_sphere_is_twice_that_of_a_disc(ratio):
    # It is 2Γ/f, with Γ = πz/2 and f = 2e.
    field = ratio * 2 * (math.pi * 0.7 / 2) / 1.5 / 2
    sphere = Nucleation(sites=[(4, 4, 4)], radius=1.5, half_length=1.5)
    simulation = crystal({"field": (0, field, 0)}, None, (32, 32, 32))
    remarks = sphere.bind(Block.whole(simulation.grid), simulation.medium, simulation.rules, simulation.drive).remarks
    assert [f"critical radius under the largest load is {1.5 / ratio:.3g}" in text for text in remarks] == [True] * (
        ratio < 1
    )


@pytest.mark.parametrize("ratio", [0.85, 1.15])
def test_the_warning_tells_which_discs_cannot_grow(ratio):
    # The critical radius is Γ/f, with Γ = πz/2 and f = 2e.
    field = ratio * math.pi * 0.7 / 2 / 2.0 / 2
    simulation = crystal({"field": (0, field)}, Nucleation(sites=[(7, 7)], radius=2, half_length=2), (56, 56))
    if ratio < 1:
        with pytest.warns(FerrokinWarning, match=r"below the critical size.* 2\.35"):
            simulation.start()
    growth = simulation.run(6).fractions[2] * 14**2 / (4 * math.pi)
    assert growth < 1.1 if ratio < 1 else growth > 1.5
    assert any(kind.startswith("start") for kind in simulation.warnings) == (ratio < 1)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "sites: give either"),
        ({"count": 1, "sites": [(1, 1)]}, "sites: give either"),
        ({"sites": [(1, 1, 1)]}, "site 1 needs 2 coordinates"),
        ({"sites": [(1, 1), (17, 1)]}, "site 2 .* within the box"),
        ({"count": 1, "variants": [5]}, "nucleation.variants"),
        ({"count": 1, "radius": 0.1}, "at least the grid's spacing"),
        ({"count": 1, "half_length": 7.5}, "does not fit"),
    ],
)
def test_faults(keys, message):
    with pytest.raises(InputError, match=message):
        crystal({"field": (0, 1)}, Nucleation(**keys)).start()


def cycling(**options):
    nucleation = Nucleation(count=1, radius=1.2, half_length=3, threshold=0.6)
    return crystal({"field": Triangle((0, 1.0), 32)}, nucleation, (28, 28), 4, Piezoelectric(), 0.4, **options)


@pytest.mark.slow
def test_a_saturated_crystal_closes_its_loop_cycle_after_cycle(tmp_path):
    run = ferrokin.record(cycling(), tmp_path / "run", 64, 4, pictures=False)
    assert min(run.phi(frame)[variant].min() for frame, variant in enumerate([3, 2, 3, 2, 3])) > 0.999
    first, second = summarise(run)
    assert first.remanent_polarization == pytest.approx(1)
    assert 0.3 < first.coercive_field < 1
    assert (second.coercive_field, second.loss) == pytest.approx((first.coercive_field, first.loss), rel=0.005)


def test_a_run_with_held_nuclei_goes_on_exactly_and_on_either_backend():
    simulation = cycling().run(2.5)
    copy = pickle.loads(pickle.dumps(simulation))
    assert np.array_equal(copy.run(2.7).phi, simulation.run(2.7).phi)
    assert simulation.fractions[2] > 0.05
    assert cycling(backend="numpy").run(2.5).run(2.7).phi == pytest.approx(simulation.phi, abs=2e-3)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
def test_needles_come_and_go_as_if_they_were_decided_in_every_step(monkeypatch):
    def held_at_each_step():
        def turning(time):
            return {"field": (0.6 * math.cos(7 * time), 0.6 * math.sin(7 * time))}

        needle = dataclasses.replace(CENTRE, threshold=0.7)
        simulation, held = crystal(turning, needle, kinetics={"180": "zero", "90": "zero"}), []
        while simulation.time < 1:
            simulation.step(1.0)
            hold = stepper_of(simulation).engine.held
            held.append(None if hold is None else int(hold.variant[0]))
        return held

    skipping = held_at_each_step()
    monkeypatch.setattr(Needles, "_least_change", lambda self, work: 0.0)
    assert skipping == held_at_each_step()
    assert set(skipping) == {None, 0, 1, 2, 3}
