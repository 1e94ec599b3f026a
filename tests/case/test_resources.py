"""A case that cannot fit is refused before anything is allocated."""

import math
import subprocess
import sys
import tracemalloc

import pytest

from ferrokin import InputError
from ferrokin.checks import resources, setup
from ferrokin.interfaces import Team
from ferrokin_lab.runner.disk import check_disk
from ferrokin_numpy import NumpyBackend
from support.cases import TEXT, case


@pytest.mark.parametrize("backend", ["numpy", "cpu"])
def test_a_grid_beyond_any_machine(backend):
    case({"backend.name": backend}).simulation()
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"grid\.shape.*need about [\d.]+ PB of memory, but only"):
            case({"grid.shape": [10**7, 10**7], "backend.name": backend}).simulation()
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


def write(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return resources.container_room(root / "cgroup", root / "fs")


def test_the_limit_of_a_job_above_this_process_counts(tmp_path):
    files = {
        "cgroup": "0::/job/step\n", "fs/job/step/memory.max": "max\n", "fs/job/memory.max": "1000\n",
        "fs/job/memory.current": "700\n", "fs/job/memory.stat": "anon 200\nactive_file 100\ninactive_file 400\n",
    }  # fmt: skip
    assert write(tmp_path, files) == 800


def test_a_container_of_version_one(tmp_path):
    files = {
        "cgroup": "5:cpu,cpuacct:/docker/a\n4:memory:/docker/a\n", "fs/memory/memory.limit_in_bytes": "500\n",
        "fs/memory/memory.usage_in_bytes": "150\n", "fs/memory/memory.stat": "total_inactive_file 50\n",
    }  # fmt: skip
    assert write(tmp_path, files) == 400


def test_no_container(tmp_path):
    assert write(tmp_path, {}) == math.inf


def test_a_container_limit_refuses_a_case(monkeypatch):
    monkeypatch.setattr(resources, "container_room", lambda: 1000)
    with pytest.raises(InputError, match="only 1 kB is left under the limit of this container"):
        case().simulation()


@pytest.mark.parametrize(("machines", "fits"), [("ab", True), ("aa", False)])
def test_processes_on_one_machine_share_its_memory(monkeypatch, machines, fits):
    class Pair(Team):
        def gather(self, value):
            return [(machine, *value[1:]) for machine in machines]

    class Spread(NumpyBackend):
        def team(self):
            return Pair()

        def memory(self, grid, medium):
            return 600

    made = case().simulation()
    monkeypatch.setattr(resources, "container_room", lambda: 1000)
    assert (setup.memory_faults(made.grid, made.medium, Spread()) == []) == fits


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
def test_the_limit_of_the_process_counts():
    script = f"""
import resource, tomllib, psutil, ferrokin
case = ferrokin.Case.from_dict(tomllib.loads({TEXT!a})).replace({{"grid.shape": [1024, 1024], "backend.name": "numpy"}})
limit = psutil.Process().memory_info().vms + 10**8
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
try:
    case.simulation()
except ferrokin.InputError as error:
    print(ascii(str(error)))
"""
    assert "ulimit -v" in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout


def test_disk(tmp_path):
    check_disk(tmp_path / "not" / "yet", 1)
    with pytest.raises(InputError, match=r"output\.frames.*needs about 900 PB of disk"):
        check_disk(tmp_path / "not" / "yet", 9e17)
