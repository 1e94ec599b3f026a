"""Coupled mixtures against an independent solver of the same equations."""

import numpy as np
import pytest

from benchmarks.mixture import PRESTRESS, creep_errors, energy_balance, errors, loop_errors, pulse_errors
from benchmarks.mixture_samples import sample, sine

pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")


def test_a_ceramic_is_poled_as_the_equations_say():
    simulation = sample(load={"field": sine(15), "stress": PRESTRESS})
    found = errors(simulation, np.linspace(0.03, 0.09, 5), method="RK45")
    assert found["D"] < 0.01
    assert found["strain"] < 0.02


@pytest.mark.slow
def test_a_ceramic_switches_back_as_they_say():
    """`benchmarks.mixture` has the other symmetries, for which the reference takes minutes."""
    found = loop_errors("tetragonal", count=15, end=0.75)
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


@pytest.mark.slow
def test_a_load_a_hundred_times_weaker_is_as_accurate():
    """Under a linear law the shares lag behind the fields that they set up."""
    found = errors(sample("linear", load={"field": sine(0.15)}), [0.05, 0.1, 0.25, 0.5])
    assert found["D"] < 0.01


def test_looking_changes_nothing():
    plain, watched = sample(), sample()
    watched.observers.append(lambda simulation: simulation.means())
    assert np.array_equal(plain.run("0.05 s").phi, watched.run("0.05 s").phi)
    assert plain.fractions[4] > 0.18


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["threshold", "linear"])
def test_a_law_a_million_times_faster_takes_under_ten_times_the_steps_of_merzs(kind):
    most = 10 * sample().run("0.25 s").counts["steps"]
    fast = sample(kind, 1e6).run("0.25 s", stop=lambda now: now.counts["steps"] > most)
    assert fast.counts["steps"] <= most
    assert fast.phi.min() >= 0
    assert fast.phi.sum(axis=0) == pytest.approx(1, abs=1e-12)


@pytest.mark.slow
def test_a_late_pulse_does_what_an_early_one_does_though_its_steps_are_below_the_clocks_round_off():
    def after_pulse(start):
        pulse = {"waveform": "pulse", "amplitude": [0, 0, "8 kV/cm"], "duration": "1 ms", "start": f"{start} s"}
        return sample("threshold", 1e6, load={"field": pulse}).run(f"{start + 1} s").means()["polarization"][2]

    assert after_pulse(1000) == pytest.approx(after_pulse(0), rel=0.005)
    assert after_pulse(0) > 0.4
