"""Load tables: their values, their faults, and how few steps a long one takes."""

import math

import numpy as np
import pytest

from ferrokin import InputError
from ferrokin.loads import Sine, bind_load, load_from_case
from ferrokin.units import Scales
from ferrokin_ferro import Piezoelectric
from support.codes import text_of, warns
from support.loading import MEDIUM, step_ends, walls

SCALES = Scales.of(Piezoelectric(), "2 nm")
FIELD, TIME = 1.8626e8, 2e-9 / (math.pi / 2)


@pytest.fixture
def read(tmp_path):
    def read(text, scales=None, encoding="utf-8", **keys):
        (tmp_path / "load.csv").write_text(text, encoding=encoding)
        return load_from_case({"table": "load.csv", **keys}, MEDIUM, tmp_path, scales)

    return read


def bind(times, field, **keys):
    return bind_load({"table": {"time": times, "field_y": field}, **keys}, MEDIUM)


def test_columns_override_components_and_the_ends_hold(read):
    drive = read("field_y,time,stress_xy\n2,1,0\n4,3,1\n", field=[7, 8], stress=Sine((5, 0, 9), 8))
    assert drive.at(0.0) == pytest.approx([0, 0, 0, 7, 2])
    assert drive.at(2.0) == pytest.approx([5, 0, 0.5, 7, 3])
    assert drive.at(6.0) == pytest.approx([-5, 0, 1, 7, 4])


def test_an_overridden_waveform_has_no_say_in_the_period(read):
    assert read("time,field_y\n0,0\n1,1\n", field=Sine((0, 1), 8)).period is None


def test_units_come_from_a_spreadsheets_header(read):
    drive = read("Run 7\n\nTIME (µs);Field Y [kV/cm]\n0;0\n2,5;10,0\n", SCALES, "utf-16")
    assert drive.at(1e-6 / TIME)[4] == pytest.approx(4e5 / FIELD, rel=1e-4)


def test_volts_become_a_field_and_the_trigger_is_moved(read):
    text = "t,CH1 (V),CH2 (V)\n-1,0,5\n1,4,5\n"
    keys = {"columns": {"field_y": "CH1"}, "ignore": ["CH2"], "units": {"time": "ms", "field_y": "-2 kV/cm"}}
    drive = read(text, SCALES, start="-1 ms", **keys)
    assert drive.at(5e-4 / TIME)[4] == pytest.approx(-2e5 / FIELD, rel=1e-4)
    assert not drive.remarks
    assert "-0.001 s" in text_of(read(text, SCALES, **keys).remarks, "rows-before-start")


@pytest.mark.parametrize(
    ("text", "scales", "keys", "message"),
    [
        ("time,field_y\n0,0\n\n2,1\n1,0\n", None, {}, "line 5: time runs backwards"),
        ("time,field_y\n0,0\n1,0\n1,5\n1,0\n", None, {}, "line 5: three rows"),
        ("time,field_y\n0,0\n1,\n", None, {}, "load.table: .* line 3"),
        ("field_x,field_y\n0,0\n", None, {}, "needs the column time"),
        ("time,field_z\n0,0\n", None, {}, "unknown column 'field_z'"),
        ("time,field_y (kV/cm)\n0,1\n", None, {}, "field_y .* dimensionless"),
        ("time (s),field_y\n0,1\n", SCALES, {}, "field_y .* has no unit"),
        ("time (s),field_y (V)\n0,1\n", SCALES, {}, "wrong dimension.* load.units.field_y"),
        ("time (s),field_y (V/m)\n0,1\n", SCALES, {"units": {"time": "ms"}}, "load.units.time: .* contradicts"),
        ("time,field_y\n0,1\n", None, {"units": {"field_x": 2}}, "load.units.field_x"),
        ("time,field_y\n0,1\n1,1\n", None, {"units": {"time": -1}}, "load.units.time: cannot be"),
        ("time,field_y\n0,1\n", None, {"columns": {"tim": "time"}}, "load.columns.tim"),
        ("time,field_y\n0,1\n", None, {"period": 0}, "load.period"),
        ("time,field_y\n0,1\n", None, {"noise": "ignore"}, "load.noise"),
    ],
)
def test_faults_give_their_line_or_key(read, text, scales, keys, message):
    with pytest.raises(InputError, match=message):
        read(text, scales, **keys)


ROWS = 200_000
TIMES = np.linspace(0, 100, ROWS)
WAVE = 0.5 * np.sin(2 * np.pi * TIMES / 40)
WHITE = np.random.default_rng(0).normal(size=ROWS)
NOISES = {
    "clean": 0 * WHITE,
    "white": 0.01 * WHITE,
    "digitised": np.round((WAVE + 0.001 * WHITE) * 256) / 256 - WAVE,
    "in part": 0.01 * WHITE * (TIMES > 70),
    "band-limited": 0.003 * np.convolve(WHITE, np.hanning(12), "same"),
}


def stepped_integral(drive, function):
    ends = step_ends(drive, 100.0)
    return function(np.array([drive.at(time)[4] for time in ends[:-1]])) @ np.diff(ends), len(ends)


@pytest.mark.parametrize("noise", NOISES)
def test_a_long_trace_takes_few_steps_and_keeps_its_integral(noise):
    values = WAVE + NOISES[noise]
    drive = bind(TIMES, values)
    integral, steps = stepped_integral(drive, lambda field: field**4)
    assert integral == pytest.approx(np.trapezoid(values**4, TIMES), rel=0.01)
    assert steps < ROWS / 20
    assert drive.period == pytest.approx(40, rel=0.002)
    assert drive.at(12.34567)[4] == pytest.approx(np.interp(12.34567, TIMES, values), abs=1e-12)
    assert bool(drive.remarks) == (noise != "clean")


