"""Nucleation by growth: a nucleus obeys the wall's law, and counts, before the grid can hold it."""

import math
import pickle
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

import ferrokin
from ferrokin import FerrokinWarning, Film, Grid, InputError, Nucleation, Numerics
from ferrokin.grid import Block
from ferrokin.loads import Pulse, Sine, Triangle
from ferrokin.loops import summarise
from ferrokin.simulation import stepper_of
from ferrokin_ferro import Grains, Piezoelectric, SingleDomain
from ferrokin_kinetics import Anisotropy, Linear, Merz, Modified
from ferrokin_lab.case.description import describe
from ferrokin_lab.cli.catalog import examples
from support.growth import AREA, MIDDLE, SIDE, busy_case, plate
from support.stored_runs import Killed, killed_at, results, resume, run

WEAK = (0, 0, 0.005)
FAST = Linear(mobility=100.0)
"""Under that field it moves walls at 1. A weak load that varies needs fewer steps than a strong one."""


def radius_of(simulation, variant=4):
    return math.sqrt(simulation.fractions[variant] * AREA / math.pi)


def sites_of(simulation, nucleation):
    return nucleation.bind(Block.whole(simulation.grid), simulation.medium, simulation.rules, simulation.drive).sites


def union(sites, radii):
    points = (np.arange(400) + 0.5) * SIDE / 400
    inside = np.zeros((400, 400), bool)
    for site, radius in zip(sites, np.broadcast_to(radii, len(sites)), strict=True):
        across, along = ((points - x + SIDE / 2) % SIDE - SIDE / 2 for x in site[:2])
        inside |= across[:, None] ** 2 + along**2 < radius**2
    return inside.mean()


@pytest.mark.parametrize(("shape", "curvatures"), [((48, 48, 1), 1), ((20, 20, 20), 2)])
def test_a_nucleus_far_below_a_cell_follows_its_law(shape, curvatures):
    """It starts 5% above the critical radius, where Merz's law is very slow and steep."""
    energy = math.pi / 2 * 1e-4
    start = 1.05 * curvatures * energy
    simulation = plate(law=Merz(speed=2.0, activation=0.5), z=1e-4, shape=shape, sites=[(3, 3, 0.1)], radius=start)
    assert simulation.rules.groups[0].shape.energy == pytest.approx(energy)
    arrival = quad(lambda r: math.exp(0.5 / (1 - curvatures * energy / r)) / 2, start, 1, points=[2 * start, 0.01])[0]
    volume = {1: math.pi / AREA, 2: 4 * math.pi / 3 / (20 / 3) ** 3}[curvatures]
    assert simulation.run(arrival).fractions[4] == pytest.approx(volume, rel=2e-3)
    assert simulation.phi[4].max() == 0
    assert simulation.counts["steps"] < 30


def test_the_history_has_no_jump_when_a_nucleus_is_drawn():
    simulation = plate()
    rows = []
    while simulation.time < 3.5:
        simulation.step()
        rows.append((simulation.time, radius_of(simulation), simulation.phi[4].max()))
    time, radius, drawn = np.array(rows).T
    assert drawn[0] == 0 and drawn[-1] == 1
    assert np.diff(radius) / np.diff(time) == pytest.approx(1, abs=0.04)
    assert radius == pytest.approx(time, rel=2e-3)


def test_overlapping_nuclei_count_once_before_and_after_they_are_drawn():
    """Two overlap across the edge of the box, and one site is given twice."""
    sites = [(0.5, 3, 0), (14.5, 4, 0), (8, 8, 0), (8, 8, 0), (9, 9.5, 0)]
    simulation = plate(sites=sites)
    for time in (1.0, 3.1, 3.4):
        assert simulation.run(time).fractions[4] == pytest.approx(union(sites, time), abs=0.002)
    assert simulation.phi[4].max() == 1
    assert simulation.fractions.sum() == pytest.approx(1)


