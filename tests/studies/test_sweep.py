import csv
import json
import signal

import numpy as np
import pytest

import ferrokin
from ferrokin import InputError
from ferrokin_lab.cli.main import invoke
from ferrokin_studies.folder import fingerprint
from ferrokin_studies.inputs import Inputs
from ferrokin_studies.values import shown_units
from support.cases import WITH_UNITS, case
from support.studies import LENGTH, walls


def rows_of(folder):
    with (folder / "sweep.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_failed_case_stops_no_other_and_only_what_is_missing_is_run_again(tmp_path):
    vary = {"time.step": [10, 0.02], "kinetics.180.mobility": np.array([1, 2])}
    first = ferrokin.sweep(walls(), vary, tmp_path, workers=1)
    assert ["unstable" in (row.failure or "") for row in first.rows] == [True, True, False, False]
    written = (tmp_path / first.rows[3].run / "history.csv").stat().st_mtime_ns

    lines = []
    vary = {"time.step": [0.02], "kinetics.180.mobility": [0.5, 2]}
    second = ferrokin.sweep(walls(), vary, tmp_path, workers=1, progress=lines.append)
    assert lines[1:] == ["2 of 2 finished: time.step=0.02, kinetics.180.mobility=0.5"]
    assert (tmp_path / second.rows[1].run / "history.csv").stat().st_mtime_ns == written
    assert (tmp_path / first.rows[2].run / "history.csv").exists()
    for row in rows_of(tmp_path):
        gain = 2 * float(row["kinetics.180.mobility"]) * 0.2 * 2 / LENGTH
        assert float(row["fraction_3"]) - 0.5 == pytest.approx(gain, rel=0.02)
    assert json.loads((tmp_path / "sweep.json").read_text())["format_version"] == 1
    assert (tmp_path / "sweep.png").exists()

    for other, keys in ((walls({"time.end": 3}), vary), (walls(), {"walls.z": [0.1]})):
        with pytest.raises(InputError, match="another case"):
            ferrokin.sweep(other, keys, tmp_path)


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({}, "at least one key"),
        ({"time.end": []}, "at least one value"),
        ({"time.end": "12"}, "list of values"),
        ({"time.end": [1, 1]}, "twice"),
        ({"time.end": [1, -1]}, "with time.end=-1"),
        ({"time.ned": [1]}, "Did you mean"),
        ({"load.field[2]": [1], "load.field": [[0, 1]]}, "also set by load.field"),
        ({key: range(1, 101) for key in ("time.end", "walls.z", "walls.h")}, "1,000,000 cases"),
        ({"time.end": range(1, 10**12)}, "at most 10,000"),
    ],
)
def test_bad_values_are_refused_before_any_run(tmp_path, vary, message):
    with pytest.raises(InputError, match=message):
        ferrokin.sweep(walls(), vary, tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("sweep.csv", "mine", "other work"),
        ("sweep.json", "[]", "other work"),
        ("converge.json", '{"study": "converge"}', "other work"),
        ("sweep.json", '{"study": "sweep", "format_version": 2}', "format version 2"),
    ],
)
def test_other_work_is_left_alone(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        ferrokin.sweep(walls(), {"time.end": [1]}, tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, text)]


@pytest.mark.slow
def test_the_command_gives_the_last_cycle_on_two_workers(tmp_path):
    wave = {"waveform": "sine", "amplitude": [0, 0.1], "period": 10}
    path = walls({"load.field": wave, "time.end": 10}).save(tmp_path)
    vary = ["--vary", "load.field.amplitude[2]=0.1,0.2", "--vary", "time.step=None,100"]
    assert invoke(["sweep", str(path), *vary, "--out", str(tmp_path / "out"), "--workers", "2"]) == 1
    rows = rows_of(tmp_path / "out")
    assert [row["status"] for row in rows] == ["finished", "failed"] * 2
    for row in rows[::2]:
        # The mean of f V over a cycle, for two walls.
        force = 2 * float(row["load.field.amplitude[2]"])
        assert float(row["loss"]) == pytest.approx(force**2 / 2 * 10 * 2 / LENGTH, rel=0.03)


@pytest.mark.slow
def test_quantities_become_numbers_in_si_and_a_run_that_was_cut_off_is_finished(tmp_path):
    small = case({"output.frames": 2, "material.coupling": "uniform"}, WITH_UNITS)
    vary = {"load.field[1]": [0, "-250 kV/cm"]}
    whole = ferrokin.sweep(small, vary, tmp_path, workers=1)
    assert whole.columns["load.field[1]"] == [0, -2.5e7]
    assert whole.units == {"load.field[1]": "V/m"}

    def cut_off(time, end):
        if time > 0.7 * end:
            raise KeyboardInterrupt

    row = whole.rows[1]
    with pytest.raises(KeyboardInterrupt):
        ferrokin.run_case(small.replace(row.settings), tmp_path / row.run, overwrite=True, progress=cut_off)
    assert ferrokin.open_run(tmp_path / row.run).status == "unfinished"
    assert ferrokin.sweep(small, vary, tmp_path, workers=1).columns == whole.columns


def test_files_that_swap_their_contents_make_another_case(tmp_path):
    laws = {f"kinetics.{angle}": {"law": "linear", "disorder": {"file": f"{angle}.npy"}} for angle in (90, 180)}
    found = set()
    for strengths in ((1.0, 2.0), (2.0, 1.0)):
        for angle, strength in zip((90, 180), strengths, strict=True):
            np.save(tmp_path / f"{angle}.npy", np.full((24, 1), strength))
        found.add(fingerprint(walls(laws, tmp_path), Inputs(tmp_path)))
    assert len(found) == 2


def test_a_sweep_with_no_results_keeps_no_earlier_picture(tmp_path):
    for step, has_picture in ((0.02, True), (10, False)):
        ferrokin.sweep(walls({"time.end": 0.1}), {"time.step": [step]}, tmp_path, workers=1)
        assert (tmp_path / "sweep.png").exists() == has_picture


def test_a_sweep_that_is_stopped_says_how_to_go_on(tmp_path, monkeypatch, capsys):
    def stopped(member):
        raise KeyboardInterrupt("go on with: ferrokin resume", signal.SIGTERM)

    monkeypatch.setattr("ferrokin_studies.members.complete", stopped)
    options = ["--vary", "time.end=1", "--out", str(tmp_path / "out")]
    assert invoke(["sweep", str(walls().save(tmp_path)), *options]) == 128 + signal.SIGTERM
    assert "the same command goes on" in capsys.readouterr().err


def test_a_mapping_is_no_case(tmp_path):
    with pytest.raises(InputError, match="from_dict"):
        ferrokin.sweep(walls().to_dict(), {"time.end": [1]}, tmp_path)


@pytest.mark.slow
def test_a_key_that_was_typed_in_pascals_is_shown_in_them(tmp_path):
    law = {"law": "merz", "speed": "1 m/s", "activation": "1 MPa"}
    base = case({"kinetics.180": law, "time.end": "1 ps", "output.frames": 1}, text=WITH_UNITS)
    result = ferrokin.sweep(base, {"kinetics.180.activation": ["2 MPa", "3 MPa"]}, tmp_path, workers=1)
    assert "kinetics.180.activation (MPa)" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert result.units["kinetics.180.activation"] == "J/m^3"
    assert shown_units({"a": "J/m^3"}, [{"a": 0}, {"a": "2 MJ/m^3"}]) == {"a": "J/m^3"}
