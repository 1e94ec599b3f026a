"""Growing nuclei are the same on any number of ranks."""

import numpy as np
import pytest

import ferrokin
from support.growth import AMONG_INERT, busy_case

pytestmark = [pytest.mark.mpi, pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")]


def largest_gap(run, other):
    """In the switched fraction, over the rows that both have. A run in two legs has rows of its own."""
    times = (np.round(one.history["time"], 8) for one in (run, other))
    shared, ours, theirs = np.intersect1d(*times, return_indices=True)
    assert len(shared) > 200
    return np.abs(run.history["fraction_5"][ours] - other.history["fraction_5"][theirs]).max()


def test_ranks_agree_and_take_over_from_each_other(mpiexec, tmp_path):
    """The step is fixed, because round-off can tip a chosen one by a percent, in one process too."""
    case = busy_case({"time.step": 0.002})
    expected = ferrokin.run_case(case, tmp_path / "serial", pictures=False)
    half = tmp_path / "half.toml"
    half.write_text(case.replace({"time.end": 0.85, "output.frames": 2}).to_toml(), encoding="utf-8")
    mpiexec(2, "-m", "ferrokin", "run", half, "--out", tmp_path / "run")
    mpiexec(3, "-m", "ferrokin", "resume", tmp_path / "run", "--until", 1.7)
    run = ferrokin.open_run(tmp_path / "run")
    assert expected.phi(3)[4].max() == 1
    assert np.abs(run.phi(3) - expected.phi(3)).mean() < 1e-6
    # Round-off can tip one cell's step by 1e-3, in one process too. So ranks may follow either of two runs of one
    # process, whose spacings differ in the last bits.
    twin = case.replace({"grid.spacing": case.get("grid.spacing") * (1 + 4e-16)})
    serial = expected, ferrokin.run_case(twin, tmp_path / "twin", pictures=False)
    assert min(largest_gap(run, one) for one in serial) < 1e-6


@pytest.mark.parametrize("name", AMONG_INERT)
def test_ranks_agree_among_inert_cells(mpiexec, tmp_path, name):
    case = AMONG_INERT[name]()
    expected = ferrokin.run_case(case, tmp_path / "serial", pictures=False)
    (tmp_path / "case.toml").write_text(case.to_toml(), encoding="utf-8")
    mpiexec(2, "-m", "ferrokin", "run", tmp_path / "case.toml", "--out", tmp_path / "run")
    run = ferrokin.open_run(tmp_path / "run")
    switched = np.abs(expected.phi(1) - expected.phi(0))
    assert switched.max() == 1, "a nucleus must have been drawn"
    assert np.abs(run.phi(1) - expected.phi(1)).sum() < 1e-4 * switched.sum()
