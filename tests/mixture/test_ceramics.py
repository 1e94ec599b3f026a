"""Coupled mixtures against an independent solver of the same equations."""

import numpy as np
import pytest

from benchmarks.mixture import PRESTRESS, creep_errors, energy_balance, errors, loop_errors, pulse_errors
from benchmarks.mixture_samples import in_units, sample, sine

pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")


@pytest.mark.parametrize("backend", ["numpy", "cpu"])
def test_a_ceramic_is_poled_as_the_equations_say(backend):
    simulation = sample(load={"field": sine(15), "stress": PRESTRESS}, backend=backend)
    found = errors(simulation, np.linspace(0.03, 0.09, 5))
    assert found["D"] < 0.01
    assert found["strain"] < 0.02


@pytest.mark.slow
@pytest.mark.parametrize("symmetry", ["tetragonal", "rhombohedral"])
def test_a_ceramic_switches_back_as_they_say(symmetry):
    found = loop_errors(symmetry, count=15, end=0.75)
    assert found["D"] < 0.01
    assert found["strain"] < 0.02


@pytest.mark.slow
@pytest.mark.parametrize("check", [pulse_errors, creep_errors])
def test_pulses_with_long_rests_and_creep(check):
    assert max(check().values()) < 0.01


@pytest.mark.slow
def test_the_work_is_stored_or_dissipated():
    assert energy_balance(sample(load={"field": sine(15), "stress": PRESTRESS}), 0.25, 1.25) == pytest.approx(
        1, abs=0.01
    )


def test_a_load_a_hundred_times_weaker_is_as_accurate():
    """Under a linear law the shares lag behind the fields that they set up."""
    found = errors(sample("linear", load={"field": sine(0.15)}), [0.05, 0.1, 0.25, 0.5])
    assert found["D"] < 0.01


def test_a_faster_law_takes_few_more_steps_and_looking_changes_nothing():
    slow, fast, watched = sample("threshold"), sample("threshold", 1e6), sample("threshold")
    watched.observers.append(lambda simulation: simulation.means())
    end = in_units(slow, 0.06)
    for simulation in (slow, fast, watched):
        simulation.run(end)
    assert fast.means()["polarization"][2] > 0.3
    assert fast.counts["steps"] < 5 * slow.counts["steps"]
    assert np.array_equal(slow.phi, watched.phi)
    assert fast.phi.min() >= 0
    assert fast.phi.sum(axis=0) == pytest.approx(1, abs=1e-12)
