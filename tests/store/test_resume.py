"""A run that is cut off, in any way, goes on to the very bits of one that was not."""

import json
import shutil
import signal
from pathlib import Path
from time import monotonic

import numpy as np
import pytest

import ferrokin
import ferrokin.files
from support.stored_runs import SOLID, WITH_UNITS, Killed, killed_at, results, resume, run, small_case

WAVE = {"waveform": "triangle", "amplitude": [0.0, 0.5], "period": 0.2}
FEATURES = {
    "cpu": {},
    "numpy": {"backend.name": "numpy", "time.end": 0.06},
    "3D": SOLID,
    "units": WITH_UNITS,
    "grains": {"material": {"grains": {"count": 3, "seed": 1}}},
    "sine": {"load.field": WAVE | {"waveform": "sine", "period": 1.0}},
    "tables": {"load": {"table": "load é.csv"}, "kinetics.90": {"law": "table", "file": "law.csv"}},
    "nucleation": {
        "material.rotation": 0.0,
        "initial": {"pattern": "single-domain", "variant": 3},
        "load": {"field": WAVE | {"amplitude": [0.0, 0.9], "period": 0.26, "phase": 180}},
        "nucleation": {"count": 2, "radius": 0.7, "half_length": 1.5},
    },
}

pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """The small case, run without a break."""
    return run(small_case(), tmp_path_factory.mktemp("runs") / "whole").directory


def cut_off(directory, share=0.7, changes=None, **options):
    with pytest.raises(Killed):
        run(small_case(changes), directory, progress=killed_at(share), **options)
    return directory


def stop_at(share, number):
    sent = []

    def progress(time, end):
        if time >= share * end and not sent:
            sent.append(signal.raise_signal(number))

    return progress


@pytest.mark.parametrize("feature", FEATURES)
@pytest.mark.slow
def test_resume_is_exact_after_a_move_and_without_the_inputs(tmp_path, feature):
    inputs = tmp_path / "inputs"
    inputs.mkdir()
    (inputs / "load é.csv").write_text("time,field_y\n0,0\n0.07,0.1\n0.08,-0.1\n0.3,0.05\n")
    (inputs / "law.csv").write_text("force,speed\n0.01,0.005\n0.1,0.07\n1,1\n30,35\n")
    case = small_case(FEATURES[feature], inputs)
    expected = run(case, tmp_path / "whole")
    with pytest.raises(KeyboardInterrupt):
        run(case, tmp_path / "cut", progress=stop_at(0.2, signal.SIGTERM))
    shutil.rmtree(inputs)
    moved = (tmp_path / "cut").rename(tmp_path / "moved")
    with pytest.raises(Killed):
        resume(moved, progress=killed_at(0.6))
    with pytest.raises(KeyboardInterrupt):
        resume(moved, progress=stop_at(0.8, signal.SIGINT))
    resumed = resume(moved)
    assert results(moved) == results(expected.directory)
    assert (resumed.status, resumed.warnings) == ("finished", expected.warnings)
    assert np.abs(resumed.phi(-1) - resumed.phi(0)).max() > 0.01


def test_a_kill_before_any_file_takes_its_name_loses_nothing(tmp_path, whole, monkeypatch):
    """Copy the folder each time that a file is about to be renamed: that is what a kill would leave."""
    directory, left, flush = tmp_path / "run", [], ferrokin.files.flush

    def copying(path):
        if directory.exists() and path.name.endswith(".partial"):
            left.append(shutil.copytree(directory, tmp_path / f"left-{len(left)}"))
        flush(path)

    with monkeypatch.context() as patch:
        patch.setattr(ferrokin.files, "flush", copying)
        run(small_case(), directory)
    assert len(left) >= 9
    for copy in left:
        kept = {path: path.stat().st_ino for path in copy.glob("frames/*.h5")}
        assert len(ferrokin.open_run(copy).times) == len(kept)
        resume(copy)
        assert results(copy) == results(whole)
        assert kept == {path: path.stat().st_ino for path in kept}
        assert not list(copy.rglob("*.partial"))


def test_the_wall_clock_adds_checkpoints_between_frames(tmp_path, whole):
    seen = []
    resume(
        cut_off(tmp_path / "run", 0.3, checkpoint_every=0), checkpoint_every=60, progress=lambda t, _: seen.append(t)
    )
    assert 0.05 < seen[0] < 0.06
    assert results(tmp_path / "run") == results(whole)
    assert len(list((tmp_path / "run" / "checkpoints").iterdir())) == 1


def test_a_signal_says_how_to_go_on_and_restores_the_handler(tmp_path):
    before = signal.getsignal(signal.SIGTERM)
    with pytest.raises(KeyboardInterrupt, match=r"SIGTERM at t = 0\.2\. .*ferrokin resume .\S.*my run['\"]"):
        run(small_case(), tmp_path / "my run", progress=stop_at(1.0, signal.SIGTERM))
    assert signal.getsignal(signal.SIGTERM) == before


def test_a_damaged_checkpoint_is_named_and_made_good(tmp_path, whole):
    (path,) = (cut_off(tmp_path / "run") / "checkpoints").iterdir()
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    assert path.name in resume(tmp_path / "run").warnings[0]
    assert results(tmp_path / "run") == results(whole)


def test_extension_equals_the_longer_run(tmp_path, whole):
    run(small_case({"time.end": 0.1, "output.frames": 1}), tmp_path / "run")
    longer = resume(tmp_path / "run", until=0.2)
    assert {k: v for k, v in results(longer.directory).items() if k != "history.csv"}.items() <= results(whole).items()
    assert ferrokin.read_case(longer.directory / "case.toml") == small_case()
    assert resume(longer.directory, until=0.33).times == pytest.approx([0, 0.1, 0.2, 0.3, 0.33])
    assert resume(longer.directory, until=0.5).times == pytest.approx([0, 0.1, 0.2, 0.3, 0.33, 0.4, 0.5])
    for until in (0.4, float("nan"), "1 ns"):
        with pytest.raises(ferrokin.InputError, match=r"until|time\.end"):
            resume(longer.directory, until=until)


