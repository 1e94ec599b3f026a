"""The rows of the history follow the response, carry the current, and only watch."""

import math

import numpy as np
import pytest

import ferrokin
from ferrokin.loads import Function, Pulse, Sine
from ferrokin.plotting import plot_switching
from support.loading import LENGTH, walls
from support.renamed import renamed_walls
from support.stored_runs import WITH_UNITS, Killed, killed_at, results, resume, run, small_case

pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")

NEEDLE = {
    "grid.shape": [32, 32],
    "material": {"coupling": "uniform"},
    "walls.z": 0.05,
    "initial": {"pattern": "single-domain", "variant": 4},
    "load": {"field": {"waveform": "step", "amplitude": [0, 0.5], "start": 0.1, "rise": 1e-4}},
    "nucleation": {"sites": [[4, 4]], "radius": 1.5, "half_length": 1.5},
    "time.end": 0.6,
    "output.frames": 1,
}


def record(simulation, folder, until):
    return ferrokin.record(simulation, folder / "run", until, 1, pictures=False)


def test_a_short_pulse_in_a_long_run_has_rows_all_through_its_switching(tmp_path):
    pulse = Pulse((0, 0.5), duration=20, start=100)
    history = record(
        walls({"field": pulse}, "merz-stadler", share=0.8, coupling="uniform", z=0.02), tmp_path, 1e6
    ).history
    speed = 25 * math.exp(-3.6)
    assert np.diff(history["fraction_3"]).max() < 0.007
    assert np.median(history["current_y"][history["current_y"] > 0]) == pytest.approx(4 * speed / LENGTH, rel=0.01)
    assert np.interp(0.9, history["fraction_3"], history["time"]) - 100 == pytest.approx(
        0.05 * LENGTH / speed, rel=0.01
    )
    assert np.trapezoid(history["current_y"], history["time"]) == pytest.approx(1 - history["polarization_y"][0])


def test_the_current_is_in_phase_with_the_walls_speed(tmp_path):
    history = record(walls({"field": Sine((0, 0.5), 0.2)}, "linear", coupling="uniform"), tmp_path, 0.2).history
    peak = 4 / LENGTH
    np.testing.assert_allclose(history["current_y"], peak * np.sin(10 * np.pi * history["time"]), atol=0.02 * peak)
    assert not history["current_x"].any()


def test_the_current_is_in_amperes_a_square_metre(tmp_path):
    flat = {"material": {"coupling": "uniform"}, "initial": {"pattern": "flat-wall"}, "grid.shape": [50, 1]}
    result = run(small_case(WITH_UNITS | flat | {"initial.variants": [3, 4], "time.end": "0.5 ns"}), tmp_path / "run")
    speed = 2e-8 * 2 * 0.26 * 20e6
    assert result.history["current_y"].mean() == pytest.approx(2 * speed * 2 * 0.26 / 16e-9, rel=0.01)
    assert result.unit("current_y") == result.unit("current") == "A/m^2"


def test_a_nucleus_that_appears_is_no_spike_in_the_current(tmp_path):
    history = run(small_case(NEEDLE), tmp_path / "run").history
    # The disc grows at 1 − Γ/R, with Γ = πz/2, from R = 1.5 to 1.98 in a box of area 64.
    speed = 1 - math.pi * 0.05 / 2 / 1.98
    assert history["current_y"].max() == pytest.approx(2 * 2 * math.pi * 1.98 * speed / 64, rel=0.02)
    assert np.diff(history["fraction_3"]).max() > 0.1


def test_another_property_gets_its_rate(tmp_path):
    simulation = renamed_walls("moment", 3)
    history = record(simulation, tmp_path, 0.1).history
    assert "current_y" not in history
    assert history["moment_rate_y"].mean() == pytest.approx(3 * 4 / LENGTH, rel=0.01)


def test_rows_alter_no_step_even_where_nuclei_appear(tmp_path):
    case = small_case(NEEDLE | {"material": {}, "walls.z": 1.0, "time.end": 0.15})
    watched = case.simulation()
    result = record(watched, tmp_path, case.end)
    alone = case.simulation().run(case.end)
    assert np.array_equal(result.phi(-1), alone.phi) and watched.counts["steps"] == alone.counts["steps"]


def test_slow_change_costs_few_passes_over_the_grid(tmp_path, monkeypatch):
    changes = {"material": {"coupling": "uniform"}, "initial": {"pattern": "flat-wall"}, "grid.shape": [400, 1]}
    simulation = small_case(changes | {"walls.z": 0.02}).simulation()
    passes = []
    means = simulation.means
    monkeypatch.setattr(simulation, "means", lambda: passes.append(1) or means())
    record(simulation, tmp_path, 40)
    assert len(passes) < 150 and simulation.counts["steps"] > 600


