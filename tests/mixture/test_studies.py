"""Sweeps, fits and studies of convergence under the mixture scheme."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

import ferrokin
from ferrokin_studies.convergence.trials import finer_count, finer_plans
from ferrokin_studies.fitting.domain_size import tied_keys
from ferrokin_studies.fitting.free_keys import FreeKey
from ferrokin_studies.values import as_quantity
from support.counted_walls import P0, cell, ceramic, switched
from support.studies import write_table

SPEED, ACTIVATION, SIZE, AVRAMI = "kinetics.180.speed", "kinetics.180.activation", "walls.domain_size", "walls.avrami"
SINE = {"waveform": "sine", "amplitude": [0, 0, "15 kV/cm"], "frequency": "1 Hz"}
LOOP = {"load.field": SINE, "time.cycles": 1.25}
UNITS = {"time": "s", "field": "kV/cm", "polarization": "C/m^2"}


def travel(phase, frequency):
    """V t / d of the walls of `cell`, from the start of `SINE` until this phase."""
    return quad(lambda x: 0.2 * np.exp(-50 / (15 * np.sin(x))), 0, phase)[0] / (2 * np.pi * frequency * 1e-6)


@pytest.mark.slow
def test_a_sweep_over_frequency_gives_each_coercive_field(tmp_path):
    found = ferrokin.sweep(cell(LOOP), {"load.field.frequency": ["1 Hz", "100 Hz"]}, tmp_path, workers=1)
    phases = [brentq(lambda x, f=f: travel(x, f) - np.log(2), 0.01, np.pi / 2) for f in (1, 100)]
    assert found.columns["coercive_field"] == pytest.approx(15e5 * np.sin(phases), rel=0.005)


def pulse_case(folder, changes, free, avrami=2.0):
    """Exact data of `cell`, at three fields."""
    fields = np.repeat([6.0, 10.0, 20.0], 8)
    times = np.tile(np.geomspace(0.2, 2, 8), 3) * 1e-6 / (0.2 * np.exp(-50 / fields))
    polarization = P0 * (2 * switched(times, fields, avrami) - 1)
    write_table(folder / "data.csv", {"time": times, "field": fields, "polarization": polarization})
    return cell(LOOP | changes | {"fit": {"data": "data.csv", "kind": "pulses", "free": free, "units": UNITS}}, folder)


def values(found):
    return {name: estimate.value for name, estimate in found.parameters.items()}


@pytest.mark.slow
def test_pulses_give_the_domain_size_the_activation_and_avramis_exponent(tmp_path):
    case = pulse_case(tmp_path, {SIZE: "5 um", ACTIVATION: "30 kV/cm", AVRAMI: 1}, [SIZE, ACTIVATION, AVRAMI])
    found = ferrokin.fit(case, tmp_path / "out", workers=1)
    assert values(found) == pytest.approx({SIZE: 1e-6, ACTIVATION: 50e5, AVRAMI: 2}, rel=1e-3)
    assert found.warnings == []


@pytest.mark.slow
def test_an_exponent_that_ends_on_its_bound_is_told_of(tmp_path):
    case = pulse_case(tmp_path, {SPEED: "0.05 m/s", AVRAMI: 1.5}, [SPEED, AVRAMI], avrami=0.9)
    found = ferrokin.fit(case, tmp_path / "out", workers=1)
    times, fields, data = (np.array(found.columns[name]) for name in ("time", "field", "polarization"))
    factors = np.linspace(0.9, 1.1, 2001)
    misfits = [np.sum((P0 * (2 * switched(factor * times, fields / 1e5) - 1) - data) ** 2) for factor in factors]
    assert values(found) == pytest.approx({SPEED: 0.2 * factors[np.argmin(misfits)], AVRAMI: 1}, rel=2e-3)
    assert "fit-on-bound" in [warning.code for warning in found.warnings]


@pytest.mark.slow
def test_a_loop_fixes_only_the_speed_over_the_size_and_the_fit_says_so(tmp_path):
    phases = np.linspace(0.1, 1.0, 30)
    shares = -np.expm1([-travel(phase, 100) for phase in phases])
    write_table(tmp_path / "data.csv", {"time": phases / (200 * np.pi), "polarization": P0 * (2 * shares - 1)})
    table = {"data": "data.csv", "kind": "loop", "free": [SPEED, SIZE], "units": {"time": "s", "polarization": "C/m^2"}}
    case = cell(LOOP | {"load.field.frequency": "100 Hz", SIZE: "2 um", "fit": table}, tmp_path)
    found = ferrokin.fit(case, tmp_path / "out", workers=1)
    assert values(found)[SPEED] / values(found)[SIZE] == pytest.approx(2e5, rel=0.01)
    assert [estimate.error for estimate in found.parameters.values()] == [np.inf, np.inf]
    assert [warning.code for warning in found.warnings if "only V/d" in warning] == ["fit-inseparable"]


@pytest.mark.parametrize(
    ("free", "tied"),
    [
        ([SPEED, ACTIVATION, "kinetics.90.speed", SIZE], [SPEED, "kinetics.90.speed", SIZE]),
        ([SPEED, ACTIVATION, SIZE], []),
        ([SPEED, f"{SIZE}.180", "kinetics.90.speed"], [SPEED, f"{SIZE}.180"]),
        ([SPEED, f"{SIZE}.90"], []),
    ],
)
def test_a_size_is_tied_to_the_speeds_of_all_the_walls_that_have_it(free, tied):
    case = ceramic({"kinetics.180.disorder": {"spread": 0.2, "by": "grain"}})
    if SIZE not in free:
        case = case.replace({SIZE: {"180": "1 um", "90": "2 um"}})
    assert tied_keys(case, [FreeKey(name, as_quantity(case.get(name))) for name in free]) == tied


def changes_of(case, scratch):
    plans = finer_plans(case, scratch)
    assert len(plans) == finer_count(case) and not any(plan.obstacle for plan in plans)
    return {plan.name: plan.changes for plan in plans}


def test_converge_varies_the_cells_the_steps_error_and_every_seed(tmp_path):
    disorder = {"spread": 0.2, "by": "cell", "seed": 4}
    case = ceramic({"kinetics.90.disorder": disorder, "initial.by": "grain"})
    assert changes_of(case, tmp_path) == {
        "cells": {"grid.shape": [8, 6, 6], "grid.spacing": "0.5 um"},
        "step-error": {"numerics.step_error": 0.00125},
        "seed": {"material.grains.seed": 2, "kinetics.90.disorder.seed": 5, "initial.seed": 1},
    }
    assert changes_of(ceramic(), tmp_path)["seed"] == {"material.grains.seed": 2}
    assert list(changes_of(cell(), tmp_path)) == ["step-error"]


def test_converge_keeps_the_grains_and_the_shares_of_a_given_start(tmp_path):
    phi = np.random.default_rng(0).dirichlet(np.ones(6), (4, 3, 3)).transpose(3, 0, 1, 2)
    changes = changes_of(ceramic({"initial": phi}), tmp_path)
    assert "seed" not in changes
    np.testing.assert_array_equal(np.load(changes["cells"]["initial"]["file"]), np.kron(phi, np.ones((2, 2, 2))))


@pytest.mark.slow
def test_the_loop_of_a_crystal_converges(tmp_path):
    found = ferrokin.converge(cell(LOOP), tmp_path, workers=1)
    assert found.converged and found.coarser == []
    expected = 15e5 * np.sin(brentq(lambda x: travel(x, 1) - np.log(2), 0.01, np.pi / 2))
    assert found.finer[0].figures["coercive_field"] == pytest.approx(expected, rel=0.002)


@pytest.mark.slow
def test_three_grains_are_too_few_for_another_seed(tmp_path):
    changes = {"grid.shape": [3, 1, 1], "material.grains": {"labels": [[[0]], [[1]], [[2]]], "seed": 1}}
    laws = {name: {"law": "linear", "mobility": "1e-8 m/(s*Pa)"} for name in ("180", "90")}
    case = ceramic(LOOP | changes | {"material.coupling": "uniform", "kinetics": laws, "time.cycles": 2})
    found = ferrokin.converge(case, tmp_path, workers=1)
    (finding,) = found.findings
    assert "with other seeds" in finding and "remanent_polarization" in finding and "fraction_" not in finding
    # In uniform fields, a saturated grain is polarised along its axis that lies nearest to z.
    seeds = [case.replace({"material.grains.seed": seed}).setup.medium.axes[:, 2] for seed in (1, 2)]
    for trial, axes in zip((found.base, found.finer[-1]), seeds, strict=True):
        assert trial.figures["peak_strain"] > 1e-3
        assert trial.figures["remanent_polarization"] == pytest.approx(P0 * np.abs(axes).max(axis=1).mean(), rel=0.01)
