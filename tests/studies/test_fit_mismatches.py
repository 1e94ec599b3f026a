"""What a fit says when a case and a tester's loops may not mean the same thing. The loops are closed forms."""

import numpy as np
import pytest
from scipy.constants import epsilon_0
from scipy.integrate import cumulative_trapezoid

import ferrokin
from benchmarks.capacitor_reference import KAPPA, P0, THICKNESS, Capacitor, write_loops
from ferrokin import Case, InputError
from ferrokin.tables import read_table
from ferrokin_lab.case.description import describe
from ferrokin_studies.fitting import saving
from ferrokin_studies.fitting.experiment import Experiment
from ferrokin_studies.fitting.formulas import usual_fits
from ferrokin_studies.fitting.measurements import Measurements
from ferrokin_studies.fitting.plan import make_plan
from ferrokin_studies.fitting.settings import read_fit_table
from ferrokin_studies.fitting.uncertainty import parameter_warnings
from support.codes import codes
from support.studies import write_table

SPEED, PERMITTIVITY = "kinetics.180.speed", "material.constants.kappa_c"
TRUTH = Capacitor(resistance=0, side=1)
PHASES = np.arange(80) / 80
TRIANGLE = np.interp(PHASES, [0, 0.25, 0.75, 1], [0, 1, -1, 0])
CSV = {"data": "loop.csv", "kind": "loop"}
DAT = {"data": "loops.dat", "kind": "loop", "block": "all"}


def charge(volts, kappa=KAPPA):
    rising = np.where((PHASES < 0.25) | (PHASES >= 0.75), 1, -1)
    noise = 0.002 * np.random.default_rng(0).normal(size=len(volts))
    return P0 * np.tanh(4 * (volts - rising)) + kappa * epsilon_0 * volts / THICKNESS + noise


def write_csv(folder, kappa=KAPPA, timed=True):
    columns = {"t (s)": PHASES / 1e3} if timed else {}
    write_table(folder / "loop.csv", columns | {"V (V)": 3 * TRIANGLE, "P (uC/cm2)": 100 * charge(3 * TRIANGLE, kappa)})


def film(folder, sets, free=(SPEED,), changes=None):
    wave = {"waveform": "triangle", "amplitude": "3 V", "frequency": "1 kHz"}
    tables = TRUTH.case() | {"load": {"voltage": wave}, "time": {"cycles": 2}, "fit": {"free": [*free], "sets": sets}}
    return Case.from_dict(tables, folder).replace({PERMITTIVITY: KAPPA} | (changes or {}))


def planned(case):
    return make_plan(case, read_fit_table(case), case.base)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("volts", "message"),
    [
        (3 * TRIANGLE, None),
        (4.5 * TRIANGLE, "spans -3 to 3 V, unlike any loop in the data, which span -4.5 to 4.5 V"),
        (3 * np.sin(2 * np.pi * PHASES), "another shape"),
    ],
)
def test_a_case_whose_own_load_is_like_no_loop_gets_a_warning(tmp_path, volts, message):
    write_loops(tmp_path / "loops.dat", [(PHASES / frequency, volts, charge(volts)) for frequency in (1e2, 1e4)])
    plan = planned(film(tmp_path, [DAT]))
    assert codes(plan.mismatches) == ["fit-load-unlike"] * bool(message)
    assert all(message in warning for warning in plan.mismatches)
    assert saving._label(plan.sets[1]) == f"set 2: 10 kHz, {volts.max():g} V"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kappa", "keys", "free", "warns"),
    [
        (KAPPA, {}, SPEED, True),
        (0, {}, SPEED, False),
        (0, {}, PERMITTIVITY, True),
        (KAPPA, {"quantity": "polarization"}, SPEED, False),
        (KAPPA, {"columns": {"displacement": "P (uC/cm2)"}}, PERMITTIVITY, False),
    ],
)
def test_a_polarisation_that_may_be_the_whole_charge_gets_a_warning(tmp_path, kappa, keys, free, warns):
    write_csv(tmp_path, kappa)
    assert codes(planned(film(tmp_path, [CSV | keys], [free])).mismatches) == ["fit-no-dielectric"] * warns


