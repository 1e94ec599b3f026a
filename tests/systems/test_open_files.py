"""Looking at a run does not harm it, though Windows lets nobody replace a file that is open."""

import contextlib
import os
import threading

import h5py
import pytest

import ferrokin
from ferrokin import files
from support.codes import codes, warns
from support.stored_runs import Killed, killed_at, results, resume, run
from support.studies import walls
from support.windows import Viewer

pytestmark = pytest.mark.filterwarnings("ignore:.*was open in another program")

CASE = {"output.frames": 4, "time.step": 0.1, "backend.name": "numpy"}


@pytest.fixture
def viewer(monkeypatch):
    # The index is written after every frame, however quick the run.
    monkeypatch.setattr("ferrokin_lab.runner.archive._INDEX_PAUSE", 0)
    monkeypatch.setattr("ferrokin_lab.runner.archive._BACKGROUND_BYTES", 0)
    with contextlib.closing(Viewer(monkeypatch)) as program:
        yield program


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return run(walls(CASE), tmp_path_factory.mktemp("runs") / "whole").directory


def looking(viewer, folder, patterns, until=2.0):
    """Opens every file that fits from a third of the run on, and closes all at the share `until`."""

    def progress(time, end):
        if time >= until * end:
            viewer.close()
        elif time >= 0.3 * end:
            for path in (path for pattern in patterns for path in folder.glob(pattern)):
                viewer.open(path)

    return progress


def indexed_frames(path):
    with h5py.File(path) as index:
        return index["VTKHDF/Steps"].attrs["NSteps"]


def test_files_that_are_closed_before_the_end_leave_no_trace(tmp_path, viewer, whole):
    patterns = ["history.csv", "run.vtkhdf", "frames/*.h5", "checkpoints/*.h5"]
    found = run(walls(CASE), tmp_path, progress=looking(viewer, tmp_path, patterns, until=0.8))
    assert results(tmp_path) == results(whole)
    assert sorted(os.listdir(tmp_path)) == sorted(os.listdir(whole))
    assert (indexed_frames(tmp_path / "run.vtkhdf"), len(os.listdir(tmp_path / "checkpoints"))) == (5, 1)
    assert not found.warnings


@pytest.mark.slow
def test_results_that_stay_open_get_whole_ones_beside_them(tmp_path, viewer, whole):
    with warns("file-in-use", "history.csv was open .* The new one is history.ferrokin-new.csv"):
        found = run(walls(CASE), tmp_path, progress=looking(viewer, tmp_path, ["history.csv", "run.vtkhdf"]))
    assert found.status == "finished" and codes(found.diagnostics) == ["file-in-use"] * 2
    assert (tmp_path / "history.ferrokin-new.csv").read_bytes() == (whole / "history.csv").read_bytes()
    assert found.history["time"][-1] == 2
    assert (indexed_frames(tmp_path / "run.vtkhdf"), indexed_frames(tmp_path / "run.ferrokin-new.vtkhdf")) == (2, 5)

    viewer.close()
    longer = resume(tmp_path, until=3.0)
    assert longer.history["time"][-1] == 3 and not longer.warnings
    assert sorted(os.listdir(tmp_path)) == sorted(os.listdir(whole))


def test_an_open_spare_of_the_index_does_not_stop_the_run(tmp_path, viewer, whole):
    run(walls(CASE), tmp_path, progress=looking(viewer, tmp_path, ["*.vtkhdf"]))
    assert results(tmp_path) == results(whole)


def test_an_old_spare_of_the_index_is_not_called_the_new_one(tmp_path, viewer):
    def progress(time, end):
        if 0.3 * end <= time < 0.6 * end:
            viewer.open(tmp_path / "run.vtkhdf")
        elif time >= 0.6 * end:
            viewer.close()
            viewer.open(tmp_path / "run.ferrokin-new.vtkhdf")

    found = run(walls(CASE), tmp_path, progress=progress)
    assert (indexed_frames(tmp_path / "run.vtkhdf"), indexed_frames(tmp_path / "run.ferrokin-new.vtkhdf")) == (5, 3)
    assert ["lacks the last frames" in warning.text for warning in found.diagnostics] == [True]


def test_a_run_resumes_exactly_while_its_history_is_open(tmp_path, viewer, whole):
    with pytest.raises(Killed):
        run(walls(CASE), tmp_path, progress=killed_at(0.6))
    viewer.open(tmp_path / "history.csv")
    resume(tmp_path)
    assert (tmp_path / "history.ferrokin-new.csv").read_bytes() == (whole / "history.csv").read_bytes()


@pytest.mark.slow
def test_a_run_is_extended_while_all_its_results_are_open(tmp_path, viewer):
    cyclic = {"load.field": {"waveform": "sine", "amplitude": [0, 0.1], "period": 2.0}, "backend.name": "numpy"}
    ferrokin.run_case(walls(cyclic), tmp_path)
    names = [path.name for path in tmp_path.iterdir() if path.suffix in (".csv", ".png", ".html", ".vtkhdf")]
    for name in names:
        viewer.open(tmp_path / name)
    longer = ferrokin.resume(tmp_path, until=4.0)
    assert codes(longer.diagnostics) == ["file-in-use"] * len(names)
    assert len((tmp_path / "cycles.ferrokin-new.csv").read_text(encoding="utf-8").splitlines()) == 3

    viewer.close()
    run(walls(CASE), tmp_path, overwrite=True)
    assert not list(tmp_path.glob("*new*"))


def test_a_run_with_an_open_file_is_not_overwritten_in_part(tmp_path, viewer, whole):
    run(walls(CASE), tmp_path)
    viewer.open(tmp_path / "run.vtkhdf")
    with pytest.raises(ferrokin.InputError, match=r"run\.vtkhdf: cannot be written: it is open in another program"):
        run(walls(), tmp_path, overwrite=True)
    assert results(tmp_path) == results(whole)


@pytest.mark.slow
def test_a_sweep_whose_table_is_open_finishes(tmp_path, viewer):
    ferrokin.sweep(walls(CASE), {"kinetics.180.mobility": [1.0]}, tmp_path, workers=1)
    viewer.open(tmp_path / "sweep.csv")
    with warns("file-in-use", "sweep.csv was open"):
        ferrokin.sweep(walls(CASE), {"kinetics.180.mobility": [1.0, 0.5]}, tmp_path, workers=1)
    assert len((tmp_path / "sweep.ferrokin-new.csv").read_text(encoding="utf-8").splitlines()) == 3


def test_a_file_that_is_open_for_a_moment_is_waited_for(tmp_path, viewer, monkeypatch):
    path = tmp_path / "run.json"
    path.write_bytes(b"old")
    viewer.open(path)
    with pytest.raises(PermissionError, match=r"open in another program.*run\.json"):
        ferrokin.store.write_whole(path, b"new")
    assert os.listdir(tmp_path) == ["run.json"]

    monkeypatch.setattr(files, "_WAITS", (0.01,) * 6000)
    threading.Timer(0.03, viewer.close).start()
    ferrokin.store.write_whole(path, b"new")
    assert path.read_bytes() == b"new"


def test_what_the_system_leaves_in_an_empty_folder_is_no_obstacle(tmp_path):
    for name in ("desktop.ini", "Thumbs.db", "._.DS_Store"):
        (tmp_path / name).touch()
    assert run(walls(CASE), tmp_path).status == "finished"
