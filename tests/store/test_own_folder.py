"""A run writes only to the folder that it locked, whatever happens to that folder's name."""

import contextlib
import shutil
import sys
import threading

import pytest

import ferrokin
from ferrokin_lab.cli.picture_writer import SubprocessPictureWriter
from ferrokin_lab.runner import archive
from ferrokin_lab.runner.options import RunOptions
from ferrokin_lab.runner.starting import start_case
from ferrokin_lab.store import held_folder
from support.stored_runs import results, resume, run, small_case

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot move a folder with an open file")
only_linux = pytest.mark.skipif(sys.platform != "linux", reason="only there does a run go with its folder")

UNIFORM = {"material.coupling": "uniform"}
OTHER = UNIFORM | {"walls.z": 0.8, "time.end": 0.01, "output.frames": 1}


def listing(directory):
    return {path: path.is_file() and path.read_bytes() for path in directory.rglob("*")}


class Usurper:
    """A progress function that takes the folder away in mid-run, and makes another run under its name."""

    def __init__(self, directory, take_away):
        self.directory, self.take_away, self.left = directory, take_away, None

    def __call__(self, time, end):
        if time > 0.3 * end and self.left is None:
            self.take_away()
            run(small_case(OTHER), self.directory)
            self.left = listing(self.directory)


@pytest.fixture
def in_foreground(monkeypatch):
    """No file is being written while the test deletes the folder."""
    monkeypatch.setattr(archive, "_BACKGROUND_BYTES", 0)


@only_linux
def test_a_run_goes_with_its_folder_and_so_do_its_pictures(tmp_path):
    out, aside = tmp_path / "run", tmp_path / "aside"
    usurper = Usurper(out, lambda: out.rename(aside))
    with contextlib.closing(SubprocessPictureWriter()) as writer, pytest.warns(match="was moved to .*aside"):
        moved = start_case(small_case(UNIFORM), out, RunOptions(picture_writer=writer, progress=usurper))
        assert writer._child.returncode == 0
    assert [warning.code for warning in moved.diagnostics] == ["moved"]
    assert listing(out) == usurper.left
    assert (moved.directory, moved.status) == (aside, "finished") and (aside / "domains_0002.png").exists()
    assert results(aside) == results(run(small_case(UNIFORM), tmp_path / "whole").directory)


@only_linux
def test_a_write_that_has_begun_stays_in_its_folder(tmp_path, monkeypatch):
    out, aside = tmp_path / "run", tmp_path / "aside"
    write_frame, moved = archive.write_frame, threading.Event()

    def move_and_write(path, *arguments):
        if not moved.is_set():
            moved.set()
            out.rename(aside)
            (out / "frames").mkdir(parents=True)
        write_frame(path, *arguments)

    monkeypatch.setattr(archive, "write_frame", move_and_write)
    with pytest.warns(match="was moved"):
        assert len(run(small_case(UNIFORM), out).times) == 3
    assert list(listing(out)) == [out / "frames"]


@pytest.mark.parametrize("fate", ["deleted", "emptied"])
def test_a_run_whose_folder_is_gone_stops(tmp_path, in_foreground, fate):
    out = tmp_path / "run"

    def take_away():
        if fate == "deleted":
            shutil.rmtree(out)
        for path in sorted(out.rglob("*"), reverse=True):
            (path.rmdir if path.is_dir() else path.unlink)()

    usurper = Usurper(out, take_away)
    with pytest.raises(ferrokin.RunError, match="no longer the folder that this run locked") as caught:
        run(small_case(UNIFORM), out, progress=usurper, pictures=True)
    assert str(out) in str(caught.value) and listing(out) == usurper.left


def test_where_a_run_cannot_follow_its_folder_it_stops_and_resumes_there(tmp_path, monkeypatch, in_foreground):
    monkeypatch.setattr(held_folder, "_path_by_descriptor", lambda descriptor: None)
    out, aside = tmp_path / "run", tmp_path / "aside"
    usurper = Usurper(out, lambda: out.rename(aside))
    with pytest.raises(ferrokin.RunError, match="ferrokin resume"):
        run(small_case(UNIFORM), out, progress=usurper, pictures=True)
    assert listing(out) == usurper.left
    assert results(resume(aside).directory) == results(run(small_case(UNIFORM), tmp_path / "whole").directory)
