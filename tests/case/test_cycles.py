"""`time.cycles` stands for that many periods of the load, wherever `time.end` serves."""

import numpy as np
import pytest

import ferrokin
from support.cases import WITH_UNITS, case, faults
from support.counted_walls import cell

SINE = {"waveform": "sine", "amplitude": [0, 0.2], "period": 0.008}
CYCLING = {"load.field": SINE, "time.cycles": 1.25, "output.frames": 5, "backend.name": "numpy"}


def test_the_end_is_that_many_periods_and_follows_the_frequency():
    field = {"waveform": "triangle", "amplitude": [0, "100 kV/cm"], "frequency": "50 Hz"}
    cycling = case({"load.field": field, "time.cycles": 2.5}, WITH_UNITS)
    assert cycling.end * cycling.scales.factor("time") == pytest.approx(0.05, rel=1e-12)
    assert cycling.replace({"load.field.frequency": "5 Hz"}).end == pytest.approx(10 * cycling.end, rel=1e-12)


def test_a_cycle_of_two_waveforms_is_the_time_after_which_both_repeat():
    stress = {"waveform": "sine", "amplitude": [0.1, 0, 0], "period": 0.012}
    assert case(CYCLING | {"load.stress": stress}).end == pytest.approx(1.25 * 0.024)


def test_an_end_and_a_number_of_cycles_take_each_others_place():
    timed = case(CYCLING).replace({"Time.End": 3})
    assert (timed.end, timed.get("time.cycles")) == (3, None)
    assert timed.replace({"time.cycles": 2}).to_dict()["time"] == {"cycles": 2}


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ({"time.cycles": 2}, "time.cycles: needs a load with a period, and this one is constant"),
        ({"time.cycles": 2, "load.field": {"waveform": "step", "amplitude": [0, 1], "start": 1}}, "this one has none"),
        (CYCLING | {"time.end": 1}, "time.cycles: give time.end or time.cycles, not both"),
        (CYCLING | {"time.cycles": 0}, "time.cycles: must be"),
        (CYCLING | {"output.times": [0.011]}, "output.times: must lie between t = 0 and the end at t = 0.01,"),
        ({"time.end": None}, "time.end: missing. Give it, or time.cycles"),
    ],
)
def test_faults(changes, text):
    (fault,) = faults(changes)
    assert text in fault


def test_a_fault_in_the_table_blames_no_step_under_the_mixture():
    with pytest.raises(ferrokin.InputError) as caught:
        cell({"time.cycles": -1})
    assert [fault.partition(":")[0] for fault in caught.value.faults] == ["time.cycles"]


@pytest.mark.slow
def test_a_run_is_made_longer_by_more_cycles_or_by_a_later_end(tmp_path):
    ferrokin.run_case(case(CYCLING), tmp_path, pictures=False)
    path = tmp_path / "case.toml"
    path.write_text(path.read_text().replace("cycles = 1.25", "cycles = 1"))
    with pytest.raises(ferrokin.InputError, match=r"time\.cycles: the run goes to"):
        ferrokin.resume(tmp_path, pictures=False)
    path.write_text(path.read_text().replace("cycles = 1", "cycles = 1.5"))
    assert ferrokin.resume(tmp_path, pictures=False).times[-1] == pytest.approx(0.012)
    run = ferrokin.resume(tmp_path, until=0.016, pictures=False)
    np.testing.assert_allclose(run.times, 0.002 * np.arange(9))
    assert ferrokin.read_case(path).end == 0.016
