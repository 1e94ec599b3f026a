"""The waveforms that come to an end: sequences of points, and reversal curves."""

import numpy as np
import pytest

from ferrokin import InputError
from ferrokin.case import Case
from ferrokin.loads import Forc, Sequence, bind_load
from support.loading import MEDIUM

PULSE = [(1, (0, 0)), (1, (0, 2)), (3, (0, 2)), (4, (0, -1))]


@pytest.mark.parametrize(
    ("waveform", "expected", "end"),
    [
        (Sequence(PULSE), {0: 0, 0.99: 0, 1: 2, 3.5: 0.5, 4: -1, 5.5: -1}, 4),
        (Sequence(PULSE, repeat=3), {4: 0, 5: 2, 11.5: 0.5, 12: -1, 13.5: -1}, 12),
        (Forc((0, 2), period=8, curves=4), {1: 1, 2: 2, 3: 1, 4: 2, 6: 0, 11: -1, 18: -2, 22: 2, 24: 0, 99: 0}, 24),
        (Forc((0, -2), period=8, curves=1, offset=(0, 1)), {0: 1, 2: -1, 6: 3, 10: -1, 12: 1}, 12),
    ],
)
def test_they_take_their_values_and_end(waveform, expected, end):
    drive = bind_load({"field": waveform}, MEDIUM)
    assert {time: drive.at(time)[-1] for time in expected} == pytest.approx(expected)
    assert drive.end == end


def test_each_component_follows_its_own_points_and_steps_end_at_every_corner():
    drive = bind_load({"stress": Sequence([(0, (0, 0, 0)), (1, (2, 0, 0)), (3, (0, -4, 0))], repeat=2)}, MEDIUM)
    assert drive.at(5.0)[:3] == pytest.approx([1, -2, 0])
    assert drive.peak[:3] == pytest.approx([2, 4, 0])
    corners = [0.0]
    while corners[-1] < 9:
        corners.append(drive.until(corners[-1], 9, np.ones(5), np.inf))
    assert corners == [0, 1, 3, 4, 6, 9]
    assert drive.until(1.0, 9, np.ones(5), 0.03) == pytest.approx(1.01)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"points": [(0, (0, 1))]}, "at least 2"),
        ({"points": [(2, (0, 1)), (1, (0, 0))]}, r"points.*: time runs backwards"),
        ({"points": [(0, (0, 1)), (0, (0, 0))]}, "after t = 0"),
        ({"points": [(0, (0, 1)), (1, 0)]}, "same number of components"),
        ({"points": [(0, 0), (1, 1)]}, r"load.field: each of its values needs a list of 2"),
        ({"points": [(1, (0, 0)), (1, (0, 1)), (1, (0, 0))]}, "round-off"),
        ({"points": PULSE, "repeat": 10**11}, "round-off"),
        ({"points": PULSE, "repeat": 0}, "at least 1"),
    ],
)
def test_a_bad_sequence_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        bind_load({"field": {"waveform": "sequence", **keys}}, MEDIUM)


def _case(load, **time):
    data = {
        "grid": {"shape": [1, 1, 1], "spacing": "10 nm"},
        "material": {"name": "HZO", "coupling": "electrostatic"},
        "walls": {"domain_size": "100 nm"},
        "film": {"thickness": "10 nm"},
        "initial": {"pattern": "unpoled"},
        "kinetics": {"180": {"law": "linear", "mobility": "1e-8 m/s/Pa"}},
        "load": {"voltage": load},
    }
    if time:
        data["time"] = time
    return Case(data)


POINTS = [["0 s", "0 V"], ["1 us", "0 V"], ["1000 ns", "2 V"], ["3 us", "2 V"], ["3 us", 0], ["4 us", 0]]
TRAIN = {"waveform": "sequence", "points": POINTS, "repeat": 5}
CURVES = {"waveform": "forc", "amplitude": "2 V", "frequency": "1 MHz", "curves": 10}


@pytest.mark.parametrize(
    ("load", "time", "microseconds"),
    [
        (TRAIN, {}, 20),
        (TRAIN, {"cycles": 2}, 8),
        (TRAIN, {"end": "1 ms"}, 1000),
        (Sequence(POINTS, repeat=5), {}, 20),
        (CURVES, {}, 6),
        (CURVES, {"cycles": 1}, 6),
    ],
)
def test_a_case_lasts_as_long_as_its_load_unless_it_says_otherwise(load, time, microseconds):
    case = _case(load, **time)
    assert case.end * case.scales.factor("time") == pytest.approx(microseconds * 1e-6)


def test_cycles_that_the_load_lacks_are_refused():
    with pytest.raises(InputError, match=r"time.cycles: the load ends after 5 of them"):
        _case(TRAIN, cycles=6)
    with pytest.raises(InputError, match=r"time.end: missing"):
        _case({"waveform": "sine", "amplitude": "1 V", "period": "1 us"})