@pytest.mark.parametrize("damage", [b"", None], ids=["emptied", "deleted"])
def test_a_damaged_log_of_rows_is_named_and_made_good(tmp_path, damage):
    whole = run(small_case(), tmp_path / "whole")
    with pytest.raises(Killed):
        run(small_case(), tmp_path / "cut", progress=killed_at(0.7))
    log = tmp_path / "cut" / "history.bin"
    log.unlink()
    if damage is not None:
        log.write_bytes(damage)
    assert "history.bin" in resume(tmp_path / "cut").warnings[0]
    assert results(tmp_path / "cut") == results(whole.directory)


TRAIN = {
    "grid": {"shape": [60, 1, 1], "spacing": "3 nm"},
    "material": {"name": "HZO", "coupling": "uniform"},
    "film": {"thickness": "8 nm"},
    "walls": {"energy": 0, "width": "15 nm"},
    "kinetics": {"180": {"law": "merz", "speed": "0.1 m/s", "activation": "2 MV/cm"}},
    "initial": {"pattern": "flat-wall", "variants": [2, 1], "share": 0.3},
    "load": {"voltage": {"waveform": "pulse", "amplitude": "1.6 V", "duration": "80 ns", "period": "2 ms"}},
    "time": {"end": "5 ms"},
    "output": {"frames": 2},
    "backend": {"name": "numpy"},
}


def test_square_pulses_have_flat_rests_and_equal_and_opposite_edges(tmp_path):
    case = ferrokin.Case.from_dict(TRAIN)
    stored = run(case, tmp_path / "run")
    time, voltage, charge, current = (stored.history[name] for name in ("time", "voltage", "charge", "current"))
    for name in ("voltage", "current"):
        assert np.abs(np.interp([0.3e-3, 1.9e-3, 3.99e-3], time, stored.history[name])).max() < 1e-9
    assert np.interp(1.99e-3, time, charge) == pytest.approx(np.interp(0.01e-3, time, charge), abs=1e-12)
    edges = np.flatnonzero(np.diff(voltage))
    assert time[edges] == pytest.approx([80e-9, 2e-3, 2.00008e-3, 4e-3, 4.00008e-3], abs=1e-12)
    carried = [np.trapezoid(current[edge - 1 : edge + 2], time[edge - 1 : edge + 2]) for edge in edges]
    # HZO has a permittivity of 45.
    assert carried == pytest.approx(45 * 8.854e-12 * 1.6 / 8e-9 * np.array([-1, 1, -1, 1, -1]), rel=1e-3)
    assert np.trapezoid(current, time) == pytest.approx(charge[-1] - charge[0])
    switching = 2 * 0.195 * 2 * 0.1 * math.exp(-1) / 180e-9
    assert np.interp(2.00004e-3, time, current) == pytest.approx(switching, rel=0.03)
    assert plot_switching(stored)[1].get_ylim()[1] < 2 * switching * 1e-4


@pytest.mark.parametrize("coupling", ["uniform", "electromechanical"])
@pytest.mark.parametrize("as_function", [False, True])
def test_every_jump_has_a_row_on_both_sides_and_no_step_is_altered(tmp_path, coupling, as_function):
    """The second jump is 3% of the first, and comes while the walls are at rest."""
    load = {"table": {"time": [0, 0.02, 0.02, 0.5, 0.5, 1], "field_y": [0.5, 0.5, 0, 0, 0.015, 0.015]}}
    if as_function:
        load = {"field": Function(lambda t: (0, 0.5 * (t < 0.02) + 0.015 * (t >= 0.5)), resolution=0.01)}
    watched, alone = (walls(load, "merz-stadler", coupling=coupling, z=0.02) for _ in range(2))
    history = record(watched, tmp_path, 0.6).history
    jumps = np.flatnonzero(np.diff(history["electric_field_y"]))
    assert np.diff(history["electric_field_y"])[jumps] == pytest.approx([-0.5, 0.015])
    for side in (jumps, jumps + 1):
        assert history["time"][side] == pytest.approx([0.02, 0.5], abs=1e-9)
    assert np.array_equal(watched.phi, alone.run(0.6).phi)


def test_a_needle_keeps_its_charge_out_of_the_current_of_a_film(tmp_path):
    needle = {
        "grid.shape": [30, 30, 1],
        "initial": {"pattern": "single-domain", "variant": 1},
        "kinetics.180": {"law": "zero"},
        "nucleation": {"sites": [["45 nm", "45 nm"]], "radius": "20 nm", "threshold": "20 MPa"},
        "load.voltage": {"waveform": "triangle", "amplitude": "1 V", "period": "4 ms"},
        "time.end": "0.9 ms",
    }
    history = run(ferrokin.Case.from_dict(TRAIN).replace(needle), tmp_path / "run").history
    assert history["current"] == pytest.approx(45 * 8.854e-12 / 8e-9 * 1000, rel=1e-3)
    assert np.diff(history["charge"]).max() == pytest.approx(2 * 0.195 * math.pi * 20**2 / 90**2, rel=0.05)


