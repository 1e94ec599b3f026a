"""Butterflies, the coercive field of D and ferroelastic curves, against closed forms."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import ferrokin
from ferrokin.loops import summarise
from ferrokin.reports import collect_results
from ferrokin_lab.analysis.calling import Analyses
from ferrokin_studies.analyses.creep import creep_curves
from support.stored_mixtures import FROZEN, SINE, mixture

P0, KAPPA_A, KAPPA_C, VACUUM = 0.26, 4115.22, 157.66, 8.8541878e-12
S11, S33, D33, TETRAGONALITY = 8.01e-12, 12.8e-12, 106e-12, 0.0067 + 0.0042
"""Of BaTiO3."""
POLED = {"pattern": "single-domain", "variant": 5}


def results(run):
    return {name: value for name, (value, _) in collect_results(run).items()}


@pytest.fixture(scope="module")
def loop(tmp_path_factory):
    """Only the third of the crystal that lies along z switches, at a rate that is proportional to the field."""
    kinetics = FROZEN | {"180": {"law": "linear", "mobility": "1e-10 m/(s*Pa)"}}
    case = mixture(kinetics=kinetics, load={"field": SINE}, time={"cycles": 1.25})
    return ferrokin.run_case(case, tmp_path_factory.mktemp("loop") / "run", pictures=False)


def swept(phase):
    """∫ V dt / d since the field was zero, for V = mobility × 2 p0 E."""
    return 1e-10 * 2 * P0 * 15e5 / 1e-6 * (1 - np.cos(phase)) / (2 * np.pi)


def polarization(phase):
    return P0 / 3 * (1 - 2 * np.exp(-swept(phase)))


def test_the_cycle_of_a_mixture_leaves_out_the_quarter_that_poles_it(loop):
    (cycle,) = summarise(loop)
    assert cycle.start == pytest.approx(0.25) and cycle.gap < 1e-5
    assert cycle.remanent_polarization == pytest.approx(P0 / 3, rel=1e-4)
    assert loop.warnings == []


def test_the_coercive_fields_of_p_and_of_d(loop):
    def displacement(phase):
        return polarization(phase) + (2 * KAPPA_A + KAPPA_C) / 3 * VACUUM * 15e5 * math.sin(phase)

    of_p, of_d = (15e5 * math.sin(brentq(function, 0, 1)) for function in (polarization, displacement))
    assert of_d < 0.95 * of_p
    found = results(loop)
    assert found["coercive_field"] == pytest.approx(of_p, rel=2e-3)
    assert found["displacement_coercive_field"] == pytest.approx(of_d, rel=2e-3)


def test_the_butterfly_of_180_degree_switching(loop):
    phase = np.linspace(0, np.pi, 10001)
    strain = D33 * polarization(phase) / P0 * 15e5 * np.sin(phase)
    found = results(loop)
    assert found["peak_strain"] == pytest.approx(strain.max(), rel=2e-3)
    assert found["strain_swing"] == pytest.approx(np.ptp(strain), rel=2e-3)
    assert abs(found["remanent_strain"]) < 1e-3 * strain.max()
    assert "coercive_stress" not in found and (loop.directory / "butterflies.csv").exists()


def test_a_crystal_that_starts_as_one_domain_gets_no_warning_that_it_has_no_walls(tmp_path):
    run = ferrokin.run_case(
        mixture(initial=POLED, load={"field": SINE}, numerics={"step_error": 0.05}), tmp_path / "run", pictures=False
    )
    assert run.history["fraction_5"].min() < 0.01
    # It starts up and ends down.
    assert [warning.code for warning in run.diagnostics] == ["open-loop"]


def swing_of_the_rate_equations(stress):
    """The shares across the field, along it and against it, in the example's crystal, from SciPy's solver."""
    sign, takers = np.array([0, 1, -1]), np.array([[4], [1], [1]])
    kappa, compliance, spontaneous = np.where(sign, [[KAPPA_C], [S33], [0.0067]], [[KAPPA_A], [S11], [-0.0042]])
    threshold = np.array([[0, 5e3, 5e3], [5e3, 0, 52e3], [5e3, 52e3, 0]])

    def rates(time, shares):
        field = 1e6 * np.sin(0.1 * np.pi * time)
        work = field * (VACUUM * kappa * field / 2 + sign * (P0 + D33 * stress))
        work += stress * (spontaneous + compliance * stress / 2)
        force = np.maximum(work[:, None] - work, threshold)
        rate = takers * 1e-9 * np.sqrt(force**2 - threshold**2) / 10e-6
        return rate @ shares - rate.sum(axis=0) * shares

    times = np.linspace(5, 25, 2001)
    shares = solve_ivp(rates, (0, 25), [4 / 6, 1 / 6, 1 / 6], "LSODA", times, rtol=1e-7, atol=1e-10, max_step=0.05).y
    piezoelectric = D33 * (sign @ shares) * 1e6 * np.sin(0.1 * np.pi * times)
    return np.ptp((spontaneous + compliance * stress) @ shares + piezoelectric)


@pytest.mark.slow
def test_the_stressed_crystal_has_the_swing_that_it_states(tmp_path):
    case = ferrokin.read_case("stressed-crystal", {"load.stress[3]": "-1.07 MPa", "backend.name": "numpy"})
    swing = results(ferrokin.run_case(case, tmp_path / "run", pictures=False))["strain_swing"]
    assert swing == pytest.approx(swing_of_the_rate_equations(-1.07e6), rel=3e-3)
    assert round(100 * swing, 2) == 0.99


def test_creep_is_drawn_against_the_logarithm_of_time(tmp_path):
    output = {"spacing": "log", "first": "1 ms", "frames": 4}
    case = mixture(kinetics=SLOW_90, initial=POLED, load={"stress": [0, 0, "-1 MPa", 0, 0, 0]}, output=output)
    run = ferrokin.run_case(case, tmp_path / "run", pictures=False)
    _, (time, strain) = creep_curves(run)
    assert time.values[0] == pytest.approx(1e-3) and strain.label == "change in strain zz (%)"
    assert strain.values == pytest.approx(100 * TETRAGONALITY * np.expm1(-RATE / 4 * time.values), rel=2e-3)
    assert "creep.png" in Analyses(run).png_files()


RAMP = {"waveform": "pulse", "amplitude": [0, 0, "-4 MPa", 0, 0, 0], "duration": "1 s", "rise": "1 s"}
TRIANGLE = {"waveform": "triangle", "amplitude": [0, 0, "-4 MPa", 0, 0, 0], "period": "4 s"}
SLOW_90 = FROZEN | {"90": {"law": "linear", "mobility": "1e-10 m/(s*Pa)"}}
RATE = 4 * 1e-10 * TETRAGONALITY * 4e6 / 1e-6
"""Four variants take from the poled one, which is left with exp(−RATE t² / 2) while the stress rises."""


@pytest.mark.parametrize(("stress", "end"), [(RAMP, "2 s"), pytest.param(TRIANGLE, "4 s", marks=pytest.mark.slow)])
def test_compression_depolarises_a_crystal(tmp_path, stress, end):
    case = mixture(kinetics=SLOW_90, initial=POLED, load={"stress": stress}, time={"end": end})
    run = ferrokin.run_case(case, tmp_path / "run", pictures=False)
    found = results(run)
    assert found["coercive_stress"] == pytest.approx(-4e6 / math.sqrt(RATE), rel=0.015)
    assert found["peak_stress"] == pytest.approx(-4e6)
    assert found["loaded_strain"] == pytest.approx(-TETRAGONALITY - 4e6 * S11, rel=1e-3)
    assert found["unloaded_strain"] == pytest.approx(-TETRAGONALITY, rel=1e-3)
    assert found["depolarization"] == pytest.approx(P0, rel=1e-3)
    across, up = Analyses(run).movie_curve()
    assert (across.label, up.label) == ("change in strain zz (%)", "stress zz (MPa)")


def test_an_elastic_ramp_after_a_pulse_of_field_has_no_coercive_stress_and_no_remanence(tmp_path):
    field = {"waveform": "pulse", "amplitude": [0, 0, "5 kV/cm"], "duration": "0.2 s", "rise": "0.1 s"}
    stress = {"waveform": "step", "amplitude": RAMP["amplitude"], "start": "0.5 s", "rise": "0.5 s"}
    case = mixture(kinetics=FROZEN, initial=POLED, load={"field": field, "stress": stress})
    run = ferrokin.run_case(case, tmp_path / "run", pictures=False)
    found = results(run)
    assert found["loaded_strain"] == pytest.approx(-4e6 * S33, rel=1e-6)
    assert math.isnan(found["coercive_stress"]) and math.isnan(found["unloaded_strain"])
    assert "ferroelastic.png" in Analyses(run).png_files()


def test_a_driven_strain_gives_the_curve_too(tmp_path):
    strain = {"waveform": "step", "offset": {"zz": 0.0067}, "amplitude": {"zz": -1e-4}, "rise": "1 s"}
    run = ferrokin.run_case(mixture(kinetics=FROZEN, initial=POLED, load={"strain": strain}), tmp_path, pictures=False)
    assert results(run)["peak_stress"] == pytest.approx(-1e-4 / S33, rel=1e-5)


@pytest.mark.parametrize(
    "load",
    [
        {"stress": RAMP["amplitude"]},
        {"stress": {"waveform": "step", "amplitude": RAMP["amplitude"], "start": "0.5 s"}},
        {"stress": RAMP, "field": {"waveform": "step", "amplitude": SINE["amplitude"], "rise": "1 s"}},
    ],
)
def test_a_stress_that_is_constant_or_jumps_or_moves_with_the_field_traces_no_curve(tmp_path, load):
    run = ferrokin.run_case(mixture(kinetics=FROZEN, initial=POLED, load=load), tmp_path / "run", pictures=False)
    assert "peak_stress" not in results(run)
