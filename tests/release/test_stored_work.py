"""Runs and studies that release 6efba7b left half finished still open, and still go on. Never make their data again.

`film` holds a needle in a capacitor with dead layers. In `waiting-nuclei`, three sites have started and one still
waits. Both have a checkpoint halfway. `sweep` has one finished run, one that was cut off and one that never began, and
`fit` was stopped after its first step. `inputs` has the cases of those two studies.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import ferrokin

pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")

BOX = 8.0
"""The length of the studies' box, in which two flat walls each move at 2 × mobility × field."""


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).parent / "data" / "stored-6efba7b", tmp_path / "stored")


def test_a_film_opens_whole(stored):
    run = ferrokin.open_run(stored / "film")
    history = run.history
    assert run.grid.periodic == (True, True, False) and len(run.times) == 2
    assert (run.unit("voltage"), run.unit("charge"), run.unit("current")) == ("V", "C/m^2", "A/m^2")
    # The 4 nm of film and the two dead layers share the voltage.
    in_layers = history["charge"] * 0.2e-9 / (100 * 8.854e-12)
    np.testing.assert_allclose(in_layers - history["electric_field_z"] * 4e-9, history["voltage"], atol=1e-6)
    halfway = np.interp(run.times[1], history["time"], history["charge"])
    assert -run.field("electric_displacement", 1)[2].mean() == pytest.approx(halfway, rel=0.01)
    assert "nuclei alone fill" in run.warnings[0]
    assert ferrokin.write_report(stored / "film").exists()


@pytest.mark.parametrize(("name", "released_share"), [("film", 0.4596), ("waiting-nuclei", 0.2668)])
def test_a_run_with_nuclei_ends_where_the_release_ended_it(stored, name, released_share):
    before = ferrokin.open_run(stored / name)
    rows = {column: values[before.history["time"] < before.times[-1]] for column, values in before.history.items()}
    times = []
    run = ferrokin.resume(stored / name, pictures=False, progress=lambda time, end: times.append(time / end))
    assert 0.5 <= times[0] < 0.6 and run.status == "finished"
    assert run.history["fraction_5"][-1] == pytest.approx(released_share, rel=0.01)
    assert list(run.history) == list(rows)
    for column, values in rows.items():
        assert np.array_equal(run.history[column][: len(values)], values)
    assert set(before.warnings) <= set(run.warnings)
    # The release had another version, but did not list its samples and processes.
    (note,) = (warning for warning in run.warnings if "did not begin with" in warning)
    assert "the law " in note and "the table " not in note


def test_a_half_finished_sweep_keeps_its_runs_and_finishes(stored):
    finished = (stored / "sweep/runs/0001/run.json").read_bytes()
    mobilities = [0.5, 1.0, 1.5]
    vary = {"kinetics.180.mobility": mobilities}
    found = ferrokin.sweep(stored / "inputs/sweep.toml", vary, stored / "sweep", workers=1)
    exact = [0.5 + 2 * (2 * mobility * 0.1) * 2.0 / BOX for mobility in mobilities]
    assert found.columns["fraction_3"] == pytest.approx(exact, abs=0.002)
    assert (stored / "sweep/runs/0001/run.json").read_bytes() == finished
    starts = json.loads((stored / "sweep/runs/0002/run.json").read_text())["starts"]
    assert [start["time"] for start in starts] == [0.0, 1.0]


def test_a_half_finished_fit_takes_up_its_readings_and_finishes(stored):
    readings = json.loads((stored / "fit/readings.json").read_text())["readings"]
    found = ferrokin.fit(stored / "inputs/fit.toml", stored / "fit", workers=1)
    # The data are those of the mobility 1.25.
    assert found.parameters["kinetics.180.mobility"].value == pytest.approx(1.25, rel=0.017)
    # A fit that had ignored its readings would count as many runs as a new one, and those readings too.
    afresh = ferrokin.fit(stored / "inputs/fit.toml", stored / "afresh", workers=1)
    assert found.runs < afresh.runs + len(readings)