EDGE_CHARGE = 45 * 8.854e-12 * 1.6 / 8e-9
SWITCHING = 2 * 0.195 * 2 * 0.1 * math.exp(-1) / 180e-9


def train(changes):
    return ferrokin.Case.from_dict(TRAIN).replace(changes)


def test_brief_pulses_stay_square_in_a_long_run(tmp_path):
    history = run(train({"load.voltage.period": "50 s", "time.end": "520 s"}), tmp_path / "run").history
    assert np.trapezoid(history["voltage"], history["time"]) == pytest.approx(11 * 1.6 * 80e-9, rel=2e-3)


@pytest.mark.parametrize("frames", [2, 5])
@pytest.mark.slow
def test_the_current_of_a_ramp_stays_out_of_the_rest_and_the_top_of_a_pulse(tmp_path, frames):
    """With five frames, one lies on the foot of each ramp."""
    history = run(train({"load.voltage.rise": "1 ns", "output.frames": frames}), tmp_path / "run").history
    time, current = history["time"], history["current"]
    assert np.interp(2e-3 + np.array([1.1, 5, 75, 79.9]) * 1e-9, time, current) == pytest.approx(SWITCHING, rel=0.03)
    assert np.interp(2e-3 + np.array([-1e-9, 82e-9]), time, current) == pytest.approx(0, abs=1e-6)
    assert np.interp(2e-3 + 2e-12, time, current) == pytest.approx(EDGE_CHARGE / 1e-9, rel=2e-3)
    assert np.trapezoid(current, time) == pytest.approx(history["charge"][-1] - history["charge"][0])


def test_a_ramp_after_a_rest_has_a_row_at_its_foot_though_no_wall_moves(tmp_path):
    """The second rest is a thousandth of the run, so the clock gives it no row."""
    times = [f"{start + part} ns" for start in (1e4, 1e6) for part in (0, 1, 80, 81)]
    table = {"time": times, "voltage": ["0 V", "1.6 V", "1.6 V", "0 V"] * 2}
    case = train({"load": {"table": table}, "kinetics.180": {"law": "zero"}, "time.end": "1 s"})
    history = run(case, tmp_path / "run").history
    assert np.trapezoid(history["voltage"], history["time"]) == pytest.approx(2 * 1.6 * 80e-9, rel=1e-3)


@pytest.mark.parametrize("rise", ["0 ns", "1 ns"])
@pytest.mark.slow
def test_a_run_that_is_stopped_on_an_edge_has_the_same_history(tmp_path, rise):
    case = train({"load.voltage.rise": rise, "output.frames": 5})
    whole = run(case, tmp_path / "whole")
    with pytest.raises(Killed):
        run(case, tmp_path / "cut", progress=killed_at(0.400004))
    resume(tmp_path / "cut")
    assert results(tmp_path / "cut") == results(whole.directory)


def test_pulses_that_round_off_would_lose_are_refused(tmp_path):
    def retention(rest):
        times = [f"{time!r} s" for time in (0.0, rest, rest, rest + 80e-9, rest + 80e-9)]
        table = {"time": times, "voltage": ["0 V", "0 V", "1.6 V", "1.6 V", "0 V"]}
        return train({"load": {"table": table}}).simulation().run(f"{2 * rest} s")

    assert retention(500.0).fractions[1] - 0.3 == pytest.approx(SWITCHING * 80e-9 / 0.39, rel=0.03)
    with pytest.raises(ferrokin.InputError, match="row 2: the pulse here lasts under 1e-10"):
        retention(1e5)
    simulation = train({"load.voltage.period": "300 s"}).simulation().run("700 s")
    with pytest.raises(ferrokin.RunError, match="round-off would shorten"):
        simulation.run("1e5 s")


class Switch(ferrokin.Process):
    """Turns the field on at t = 0.5, as a comparator would."""

    on = False

    def latest(self, state, end):
        return min(end, 0.5) if state.time < 0.5 else end

    def react(self, state):
        self.on = state.time >= 0.5

    def controls(self, time, given):
        return {"field": (0.0, 0.1 * self.on)}


def test_a_jump_that_a_process_makes_has_a_row_on_both_sides(tmp_path):
    simulation = ferrokin.Simulation(
        ferrokin.Grid((32, 1), 0.25),
        material={"coupling": "uniform"},
        walls={"z": 0.7},
        kinetics="linear",
        initial="flat-wall",
        switch=Switch(),
        backend="numpy",
    )
    history = ferrokin.record(simulation, tmp_path / "run", until=1.0, frames=1, pictures=False).history
    assert np.trapezoid(history["electric_field_y"], history["time"]) == pytest.approx(0.05, rel=1e-4)
