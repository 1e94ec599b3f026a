"""A built-in field moves walls as an applied one would, and adds no charge or strain."""

import math

import numpy as np
import pytest

import ferrokin
from ferrokin.loops import summarise
from support.built_in import DOMAIN_SIZE, LINEAR, MOBILITY, P0, SPACING, along_z, drawn, in_si, mixture, voltage_shift

BIAS = 2e7
TRIANGLE = {"waveform": "triangle", "amplitude": along_z(3e8), "frequency": "1 kHz"}
FILM = {"film": {"thickness": "10 nm"}, "load.voltage": TRIANGLE | {"amplitude": "3 V"}, "time.cycles": 1.25}


def loop(case, folder):
    return summarise(ferrokin.run_case(case.replace({"output.frames": 1}), folder, pictures=False))[-1]


@pytest.mark.slow
@pytest.mark.parametrize("bias", [BIAS, -BIAS / 10])
def test_a_mixtures_loop_shifts_by_minus_the_bias(bias, tmp_path):
    plain = mixture({"load.field": TRIANGLE, "time.cycles": 1.25})
    shifted = loop(plain.replace({"bias.field": along_z(bias)}), tmp_path / "biased")
    assert shifted.imprint == pytest.approx(-bias, rel=0.01)
    assert shifted.coercive_field == pytest.approx(loop(plain, tmp_path / "plain").coercive_field, rel=0.002)


@pytest.mark.slow
def test_behind_a_dead_layer_the_shift_is_the_voltage_that_cancels_the_bias(tmp_path):
    layer = {"film.top": {"layer": "0.2 nm", "permittivity": 20.0}, "material.coupling": "electrostatic"}
    case = mixture(FILM | layer | {"bias.field": along_z(BIAS), "load.voltage.amplitude": "5 V"})
    run = ferrokin.run_case(case.replace({"output.frames": 1}), tmp_path / "run", pictures=False)
    assert voltage_shift(run) == pytest.approx(BIAS * (10e-9 + 0.2e-9 * 45 / 20), rel=0.01)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
@pytest.mark.parametrize(("scheme", "rule"), [("corrected", "hold"), ("thin-wall", "growth")])
def test_the_loop_of_drawn_walls_and_their_nuclei_shifts_likewise(scheme, rule, tmp_path):
    changes = {
        "backend.name": "cpu",
        "numerics.scheme": scheme,
        "kinetics.180": {"law": "merz", "speed": "1 m/s", "activation": "1 MV/cm"},
        "initial": {"pattern": "single-domain", "variant": 1},
        "nucleation": {"rule": rule, "count": 1, "threshold": "250 kV/cm"},
        "load.field": {"waveform": "triangle", "amplitude": along_z(8e7), "period": "8 us"},
        "time.cycles": 2,
        "bias.field": along_z(BIAS),
    }
    assert loop(drawn(changes), tmp_path / "run").imprint == pytest.approx(-BIAS, rel=0.01)


@pytest.mark.parametrize("backend", ["numpy", pytest.param("cpu", marks=pytest.mark.slow)])
@pytest.mark.parametrize("scheme", ["corrected", "thin-wall"])
@pytest.mark.parametrize(
    "sample",
    [
        {},
        pytest.param({"material.coupling": "electrostatic"}, marks=pytest.mark.slow),
        pytest.param({"film": {"thickness": "10 nm"}}, marks=pytest.mark.slow),
        pytest.param(
            {"film": {}, "grid.shape": [64, 1, 6], "material.coupling": "electrostatic"}, marks=pytest.mark.slow
        ),
    ],
    ids=["box", "solved", "from-above", "cross-section"],
)
@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
def test_with_no_load_a_drawn_wall_moves_at_its_speed_under_the_bias(sample, scheme, backend):
    case = drawn(sample | {"bias.field": along_z(BIAS), "numerics.scheme": scheme, "backend.name": backend})
    simulation = case.simulation().run(f"{3 * SPACING / (MOBILITY * BIAS)} s")
    assert (simulation.fractions[0] - 0.5) * 32 == pytest.approx(3, rel=0.01)
    pairs = simulation.wall_pairs()
    force = np.average(pairs.force, weights=pairs.slope) * simulation.scales.factor("force")
    assert force == pytest.approx(2 * P0 * BIAS, rel=0.01)


def test_a_mixture_switches_at_its_rate_under_the_bias_and_gains_no_other_charge():
    simulation = mixture({"kinetics.180": LINEAR, "bias.field": along_z(-BIAS)}).simulation()
    simulation.run(f"{DOMAIN_SIZE / (MOBILITY * BIAS)} s")
    assert simulation.fractions[0] == pytest.approx(1 / math.e, rel=1e-3)
    assert in_si(simulation, "electric_displacement")[2] == pytest.approx(P0 * (2 / math.e - 1), rel=1e-3)
    assert not simulation.means()["electric_field"].any()
    energies = simulation.snapshot().energies().ravel() * simulation.scales.factor("force")
    assert energies == pytest.approx([P0 * BIAS, -P0 * BIAS])