@pytest.mark.slow
def test_that_warning_comes_before_any_run_and_none_says_to_drop_the_permittivity(tmp_path):
    write_csv(tmp_path)
    lines = []
    found = ferrokin.fit(film(tmp_path, [CSV], [PERMITTIVITY]), tmp_path / "out", workers=1, progress=lines.append)
    assert 'columns = { displacement = "P (uC/cm2)" }' in lines[0]
    assert found.warnings[0].code == "fit-no-dielectric"
    assert "fit-no-effect" in codes(found.warnings)
    assert not any("Leave it out" in warning for warning in found.warnings)


@pytest.mark.slow
def test_loops_with_no_times_need_a_frequency_each(tmp_path):
    write_csv(tmp_path, 0, timed=False)
    assert "sets 1 and 2 have no times, so all are taken at 1 kHz" in planned(film(tmp_path, [CSV, CSV])).mismatches[0]
    text = describe(film(tmp_path, [CSV | {"set": {"load.voltage.frequency": each}} for each in ("100 Hz", "10 kHz")]))
    assert "loop at 100 Hz" in text
    assert "loop at 10 kHz" in text
    assert "have no times" not in text


@pytest.mark.slow
def test_several_blocks_are_offered_whole_and_the_files_thickness_is_compared(tmp_path):
    path = tmp_path / "loops.dat"
    write_loops(path, [(PHASES / 1e3, 3 * TRIANGLE, charge(3 * TRIANGLE))] * 2)
    path.write_bytes(path.read_bytes().replace(b"Area", b"Thickness [nm]: 10\r\nArea"))
    with pytest.raises(InputError, match='block = "all"'):
        planned(film(tmp_path, [DAT | {"block": None}]))
    assert planned(film(tmp_path, [DAT])).mismatches == []
    (warning,) = planned(film(tmp_path, [DAT], changes={"film.thickness": "20 nm"})).mismatches
    assert "20 nm, but loops.dat gives 10 nm" in warning


@pytest.mark.parametrize(("line", "metres"), [("Sample Thickness (µm):\t1.00e-02", 1e-8), ("Thickness [V]: 3", None)])
def test_a_thickness_is_read_from_the_settings(tmp_path, line, metres):
    (tmp_path / "loop.txt").write_text(f"{line}\n\ntime\tvoltage\n0\t1\n1\t2\n", encoding="utf-8")
    assert read_table(tmp_path / "loop.txt", ["time", "voltage"]).thickness == pytest.approx(metres)


@pytest.mark.slow
def test_a_permittivity_below_1_and_a_fixed_exponent_are_named(tmp_path):
    times, volts, displacement = Capacitor(resistance=0, side=1, exponent=1.0, activation=4e8).loop(1e3, rows=160)
    write_loops(tmp_path / "loops.dat", [(times, volts, displacement / 100)])
    changes = {"material.constants.p0": f"{P0 / 100} C/m^2", PERMITTIVITY: 0.6}
    found = ferrokin.fit(film(tmp_path, [DAT], [PERMITTIVITY, SPEED], changes), tmp_path / "out", workers=1)
    warnings = {warning.code: warning for warning in found.warnings}
    assert "`area`" in warnings["fit-permittivity"]
    assert "free kinetics.180.activation and kinetics.180.exponent" in warnings["fit-systematic"]
    report = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "a load and an end time" not in report
    assert "mm/s" not in report


def test_keys_that_correlate_get_one_warning_together():
    correlations = np.eye(4)
    correlations[[0, 1, 1, 3], [1, 0, 3, 1]] = -0.999
    (warning,) = parameter_warnings(list("abcd"), np.full(4, 0.05), correlations)
    assert "cannot tell a, b and d apart" in warning


@pytest.mark.slow
def test_the_usual_formulas_follow_a_loop_that_a_built_in_field_has_shifted():
    times = np.linspace(0, 1, 401)
    volts = np.interp(times, [0, 0.25, 0.75, 1], [0, 3, -3, 0])
    felt = volts - 0.2
    rates = 2e4 * np.exp(-8 / np.maximum(np.abs(felt), 1e-9))
    up, down = (-np.expm1(-cumulative_trapezoid(rates * (sign * felt > 0), times, initial=0)) for sign in (1, -1))
    data = Measurements(times, "voltage", volts, "displacement", 0.4 * (up - down) + 0.03 * volts, {}, [])
    found = usual_fits(Experiment(None, data, times, volts, None, []), pulses=False)
    assert found["KAI"].rms < 1e-3
    assert found["KAI"].parameters["shift"] == pytest.approx(0.2, rel=0.02)
    assert found["NLS"].rms < 0.01