@pytest.mark.slow
@pytest.mark.parametrize("count", [12, 300])
def test_given_sites_make_the_union_of_their_discs(count):
    sites = np.random.default_rng(2).random((count, 3)) * (2 * SIDE, 2 * SIDE, 0)
    simulation = plate(shape=(96, 96, 1), sites=sites.tolist())
    for time in np.arange(3, 31, 3) / math.sqrt(count):
        assert simulation.run(time).fractions[4] == pytest.approx(union(sites / 2, time / 2), abs=0.01)


def test_a_nucleus_and_a_drawn_domain_are_not_counted_twice():
    """A stripe grows from between x = 0 and 8. One site is ahead of a wall, and one is behind it."""
    stripe = ferrokin.create("pattern", "flat-wall", variants=[5, 6])
    alone, with_sites = (plate(initial=stripe, sites=sites) for sites in ([(4, 8, 0)], [(4, 8, 0), (9, 3, 0)]))
    assert alone.phi[4, 12, 24, 0] == 1 and alone.phi[4, 27, 9, 0] == 0
    # The disc has the radius 2, and the wall has gone 1 past its centre.
    segment = 4 * math.acos(0.5) - math.sqrt(3)
    assert (with_sites.run(2).fractions[4] - alone.run(2).fractions[4]) * AREA == pytest.approx(segment, rel=0.05)
    assert alone.fractions[4] == pytest.approx(alone.phi[4].mean(), abs=1e-12)


def test_a_weak_pulse_switches_nothing_and_a_short_one_is_undone():
    """The critical radius is 0.031 under the force 1, and the nucleus is 0.05 in radius."""
    with pytest.warns(FerrokinWarning, match="no nucleus can grow"):
        assert plate(Pulse((0, 0, 0.3), duration=5.0), z=0.02, radius=0.05).run(4).fractions[4] == 0
    simulation = plate(Pulse((0, 0, 0.5), duration=0.5), z=0.02, radius=0.05)
    energy = math.pi * 0.01
    grown = brentq(lambda r: r - 0.05 + energy * math.log((r - energy) / (0.05 - energy)) - 0.5, 0.05, 1)
    assert radius_of(simulation.run(0.5)) == pytest.approx(grown, rel=1e-3)
    assert radius_of(simulation.run(2.5)) == pytest.approx(math.sqrt(grown**2 - 4 * energy), rel=2e-3)
    assert simulation.run(5).fractions[5] == 1


def test_a_nucleus_follows_a_changing_load_in_either_direction():
    for variant, phase, times in ((6, 0, (1.0, 2.0, 3.0)), (5, 180, (0.5,))):
        simulation = plate(Sine(WEAK, 4.0, phase=phase), FAST, initial=SingleDomain(variant))
        for time in times:
            exact = (1 - math.cos(math.pi * time / 2)) * 2 / math.pi
            assert radius_of(simulation.run(time), 10 - variant) == pytest.approx(exact, rel=1e-4)


def test_the_law_is_read_at_each_site():
    sites = [(4, 4, 0), (12, 12, 0)]
    simulation = plate(law=lambda force, *, position: force * position[0] / 12, sites=sites)
    assert simulation.run(1.2).fractions[4] == pytest.approx(math.pi * (0.4**2 + 1.2**2) / AREA)


@pytest.mark.parametrize(("start", "field"), [(6, 0.5), (5, -0.5)])
def test_a_law_of_the_normal_gives_wulffs_shape(start, field):
    """With V = 1 + a cos 3θ and a < 1/8, the area is π (1 − 4a²) t², and the wall is 1 + a ahead along x."""
    law = Modified("linear", anisotropy=Anisotropy(fold=3, strength=0.1))
    simulation = plate(field, law, initial=SingleDomain(start))
    assert radius_of(simulation.run(1), 10 - start) ** 2 == pytest.approx(0.96, rel=3e-3)
    row = simulation.run(2.5).phi[10 - start, :, 23, 0]
    assert (row[24:].sum() - row[:24].sum()) / 3 == pytest.approx(2 * 0.25 + 2 * (MIDDLE[0] - 8), abs=0.06)