def test_a_piezoelectric_is_not_strained_by_it():
    frozen = {"material": {"name": "BaTiO3"}, "kinetics": {"180": {"law": "zero"}, "90": {"law": "zero"}}}
    frozen |= {"initial.variant": 5}
    plain, biased, loaded = (
        mixture(frozen | more).simulation().means()["strain"]
        for more in ({}, {"bias.field": along_z(1e6)}, {"load.field": along_z(1e6)})
    )
    assert np.array_equal(biased, plain) and not np.allclose(loaded, plain)


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["hold", "growth"])
@pytest.mark.parametrize(("bias", "switches"), [(-BIAS, True), (-BIAS / 4, False), (BIAS, False)])
def test_a_site_starts_under_the_bias_alone_if_that_passes_its_threshold(rule, bias, switches):
    changes = {
        "initial": {"pattern": "single-domain", "variant": 1},
        "nucleation": {"rule": rule, "count": 1, "threshold": "100 kV/cm"},
        "bias.field": along_z(bias),
    }
    simulation = drawn(changes).simulation()
    time = SPACING / (MOBILITY * BIAS)
    first, second = (simulation.run(f"{cells * time} s").fractions[1] for cells in (2, 5))
    assert (second - first) * 32 == pytest.approx(3 * switches, rel=0.01)
    assert "no-nuclei" not in [warning.code for warning in simulation.diagnostics]


def spread_of(changes):
    simulation = mixture({"bias": {"field": along_z(BIAS), "spread": "100 kV/cm"}} | changes).simulation()
    return simulation.field("bias_field") * simulation.scales.factor("electric_field"), simulation


def test_each_cell_draws_a_normal_number_of_its_own():
    disorder = {"by": "cell", "spread": 0.2}
    unpoled = {"initial": {"pattern": "unpoled", "by": "cell"}, "kinetics.180.disorder": disorder}
    field, simulation = spread_of({"grid.shape": [200, 200, 1]} | unpoled)
    assert not field[:2].any()
    assert field[2].mean() == pytest.approx(BIAS, rel=0.01) and field[2].std() == pytest.approx(1e7, rel=0.01)
    assert np.mean(np.abs(field[2] - BIAS) < 1e7) == pytest.approx(math.erf(math.sqrt(0.5)), rel=0.01)
    other, _ = spread_of({"grid.shape": [200, 200, 1], "bias.seed": 1})
    for unrelated in (other[2], simulation.phi[0]):
        assert abs(np.corrcoef(field[2].ravel(), unrelated.ravel())[0, 1]) < 0.02


def test_each_grain_has_one_value_along_its_polar_axis():
    field, simulation = spread_of({"grid.shape": [8, 8, 8], "material.grains": {"count": 6}, "bias.field": None})
    assert not np.cross(field, simulation.field("polarization"), axis=0).round(3).any()
    assert len(np.unique(field[0])) == 6


def test_with_several_polar_axes_each_has_the_spread():
    crystal = {"material": {"name": "BiFeO3", "coupling": "uniform"}, "grid.shape": [150, 150, 1]}
    field, _ = spread_of(crystal | {"kinetics": dict.fromkeys(("71", "109", "180"), LINEAR)})
    for axis in ([1, 1, 1], [1, -1, 1]):
        assert np.tensordot(axis, field, 1).std() / math.sqrt(3) == pytest.approx(1e7, rel=0.015)


@pytest.mark.slow
def test_cells_that_differ_only_in_their_bias_feel_each_others_fields():
    # Layers across the polar axis, in a periodic box: each comes to rest where its own field cancels its bias.
    changes = {"grid.shape": [1, 1, 5], "material.coupling": "electrostatic", "kinetics.180": LINEAR}
    field, simulation = spread_of(changes | {"bias.field": None, "initial": {"pattern": "unpoled"}})
    simulation.set_load({"field": along_z(float(-field[2].mean()))})
    found = simulation.run("1 us").field("polarization")[2].ravel() * P0
    assert found - found.mean() == pytest.approx(45 * 8.854e-12 * (field[2] - field[2].mean()).ravel(), rel=0.01)


@pytest.mark.slow
def test_a_stored_run_has_the_field_and_the_speed_that_it_gives(tmp_path):
    case = drawn({"bias.field": along_z(BIAS), "time.end": "10 ns", "output.frames": 1})
    run = ferrokin.run_case(case, tmp_path / "run", pictures=False)
    assert run.history["bias_field_z"] == pytest.approx(BIAS) and run.unit("bias_field") == "V/m"
    assert run.field("bias_field", 1)[2] == pytest.approx(BIAS)
    assert np.nanmedian(run.field("wall_speed", 1)) == pytest.approx(MOBILITY * BIAS, rel=0.01)


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"bias.field": [0, "1 kV/cm"]}, "bias.field: needs 3 components"),
        ({"bias.field": [0, 0, "1 V"]}, r"bias.field\[3\]"),
        ({"bias.spread": "-1 kV/cm"}, "bias.spread"),
        ({"bias": {"spread": "1 kV/cm", "by": "grain"}}, "bias.by: the material has no grains"),
        ({"ageing": {"field": "1 kV/cm"}}, "ageing.time: missing"),
        ({"ageing": {"field": "1 kV/cm", "time": "0 s"}}, "ageing.time"),
        ({"ageing": {"field": "1 kV/cm", "time": "1 s", "age": "-1 s"}}, "ageing.age"),
    ],
)
def test_bad_keys_are_refused(changes, fault):
    with pytest.raises(ferrokin.InputError, match=fault):
        mixture(changes)
