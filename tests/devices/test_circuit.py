"""A film in its circuit. benchmarks/circuits.py has the references, and the long forms."""

import math
import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp, trapezoid

import ferrokin
from benchmarks import circuits
from benchmarks.circuits import AREA, ELEMENTS, P0, PERIOD, SILICON, THICKNESS, capacitance, history, one_cell, with_lag
from ferrokin import InputError
from ferrokin.interfaces import Process
from ferrokin.reports import collect_results
from ferrokin_devices.network import Network, Node

pytestmark = pytest.mark.filterwarnings("ignore:.*no loop:ferrokin.FerrokinWarning")
slow = pytest.mark.slow
FROZEN = {"180": {"law": "zero"}}
EVERY = ELEMENTS["with all of them"]


@pytest.mark.parametrize("resistance", [1e-6, 0.3, 50.0])
@pytest.mark.parametrize(("elastance", "conductance"), [(0, 0), (2.0, 0), (0, 0.7), (2.0, 0.7)])
def test_one_long_step_of_the_linear_circuit_is_exact(resistance, elastance, conductance):
    def rates(time, state):
        current = (1 - 0.4 * time - state[0] - elastance * state[1]) / resistance
        return (current - 0.2 - conductance * state[0]) / 1.5, current

    exact = solve_ivp(rates, (0, 2), [0.1, -0.3], "LSODA", rtol=1e-9, atol=1e-12).y[:, -1]
    found = Network(resistance, elastance, conductance, None).under_voltage(Node(0.1, -0.3), 1.5, 0.2, 2.0, (1.0, 0.2))
    assert found[:2] == pytest.approx(exact, rel=1e-6)


@slow
@pytest.mark.parametrize(
    ("name", "lag", "law"),
    [
        ("a resistor", 1e-9, "merz"),
        ("a resistor", 1e-3, "threshold"),
        ("with a capacitor in series", 0, "threshold"),
        ("with one in parallel", 0.03, "merz"),
        ("with a leak", 1, "merz"),
        ("with all of them", 0.01, "merz"),
    ],
)
def test_one_cell_follows_scipy_in_few_steps(name, lag, law):
    voltage, charge, steps = circuits.cell_errors(with_lag(lag) | ELEMENTS[name], law)
    assert voltage < 0.01 and charge < 0.01
    assert steps < 3 * circuits.stepped(one_cell(None, law)).shape[1]


@slow
@pytest.mark.parametrize("lag", [1e-6, 1e-3])
def test_so_does_one_whose_field_is_not_solved(lag):
    voltage, charge, _ = circuits.cell_errors(with_lag(lag), "threshold", layer=0)
    assert voltage < 0.01 and charge < 0.01


@slow
def test_frozen_walls_charge_as_a_capacitor():
    assert circuits.frozen_error() < 1e-6


@slow
@pytest.mark.parametrize(("volts", "frames"), [(1.0, 1), (0.01, 7)])
def test_flat_walls_act_as_a_resistor(volts, frames):
    assert circuits.wall_resistor_error(volts, output={"frames": frames}) < 0.01


@slow
def test_under_a_constant_current_the_voltage_traces_the_inverse_of_the_law():
    assert circuits.inverse_law_error(1e-7) < 0.01


@slow
def test_a_sine_of_current_charges_a_leaky_film():
    """With a leak of the film's own reactance, V settles to a sine that lags by 45°."""
    rate, film = 2 * math.pi / PERIOD, capacitance() * AREA
    elements = {"leakage": 1 / (rate * film), "resistance": 2e6}
    load = {"current": {"waveform": "sine", "amplitude": "100 nA", "period": f"{PERIOD} s"}}
    rows = history(one_cell(elements, kinetics=FROZEN, load=load))
    angle = rate * rows["time"]
    exact = 1e-7 / (2 * rate * film) * (np.sin(angle) - np.cos(angle) + np.exp(-angle))
    assert rows["voltage"] == pytest.approx(exact, abs=0.005 * exact.max())
    assert rows["source_voltage"] == pytest.approx(exact + 0.2 * np.sin(angle), abs=0.005 * exact.max())


