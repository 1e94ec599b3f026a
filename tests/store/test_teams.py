"""Several processes store one run. Threads stand in for them here; tests/mpi has real ranks."""

import dataclasses
import itertools
import shutil
import time
from pathlib import Path

import numpy as np
import pytest

import ferrokin
from ferrokin.grid import Block
from ferrokin.interfaces import Piece
from ferrokin_lab.runner.interrupt_monitor import InterruptMonitor
from ferrokin_lab.store.bundle import Source, write_bundle
from ferrokin_lab.store.frames import write_frame
from ferrokin_lab.store.manifest import Manifest
from ferrokin_lab.store.reading import read_bundle
from support.stored_runs import SOLID, on_threads, run, small_case, vtk_image


def blocks(grid, cuts):
    spans = [list(itertools.pairwise([0, *own, n])) for own, n in zip(cuts, grid.shape, strict=True)]
    return [Block(grid, tuple(a for a, _ in box), tuple(b - a for a, b in box)) for box in itertools.product(*spans)]


@pytest.mark.parametrize(
    ("changes", "cuts"),
    [({}, [(7, 19), ()]), (SOLID | {"material": {"grains": {"count": 3}}}, [(5,), (7,), ()])],
    ids=["slabs", "pencils"],
)
def test_uneven_pieces_read_as_one_frame(tmp_path, changes, cuts):
    case = small_case(changes | {"output.frames": 1})
    alone = run(case, tmp_path / "alone")
    shared = shutil.copytree(alone.directory, tmp_path / "shared")
    whole = case.simulation().run(case.end).snapshot()
    parts = blocks(whole.block.grid, cuts)

    def write(team):
        cells = parts[team.rank].slices
        arrays = {"phi": whole.phi[:, *cells], "fluctuation": whole.fluctuation[:, *cells]}
        own = dataclasses.replace(whole, block=parts[team.rank], grains=whole.grains[cells], **arrays)
        write_frame(shared / "frames" / "000001.h5", team, Manifest.read(shared), own, lambda name: 1.0)

    assert on_threads(len(parts), write) == [None] * len(parts)
    joined = ferrokin.open_run(shared.rename(tmp_path / "moved"))
    for name in ("phi", "stress", "strain", "domain"):
        assert np.array_equal(joined.field(name, 1), alone.field(name, 1))
    for plane, expected in zip(joined.section(1).planes, alone.section(1).planes, strict=True):
        assert np.array_equal(plane.phi, expected.phi) and np.array_equal(plane.grains, expected.grains)
    shown, expected = (vtk_image(result.directory / "run.vtkhdf", case.end)[2] for result in (joined, alone))
    assert shown.keys() == expected.keys() and all(np.array_equal(shown[name], expected[name]) for name in shown)

    (joined.directory / "frames" / "000001.parts" / "1.h5").unlink()
    with pytest.raises(ferrokin.InputError, match=r"000001\.parts.1\.h5: missing"):
        joined.phi(1)
    shown = vtk_image(joined.directory / "run.vtkhdf", case.end)[2]
    for name in ("electric_field", "domain"):
        assert np.isnan(shown[name][0]).sum() == parts[1].size


def test_any_slice_comes_back_whatever_the_pieces(tmp_path):
    whole = np.random.default_rng(0).normal(size=(2, 41, 2100, 2)) @ np.array([1, 1j])
    edges = [0, 0, 17, 41]

    def write(team):
        first, last = edges[team.rank : team.rank + 2]
        piece = Piece(np.tile(whole[:, first:last], 2), (0, first, 0), (2, 41, 4200))
        write_bundle(tmp_path / "state.h5", "checkpoint", team, {"third": 1 / 3}, {"modes": Source.of(piece)})

    assert on_threads(3, write) == [None] * 3
    data, arrays = read_bundle(tmp_path / "state.h5")
    assert data == {"third": 1 / 3}
    for key in (np.s_[:], np.s_[:, 10:30], np.s_[1:, 16:18, 5:9], np.s_[:, 3::7, 1::100], np.s_[:, 20:20]):
        assert np.array_equal(arrays["modes"][key], np.tile(whole, 2)[key])


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_piece_that_fails_stops_all_and_the_frame_does_not_count(tmp_path):
    (tmp_path / "000000.parts").mkdir()
    (tmp_path / "000000.parts" / ".2.h5.partial").symlink_to("/dev/full")

    def write(team):
        source = Source.of(Piece(np.ones((1, 4)), (0, 4 * team.rank), (1, 12)))
        write_bundle(tmp_path / "000000.h5", "frame", team, {}, {"phi": source})

    assert [Path(error.filename).name for error in on_threads(3, write)] == ["2.h5"] * 3
    assert not (tmp_path / "000000.h5").exists()


def test_all_stop_at_one_step_without_a_collective_at_each(monkeypatch):
    monkeypatch.setattr(time, "monotonic", lambda: 0.0)

    def step(team):
        monitor = InterruptMonitor(team, None)
        for count in itertools.count(1):
            if (team.rank, count) == (1, 500):
                monitor._catch(15, None)
            if number := monitor.poll()[0]:
                return count, number, team.meetings

    ((count, number, meetings),) = set(on_threads(3, step))
    assert count >= 500 and number == 15 and meetings < 20


def test_copies_under_a_launcher_are_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("PMI_RANK", "0")
    monkeypatch.setenv("PMI_SIZE", "4")
    with pytest.raises(ferrokin.InputError, match="4 copies would write to one folder"):
        run(small_case({"backend.name": "numpy"}), tmp_path / "run")
    assert not list(tmp_path.iterdir())