@pytest.mark.parametrize(("noise", "rows"), [("clean", 1), ("white", 1), ("white", 5), ("digitised", 300)])
def test_no_short_pulse_in_a_long_trace_is_stepped_over(noise, rows):
    values = 0.2 * WAVE + NOISES[noise]
    values[123_457 : 123_457 + rows] = 0.8
    fine = np.linspace(TIMES[123_456], TIMES[123_457 + rows], 20_001)

    def excess(field):
        return np.maximum(field - 0.4, 0)

    integral, steps = stepped_integral(bind(TIMES, values), excess)
    assert integral == pytest.approx(np.trapezoid(excess(np.interp(fine, TIMES, values)), fine), rel=0.01)
    assert steps < ROWS / 20


def test_an_idle_noisy_channel_forces_no_steps():
    drive = bind_load({"table": {"time": TIMES, "field_y": WAVE, "stress_xx": 1e-3 * WHITE}}, MEDIUM)
    assert len(step_ends(drive, 100.0)) < ROWS / 20


def test_dense_large_swings_are_no_noise():
    times = np.arange(6000.0)
    drive = bind(times, 0.01 * (-1) ** times)
    assert step_ends(drive, 5999.0, math.inf).tolist() == times.tolist()
    assert not drive.remarks


def test_noise_is_followed_on_request_and_reported_otherwise():
    times, values = TIMES[:3000], 0.3 + 0.003 * WHITE[:3000]
    assert len(step_ends(bind(times, values, noise="follow"), times[-1])) > 2500
    assert not bind(times, values, noise="follow").remarks
    with warns("noisy-load", "noisy"):
        walls({"table": {"time": times, "field_y": values}}).start()


@pytest.mark.parametrize(
    ("times", "field", "period"),
    [
        ([0, 1, 3, 4], [0, 1, -1, 0], 4),
        ([0, 1, 3, 5], [0, 1, -1, 1], 4),
        ([0, 5, 6, 8, 10, 12, 13, 20], [0, 0, 1, -1, 1, -1, 0, 0], 4),
        (np.arange(9), [0, 1] * 4 + [0], 2),
        (np.arange(17), [0, 1, 0, 1, 0, -1, 0, -1] * 2 + [0], 8),
        ([0, 1], [0, 1], None),
        ([0, 1, 2], [0, 1, 0], None),
        ([0, 1, 3, 5, 7, 9, 11], [0, 0.2, -0.4, 0.6, -0.8, 1, -1.2], None),
        ([0, 10, 10.1, 10.2, 50, 50.1, 50.2, 99], [0, 0, 1, 0, 0, 0.8, 0, 0], None),
    ],
)
def test_a_cyclic_table_shows_its_period(times, field, period):
    assert bind(times, field).period == pytest.approx(period)
    assert bind(times, field, period=3).period == 3


def test_a_glitch_does_not_hide_the_period():
    values = WAVE.copy()
    values[77_777] = 3.0
    assert bind(TIMES, values).period == pytest.approx(40, rel=0.002)


@pytest.mark.parametrize("rows", [41, 3001])
def test_one_closed_cycle_has_its_period_at_any_phase(rows):
    times = np.linspace(0, 4, rows)
    for phase in np.radians(np.arange(0, 360, 5)):
        sine = np.sin(np.pi * times / 2 + phase)
        assert bind(times, sine).period == pytest.approx(4)
        assert bind(times, 0.3 + np.arcsin(sine)).period == pytest.approx(4)
        # A tester leaves out the row that would repeat the first.
        assert bind(times[:-1], sine[:-1]).period == pytest.approx(times[-2])


@pytest.mark.parametrize("noise", [WHITE[:2000], np.round(WHITE[:2000]), 300 + WHITE[:2000]])
def test_a_trace_of_noise_takes_four_steps_a_row_and_keeps_its_mean_square(noise):
    drive = bind(np.linspace(0, 100, 2000), 1e-3 * noise)
    mean = noise.mean()
    integral, steps = stepped_integral(drive, lambda field: (1e3 * field - mean) ** 2)
    left, right = noise[:-1] - mean, noise[1:] - mean
    assert integral == pytest.approx(100 * np.mean(left**2 + left * right + right**2) / 3, rel=0.002)
    assert steps <= 4 * 2000
    assert "mostly noise" in text_of(drive.remarks, "mostly-noise")


def test_a_pulse_in_loud_noise_is_followed():
    values = 1e-3 * WHITE[:2000]
    values[700] = 0.012
    ends = step_ends(bind(np.arange(2000.0), values), 1999.0)
    assert 700 in ends
    assert np.count_nonzero((ends > 699) & (ends < 701)) > 100


def test_a_wave_of_corners_is_not_loud_noise():
    times = np.arange(600.0)
    assert not bind(times, times * (-1) ** times / 600).remarks
    assert not bind(times, WHITE[:600], noise="follow").remarks


def test_very_many_corners_draw_a_warning():
    times = np.arange(100_100.0)
    assert "corners" in text_of(bind(times, (-1) ** times, noise="follow").remarks, "many-corners")
    assert not bind(times, np.sin(times / 1e4), noise="follow").remarks


def test_a_block_of_millivolts_is_scaled_per_volt(read):
    text = "Run 1\nZeit (ms);U (mV)\n0;0\n2;100\n\nRun 2\nZeit (ms);U (mV)\n0;0\n2;500\n"
    keys = {"columns": {"time": 1, "field_y": 2}, "units": {"field_y": "0.2 kV/cm per V"}}
    drive = read(text, SCALES, block=2, **keys)
    assert drive.at(1e-3 / TIME)[4] == pytest.approx(5e3 / FIELD, rel=1e-4)
    assert not drive.remarks
