"""The charge of each pulse, the figures of each cycle, and a film's strain and d33 loops."""

import numpy as np
import pytest

import ferrokin
from ferrokin.case import Case
from ferrokin.reports import collect_results
from ferrokin_studies.analyses.loop_plots import loop_curves
from ferrokin_studies.analyses.pulse_train import PulseTrain

pytestmark = pytest.mark.slow

P0 = 0.195
RATE = 1e-10 * 2 * P0 / 10e-9 / 20e-9 * 1e-6
"""The decay of the giving share in a microsecond at 1 V: mobility × 2 p₀/thickness ÷ domain size."""


def capacitor(tmp_path, voltage, pictures=False, **more):
    data = {
        "grid": {"shape": [1, 1, 1], "spacing": "10 nm"},
        "material": {"name": "HZO", "coupling": "uniform"},
        "film": {"thickness": "10 nm"},
        "walls": {"domain_size": "20 nm"},
        "kinetics": {"180": {"law": "linear", "mobility": "1e-10 m/(s*Pa)"}},
        "initial": {"pattern": "single-domain", "variant": 1},
        "load": {"voltage": voltage},
        "output": {"frames": 3},
    }
    return ferrokin.run_case(Case(data | more), tmp_path / "run", pictures=pictures)


def pulses(run):
    (table,) = PulseTrain().tables(run)
    return {name: np.array(values) for name, values in table.columns.items()}


@pytest.mark.parametrize("edge", [0.0, 0.5])
def test_each_pulse_switches_a_fixed_share_of_what_is_left(tmp_path, edge):
    points = [(1, 0), (1 + edge, 2), (2, 2), (2 + edge, 0), (3, 0)]
    train = {"waveform": "sequence", "points": [[f"{t} us", f"{v} V"] for t, v in points], "repeat": 6}
    run = capacitor(tmp_path, train, pictures=not edge)
    found, exact = pulses(run), 2 * P0 * -np.expm1(-2 * RATE * np.arange(7))
    assert found["switched_charge"] == pytest.approx(np.diff(exact), rel=1e-6)
    assert found["start"] == pytest.approx(1e-6 + 3e-6 * np.arange(6))
    assert found["height"] == pytest.approx(2)
    assert collect_results(run)["cumulative_charge"] == (pytest.approx(exact[-1]), "C/m^2")
    assert (run.directory / "pulses.csv").exists() and (run.directory / "pulses.png").exists() == (not edge)


@pytest.mark.parametrize("cycles", [3, 3.2])
def test_a_square_wave_has_whole_pulses_of_both_signs_and_no_dielectric_charge(tmp_path, cycles):
    square = {"waveform": "pulse", "amplitude": "4 V", "offset": "-2 V", "duration": "1 us", "period": "2 us"}
    found = pulses(capacitor(tmp_path, square, time={"cycles": cycles}))
    down = [0.0]
    for aim in [1, 0] * 3:
        down.append(aim + (down[-1] - aim) * np.exp(-2 * RATE))
    assert found["switched_charge"] == pytest.approx(2 * P0 * np.diff(down), rel=1e-6)
    assert found["height"] == pytest.approx([2, -2] * 3)


def sequence(points, repeat=1):
    return {"waveform": "sequence", "points": [[f"{t} us", f"{v} V"] for t, v in points], "repeat": repeat}


def on_base(base):
    return [(t + more, v) for t in (1, 2, 3) for more, v in ((0, base), (0, 2), (0.1, 2), (0.1, base))] + [(4, base)]


@pytest.mark.parametrize(
    ("load", "starts", "heights"),
    [
        (sequence(on_base(-1.2)), [1, 2, 3], [3.2] * 3),
        (sequence(on_base(-2.5)), [1, 2, 3], [4.5] * 3),
        (sequence([(0.5, 0), (0.5, 0.3), *on_base(0.3), (4, 0), (5, 0)]), [1, 2, 3], [1.7] * 3),
        (sequence([(1, 0), (1.5, -2), (2, 0), (3, 0), (3.5, 2), (4, 0), (4.5, 2), (5, 0)]), [1, 3, 4], [-2, 2, 2]),
        (sequence([(1, 0), (1.5, 2), (2, 0), (2.5, -2), (3, 0), (4, 0)], 2), [1, 2, 5, 6], [2, -2] * 2),
        (sequence([(0, 0), (0.5, 2), (1.5, 2), (2, 0)], 3), [0, 2, 4], [2] * 3),
        (sequence([*on_base(0)[:8], (3, 0), (3, 2), (3.05, 2), (3.05, 0)]), [1, 2, 3], [2] * 3),
    ],
)
def test_pulses_are_found_on_a_bias_and_with_few_rests(tmp_path, load, starts, heights):
    run = capacitor(tmp_path, load)
    found = pulses(run)
    assert not any("not closed" in warning for warning in run.warnings)
    assert found["height"] == pytest.approx(heights)
    assert found["start"] == pytest.approx(1e-6 * np.array(starts))


def test_triangles_with_no_rest_are_no_train(tmp_path):
    assert not list(PulseTrain().tables(capacitor(tmp_path, sequence([(0, 0), (0.5, 2), (1, 0)], 4))))


def test_behind_a_resistor_the_pulses_and_the_loop_are_the_sources(tmp_path):
    """The film's own voltage never holds a level, and RC is a fifth of a pulse."""
    train = {"waveform": "pulse", "amplitude": "2 V", "duration": "1 us", "period": "4 us", "start": "1 us"}
    circuit = {"area": "100 um^2", "resistance": "50 kohm"}
    run = capacitor(tmp_path, train, circuit=circuit, time={"end": "13 us"})
    found = pulses(run)
    assert found["height"] == pytest.approx([2] * 3) and run.history["voltage"].max() < 1.9
    assert found["cumulative_charge"][-1] == pytest.approx(2 * P0 * run.history["fraction_2"][-1])
    assert loop_curves(run)[0][0].label == "source voltage (V)"


@pytest.mark.parametrize("waveform", ["triangle", "sine"])
def test_a_loop_is_no_train_and_has_its_figures_drawn_by_cycle(tmp_path, waveform):
    run = capacitor(tmp_path, {"waveform": waveform, "amplitude": "2 V", "period": "9 us"}, True, time={"cycles": 3})
    assert not list(PulseTrain().tables(run))
    assert (run.directory / "cycles.png").exists()


def test_a_clamped_film_thickens_by_its_d33_times_the_voltage(tmp_path):
    laws = {"180": {"law": "merz", "speed": "1 m/s", "activation": "1 MV/cm"}, "90": {"law": "zero"}}
    film = {"material": {"name": "PbTiO3"}, "film": {"thickness": "100 nm"}, "kinetics": laws, "small_signal": {}}
    start = {"initial": {"pattern": "single-domain", "variant": 5}, "time": {"cycles": 1.25}}
    run = capacitor(tmp_path, {"waveform": "triangle", "amplitude": "4 V", "period": "1 ms"}, True, **film, **start)
    results = {name: value for name, (value, _) in collect_results(run).items()}
    # d33 − 2 d31 s13/(s11 + s12), from the material's constants.
    clamped = 46.2e-12
    assert results["remanent_d33"] == pytest.approx(clamped, rel=0.002)
    assert results["peak_strain"] * 100e-9 == pytest.approx(4 * clamped, rel=0.002)
    assert results["thickness_swing"] == pytest.approx(100e-9 * np.ptp(run.history["strain_zz"]), rel=0.001)
    assert (run.directory / "butterfly.png").exists() and not run.diagnostics