@slow
def test_a_leak_discharges_the_film_behind_a_capacitor():
    """The film starts with the depolarising voltage of its own charge on that capacitor."""
    film, series, leak = capacitance(0) * AREA, 100e-12, 1e7
    rows = history(one_cell({"series_capacitance": series, "leakage": leak}, layer=0, kinetics=FROZEN, load={}))
    exact = P0 * AREA / (film + series) * np.exp(-rows["time"] / (leak * (film + series)))
    assert rows["voltage"] == pytest.approx(exact, rel=1e-4)


@slow
@pytest.mark.parametrize("lag", [0, 1e-13, 1e-9, 1e-2])
def test_the_source_gives_the_charge_that_is_held_and_leaked_across_the_edges_of_a_pulse(lag):
    elements = with_lag(lag) | {"parallel_capacitance": 20e-12, "leakage": 2e7}
    load = {"voltage": {"waveform": "pulse", "amplitude": "3 V", "duration": "0.5 ms"}}
    rows = history(one_cell(elements, load=load))
    assert circuits.charge_balance(rows, elements) == pytest.approx(1, abs=1e-3)
    edge = np.abs(rows["time"] - 0.5e-3) < 1e-12
    assert set(rows["source_voltage"][edge].round(6)) == {0, 3}


@slow
def test_the_voltage_dips_smoothly_while_nuclei_grow():
    rows = history(ferrokin.read_case("voltage-dip", {"time.end": "2 us", "output.frames": 1}))
    time, voltage = rows["time"], rows["voltage"]
    after = slice(int(voltage.argmax()), None)
    assert voltage[-1] < 0.9 * voltage.max()
    # The film's current is the source's, which is set by the voltage across the resistor.
    assert rows["current"][after] * AREA * 5e4 == pytest.approx(3 - voltage[after], rel=0.02)
    # The nuclei are drawn at 1.7 µs.
    assert rows["source_current"][after] * 5e4 == pytest.approx(3 - voltage[after], rel=0.02)
    switched = 2 * P0 * rows["fraction_2"][-1] + capacitance(0) * voltage[-1]
    assert trapezoid(3 - voltage, time) / 5e4 == pytest.approx(switched * AREA, rel=0.002)


@slow
def test_silicon_holds_the_textbooks_charge_from_accumulation_to_inversion():
    error, potential = circuits.semiconductor_error()
    assert error < 0.005 and potential.min() < -0.25 and potential.max() > 1.05


@slow
@pytest.mark.parametrize(("doping", "sign"), [("acceptors", 1), ("donors", -1)])
def test_the_memory_window_of_a_square_loop_is_twice_its_coercive_voltage(tmp_path, doping, sign):
    """A fast threshold law switches at 1 MV/cm. At a threshold, the gate has that voltage and 2ψ_B."""
    law = {"law": "sqrt-threshold", "mobility": "1e-5 m/(s*Pa)", "threshold": "1 MV/cm"}
    case = one_cell({"semiconductor": {doping: "1e17 cm^-3"}}, layer=0, kinetics={"180": law}, time={"cycles": 1.25})
    run = ferrokin.run_case(case, tmp_path / "run")
    results = collect_results(run)
    bending = sign * 2 * 0.02568 * math.log(1e7)
    assert results["threshold_rising"] == (pytest.approx(bending + 1e8 * THICKNESS, abs=0.02), "V")
    assert results["threshold_falling"][0] == pytest.approx(bending - 1e8 * THICKNESS, abs=0.02)
    assert results["memory_window"][0] == pytest.approx(2, rel=0.01)
    assert run.unit("source_current") == "A"
    assert all((run.directory / name).exists() for name in ("window.png", "window.csv", "circuit.png"))


