"""d33 and the permittivity with the domains frozen, against closed forms and against differences of tight solves."""

import numpy as np
import pytest

import ferrokin
from ferrokin.reports import collect_results
from support.stored_mixtures import FROZEN, SINE, mixture

VACUUM = 8.8541878e-12
KAPPA_A, KAPPA_C, D31, D33, D15 = 4115.22, 157.66, -50e-12, 106e-12, 580e-12
"""Of BaTiO3."""
POLED = {"pattern": "single-domain", "variant": 5}


def signal(case):
    """d33 in m/V, and the relative permittivity, at the start."""
    means = case.simulation().means()
    return means["d33"][0] * case.scales.factor("strain/electric_field"), means["permittivity"][0]


def test_a_crystal_at_an_angle_has_its_rotated_constants():
    sine, cosine = 0.6, 0.8
    found = signal(mixture(initial=POLED, small_signal={"direction": [3, 0, 4]}))
    d33 = D33 * cosine**3 + (D31 + D15) * cosine * sine**2
    assert found == pytest.approx((d33, KAPPA_C * cosine**2 + KAPPA_A * sine**2), rel=1e-5, abs=0)


@pytest.mark.parametrize("walls", [{"domain_size": "1 um"}, {"energy": "0.13 J/m^2", "width": "5 nm"}])
def test_a_crystal_that_is_clamped_in_its_plane(walls):
    s11, s12, s13, d31, d33 = 8.2e-12, 1.4e-12, -10.6e-12, -49.9e-12, 156.4e-12
    case = mixture(
        grid={"shape": [4, 4, 1], "spacing": "1 nm"},
        material={"name": "PbTiO3"},
        walls=walls,
        initial=POLED,
        load={"strain": {"xx": -0.0149, "yy": -0.0149}},
        small_signal={},
    )
    expected = d33 - 2 * d31 * s13 / (s11 + s12), 114 - 2 * d31**2 / (s11 + s12) / VACUUM
    assert signal(case) == pytest.approx(expected, rel=1e-3, abs=0)


def test_layers_in_series_have_the_harmonic_mean_and_not_the_plain_one():
    layers = {"pattern": "flat-wall", "variants": [5, 1], "normal": [0, 0, 1]}
    case = mixture((1, 1, 8), material__coupling="electrostatic", initial=layers, small_signal={})
    permittivity = 2 / (1 / KAPPA_A + 1 / KAPPA_C)
    assert signal(case) == pytest.approx((0.5 * D33 * permittivity / KAPPA_C, permittivity), rel=1e-4, abs=0)


def slopes(case, key, values, field, displacement, sign=1):
    """The same from two states that are solved tightly, 1 kV/cm apart."""
    low, high = (case.replace({key: value}).simulation().means() for value in values)
    strain = (high["strain"][2] - low["strain"][2]) * case.scales.factor("strain")
    charge = (high[displacement][-1] - low[displacement][-1]) * case.scales.factor(displacement)
    return strain / field, sign * charge / field / VACUUM


@pytest.mark.parametrize("backend", ["numpy", pytest.param("cpu", marks=pytest.mark.slow)])
def test_a_ceramic_has_the_slopes_of_two_tight_solves(backend):
    grains = {"count": 8, "seed": 1}
    case = mixture((5, 5, 5), material__grains=grains, initial=POLED, kinetics=FROZEN, backend__name=backend)
    expected = slopes(case, "load.field", ([0, 0, 0], [0, 0, "1 kV/cm"]), 1e5, "electric_displacement")
    found = signal(case.replace({"small_signal": {}}))
    assert found == pytest.approx(expected, rel=2e-3, abs=0)
    average = signal(case.replace({"small_signal": {}, "material.coupling": "uniform"}))
    assert found[1] < 0.8 * average[1]


@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
@pytest.mark.parametrize("top", [{}, {"layer": "0.5 nm", "permittivity": 30}])
def test_a_film_has_the_slopes_that_a_tester_measures(top):
    film = {"top": top} if top else {}
    case = mixture(grid={"shape": [2, 1, 4], "spacing": "25 nm"}, film=film, initial=POLED, kinetics=FROZEN)
    expected = slopes(case, "load.voltage", ("0 V", "-0.01 V"), 1e5, "charge", -1)
    assert min(expected) > 0
    assert signal(case.replace({"small_signal": {}})) == pytest.approx(expected, rel=2e-3, abs=0)


def test_the_loops_of_a_crystal_follow_its_shares(tmp_path):
    case = mixture(
        load={"field": SINE},
        time={"cycles": 1.25},
        numerics={"step_error": 0.05},
        small_signal={},
        kinetics__90={"law": "zero"},
    )
    run = ferrokin.run_case(case, tmp_path / "run", pictures=False)
    net = run.history["fraction_5"] - run.history["fraction_6"]
    assert run.history["d33"] == pytest.approx(D33 * net, abs=1e-5 * D33)
    results = collect_results(run)
    assert results["remanent_d33"][0] == pytest.approx(D33 / 3, rel=1e-4, abs=0)
    assert results["remanent_permittivity"][0] == pytest.approx((2 * KAPPA_A + KAPPA_C) / 3, rel=1e-5)
    assert (run.directory / "small_signal.csv").read_text().startswith("cycle,remanent_d33 (m/V),")


@pytest.mark.slow
def test_the_signal_changes_no_step_and_resumes_exactly(tmp_path):
    case = mixture(
        (3, 3, 3),
        material__grains={"count": 4, "seed": 1},
        load={"field": [0, 0, "6 kV/cm"]},
        time={"end": "0.4 ms"},
        output={"frames": 2},
    )
    plain = ferrokin.run_case(case, tmp_path / "plain", pictures=False)
    case = case.replace({"small_signal": {}})
    whole = ferrokin.run_case(case, tmp_path / "whole", pictures=False)
    assert np.array_equal(whole.phi(-1), plain.phi(-1)) and whole.history["d33"][-1] > 1e-12
    ferrokin.run_case(case.replace({"time.end": "0.2 ms", "output.frames": 1}), tmp_path / "parts", pictures=False)
    parts = ferrokin.resume(tmp_path / "parts", until="0.4 ms", pictures=False)
    assert parts.history["d33"][-1] == whole.history["d33"][-1]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"small_signal": {"direction": [0, 1]}}, "small_signal.direction.*needs 3 numbers"),
        ({"load": {"field": ["1 kV/cm", 0, "1 kV/cm"]}}, "small_signal.direction.*must be given"),
        ({"film": {"top": {"kind": "open"}}}, "small_signal.*an electrode on each face"),
        ({"film": {}, "small_signal": {"direction": [1, 0, 0]}}, "along z in a film"),
    ],
)
def test_a_signal_that_has_no_meaning_is_refused(changes, words):
    with pytest.raises(ferrokin.InputError, match=words):
        mixture((2, 2, 4), **{"small_signal": {}} | changes).simulation()