def test_a_frozen_wall_starts_nothing_and_loses_nothing():
    """The field favours +y most, but only the 180° wall can move. Then the nucleus spares a stripe of +x."""
    laws = {"180": "linear", "90": "zero"}
    fractions = plate((0, 0.6, 0.5), laws).run(1).fractions
    assert fractions[4] == pytest.approx(math.pi / AREA) and fractions[2] == 0
    stripe = ferrokin.create("pattern", "flat-wall", variants=[1, 6])
    simulation = plate(law=laws, initial=stripe, sites=[(9.2, 8, 0)])
    simulation.run(4, stop=lambda now: now.phi[4].max() > 0)
    assert simulation.phi[4].max() == 1
    assert simulation.phi[0, 3:21].min() == 1


def test_a_films_charge_counts_half_a_sphere_at_its_face():
    options = {"film": Film(), "load": {"voltage": -0.5 * 4}}
    simulation = plate(shape=(18, 18, 12), sites=[(3, 3)], options=options)
    before = simulation.means()["charge"][0]
    half = 2 * math.pi / 3 / (6 * 6 * 4)
    assert simulation.run(1).means()["charge"][0] - before == pytest.approx(-2 * half)
    simulation.run(3, stop=lambda now: now.phi[4].max() > 0)
    assert simulation.phi[4].mean() == pytest.approx(half * simulation.time**3, rel=1e-4)


def test_the_current_is_smooth_while_nuclei_cross_each_other_or_a_face():
    """Two discs that are 2 apart grow by their free rims. A sphere grows by its zone within a film 2 thick."""
    times = np.arange(2.2, 3.1, 0.05)
    middles = (times[1:] + times[:-1]) / 2
    discs = plate(sites=[(6, 8, 0), (8, 8, 0)])
    sphere = plate(shape=(36, 36, 6), sites=[(3, 3)], options={"film": Film(), "load": {"voltage": -1.0}})
    rims = 4 * middles * (math.pi - np.arccos(1 / middles))
    for simulation, rate in ((discs, rims / AREA), (sphere, 4 * math.pi * middles / 288)):
        fractions = [simulation.run(time).fractions[4] for time in times]
        assert np.diff(fractions) / np.diff(times) == pytest.approx(rate, rel=0.03)


def test_a_nucleus_feels_the_field_that_a_dead_layer_leaves():
    """The layer takes half of the voltage, and leaves a field of 1/2 against the polarisation: E = (1 − V/4) / 2."""
    material = Piezoelectric(name="PbTiO3", coupling="electrostatic")
    film = Film(top={"layer": 1.0, "permittivity": 114.0 / 4})
    options = {"film": film, "load": {"voltage": Triangle([-4.0], 2.0)}}
    simulation = plate(shape=(120, 1, 12), material=material, sites=[(8, 0.1)], options=options, variants=[5])
    # The force is 2E = 1 + 2t, less twice the switched share π r² / 320.
    radius = 0.2 + 0.2**2 - math.pi / 160 * quad(lambda t: (t + t**2) ** 2, 0, 0.2)[0]
    assert simulation.run(0.2).fractions[4] == pytest.approx(math.pi * radius**2 / 2 / (40 * 4), rel=1e-4)


@pytest.mark.slow
def test_nuclei_feel_the_mean_field_that_they_cause_behind_a_dead_layer():
    """At no voltage the force is 1 − 2x, where x is the switched share. So they stop at a half, and not at 1."""
    material = Piezoelectric(name="PbTiO3", coupling="electrostatic")
    options = {"film": Film(thickness=0.1, top={"layer": 0.025, "permittivity": 114.0 / 4}), "load": {"voltage": 0.0}}
    sites = [(x, y) for x in range(1, 16, 2) for y in range(1, 16, 2)]
    simulation = plate(material=material, sites=sites, variants=[5, 6], options=options)
    with pytest.warns(FerrokinWarning, match="no fields of their own"):
        simulation.start()
    # With x = π r² / 4, dr/dt = 1 − 2x gives x = tanh²(t √(π/2)) / 2.
    for time in (0.5, 3.0):
        exact = math.tanh(time * math.sqrt(math.pi / 2)) ** 2 / 2
        assert simulation.run(time).fractions[4] == pytest.approx(exact, abs=0.004)


