"""Processes, and laws that read arrays and fields, give the same on any number of ranks."""

import os
import textwrap
from pathlib import Path

import numpy as np
import pytest

import ferrokin

pytestmark = [pytest.mark.mpi, pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")]

SCRIPT = textwrap.dedent(
    """
    import sys
    import ferrokin
    from support.processes import COUPLED

    kind, out, until = sys.argv[1], sys.argv[2], float(sys.argv[3])
    if sys.argv[4] == "start":
        ferrokin.record(COUPLED[kind](None), out, until, frames=1, pictures=False)
    else:
        ferrokin.resume(out, until=until, simulation=COUPLED[kind](None), pictures=False)
    """
)


@pytest.mark.parametrize("kind", ["walls", "nuclei"])
def test_ranks_agree_and_take_over_from_each_other(kind, mpiexec, tmp_path):
    from support.processes import COUPLED

    expected = ferrokin.record(COUPLED[kind]("cpu"), tmp_path / "serial", 1.0, frames=2, pictures=False)
    path = {"PYTHONPATH": os.fspath(Path(__file__).parents[1])}
    mpiexec(2, "-c", SCRIPT, kind, tmp_path / "run", 0.5, "start", **path)
    mpiexec(3, "-c", SCRIPT, kind, tmp_path / "run", 1.0, "resume", **path)
    run = ferrokin.open_run(tmp_path / "run")
    switched = np.abs(expected.phi(2) - expected.phi(0)).sum()
    assert switched > 20 and expected.field("pinning", 2).max() > 0.01
    assert np.abs(run.phi(2) - expected.phi(2)).sum() < 1e-3 * switched
    assert run.history["pinning"][-1] == pytest.approx(expected.history["pinning"][-1], rel=1e-3)
    assert run.history["added_field_y"][-1] == pytest.approx(expected.history["added_field_y"][-1], rel=1e-3)