def test_extension_with_units(tmp_path):
    run(small_case(WITH_UNITS), tmp_path / "run")
    assert resume(tmp_path / "run", until="375 ps").times[-2:] == pytest.approx([0.25e-9, 0.375e-9], rel=1e-12, abs=0)


def test_a_finished_run_is_left_alone(whole):
    before = {path: path.stat().st_mtime_ns for path in whole.rglob("*")}
    assert resume(whole).status == resume(whole, until=0.2).status == "finished"
    assert before == {path: path.stat().st_mtime_ns for path in whole.rglob("*")}


def test_a_run_goes_on_with_another_backend(tmp_path, whole):
    resumed = resume(cut_off(tmp_path / "run", threads=2), backend="numpy")
    assert [plugin["name"] for plugin in resumed.plugins if plugin["kind"] == "backend"] == ["cpu", "numpy"]
    assert np.abs(resumed.phi(-1) - ferrokin.open_run(whole).phi(-1)).mean() < 1e-5


def test_the_number_of_threads_is_kept(tmp_path, monkeypatch):
    monkeypatch.setenv("FERROKIN_THREADS", "3")
    cut_off(tmp_path / "run", 0.1)
    monkeypatch.setenv("FERROKIN_THREADS", "1")
    with pytest.raises(Killed):
        resume(tmp_path / "run", progress=killed_at(0.1))
    resume(tmp_path / "run", threads=2)
    assert [start["threads"] for start in json.loads((tmp_path / "run/run.json").read_text())["starts"]] == [3, 3, 2]


def test_changed_physics_or_inputs_are_refused(tmp_path):
    (tmp_path / "load.csv").write_text("time,field_y\n0,0\n1,0.1\n")
    directory = cut_off(tmp_path / "run", 0.1, {"load": {"table": str(tmp_path / "load.csv")}})
    case, table = directory / "case.toml", directory / "inputs" / "load.csv"
    case.write_text(case.read_text().replace("z = 1.0", "z = 2.0"))
    with pytest.raises(ferrokin.InputError, match=r"walls\.z: was changed from 1\.0 to 2\.0"):
        resume(directory)
    table.write_text("time,field_y\n0,0\n1,0.2\n")
    with pytest.raises(ferrokin.InputError, match=r"load\.csv: is missing, or has changed"):
        resume(directory)


def test_a_composed_simulation_resumes_when_composed_again(tmp_path):
    def compose(**changes):
        arguments = {
            "potential": ferrokin.create("potential", "multi-obstacle", z=1.0, g=0.5),
            "kinetics": lambda force: np.sinh(force / 3),
            "initial": "flat-wall",
            "load": lambda time: {"field": [0.0, 0.3 * time]},
        }
        return ferrokin.Simulation(changes.pop("grid", ferrokin.Grid((32, 2), 0.25)), **arguments | changes)

    ferrokin.record(compose().run(0.1), tmp_path / "whole", 0.5, 2, pictures=False)
    with pytest.raises(Killed):
        ferrokin.record(compose().run(0.1), tmp_path / "cut", 0.5, 2, progress=killed_at(0.3))
    with pytest.raises(ferrokin.InputError, match="composed in Python"):
        resume(tmp_path / "cut")
    with pytest.raises(ferrokin.InputError, match="its shape is"):
        resume(tmp_path / "cut", simulation=compose(grid=ferrokin.Grid((32, 3), 0.25)))
    assert resume(tmp_path / "cut", simulation=compose()).times == pytest.approx([0.1, 0.3, 0.5])
    assert results(tmp_path / "cut") == results(tmp_path / "whole")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("victim", ["frames/.000002.h5.partial", "checkpoints/.000002.h5.partial", "history.csv"])
def test_a_full_disk_is_named_and_the_run_resumes(tmp_path, whole, victim):
    path = tmp_path / "run" / victim

    def fill(time, end):
        if time > 0.6 * end and not path.is_symlink():
            path.unlink(missing_ok=True)
            path.symlink_to("/dev/full")

    with pytest.raises(ferrokin.RunError, match=r"(000002\.h5|history\.csv) .* the disk is full.*ferrokin resume"):
        run(small_case(), tmp_path / "run", progress=fill)
    resume(tmp_path / "run")
    assert results(tmp_path / "run") == results(whole)


def test_a_run_opens_while_it_is_written_but_takes_no_second_writer(tmp_path, whole):
    directory, seen = tmp_path / "run", []

    def look(time, end):
        live = ferrokin.open_run(directory)
        # Frames are written in the background.
        deadline = monotonic() + 60
        while len(live.times) < (2 if time > 0.6 * end else 1 if time > 0 else 0) and monotonic() < deadline:
            live = ferrokin.open_run(directory)
        seen.append((len(live.times), len(live.history["time"]), live.status))
        if len(live.times) == 2 and seen[-2][0] == 1:
            assert np.array_equal(live.phi(-1), ferrokin.open_run(whole).phi(1))
            for second in (lambda: resume(directory), lambda: run(small_case(), directory, overwrite=True)):
                with pytest.raises(ferrokin.InputError, match="another process is writing"):
                    second()

    run(small_case(), directory, progress=look)
    frames, rows, statuses = zip(*seen, strict=True)
    assert set(frames) == {0, 1, 2} and list(rows) == sorted(rows) and rows[-1] > rows[0]
    assert set(statuses) == {"unfinished"}
    assert results(directory) == results(whole)