@slow
@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
def test_a_gate_that_never_inverts_has_no_window_and_says_so(tmp_path):
    load = {"voltage": {"waveform": "sine", "amplitude": "0.1 V", "period": f"{PERIOD} s"}}
    run = ferrokin.run_case(one_cell({"semiconductor": SILICON}, load=load), tmp_path / "run", pictures=False)
    assert "no-window" in [each.code for each in run.diagnostics]


@slow
def test_a_run_resumes_and_unpickles_bit_for_bit(tmp_path):
    case = one_cell(with_lag(0.01) | EVERY, time={"end": "0.2 ms"}, output={"frames": 2})
    whole = ferrokin.run_case(case, tmp_path / "whole", pictures=False)
    first = case.replace({"time.end": "0.1 ms", "output.frames": 1})
    ferrokin.run_case(first, tmp_path / "parts", pictures=False)
    parts = ferrokin.resume(tmp_path / "parts", until="0.2 ms", pictures=False)
    assert np.array_equal(parts.phi(-1), whole.phi(-1)) and np.abs(whole.phi(-1) - whole.phi(1)).max() > 0.01
    assert parts.history["source_charge"][-1] == whole.history["source_charge"][-1]
    copy = pickle.loads(pickle.dumps(case.simulation().run(first.end)))
    assert np.array_equal(copy.run(case.end).phi, whole.phi(-1))


@slow
def test_the_source_can_change_from_a_voltage_to_a_current():
    case = one_cell({}, kinetics=FROZEN, load={"voltage": "1 V"})
    simulation = case.simulation().run("0.1 ms")
    simulation.set_load({"current": "100 nA"})
    voltage = simulation.run("0.3 ms").means()["voltage"][0] * case.scales.factor("voltage")
    assert voltage == pytest.approx(1 + 1e-7 * 2e-4 / (capacitance() * AREA), rel=1e-6)


@slow
def test_a_convergence_study_compares_the_window(tmp_path):
    case = one_cell({"semiconductor": SILICON}, time={"cycles": 1.25}, output={"frames": 1})
    study = ferrokin.converge(case, tmp_path / "study", workers=1)
    assert 0 < max(abs(trial.moved["memory_window"]) for trial in study.finer) < 0.01


def section(**changes):
    """Two flat walls in a clamped film of PbTiO₃, in cross-section."""
    own = {"grid.shape": [64, 1, 16], "nucleation": None, "initial": {"pattern": "flat-wall", "variants": [5, 6]}}
    return ferrokin.read_case("capacitor").replace(own | changes)


@slow
def test_a_coupled_section_obeys_ohms_law_and_does_not_depend_on_how_often_it_is_solved():
    case = section(circuit={"area": "1 um^2", "resistance": "1 kohm"}, time={"end": "2 ns"})
    time, voltage, charge = circuits.stepped(case)
    assert len(time) < 2000 and charge[-1] > 0.4
    assert trapezoid(6e8 * time - voltage, time) / 1e3 == pytest.approx(1e-12 * (charge[-1] - charge[0]), rel=0.002)
    assert circuits.stepped(case.replace({"numerics.field_error": 0}))[1, -1] == pytest.approx(voltage[-1], rel=0.01)


@slow
def test_a_coupled_section_takes_a_current():
    case = section(circuit={"area": "1 um^2"}, load={"current": "0.1 mA"}, time={"end": "1 ns"})
    assert circuits.stepped(case)[2, -1] == pytest.approx(0.1, rel=1e-3)


def needles(threshold, **changes):
    sites = {"count": 2, "seed": 1, "radius": "25 nm", "half_length": "1 um", "threshold": threshold}
    own = {"grid.shape": [48, 48, 1], "nucleation": sites, "time.end": "2 us", "output.frames": 1}
    return history(ferrokin.read_case("voltage-dip").replace(own | changes))


@slow
@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
def test_sites_never_feel_the_sources_own_voltage():
    """A divider leaves the film 0.5 V of the 3 V, and the sites need 1.54 V."""
    rows = needles("60 MJ/m^3", **{"circuit.leakage": "10 kohm"})
    assert rows["voltage"][-1] == pytest.approx(0.5, rel=1e-3) and not rows["fraction_2"].any()


