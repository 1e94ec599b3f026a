"""Frames and checkpoints cross to the host beside the steps, and hold the state of their own moment."""

import threading

import numpy as np
import pytest

import ferrokin
from ferrokin.interfaces import Piece
from ferrokin.simulation import stepper_of
from ferrokin_cuda.downloads import LatePiece
from ferrokin_ferro import FlatWall, Piezoelectric
from support.cuda_cases import laminate, tilted_domain
from support.films import film
from support.small_ceramic import ceramic

pytestmark = [pytest.mark.cuda, pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")]


def damped_walls():
    parts = {"initial": FlatWall((3, 4)), "kinetics": "linear", "load": {"field": (0, 3e-4)}}
    potential = ferrokin.create("potential", "multi-obstacle", z=1e-5, g=1.0)
    simulation = laminate("cuda", (64, 4), potential=potential, numerics={"scheme": "thin-wall"}, **parts)
    return simulation.run(300.0)


RUNS = {
    "box": (lambda: laminate("cuda").run(0.01), "newer"),
    "damped": (damped_walls, "walls_"),
    "film": (
        lambda: film((20, 1, 7), None, tilted_domain((20, 1, 7)), Piezoelectric("PbTiO3"), backend="cuda").run(0.01),
        "newer",
    ),
    "mixture": (lambda: ceramic({"backend.name": "cuda"}).simulation().run("0.03 s"), "shares_rates"),
}
"""How each is made, and the start of the name of an array that its checkpoints have."""


def pieces_of(simulation):
    return {name: value for name, value in stepper_of(simulation).state().items() if isinstance(value, Piece)}


@pytest.mark.parametrize("name", RUNS)
def test_arrays_that_cross_after_later_steps_are_those_of_their_moment(device, monkeypatch, name):
    make, array = RUNS[name]
    simulation = make()
    # No array is a multiple of this, and each has several.
    monkeypatch.setattr("ferrokin_cuda.downloads.CHUNK", 16 * 37)
    with monkeypatch.context() as at_once:
        at_once.setattr("ferrokin_cuda.downloads._has_room", lambda size: False)
        expected, frame = pieces_of(simulation), simulation.snapshot()
    pieces, later = pieces_of(simulation), stepper_of(simulation).solved_later()
    found = {}

    def fetch():
        found.update({key: piece.values for key, piece in pieces.items()}, frame=later())

    simulation.step()
    writer = threading.Thread(target=fetch)
    writer.start()
    simulation.step()
    writer.join()
    assert not np.array_equal(simulation.phi, frame.phi)
    assert any(key.startswith(array) and isinstance(piece, LatePiece) for key, piece in pieces.items())
    for key, piece in expected.items():
        assert np.array_equal(found[key], piece.values) and found[key].shape == piece.whole
    assert np.array_equal(found["frame"].phi, frame.phi)
    assert np.array_equal(found["frame"].fluctuation, frame.fluctuation)


def test_the_loop_of_a_stored_run_waits_for_no_array(host, tmp_path):
    simulation = laminate("cuda", (64, 64))
    simulation.step()
    host.largest_download = 0
    with host.counting() as counts:
        run = ferrokin.record(simulation, tmp_path / "run", 0.02, frames=2, pictures=False)
    print(dict(counts), host.largest_download)
    assert host.largest_download < 512
    # Three frames and three checkpoints each have φ.
    assert counts["bytes_aside"] > 6 * run.phi(2).size * 8
    np.testing.assert_allclose(run.phi(2), simulation.phi, rtol=0, atol=1e-7)


def test_a_full_device_makes_no_copy(host):
    simulation = laminate("cuda", (64, 64)).run(0.005)
    host.capacity = host.used
    with host.counting() as counts:
        phi = pieces_of(simulation)["phi"].values
    assert np.array_equal(phi, simulation.phi)
    assert counts["bytes_aside"] == 0
