"""The memory that `describe` gives is an upper bound, and not a useless one."""

import sys
import tracemalloc

import pytest

from benchmarks.memory import THIN, UNIFORM, domains, peaks
from ferrokin.checks.memory import memory_needed
from ferrokin.checks.resources import in_bytes
from ferrokin_lab.case.description import describe

pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")

NUMPY = {"backend.name": "numpy"}


@pytest.mark.parametrize("changes", [UNIFORM, UNIFORM | THIN], ids=["corrected", "thin-wall"])
def test_the_arrays_of_a_plain_step_stay_within_the_bound(changes):
    case = domains([96, 96], NUMPY, changes)
    simulation = case.simulation()
    simulation.start()
    tracemalloc.start()
    try:
        simulation.step()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < case.setup.backend.most_memory(case.setup) < 4 * peak


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the peak is read from /proc")
@pytest.mark.parametrize("backend", ["numpy", "cpu"])
def test_a_whole_run_stays_within_what_describe_gives(backend):
    case = domains([64, 64], {"backend.name": backend})
    bound = memory_needed(case.setup)
    assert f"at most {in_bytes(bound)}" in describe(case)
    peak = max(peaks(case, cold=False))
    assert peak < bound < 3 * peak
