"""A study copies its inputs at its start, and never mixes two versions of one."""

import shutil

import numpy as np
import pytest

import ferrokin
from ferrokin import InitialArray, InputError
from ferrokin_studies import sweeps
from support.studies import LENGTH, walls, write_table

END = 0.5
MOBILITY = "kinetics.180.mobility"
IDLE = {"walls.tau": [20, 21]}
"""It has no effect on a flat wall."""


def write_law(path, mobility):
    forces = np.array([0.0, 0.1, 1.0])
    write_table(path, {"force": forces, "speed": mobility * forces})


def measured(folder):
    write_law(folder / "law.csv", 1.0)
    return walls({"kinetics.180": {"law": "table", "file": "law.csv"}, "time.end": END}, folder)


def mobilities(found):
    """Those that the runs of a sweep must have had."""
    return (np.array(found.columns["fraction_3"]) - 0.5) * LENGTH / (2 * 0.2 * END)


def stop_after_one(line):
    if line.startswith("1 of"):
        raise KeyboardInterrupt


def test_a_table_that_is_saved_or_deleted_during_a_sweep_changes_no_run(tmp_path):
    def edit(line):
        write_law(tmp_path / "law.csv", 3.0)
        (tmp_path / "other.csv").unlink(missing_ok=True)

    case = measured(tmp_path)
    write_law(tmp_path / "other.csv", 2.0)
    vary = {"kinetics.180.file": ["law.csv", "other.csv"]}
    found = ferrokin.sweep(case, vary, tmp_path / "out", workers=1, progress=edit)
    assert mobilities(found) == pytest.approx([1, 2], rel=0.03)
    assert found.columns["kinetics.180.file"] == ["law.csv", "other.csv"]


@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
@pytest.mark.parametrize("as_object", [False, True])
def test_a_start_that_is_saved_during_a_sweep_changes_no_run(tmp_path, as_object):
    path = tmp_path / "start.npy"
    np.save(path, np.repeat([3, 4], [9, 15])[:, None])
    start = {"file": path, "smooth": True}
    if as_object:
        start = InitialArray(str(path), smooth=True)
    case = walls({"initial": start, "load.field": [0, 0], "time.end": 0.01})

    def edit(line):
        np.save(path, np.repeat([3, 4], [15, 9])[:, None])

    found = ferrokin.sweep(case, {"walls.tau": [20]}, tmp_path / "out", workers=1, progress=edit)
    assert found.columns["fraction_3"] == pytest.approx([9 / 24], abs=0.005)


def test_a_half_finished_sweep_goes_on_only_once_the_changed_file_is_put_back(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        ferrokin.sweep(measured(tmp_path), IDLE, tmp_path / "out", workers=1, progress=stop_after_one)
    case = measured(tmp_path)
    write_law(tmp_path / "law.csv", 3.0)
    with pytest.raises(InputError, match=r"law\.csv has changed") as refusal:
        ferrokin.sweep(case, IDLE, tmp_path / "out", workers=1)
    (copy,) = (tmp_path / "out" / "copies").glob("*/*")
    assert str(copy) in str(refusal.value)

    shutil.copyfile(copy, tmp_path / "law.csv")
    write_law(copy, 2.0)
    assert mobilities(ferrokin.sweep(case, IDLE, tmp_path / "out", workers=1)) == pytest.approx([1, 1], rel=0.03)


def test_the_runs_of_a_swept_file_that_has_changed_are_made_again(tmp_path):
    case = measured(tmp_path)
    for mobility in (2.0, 3.0):
        write_law(tmp_path / "other.csv", mobility)
        found = ferrokin.sweep(case, {"kinetics.180.file": ["other.csv"]}, tmp_path / "out", workers=1)
        assert mobilities(found) == pytest.approx([mobility], rel=0.03)


def test_a_run_that_was_made_from_another_version_of_a_file_is_refused(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        ferrokin.sweep(measured(tmp_path), IDLE, tmp_path / "out", workers=1, progress=stop_after_one)
    write_law(tmp_path / "out/runs/0001/inputs/law.csv", 3.0)
    with pytest.raises(InputError, match=r"0001: was made from another version of law\.csv"):
        ferrokin.sweep(measured(tmp_path), IDLE, tmp_path / "out", workers=1)


def test_a_file_that_is_saved_between_the_checks_and_the_copy_stops_the_study(tmp_path, monkeypatch):
    def check_and_save(*arguments):
        found = check(*arguments)
        write_law(tmp_path / "law.csv", 3.0)
        return found

    check = sweeps._combinations
    monkeypatch.setattr(sweeps, "_combinations", check_and_save)
    with pytest.raises(InputError, match="changed while the study was starting"):
        ferrokin.sweep(measured(tmp_path), IDLE, tmp_path / "out", workers=1)
    monkeypatch.undo()
    found = ferrokin.sweep(measured(tmp_path), {"walls.tau": [20]}, tmp_path / "out", workers=1)
    assert mobilities(found) == pytest.approx([1], rel=0.03)


@pytest.mark.slow
def test_a_table_that_is_saved_during_a_convergence_study_changes_no_run(tmp_path):
    def edit(line):
        write_law(tmp_path / "law.csv", 3.0)

    study = ferrokin.converge(measured(tmp_path), tmp_path / "out", workers=1, progress=edit)
    switched = [trial.figures["switched"] for trial in (study.base, *study.finer)]
    assert switched == pytest.approx([2 * 0.2 * END / LENGTH] * 4, rel=0.03)


@pytest.mark.slow
def test_a_fit_uses_and_stores_the_files_of_its_start(tmp_path):
    def edit(line):
        (tmp_path / "data.csv").write_text("time,field,polarization\n1,0.3,0\n")
        np.save(tmp_path / "start.npy", np.repeat([3, 4], [16, 8])[:, None])

    times = np.linspace(0.5, 3, 6)
    data = {"time": times, "field": np.full(6, 0.1), "polarization": 4 * 1.25 * 0.2 * times / LENGTH}
    write_table(tmp_path / "data.csv", data)
    np.save(tmp_path / "start.npy", np.repeat([3, 4], [12, 12])[:, None])
    before = {name: (tmp_path / name).read_bytes() for name in ("data.csv", "start.npy")}
    table = {"data": "data.csv", "kind": "pulses", "free": [MOBILITY]}
    case = walls({"initial": {"file": "start.npy", "smooth": True}, "fit": table}, tmp_path)
    found = ferrokin.fit(case, tmp_path / "out", workers=1, progress=edit)
    assert found.parameters[MOBILITY].value == pytest.approx(1.25, rel=0.02)
    assert (tmp_path / "out" / found.case.get("fit.data")).read_bytes() == before["data.csv"]
    assert found.case.files["initial.file"].read_bytes() == before["start.npy"]