def test_nuclei_from_above_are_charged_if_their_axis_leans():
    material = Piezoelectric(name="BiFeO3", coupling="electrostatic")
    laws = {"180": "linear", "109": "zero", "71": "zero"}
    with pytest.warns(FerrokinWarning, match="no fields of their own"):
        plate(law=laws, material=material, initial=SingleDomain(2), count=4).start()


def reversing(time):
    """Under `FAST`, walls advance at 1 for this time, and then go back."""
    return Pulse((0, 0, 0.01), duration=time, offset=(0, 0, -0.005))


def test_a_site_reverses_its_own_nucleus_from_within():
    """The disc has not been drawn when the field turns. Its rim goes in as a hole opens, which leaves a ring."""
    simulation = plate(reversing(2.8), FAST, z=1e-8)
    assert simulation.run(2.8).phi[4].max() == 0
    assert simulation.run(3.8).fractions[4] == pytest.approx(math.pi * (1.8**2 - 1) / AREA, abs=0.003)


def test_nuclei_that_are_too_small_for_that_are_reported():
    simulation = plate(reversing(0.5), FAST, z=1e-8, count=30)
    simulation.run(0.5)
    with pytest.warns(FerrokinWarning, match="reversed while nuclei too small to draw filled up to 9%"):
        simulation.run(0.6)


def test_a_train_of_pulses_adds_up_across_the_hand_over():
    simulation = plate(Pulse(WEAK, duration=0.5, period=2.0), FAST, z=1e-8)
    for pulses in (1, 6, 7, 9):
        assert radius_of(simulation.run(2 * pulses - 1)) == pytest.approx(pulses / 2, rel=2e-3)


def test_a_thin_nucleus_waits_until_the_grid_can_hold_it():
    """With V = 1 + 0.9 cos 2θ it is a lens, bounded by the walls that are slow. It is 0.2 t thick."""
    angle = np.linspace(0, 2 * math.pi, 720, endpoint=False)
    cosine = np.maximum(np.cos(angle[:, None] - angle), 1e-9)
    area = math.pi * np.mean(((1 + 0.9 * np.cos(2 * angle)) / cosine).min(axis=1) ** 2)
    simulation = plate(law=Modified("linear", anisotropy=Anisotropy(fold=2, strength=0.9)))
    assert simulation.run(3).fractions[4] == pytest.approx(9 * area / AREA, rel=0.01)


def test_a_fixed_step_follows_a_nucleus_or_is_refused():
    assert radius_of(plate(options={"step": 0.5}).run(3)) == pytest.approx(3)
    with pytest.raises(ferrokin.RunError, match=r"time\.step: is so long that a nucleus grew"):
        plate(options={"step": 1e4}).run(1e4)


@pytest.mark.parametrize(("name", "cosine"), [("LiNbO3", 1), ("HZO", 1), ("BiFeO3", 1 / math.sqrt(3))])
def test_other_symmetries_reverse_by_the_field_along_their_axis(name, cosine):
    laws = {"180": "linear"}
    if name == "BiFeO3":
        laws |= {"109": "zero", "71": "zero"}
    simulation = plate(law=laws, material=Piezoelectric(name=name, coupling="uniform"), initial=SingleDomain(2))
    for radius in (1, 4):
        assert radius_of(simulation.run(radius / cosine), 0) == pytest.approx(radius, rel=2e-3)


def starts(simulation, time):
    return np.array(stepper_of(simulation.run(time)).state()["processes"]["nucleation"]["sites"]["starts"])


def test_waiting_follows_a_changing_force():
    """Nuclei too slow to meet are counted by their volume, which is π v² ∫ (t − s)² dN."""
    waiting = {"time": 2.0, "activation": 0.006, "exponent": 2.0}
    simulation = plate(Triangle(WEAK, 8.0), lambda f: 1e-4 * np.tanh(5000 * f), count=4000, waiting=waiting)

    def started(time):
        return 1 - math.exp(-quad(lambda s: math.exp(-((1.2 / s) ** 2)) / 2, 0, time)[0])

    volume = 4000 * math.pi * 1e-8 * quad(lambda s: 2 * (2 - s) * started(s), 0, 2)[0]
    assert starts(simulation, 2).mean() == pytest.approx(started(2), abs=3 * math.sqrt(0.2 * 0.8 / 4000))
    assert simulation.fractions[4] * AREA == pytest.approx(volume, rel=0.15)


