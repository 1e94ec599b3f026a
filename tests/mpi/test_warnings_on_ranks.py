"""Ranks pool what their walls switch, and so give the warnings of a serial run."""

import numpy as np
import pytest

import ferrokin
from benchmarks.thin_walls import centres, profile
from support.codes import codes

pytestmark = [pytest.mark.mpi, pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")]

CASE = """
grid = {shape = [96, 4], spacing = 0.25}
material = {model = "constant-energy", energies = [0.0, 1.0]}
walls = {z = 0.002, g = 1.0}
numerics = {scheme = "thin-wall"}
kinetics.boundary = {law = "linear"}
initial = {file = "start.npy"}
time = {end = 0.7}
output = {frames = 1}
"""


def test_a_faint_stripe_that_one_rank_holds_is_warned_of(mpiexec, tmp_path):
    inside = 0.7 * profile(1.5 - np.abs(centres((96, 4))[0] - 6))
    np.save(tmp_path / "start.npy", np.array([inside, 1 - inside]))
    (tmp_path / "case.toml").write_text(CASE, encoding="utf-8")
    expected = ferrokin.run_case(tmp_path / "case.toml", tmp_path / "serial", pictures=False)
    mpiexec(2, "-m", "ferrokin", "run", tmp_path / "case.toml", "--out", tmp_path / "run")
    assert "thin-domains" in codes(expected.diagnostics)
    assert ferrokin.open_run(tmp_path / "run").warnings == expected.warnings
