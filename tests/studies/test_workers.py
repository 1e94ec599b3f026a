"""The processes of a study: what reaches them, and how they fail and stop."""

import contextlib
import math
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time

import h5py
import psutil
import pytest

import ferrokin
from ferrokin import InputError
from ferrokin_studies.workers import Failure, Workers, cores
from support.studies import walls

SCRIPT = """
import contextlib, dataclasses, os
from ferrokin_studies.workers import Workers

print("the script runs")
OFFSET = 100

@dataclasses.dataclass
class Law:
    mobility: float

    def velocity(self, force):
        return self.mobility * force + OFFSET

def faster(law):
    print("a plugin speaks")
    return Law(law.velocity(3))

os.chdir("project")
import beside

with contextlib.closing(Workers(2, 2)) as pool:
    assert dict(pool.run(faster, [Law(1), Law(2)])) == {0: Law(103), 1: Law(106)}
    assert dict(pool.run(beside.double, [4])) == {0: 8}
"""


@pytest.fixture
def pool():
    with contextlib.closing(Workers(2, 2)) as workers:
        yield workers


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_one_worker_is_this_process():
    assert list(Workers(1, 5).run(lambda _: os.getpid(), [0])) == [(0, os.getpid())]


def test_a_member_of_the_users_own_pool_does_the_work_itself(monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    with contextlib.closing(Workers(2, 2)) as pool:
        assert list(pool.run(lambda _: os.getpid(), [0])) == [(0, os.getpid())]


def test_workers_share_the_cores(pool, monkeypatch):
    monkeypatch.delenv("FERROKIN_THREADS")
    monkeypatch.delenv("OPENBLAS_NUM_THREADS")
    found = dict(pool.run(os.getenv, ["FERROKIN_THREADS", "OPENBLAS_NUM_THREADS"]))
    assert found == {0: str(max(1, cores() // 2)), 1: "1"}


def test_a_worker_that_dies_fails_only_its_own_task(pool, tmp_path):
    def work(number):
        if number == 0:
            # This one is still at work when the other dies, and until the next has started.
            (tmp_path / "started").touch()
            while not (tmp_path / "replaced").exists():
                time.sleep(0.01)
        elif number == 1:
            while not (tmp_path / "started").exists():
                time.sleep(0.01)
            os._exit(3)
        else:
            (tmp_path / "replaced").touch()
        return 10 + number

    outcomes = dict(pool.run(work, [0, 1, 2]))
    assert [outcomes[0], outcomes[2]] == [10, 12]
    assert "status 3" in outcomes[1].message and outcomes[1].killed


def test_a_task_whose_worker_is_killed_is_done_again(pool, tmp_path):
    def work(number):
        if not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            psutil.Process().kill()
        return 10 + number

    assert dict(pool.run(work, [0])) == {0: 10}


def test_a_worker_that_dies_between_tasks_fails_none(pool):
    [(_, pid)] = pool.run(lambda _: os.getpid(), [0])
    process = psutil.Process(pid)
    process.kill()
    wait_until(lambda: not process.is_running())
    assert dict(pool.run(math.sqrt, [4, 9, 16])) == {0: 2, 1: 3, 2: 4}


def test_errors_fail_only_their_own_tasks(pool):
    def refuse():
        raise InputError("no good.")

    class Unopenable:
        def __reduce__(self):
            return int, ("seven",)

    calls = [refuse, lambda: [][0], Unopenable(), lambda: sys.exit(4), threading.Lock, lambda: 5]
    outcomes = dict(pool.run(lambda call: call(), calls))
    assert outcomes[0] == Failure("no good.")
    kinds = [outcomes[number].message.split(":")[0] for number in range(1, 5)]
    assert kinds == ["IndexError", "ValueError", "SystemExit", "TypeError"]
    assert outcomes[5] == 5


def test_no_worker_starts_once_the_pool_is_closed():
    pool = Workers(2, 2)
    pool.close()
    assert pool._ask(math.sqrt, 4) == Failure("the study was stopped.")


@pytest.mark.slow
def test_a_worker_that_grows_is_kept(pool):
    def grow(_):
        sys.calls = getattr(sys, "calls", 0) + 1
        if sys.calls == 2:
            sys.ballast = b"1" * 350_000_000
        # loky looks at the memory once a second.
        time.sleep(1.1)
        return sys.calls

    assert max(calls for _, calls in pool.run(grow, range(5))) >= 3


@pytest.mark.parametrize("as_file", [True, False], ids=["script", "typed in"])
def test_what_a_script_defines_reaches_the_workers_and_the_script_runs_once(tmp_path, as_file):
    project = tmp_path / "project"
    project.mkdir()
    (project / "beside.py").write_text("def double(x): return 2 * x")
    (project / "study.py").write_text(SCRIPT)
    arguments = ["-c", SCRIPT]
    if as_file:
        arguments = ["project/study.py"]
    done = subprocess.run([sys.executable, *arguments], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout == "the script runs\n"


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="it signals a group of processes")
@pytest.mark.parametrize("how", ["Ctrl-C", "SIGTERM", "SIGTERM to all", "kill"])
def test_a_stopped_sweep_leaves_checkpoints_and_no_process(tmp_path, how):
    endless = walls({"load.field": [0, 0], "time.end": 1e6, "time.step": 0.01, "backend.name": "numpy"})
    program = "from ferrokin_lab.cli.main import main; main()"
    options = ["--vary", "kinetics.180.mobility=1,0.5,0.25", "--workers", "2", "--out", "out"]
    command = [sys.executable, "-c", program, "sweep", endless.save(tmp_path), *options]
    runs = [tmp_path / "out" / "runs" / name for name in ("0001", "0002")]
    with psutil.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True) as parent:
        try:
            wait_until(lambda: all((run / "frames" / "000000.h5").exists() for run in runs))
            children = parent.children(recursive=True)
            if how == "Ctrl-C":
                os.killpg(parent.pid, signal.SIGINT)
            elif how == "SIGTERM":
                parent.terminate()
            elif how == "SIGTERM to all":
                os.killpg(parent.pid, signal.SIGTERM)
            else:
                parent.kill()
            wait_until(lambda: all(map(has_ended, children)))
            said = parent.stderr.read()
            assert "Traceback" not in said
            if how != "kill":
                assert "the same command goes on" in said and "leaked" not in said
                assert parent.wait() == 128 + (signal.SIGINT if how == "Ctrl-C" else signal.SIGTERM)
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(parent.pid, signal.SIGKILL)
    assert [ferrokin.open_run(run).status for run in runs] == ["unfinished"] * 2
    for run in runs:
        with h5py.File(max(run.glob("checkpoints/*.h5"))) as checkpoint:
            assert checkpoint.attrs["time"] > 0
    assert not (tmp_path / "out" / "runs" / "0003").exists()
