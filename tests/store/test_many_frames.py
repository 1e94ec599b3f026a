"""ParaView's index over many frames, and the pictures of a run that has a damaged one."""

import shutil
import subprocess
import sys

import h5py
import numpy as np
import pytest
from PIL import Image

import ferrokin
from ferrokin.plotting import draw_run
from ferrokin_lab.cli.main import invoke
from ferrokin_lab.store import vtk
from support.codes import warns
from support.stored_runs import resume, run, small_case, vtk_image

FLAT = {"material": {"coupling": "uniform"}, "initial": {"pattern": "flat-wall"}, "grid.shape": [24, 2]}
FRAMES = 23
"""With three branches, that is two blocks of nine frames, one of three, and two single frames."""


@pytest.fixture(scope="module")
def long_run(tmp_path_factory):
    out = tmp_path_factory.mktemp("runs") / "long"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(vtk, "_BRANCHES", 3)
        run(small_case(FLAT | {"time.end": 1.1, "output.frames": 11}), out)
        first_block = (out / "run.vtkhdf.blocks" / "000000-000008.h5").stat()
        resume(out, until=2.2)
    moved = out.rename(out.with_name("moved"))
    return ferrokin.open_run(moved), first_block


@pytest.fixture
def damaged(tmp_path):
    directory = run(small_case(FLAT | {"output.frames": 3}), tmp_path / "run").directory
    path = directory / "frames" / "000001.h5"
    path.write_bytes(path.read_bytes()[:3000])
    return directory


def test_vtk_reads_each_frame_through_the_blocks(long_run):
    result, _ = long_run
    for frame in (0, 8, 13, 19, 22):
        times, _, arrays = vtk_image(result.directory / "run.vtkhdf", result.times[frame])
        assert len(times) == FRAMES
        assert np.array_equal(arrays["polarization"][:2, ..., 0], result.field("polarization", frame))
        assert np.array_equal(arrays["domain"][..., 0], result.field("domain", frame))


def test_a_block_is_written_once_and_no_file_maps_many_frames(long_run):
    result, first_block = long_run
    assert (result.directory / "run.vtkhdf.blocks" / "000000-000008.h5").stat().st_mtime_ns == first_block.st_mtime_ns
    with h5py.File(result.directory / "run.vtkhdf") as file:
        assert len(file["VTKHDF/CellData/domain"].virtual_sources()) == 5


def test_a_missing_frame_or_block_is_nan(long_run, tmp_path):
    directory = shutil.copytree(long_run[0].directory, tmp_path / "run")
    for name in ("frames/000004.h5", "frames/000022.h5", "run.vtkhdf.blocks/000009-000011.h5"):
        (directory / name).unlink()
    with h5py.File(directory / "run.vtkhdf") as file:
        for name in ("domain", "stress"):
            first_cells = file["VTKHDF/CellData"][name][...].reshape(FRAMES, -1)[:, 0]
            assert np.flatnonzero(np.isnan(first_cells)).tolist() == [4, 9, 10, 11, 22]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on open files")
def test_frames_beyond_the_limit_on_open_files_never_pass_for_data(long_run, tmp_path):
    result, _ = long_run
    script = """
import resource, sys, h5py, numpy
limits = resource.getrlimit(resource.RLIMIT_NOFILE)
resource.setrlimit(resource.RLIMIT_NOFILE, (20, limits[1]))
with h5py.File(sys.argv[1]) as file:
    domain = file["VTKHDF/CellData/domain"][...]
numpy.save(sys.argv[2], domain)
"""
    subprocess.run([sys.executable, "-c", script, result.directory / "run.vtkhdf", tmp_path / "read.npy"], check=True)
    domain = np.load(tmp_path / "read.npy")
    missing = np.isnan(domain).all(axis=(1, 2, 3))
    assert missing.any() and not missing.all()
    for frame in np.flatnonzero(~missing):
        assert np.array_equal(domain[frame, 0].T, result.field("domain", frame)[0])


def test_a_truncated_frame_costs_only_its_own_picture(damaged, tmp_path):
    with warns("damaged-frames", match=r"frame 1 cannot be read, and is left out\. .*000001\.h5"):
        paths = draw_run(ferrokin.open_run(damaged), tmp_path / "pictures")
    assert [path.stem for path in paths] == ["domains_0000", "domains_0002", "domains_0003", "fractions"]


def test_a_run_that_goes_on_past_a_truncated_frame_draws_the_rest_and_says_so(damaged):
    (warning,) = resume(damaged, until=0.25, pictures=True).warnings
    assert str(damaged / "frames" / "000001.h5") in warning
    assert (damaged / "domains_0004.png").exists() and (damaged / "fractions.png").exists()


def test_the_movie_leaves_out_a_truncated_frame_but_needs_one_that_is_whole(damaged, capsys):
    assert invoke(["movie", str(damaged)]) == 0
    assert "Warning: frame 1 cannot be read" in capsys.readouterr().err
    with Image.open(damaged / "movie.gif") as movie:
        assert movie.n_frames == 3
    shutil.rmtree(damaged / "frames")
    assert invoke(["movie", str(damaged)]) == 2
    assert "no frame can be read" in capsys.readouterr().err
