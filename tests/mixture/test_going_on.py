"""A mixture that is cut off, pickled or given another load or law goes on as it should."""

import pickle

import numpy as np
import pytest

import ferrokin
from support.counted_walls import cell, ceramic, switched
from support.stored_runs import Killed, killed_at, results, resume, run

TRAIN = {"waveform": "pulse", "duration": "4 us", "period": "10 us", "start": "2 us"}
SAMPLES = {
    "box": {"load.field": TRAIN | {"amplitude": [0, 0, "12 kV/cm"]}, "load.stress": [0, 0, "-1 MPa", 0, 0, 0]},
    "film": {"film.top": {"layer": "1 nm", "permittivity": 200.0}, "load": {"voltage": TRAIN | {"amplitude": "-4 V"}}},
}
DISORDER = {"walls.avrami": 2, "kinetics.180.disorder": {"spread": 0.2, "by": "cell", "draw": "quantiles"}}


def pulsed(sample, backend):
    """Coupled, with jumps of the load before and after each frame. Frame 1 falls on a jump."""
    return ceramic(SAMPLES[sample] | DISORDER | {"time.end": "18 us", "output.frames": 3, "backend.name": backend})


@pytest.mark.slow
@pytest.mark.parametrize(("sample", "backend"), [("box", "cpu"), ("film", "cpu"), ("box", "numpy")])
def test_a_run_that_is_cut_off_twice_gives_the_same_bytes(tmp_path, sample, backend):
    case = pulsed(sample, backend)
    whole = run(case, tmp_path / "whole")
    assert np.abs(whole.phi(-1) - whole.phi(-2)).max() > 1e-3
    # Within the first pulse, and then in the rest that follows it.
    with pytest.raises(Killed):
        run(case, tmp_path / "cut", checkpoint_every=1e-9, progress=killed_at(0.25))
    with pytest.raises(Killed):
        resume(tmp_path / "cut", checkpoint_every=1e-9, progress=killed_at(0.5))
    resume(tmp_path / "cut")
    assert results(tmp_path / "cut") == results(tmp_path / "whole")


@pytest.mark.parametrize("sample", ["box", pytest.param("film", marks=pytest.mark.slow)])
@pytest.mark.parametrize("time", [pytest.param("5 us", marks=pytest.mark.slow), "6 us"])
def test_a_pickled_simulation_goes_on_alike(sample, time):
    simulation = pulsed(sample, "cpu").simulation().run(time)
    before, copy = simulation.phi, pickle.loads(pickle.dumps(simulation))
    np.testing.assert_array_equal(copy.run("13 us").phi, simulation.run("13 us").phi)
    assert np.abs(copy.phi - before).max() > 1e-4 and copy.counts == simulation.counts


def test_another_load_and_another_law_add_their_travel():
    simulation = cell({"walls.avrami": 2, "backend.name": "numpy"}).simulation().run("0.2 ms")
    simulation.set_load({"field": [0, 0, "12.5 kV/cm"]})
    simulation.run("0.3 ms")
    simulation.set_kinetics({"180": {"law": "merz", "speed": "0.1 m/s", "activation": "50 kV/cm"}})
    simulation = pickle.loads(pickle.dumps(simulation)).run("0.4 ms")
    assert simulation.fractions[4] == pytest.approx(switched(0.2e-3 + np.e * 0.15e-3, 10, 2), rel=1e-6)


def test_a_coupled_ceramic_answers_set_load_as_it_does_a_jump_of_its_load():
    jump = {"waveform": "step", "offset": [0, 0, "10 kV/cm"], "amplitude": [0, 0, "-22 kV/cm"], "start": "20 us"}
    expected = ceramic({"load.field": jump}).simulation().run("30 us")
    simulation = ceramic().simulation().run("20 us")
    before = simulation.phi
    simulation.set_load({"field": [0, 0, "-12 kV/cm"]})
    change = expected.phi - before
    np.testing.assert_allclose(simulation.run("30 us").phi - before, change, atol=0.01 * np.abs(change).max())


@pytest.mark.slow
def test_a_coupled_ceramic_under_laws_twice_as_fast_needs_half_the_time():
    expected = ceramic(DISORDER).simulation().run("30 us")
    simulation = ceramic(DISORDER).simulation().run("10 us")
    before, laws = simulation.phi, ceramic(DISORDER).get("kinetics")
    with pytest.raises(ferrokin.InputError, match="no normal"):
        simulation.set_kinetics({"180": laws["180"] | {"anisotropy": {"fold": 4, "strength": 0.05}}})
    simulation.set_kinetics({name: law | {"speed": "0.4 m/s"} for name, law in laws.items()})
    change = expected.phi - before
    np.testing.assert_allclose(simulation.run("20 us").phi - before, change, atol=0.01 * np.abs(change).max())