@slow
@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
def test_a_needle_that_appears_does_not_throw_the_voltage_back():
    """The two needles hold 7% of the film, whose charge is worth 0.7 V."""
    rows = needles("20 MJ/m^3")
    assert rows["fraction_2"][-1] > 0.1 and np.diff(rows["voltage"]).min() > -0.1


@slow
@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
@pytest.mark.parametrize(
    "nuclei", [{}, {"nucleation.rule": "growth", "nucleation.radius": "8 nm", "nucleation.half_length": None}]
)
def test_a_plain_wire_carries_the_films_current_when_nuclei_appear(nuclei):
    ramp = {"waveform": "triangle", "amplitude": "3 V", "period": "4 us"}
    rows = needles("60 MJ/m^3", **{"circuit.resistance": 0, "load.voltage": ramp, "time.end": "0.7 us"}, **nuclei)
    assert rows["fraction_2"][-1] > 0
    # The first step of the new walls counts as a part of the jump.
    assert rows["source_current"] == pytest.approx(AREA * rows["current"], rel=0.2)


@slow
@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
@pytest.mark.parametrize("resistance", [0, 5e4])
def test_square_pulses_give_no_window(tmp_path, resistance):
    square = {"waveform": "pulse", "amplitude": "8 V", "offset": "-4 V", "duration": "0.5 ms", "period": "1 ms"}
    elements = {"semiconductor": SILICON, "resistance": resistance}
    case = one_cell(elements, kinetics=FROZEN, load={"voltage": square}, time={"cycles": 1.75})
    run = ferrokin.run_case(case, tmp_path / "run", pictures=False)
    assert math.isnan(collect_results(run)["memory_window"][0])
    assert "no-window" in [each.code for each in run.diagnostics]


@slow
@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
@pytest.mark.parametrize(("rest", "warns"), [(10, False), (100, True)])
def test_a_lag_that_the_clock_cannot_resolve_is_warned_of(rest, warns):
    pulse = {"waveform": "pulse", "amplitude": "3 V", "start": f"{rest} s", "duration": "20 ns"}
    simulation = one_cell({"resistance": 1e3}, load={"voltage": pulse}).simulation().run(f"{rest + 1} s")
    assert ("unresolved-lag" in [each.code for each in simulation.diagnostics]) == warns


class Sag(Process):
    def controls(self, time, given):
        return {"voltage": given["voltage"] / 2}


@pytest.mark.parametrize(
    ("elements", "tables", "message"),
    [
        (None, {"load": {"current": "1 uA"}}, "load.current.*circuit.area"),
        ({}, {"load": {"current": "1 uA", "voltage": "1 V"}}, "load.current.*takes the place of the voltage"),
        ({}, {"load": {"current": "1 V"}}, "load.current.*must convert to A"),
        ({"resistance": -1}, {}, "circuit.resistance"),
        ({"leakage": 0}, {}, "circuit.leakage"),
        ({}, {"film": {"thickness": "10 nm", "top": {"kind": "open"}}, "load": {}}, "whole electrode"),
        ({}, {"sag": Sag()}, "'sag' cannot set the load too"),
        ({"semiconductor": {}}, {}, "either acceptors or donors"),
        ({"semiconductor": {"donors": "1e9 cm^-3"}}, {}, "must exceed the intrinsic density"),
        (
            {"semiconductor": SILICON},
            {"material": {"name": "HZO", "coupling": "electrostatic", "temperature": "400 K"}},
            "intrinsic.*400 K",
        ),
    ],
)
def test_bad_input_is_refused(elements, tables, message):
    with pytest.raises(InputError, match=message):
        one_cell(elements, **tables)


def test_a_circuit_needs_a_film():
    with pytest.raises(InputError, match=r"circuit.*needs a \[film\]"):
        ferrokin.read_case("lab-wall", {"circuit.area": "1 um^2"})