def test_waiting_is_seeded_and_does_not_depend_on_the_steps():
    def sample(seed):
        return plate(Sine(WEAK, 5.0), FAST, count=6, seed=seed, waiting={"time": 0.5, "activation": 0.005})

    fine = sample(1)
    while fine.time < 1.2:
        fine.step(fine.time + 0.004)
    coarse = sample(1).run(fine.time)
    assert coarse.counts["steps"] < 0.6 * fine.counts["steps"]
    assert coarse.fractions[4] == pytest.approx(fine.fractions[4], rel=1e-4)
    assert sample(2).run(fine.time).fractions[4] != pytest.approx(fine.fractions[4], rel=0.02)


def test_a_long_wait_takes_few_steps():
    simulation = plate(waiting={"time": 1e7})
    simulation.step()
    assert simulation.time > 1e3
    assert 0 < radius_of(simulation) < 0.2


def test_a_site_that_has_been_overrun_does_not_start():
    """The second site would be five times as fast as the first, but it needs a force that comes too late."""

    def law(force, *, position):
        return np.where(position[0] > 8.5, 5 * force * (np.abs(force) > 1.5), np.sign(force))

    def load(time):
        return {"field": (0, 0, 0.5 + 0.5 * (time > 1))}

    simulation = plate(law=law, sites=[(8, 8, 0), (8.6, 8, 0)], options={"load": load}, variants=[5])
    assert radius_of(simulation.run(1.4)) == pytest.approx(1.4, rel=1e-3)


def test_the_laws_can_be_changed_and_a_copy_goes_on():
    simulation = plate().run(0.5)
    simulation.set_kinetics({"180": lambda force: 2 * force})
    assert radius_of(simulation.run(1)) == pytest.approx(1.5)
    first = plate(options={"step": 0.01}).run(0.5)
    assert radius_of(pickle.loads(pickle.dumps(first)).run(1)) == pytest.approx(1)


def test_the_scheme_is_thin_wall_unless_one_is_named():
    assert plate().rules.scheme.name == "thin-wall"
    assert plate(z=1, options={"numerics": Numerics(scheme="corrected")}).rules.scheme.name == "corrected"
    assert "thin-wall" in describe(ferrokin.read_case(examples()["plate"]))


def test_sites_by_density_and_by_grain():
    film = plate(options={"film": Film(thickness=9.0), "load": {"voltage": -1.0}})
    assert len(sites_of(film, Nucleation(rule="growth", density=0.25))) == 64
    assert len(sites_of(plate(shape=(18, 18, 18), count=1), Nucleation(rule="growth", density=0.5))) == 108
    ceramic = plate(law={"180": "linear", "90": "zero"}, material=Piezoelectric(grains=Grains(count=9, seed=3)))
    cells = (sites_of(ceramic, Nucleation(rule="growth", per_grain=2)) * 3).astype(int)
    assert np.bincount(ceramic.medium.grain_map(Block.whole(ceramic.grid))[tuple(cells.T)]).tolist() == [2] * 9


def test_a_case_takes_densities_and_fields_with_units():
    case = ferrokin.read_case(examples()["plate"])
    keys = {"rule": "growth", "density": "0.01 um^-2", "waiting": {"time": "1 ms", "activation": "2 kV/cm"}}
    load = {"voltage": "-30 V"}
    case = case.replace({"nucleation": keys, "film": {"thickness": "100 um"}, "load": load})
    nucleation = case.setup.tables["nucleation"]
    assert len(sites_of(case.simulation(), nucleation)) == 25
    assert nucleation.waiting.activation * case.scales.factor("force") == pytest.approx(2 * 0.26 * 2e5)
    for density, words in ((0.01, "needs a unit"), ("1 um^-3", "wrong dimension"), ("1 mm^-2", "0.0025 sites")):
        with pytest.raises(InputError, match=f"nucleation.density: .*{words}"):
            case.replace({"nucleation.density": density})


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"count": 1, "per_grain": 1}, "one of count, density and per_grain"),
        ({"count": 1, "waiting": {"time": 1.0}}, 'only with rule = "growth"'),
        ({"count": 1, "radius": 0.0}, "greater than 0"),
        ({"count": 1, "rule": "growth", "half_length": 1.0}, "has needles"),
        ({"count": 1, "rule": "growth", "waiting": {"time": 0.0}}, "waiting.time"),
    ],
)
def test_bad_keys(keys, words):
    with pytest.raises(InputError, match=words):
        Nucleation(**keys)


