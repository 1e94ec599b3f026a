"""The command: its exit statuses and messages, and what it leaves on the disk."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import tomli_w

import ferrokin
import ferrokin.files
from ferrokin_lab.cli.catalog import examples, summary
from ferrokin_lab.cli.main import invoke
from ferrokin_lab.cli.progress import Pace
from ferrokin_lab.store import folder
from support.stored_runs import results, run, small_case, tables

QUICK = {"material.coupling": "uniform", "time.end": 0.02, "output.frames": 1}


def no_process(*_, **__):
    """Libraries that look for others as they load expect this error."""
    raise OSError("no process may start")


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Calls the command in an empty folder, and gives its status, output and errors. It draws nothing."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(subprocess, "Popen", no_process)
    monkeypatch.setattr("ferrokin_lab.pictures.drawing.draw_run", lambda run, into: (into / "picture.png").touch())
    return lambda *arguments: (invoke(arguments), *capsys.readouterr())


def write_case(changes=None, name="case.toml"):
    Path(name).write_text(tomli_w.dumps(tables(QUICK | (changes or {}))))
    return name


def listing(directory="."):
    return {path.as_posix(): path.read_bytes() for path in Path(directory).rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("arguments", "word", "also_unloaded"),
    [
        (["run", "--help"], "--overwrite", {"numpy", "pluggy"}),
        (["--version"], "ferrokin", {"numpy", "pluggy"}),
        # The list of commands needs the plugins, and so NumPy.
        (["--help"], "sweep", set()),
    ],
)
def test_help_loads_nothing_heavy(arguments, word, also_unloaded):
    heavy = {"rich", "h5py", "numba", "matplotlib", "pint", "scipy", *also_unloaded}
    script = (
        f"import sys; from ferrokin_lab.cli.main import invoke; status = invoke({arguments});"
        f"print(status, {heavy} & set(sys.modules))"
    )
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert word in output and output.splitlines()[-1] == "0 set()"


def test_run_then_resume_then_extend(command):
    status, out, errors = command("run", write_case(), "--out", "deep/er/run")
    assert status == 0 and "2 frames" in out and "t = 0 of 0.02" in errors
    assert command("resume", "deep/er/run")[0] == 0 and "already finished" in command("resume", "deep/er/run")[1]
    assert command("resume", "deep/er/run", "--until", "0.04", "--quiet") == (0, "", "")
    assert ferrokin.open_run("deep/er/run").times == pytest.approx([0, 0.02, 0.04])


@pytest.mark.parametrize("name", examples())
def test_a_printed_example_is_a_case_anywhere(command, name):
    assert f"{name} " in command("examples")[1] and len(summary(examples()[name])) > 10
    Path("mine.toml").write_text(command("examples", name)[1], encoding="utf-8")
    assert ferrokin.read_case("mine.toml").end == ferrokin.read_case(examples()[name]).end


@pytest.mark.parametrize(
    ("changes", "arguments", "words"),
    [
        ({"walls.tua": 3}, [], ["walls.tua", "'tau'"]),
        ({"walls.z": -1, "grid.shap": 1}, [], ["walls.z", "grid.shap"]),
        ({"time.step": 1.0}, [], ["time.step", "unstable"]),
        ({}, ["--backend", "numpi"], ["numpi", "'numpy'"]),
        ({}, ["--threads", "0"], ["--threads"]),
        ({}, ["--checkpoint-every", "nan"], ["checkpoint_every"]),
        ({}, ["--overwrit"], ["--overwrite"]),
    ],
)
def test_bad_input_exits_2_and_leaves_nothing(command, changes, arguments, words):
    status, out, errors = command("run", write_case(changes), "--out", "new/run", *arguments)
    assert (status, out) == (2, "") and all(word in errors for word in words) and "Traceback" not in errors
    assert [path.name for path in Path().iterdir()] == ["case.toml"]


def test_too_little_disk_is_refused(command, monkeypatch):
    usage = shutil.disk_usage(".")
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage._replace(free=100_000))
    status, _, errors = command("run", write_case(), "--out", "run")
    assert status == 2 and "disk" in errors and not Path("run").exists()


def test_wrong_names_are_told_apart(command):
    write_case()
    for arguments, words in [
        (["run", "laminat", "--out", "run"], "Did you mean 'laminate'"),
        (["run", "case.tml", "--out", "run"], "Did you mean 'case.toml'"),
        (["run", "case.toml", "--out", "case.toml"], "is not a folder"),
        (["run", "case.toml", "--out", "case.toml/run"], "cannot be written"),
        (["examples", "lamnate"], "Did you mean 'laminate'"),
        (["resume", "nowhere"], "no such folder"),
        (["resume", "."], "not a ferrokin run"),
    ]:
        status, _, errors = command(*arguments)
        assert status == 2 and words in errors
    assert list(listing()) == ["case.toml"]


def test_debug_goes_before_or_after_the_subcommand(command):
    for arguments in (["--debug", "resume", "nowhere"], ["resume", "nowhere", "--debug"]):
        status, _, errors = command(*arguments)
        assert status == 2 and "Traceback" in errors


def test_a_run_is_replaced_only_when_asked_and_only_its_own_files_go(command):
    Path("load.csv").write_text("time,field_y\n0,0\n1,0.1\n")
    Path("run").mkdir()
    assert command("run", write_case({"load": {"table": "load.csv"}, "output.frames": 3}), "--out", "run")[0] == 0
    Path("run/notes.png").write_text("mine")
    before = listing("run")
    status, _, errors = command("run", write_case(), "--out", "run")
    assert status == 2 and "--overwrite" in errors
    assert command("run", write_case({"walls.z": 0}), "--out", "run", "--overwrite")[0] == 2
    assert listing("run") == before
    # The new case, and its table, are files of the run that it replaces.
    assert command("run", "run/case.toml", "--out", "run", "--overwrite")[0] == 0
    assert Path("run/history.csv").read_bytes() == before["run/history.csv"]
    assert command("run", write_case(), "--out", "run", "--overwrite")[0] == 0
    assert len(ferrokin.open_run("run").times) == len(list(Path("run/frames").iterdir())) == 2
    assert Path("run/notes.png").read_text() == "mine" and not Path("run/inputs").exists()


@pytest.mark.parametrize("name", ["thesis.tex", "run.json"])
def test_a_folder_that_is_no_run_is_never_overwritten(command, name):
    Path("mine").mkdir()
    Path("mine", name).write_text("{}")
    status, _, errors = command("run", write_case(), "--out", "mine", "--overwrite")
    assert status == 2 and "run" in errors and listing("mine") == {f"mine/{name}": b"{}"}


def test_overwriting_deletes_nothing_outside_the_folder(command):
    command("run", write_case(), "--out", "run")
    manifest = json.loads(Path("run/run.json").read_text())
    Path("run/run.json").write_text(json.dumps(manifest | {"pictures": ["../case.toml", str(Path.cwd()), "."]}))
    assert command("run", "case.toml", "--out", "run", "--overwrite")[0] == 0
    assert Path("case.toml").exists()


def test_a_kill_while_overwriting_leaves_a_run_that_resumes(tmp_path, monkeypatch):
    directory, left, remove = tmp_path / "run", [], folder.remove
    run(small_case(QUICK | {"walls.z": 0.8}), directory)

    def copying(path):
        remove(path)
        if path.name in ("frames", "run.json"):
            left.append(shutil.copytree(directory, tmp_path / f"left-{len(left)}"))

    with monkeypatch.context() as patch:
        patch.setattr(folder, "remove", copying)
        run(small_case(QUICK), directory, overwrite=True)
    assert len(left) == 2
    for copy in left:
        ferrokin.resume(copy, pictures=False)
        assert results(copy) == results(directory)


def test_a_failed_run_exits_1_keeps_its_state_and_goes_on_after_the_remedy(command):
    """A fixed step becomes unstable as the load rises."""
    changes = {"kinetics.180": {"law": "merz-stadler"}, "initial": {"pattern": "flat-wall"}, "grid.shape": [64, 1]}
    ramp = {"field": {"waveform": "step", "amplitude": [0, 1.0], "rise": 0.2}}
    changes |= {"material.rotation": 0.0, "load": ramp, "time": {"end": 0.2, "step": 0.005}, "output.frames": 4}
    status, _, errors = command("run", write_case(changes), "--out", "run")
    assert status == 1 and "Traceback" not in errors
    assert all(words in errors for words in ("at t = 0.", "unstable", "smaller step", "failed.h5"))
    failed = ferrokin.open_run("run")
    assert failed.status == "failed" and failed.failure in errors and 1 < len(failed.times) < 5
    with h5py.File("run/failed.h5") as file:
        assert file.attrs["time"] >= failed.times[-1] and np.allclose(file["phi"][...].sum(axis=0), 1)
    assert command("resume", "run")[0] == 1

    case = Path("run/case.toml")
    case.write_text(case.read_text().replace("step = 0.005", ""))
    assert command("resume", "run")[0] == 0
    assert "time.step was changed from 0.005" in ferrokin.open_run("run").warnings[0]
    assert not Path("run/failed.h5").exists()


def test_a_solve_that_stalls_speaks(command):
    changes = {"material.coupling": "electromechanical", "solver.max_iterations": 2}
    status, _, errors = command("run", write_case(changes), "--out", "run")
    assert status == 1 and all(words in errors for words in ("at t = 0,", "did not converge", "max_iterations"))
    assert ferrokin.open_run("run").status == "failed" and Path("run/failed.h5").exists()


def test_warnings_are_stored_and_repeated(command):
    np.save("sharp.npy", np.eye(4)[np.arange(660).reshape(30, 22) // 330].transpose(2, 0, 1))
    status, _, errors = command("run", write_case({"initial": {"file": "sharp.npy", "smooth": False}}), "--out", "run")
    (warning,) = ferrokin.open_run("run").warnings
    assert status == 0 and errors.count(warning) == 2 and errors.rstrip().endswith(warning)


def test_a_cyclic_run_prints_its_cycles(command):
    load = {"field": {"waveform": "triangle", "amplitude": [0, 0.3], "period": 0.02}}
    printed = command("run", write_case({"load": load}), "--out", "run")[1]
    assert "coercive_field" in printed
    # The wave is far too fast to switch the sample.
    assert "only if P changes sign" in printed


def test_a_failure_before_the_folder_appears_leaves_nothing(command, monkeypatch):
    def full(path):
        raise OSError(28, "No space left on device")

    write_case()
    monkeypatch.setattr(ferrokin.files, "flush", full)
    status, _, errors = command("run", "case.toml", "--out", "new/run")
    assert status == 2 and "No space" in errors and [path.name for path in Path().iterdir()] == ["case.toml"]


def test_the_time_left_follows_the_pace_of_late():
    pace = Pace()
    assert pace.left(0, 0, 1000) is None
    for second in range(1, 101):
        left = pace.left(second, min(second, 20) * 10 + max(second - 20, 0), 1000)
    assert left == pytest.approx(720)
