"""The built-in field that follows the polarisation, against its closed forms and SciPy."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ferrokin
from ferrokin.loops import summarise
from ferrokin.testing import check_process
from support.built_in import (
    DOMAIN_SIZE,
    LINEAR,
    MOBILITY,
    SPACING,
    along_z,
    drawn,
    everything,
    in_si,
    mixture,
    voltage_shift,
)

FIELD = 4e7
AGEING = {"field": "400 kV/cm", "time": "1.5 s"}
POLED = {"initial": {"pattern": "single-domain", "variant": 2}}


@pytest.mark.parametrize("make", [mixture, pytest.param(drawn, marks=pytest.mark.slow)])
@pytest.mark.parametrize("age", [0.0, 1.0])
def test_a_poled_sample_gains_the_exact_field_and_a_long_rest_takes_few_steps(make, age):
    simulation = make(POLED | {"ageing": AGEING | {"age": f"{age} s"}}).simulation()
    for time in (0.0, 0.4, 3.0, 1e9):
        simulation.run(f"{time} s")
        expected = FIELD * (1 - math.exp(-(age + time) / 1.5))
        assert in_si(simulation, "ageing_field") == pytest.approx([0, 0, -expected], rel=1e-12)
        assert in_si(simulation, "ageing_strength") == pytest.approx(expected, rel=1e-12)
    # One step for each 0.5% of the field.
    assert simulation.counts["steps"] < 230


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
def test_the_examples_imprint_grows_with_its_rest(tmp_path):
    ages = [2.0, 10.0, 40.0]
    case = ferrokin.read_case("imprint").replace({"backend.name": "numpy"})
    sweep = ferrokin.sweep(case, {"ageing.age": [f"{age} min" for age in ages]}, tmp_path / "rests", workers=1)
    shifts = np.array([voltage_shift(ferrokin.open_run(sweep.directory / row.run)) for row in sweep.rows]) / 10e-9
    assert shifts == pytest.approx(FIELD * (1 - np.exp(-np.array(ages) / 10)), rel=0.01)
    # The charge changes sign at a smaller shift, since its dielectric part stays as it was.
    assert all(0.9 < ratio < 1 for ratio in sweep.columns["imprint"] / shifts)
    assert not any(row.warnings for row in sweep.rows)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
def test_drawn_walls_gain_that_imprint_too(tmp_path):
    changes = {
        "backend.name": "cpu",
        "kinetics.180": {"law": "merz", "speed": "1 m/s", "activation": "1 MV/cm"},
        "nucleation": {"rule": "growth", "count": 1, "threshold": "250 kV/cm"},
        "load.field": {"waveform": "triangle", "amplitude": along_z(9e7), "period": "8 us"},
        "time.cycles": 1,
        "ageing": AGEING | {"age": "1.5 s"},
    }
    (cycle,) = summarise(ferrokin.run_case(drawn(POLED | changes), tmp_path / "run", pictures=False))
    assert cycle.imprint == pytest.approx(FIELD * (1 - 1 / math.e), rel=0.01)


def triangle(time, amplitude, period):
    return amplitude * 2 / math.pi * math.asin(math.sin(2 * math.pi * time / period))


def reference(times, speed, ageing_time, field, load, start):
    """P/p₀ and E_b of cells that start fully aged, as (cells, times) each."""

    def rates(time, state):
        polarization, built_in = np.split(state, 2)
        felt = load(time) + built_in
        switching = (np.sign(felt) - polarization) * speed(np.abs(felt)) / DOMAIN_SIZE
        return np.concatenate([switching, (field * polarization - built_in) / ageing_time])

    scale = np.repeat([1.0, field], len(start))
    state = np.tile(start, 2) * scale
    options = {"rtol": 1e-8, "atol": 1e-9 * scale, "max_step": times[-1] / 2000}
    return np.split(solve_ivp(rates, (0, times[-1]), state, "LSODA", times, **options).y, 2)


def follow(simulation, times, name):
    return np.array([simulation.run(f"{time!r} s").field(name)[2].ravel() for time in times.tolist()]).T


@pytest.mark.slow
def test_cells_aged_in_opposite_directions_give_a_pinched_loop_that_opens():
    field, period = 1.8e8, 1e-3
    changes = {
        "grid.shape": [2, 1, 1],
        "initial": np.eye(2).reshape(2, 2, 1, 1),
        "ageing": {"field": f"{field} V/m", "time": f"{2 * period} s", "age": "1 s"},
        "load.field": {"waveform": "triangle", "amplitude": along_z(3e8), "period": f"{period} s"},
    }
    times = np.linspace(0, 6 * period, 241)
    found = follow(mixture(changes).simulation(), times, "polarization").mean(axis=0)
    expected, _ = reference(
        times,
        lambda e: np.exp(-8e8 / np.maximum(e, 1e6)),
        2 * period,
        field,
        lambda t: triangle(t, 3e8, period),
        [1, -1],
    )
    # As a share of the swing, which is 2.
    assert np.abs(found - expected.mean(axis=0)).max() / 2 < 0.01
    remanence = (found[20::40] - found[40::40]) / 2
    assert remanence[0] < 0.5 and remanence[-1] > 0.99


@pytest.mark.slow
@pytest.mark.parametrize("ageing_time", [1e-10, 1e-8, 1e-6])
def test_ageing_of_any_speed_acts_back_on_a_cell_that_switches(ageing_time):
    changes = {"kinetics.180": LINEAR, "load.field": along_z(-6e7)}
    simulation = mixture(changes | {"ageing": AGEING | {"time": f"{ageing_time} s", "age": "1 s"}}).simulation()
    times = np.linspace(0, 1e-7, 11)
    expected, built_in = reference(times, lambda e: MOBILITY * e, ageing_time, FIELD, lambda _: -6e7, [1])
    assert np.abs(follow(simulation, times, "polarization") - expected).max() / 2 < 0.01
    assert in_si(simulation, "ageing_field")[2] == pytest.approx(built_in[0, -1], rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("energy", [0.05, 0.001, 0.0])
def test_a_wall_that_has_rested_is_pulled_back_to_its_place(energy):
    changes = {"ageing": AGEING | {"age": "1 min"}, "walls.energy": f"{energy} J/m^2", "backend.name": "cpu"}
    simulation = drawn(changes | {"load.field": along_z(2 * FIELD)}).simulation()
    crossing = SPACING / (MOBILITY * FIELD)

    def place(cells):
        return (simulation.run(f"{cells * crossing} s").fractions[0] - 0.5) * 32

    # Beyond its own width, it has the whole field against it, and then for it.
    assert -place(7) + place(9) == pytest.approx(2, rel=0.01)
    simulation.set_load(None)
    assert place(9) - place(11) == pytest.approx(2, rel=0.01)
    assert abs(place(40)) < 0.01


def spring(field):
    """How far this field moves a rested wall of 12 cells. It feels the mean of E_b over its sine profile."""
    return 4 * 12 * SPACING / math.pi**2 * field / FIELD


WIDE = {"walls": {"energy": "0.001 J/m^2", "width": "12 nm"}, "backend.name": "cpu"}


@pytest.mark.slow
def test_a_weak_field_moves_a_rested_wall_as_on_a_spring_and_it_then_creeps():
    weak, time = FIELD / 100, 1e-6
    held = drawn(WIDE | {"ageing": AGEING | {"age": "1 min"}, "load.field": along_z(weak)}).simulation()
    moved = (held.run("0.3 us").fractions[0] - 0.5) * 32 * SPACING
    # The grid's error is (π/12)²/6, which is 1.1%.
    assert moved == pytest.approx(spring(weak), rel=0.02)
    ageing = AGEING | {"time": f"{time} s", "age": "1 s"}
    creeping = drawn(WIDE | {"ageing": ageing, "load.field": along_z(weak)}).simulation()
    first, second = (creeping.run(f"{count * time} s").fractions[0] * 32 * SPACING for count in (2, 6))
    assert 4 * time / (second - first) == pytest.approx(time / moved + 1 / (MOBILITY * weak), rel=0.01)


@pytest.mark.slow
def test_steps_allow_for_that_spring_so_a_wall_of_no_energy_does_not_rattle():
    changes = {"walls.energy": 0, "ageing": AGEING | {"age": "1 min"}, "load.field": along_z(FIELD / 100)}
    simulation, places = drawn(changes).simulation().run("0.2 us"), []
    for _ in range(4):
        simulation.step()
        places.append(simulation.fractions[0] - 0.5)
    assert np.ptp(places) < 0.01 * np.mean(places)


@pytest.mark.parametrize("table", [{"ageing": AGEING}, {"bias.spread": "1 kV/cm"}])
def test_thin_walls_are_the_default_and_others_get_a_warning(table, recwarn):
    assert drawn(table).setup.rules.scheme.name == "thin-wall"
    simulation = drawn(table | {"numerics.scheme": "corrected"}).simulation()
    simulation.start()
    assert [warning.code for warning in simulation.diagnostics] == ["deformed-walls"]


@pytest.mark.parametrize(
    ("changes", "warns"),
    [({"ageing.age": "1 s"}, True), ({"ageing.age": "1 s", "initial.by": "cell"}, False), ({}, True)],
)
def test_equal_shares_age_to_nothing_and_the_run_says_so(changes, warns, recwarn):
    simulation = mixture({"initial": {"pattern": "unpoled"}, "ageing": AGEING} | changes).simulation().run("2 s")
    assert [warning.code for warning in simulation.diagnostics] == ["nothing-aged"] * warns
    assert (in_si(simulation, "ageing_strength") == 0) == warns


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
@pytest.mark.parametrize("scheme", ["corrected", "thin-wall", "mixture"])
def test_a_resumed_run_has_the_same_bits(scheme):
    case = everything(scheme, "cpu")
    check_process(case.simulation, case.end, only=["outputs", "repeats", "resumes", "pickle"])