def test_a_nucleus_must_fit_in_the_box():
    with pytest.raises(InputError, match="does not fit"):
        plate(shape=(12, 48, 1), count=1).start()


@pytest.mark.slow
def test_the_rows_resolve_nuclei_that_are_never_drawn(tmp_path):
    history = ferrokin.record(plate(count=400), tmp_path / "run", 0.8, 1, pictures=False).history
    assert history["fraction_5"][-1] > 0.9
    assert np.diff(history["fraction_5"]).max() < 0.011
    time = history["time"]
    rate = 400 * math.pi / AREA
    assert history["current_z"][1:-1] == pytest.approx((4 * rate * time * np.exp(-rate * time**2))[1:-1], abs=0.5)


@pytest.mark.slow
def test_sites_act_in_every_cycle_at_the_coercive_field_of_the_exact_union(tmp_path):
    """A lone disc fills half of the box at the radius √(A / 2π). On the ramp V = t / 25, that is t² / 50."""
    simulation = plate(Triangle(WEAK, 100.0), FAST, z=1e-8)
    cycles = summarise(ferrokin.record(simulation, tmp_path / "run", 200.0, 2, pictures=False))
    exact = math.sqrt(50 * math.sqrt(AREA / 2 / math.pi)) / 5000
    assert [cycle.coercive_field for cycle in cycles] == pytest.approx([exact, exact], rel=0.005)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
@pytest.mark.parametrize("changes", [{}, {"material.coupling": "electrostatic", "film.thickness": 2.0}])
def test_resume_is_exact(tmp_path, changes):
    if changes:
        changes = changes | {"load": {"voltage": {"waveform": "sine", "amplitude": -0.2, "period": 2.4}}}
        changes = changes | {"walls.z": 1e-3, "kinetics.180.mobility": 20.0, "nucleation.waiting.activation": 0.06}
    case = busy_case(changes)
    expected = run(case, tmp_path / "whole")
    with pytest.raises(Killed):
        run(case, tmp_path / "cut", progress=killed_at(0.3))
    with pytest.raises(Killed):
        resume(tmp_path / "cut", progress=killed_at(0.8))
    resume(tmp_path / "cut")
    assert results(tmp_path / "cut") == results(expected.directory)
    assert np.isnan(expected.field("wall_speed", 1)).all()
    assert np.isfinite(expected.field("wall_speed", 3)).any()


@pytest.mark.slow
def test_numpy_agrees_with_cpu():
    found = [busy_case({"backend.name": name}).simulation().run(0.9) for name in ("cpu", "numpy")]
    assert found[0].phi[4].max() == 1
    assert found[0].fractions == pytest.approx(found[1].fractions, abs=1e-6)


def test_the_tutorial_is_the_shipped_example():
    page = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")
    text = page.split("# plate.toml")[1].split("```")[0]
    assert tomllib.loads(text) == tomllib.loads(examples()["plate"].read_text(encoding="utf-8"))


def test_a_2d_grid_has_discs():
    nucleation = Nucleation(rule="growth", sites=[(8, 8)])
    simulation = ferrokin.Simulation(
        Grid((48, 48), 1 / 3),
        material=Piezoelectric(coupling="uniform"),
        potential=ferrokin.create("potential", "multi-obstacle", z=1e-6),
        kinetics={"180": "linear"},
        initial=SingleDomain(4),
        load={"field": (0, 0.5)},
        nucleation=nucleation,
    )
    assert radius_of(simulation.run(3.4), 2) == pytest.approx(3.4, rel=2e-3)
