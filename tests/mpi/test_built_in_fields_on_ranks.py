"""A bias with a spread, ageing, and the nuclei that feel them give the same on any number of ranks."""

import os
import textwrap
from pathlib import Path

import numpy as np
import pytest

import ferrokin
from support.built_in import everything

pytestmark = [pytest.mark.mpi, pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")]

SCRIPT = textwrap.dedent(
    """
    import sys
    import ferrokin
    from support.built_in import everything

    simulation, out = everything(sys.argv[1], None).simulation(), sys.argv[2]
    if sys.argv[3] == "start":
        ferrokin.record(simulation, out, 0.05, frames=1, pictures=False)
    else:
        ferrokin.resume(out, until=0.1, simulation=simulation, pictures=False)
    """
)


@pytest.mark.parametrize("scheme", ["corrected", "thin-wall", "mixture"])
def test_ranks_agree_and_take_over_from_each_other(scheme, mpiexec, tmp_path):
    expected = ferrokin.record(everything(scheme, "cpu").simulation(), tmp_path / "one", 0.1, frames=2, pictures=False)
    path = {"PYTHONPATH": os.pathsep.join([os.fspath(Path(__file__).parents[1]), os.environ.get("PYTHONPATH", "")])}
    mpiexec(2, "-c", SCRIPT, scheme, tmp_path / "run", "start", **path)
    mpiexec(3, "-c", SCRIPT, scheme, tmp_path / "run", "resume", **path)
    run = ferrokin.open_run(tmp_path / "run")
    assert np.array_equal(run.field("bias_field", 2), expected.field("bias_field", 2))
    switched = np.abs(expected.phi(2) - expected.phi(0)).sum()
    assert switched > 1 and np.abs(run.phi(2) - expected.phi(2)).sum() < 1e-3 * switched
    assert run.field("ageing_field", 2) == pytest.approx(expected.field("ageing_field", 2), abs=1e-5)
