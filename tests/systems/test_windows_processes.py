"""The drawing process and the workers, under what Windows does with pipes and signals."""

import contextlib
import os
import subprocess
import sys
import time

import h5py
import pytest

from ferrokin_lab.cli.picture_writer import SubprocessPictureWriter
from ferrokin_lab.runner.options import RunOptions
from ferrokin_lab.runner.starting import start_case
from ferrokin_studies.members import Member, complete
from ferrokin_studies.workers import Workers
from support.studies import walls

pytestmark = pytest.mark.slow

# Windows would hang here, if the other thread is reading (github.com/numpy/numpy/issues/24290). This ends the process.
IMPORTS_BESIDE_A_PIPE = """
import os, runpy, stat, sys, threading

def check(event, details):
    if event == "import" and threading.active_count() > 1 and stat.S_ISFIFO(os.fstat(0).st_mode):
        os._exit(3)

sys.addaudithook(check)
runpy.run_module("ferrokin_lab.cli.follower", run_name="__main__")
"""


def test_the_drawing_process_imports_nothing_while_a_thread_reads_its_standard_input(tmp_path, monkeypatch):
    popen, children = subprocess.Popen, []

    def start(command, **options):
        children.append(popen([sys.executable, "-c", IMPORTS_BESIDE_A_PIPE], **options))
        return children[-1]

    with monkeypatch.context() as patch:
        patch.setattr(subprocess, "Popen", start)
        writer = SubprocessPictureWriter()
    with contextlib.closing(writer):
        start_case(walls({"backend.name": "numpy"}), tmp_path, RunOptions(picture_writer=writer))
    assert [child.returncode for child in children] == [0]


def test_a_worker_writes_a_checkpoint_though_a_signal_from_outside_would_kill_it(tmp_path):
    def complete_as_on_windows(member):
        # There, `os.kill` calls TerminateProcess.
        os.kill = lambda process, number: os._exit(number)
        complete(member)

    endless = walls({"load.field": [0, 0], "time.end": 1e6, "time.step": 0.01, "backend.name": "numpy"})
    with contextlib.closing(Workers(2, 2)) as pool:
        pool._threads.submit(pool._ask, complete_as_on_windows, Member(endless, {}, tmp_path))
        deadline = time.monotonic() + 120
        while not (tmp_path / "frames" / "000000.h5").exists():
            assert time.monotonic() < deadline
            time.sleep(0.05)
    (path,) = tmp_path.glob("checkpoints/*.h5")
    with h5py.File(path) as checkpoint:
        assert checkpoint.attrs["time"] > 0


def test_ctrl_c_stops_a_study_though_it_does_not_wake_a_waiting_thread():
    # On Windows the signal's handler runs in a thread of its own, and only sets a flag. So does `interrupt_main`.
    program = """
import _thread, contextlib, threading, time
from ferrokin_studies.workers import Workers
with contextlib.closing(Workers(2, 2)) as pool:
    threading.Timer(0.5, _thread.interrupt_main).start()
    try:
        list(pool.run(time.sleep, [3600]))
    except KeyboardInterrupt:
        print("stopped")
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=120)
    assert done.stdout == "stopped\n"
