"""The rows of the history follow the response, carry the current, and only watch."""

import math

import numpy as np
import pytest

import ferrokin
from ferrokin.loads import Pulse, Sine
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
