"""Runs of every format version still open, and still go on. Never make their data again.

`format-1` is a flat 3|4 wall pair in a box 10 long, electrostatic, with z = 0.7, a linear law and e = (0, 0.2)
from a table. One process wrote its first frame. Two wrote the second, and the checkpoint at t = 0.52.

`format-2` is the same case with frames even in log time from t = 0.5, and a listed frame at t = 0.8. Two processes
wrote it, and it has a checkpoint soon after t = 0.5.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest

import ferrokin
from support.stored_runs import Killed, killed_at, resume, vtk_image


@pytest.fixture(params=[1, 2])
def directory(request, tmp_path):
    return shutil.copytree(Path(__file__).parent / "data" / f"format-{request.param}", tmp_path / "run")


def exact_share(time):
    """Each of the two walls moves at V = 2 × 0.2."""
    return 0.5 + 2 * 0.4 * time / 10


def test_it_opens(directory):
    run = ferrokin.open_run(directory)
    assert (run.times.tolist(), run.grid.shape, run.status) == ([0, 0.5], (40, 4), "unfinished")
    x = (np.arange(6) + 0.5) * 0.25
    np.testing.assert_allclose(run.phi(0)[2, :6, 0], (1 + np.sin(np.minimum(2 * x, np.pi / 2))) / 2)
    assert run.phi(1)[2].mean() == pytest.approx(exact_share(0.5), abs=6e-4)
    np.testing.assert_allclose(run.history["fraction_3"], exact_share(run.history["time"]), atol=6e-4)
    # Along the polar axis κ = 1, so d = e + p.
    np.testing.assert_allclose(run.field("electric_displacement", 1)[1], 0.2 + run.phi(1)[2] - run.phi(1)[3])
    assert np.allclose(vtk_image(directory / "run.vtkhdf", 0.5)[2]["electric_field"][1], 0.2)


def test_its_checkpoint_goes_on(directory):
    times = []
    run = resume(directory, progress=lambda time, end: times.append(time))
    assert 0.5 < times[0] < 0.6 and run.status == "finished"
    assert run.phi(-1)[2].mean() == pytest.approx(exact_share(1.0), abs=1.2e-3)
    assert run.history["time"][0] == 0 and np.all(np.diff(run.history["time"]) > 0)
    np.testing.assert_allclose(run.history["fraction_3"], exact_share(run.history["time"]), atol=1.2e-3)


def test_it_keeps_its_rows_and_columns_through_a_kill_and_an_extension(directory):
    before = ferrokin.open_run(directory).history
    with pytest.raises(Killed):
        resume(directory, until=1.1, progress=killed_at(0.95))
    run = resume(directory)
    assert list(run.history) == list(before) and run.times[-1] == 1.1
    # The only thing to say is that the release had another version.
    assert all("did not begin with" in warning for warning in run.warnings)
    for name, column in before.items():
        # The last row's current gains a neighbour.
        assert np.array_equal(run.history[name][: len(column) - 1], column[:-1])


@pytest.mark.parametrize("directory", [2], indirect=True)
def test_format_2_has_the_current_and_its_own_frame_times(directory):
    run = resume(directory)
    assert run.times.tolist() == [0, 0.5, 0.8, 1.0]
    assert run.history["current_y"].mean() == pytest.approx(2 * 2 * 0.4 / 10, rel=0.01)
