"""Starting states from arrays and label images."""

import itertools
import warnings

import numpy as np
import pytest

from ferrokin import FerrokinWarning, Grid, InputError, Simulation
from ferrokin.initial import InitialArray, checks
from ferrokin.interfaces import Block
from ferrokin_potentials import MultiObstacle
from support.cases import case, faults
from support.codes import codes_at_start


def simulation(shape, initial="single-domain"):
    potential = MultiObstacle(z=1, g=0.5)
    return Simulation(Grid(shape, 0.25), potential=potential, kinetics="linear", initial=initial, backend="numpy")


def smooth(labels):
    made = simulation(labels.shape)
    return InitialArray(labels, smooth=True).phi(Block.whole(made.grid), made.rules)


def profile(distance, g):
    return 0.5 + 0.5 * np.sin(np.clip(2 * distance / g**0.5, -np.pi / 2, np.pi / 2))


def start(tmp_path, array, **keys):
    np.save(tmp_path / "phi.npy", array)
    return case({"initial": {"file": "phi.npy", **keys}, "backend.name": "numpy"}, base=tmp_path).simulation().phi


@pytest.fixture(scope="module")
def laminate():
    return simulation((32, 32), "rank2-laminate").phi


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["<f8", ">f8", "f4", np.longdouble])
def test_a_smooth_phi_is_used_as_it_is(tmp_path, laminate, dtype, order):
    array = laminate.astype(dtype, order=order)
    with warnings.catch_warnings(action="error"):
        np.testing.assert_array_equal(start(tmp_path, array), array.astype(float))


def test_half_precision_is_made_to_sum_to_one(tmp_path, laminate):
    phi = start(tmp_path, laminate.astype("f2"))
    np.testing.assert_allclose(phi, laminate, atol=1e-3)
    np.testing.assert_allclose(phi.sum(axis=0), 1, atol=1e-15)


@pytest.mark.parametrize("dtype", ["?", "u1", ">i4", "f8", "labels"])
def test_sharp_edges_run_with_a_word_or_are_smoothed(tmp_path, laminate, dtype):
    labels = laminate.argmax(axis=0) + 1
    sharp = np.stack([labels == number for number in (1, 2, 3, 4)])
    array = labels if dtype == "labels" else sharp.astype(dtype)
    with pytest.warns(FerrokinWarning, match="sharp edges.*smooth = true"):
        np.testing.assert_array_equal(start(tmp_path, array), sharp)
    with warnings.catch_warnings(action="error"):
        np.testing.assert_array_equal(start(tmp_path, array, smooth=True), smooth(labels))


def test_a_sharp_edge_across_the_periodic_boundary_is_seen():
    first = profile((np.arange(32) - 15.5) / 4, 1)[:, None]
    with pytest.warns(FerrokinWarning, match="sharp edges"):
        simulation((32, 1), np.stack([first, 1 - first, 0 * first, 0 * first])).start()


@pytest.mark.parametrize(("other", "g"), [(2, 1.0), (3, 0.5)])
@pytest.mark.parametrize("normal", [(1, 0), (1, 1), (1, 2), (1, 1, 1)])
def test_smoothing_gives_a_flat_wall_the_profile_of_its_class(normal, other, g):
    side = 64 if len(normal) == 2 else 36
    position = (np.tensordot(normal, np.indices((side,) * len(normal)), 1) + 0.5) % side
    distance = (side / 4 - np.abs((position + side / 4) % side - side / 2)) * 0.25 / np.linalg.norm(normal)
    phi = smooth(np.where(distance > 0, 1, other))
    np.testing.assert_allclose(phi[0], profile(distance, g), atol=0.01)
    np.testing.assert_allclose(phi[0] + phi[other - 1], 1, atol=1e-15)


def test_smoothing_keeps_a_disc_round_and_of_its_size():
    radius = np.hypot(*(np.indices((64, 64)) - 31.2))
    phi = smooth(np.where(radius < 20, 1, 2))
    exact = profile((20 - radius) * 0.25, 1)
    np.testing.assert_allclose(phi[0], exact, atol=0.08)
    assert phi[0].sum() == pytest.approx(exact.sum(), rel=0.01)


X, Y = np.indices((48, 48))
SQUARE = (abs(X - 12) < 8) & (abs(Y - 12) < 8)


@pytest.mark.parametrize(
    ("inside", "expected"),
    [
        (SQUARE | ((X == 35) & (Y == 35)), ["faded-features"]),
        (SQUARE | (X == 35), ["faded-features"]),
        (abs(X - 35) < 2, ["thin-start"]),
        (abs(X - 35) < 4, []),
        (SQUARE, []),
        ((X > 4) & (X < 40) & (abs(Y - 24) < np.tan(np.radians(15)) * (X - 4)), []),
    ],
    ids=["a dot", "a line", "a thin stripe", "a stripe", "a square", "a wedge of 30°"],
)
def test_features_that_smoothing_fades_are_reported(inside, expected):
    made = simulation((48, 48), InitialArray(np.where(inside, 2, 1), smooth=True))
    assert codes_at_start(made) == expected
    if expected == ["faded-features"]:
        assert made.phi[1][inside & ~SQUARE].max() < 0.5


@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
@pytest.mark.parametrize(("scheme", "cells"), [("corrected", 1), ("thin-wall", 0.25)])
def test_sharp_walls_stray_by_what_the_warning_states_and_smoothing_cures_it(scheme, cells):
    lags = {}
    for smoothing in (False, True):
        made = Simulation(
            Grid((48, 1), 0.25),
            material={"coupling": "uniform"},
            walls={"z": 0.001, "g": 1},
            kinetics="linear",
            initial=InitialArray(np.where(abs(X[:, 0] - 24) < 8, 3, 4), smoothing),
            load={"field": [0, 0.1]},
            numerics={"scheme": scheme},
            backend="numpy",
        )
        assert codes_at_start(made) == ["sharp-edges"] * (not smoothing)
        # Each of two walls goes 0.2 × 10 ÷ 0.25 = 8 cells.
        lags[smoothing] = abs((made.run(10).fractions[2] * 48 - 15) / 2 - 8)
    assert lags[True] < 0.05 < cells / 4 < lags[False] < cells


@pytest.mark.parametrize("smoothing", [False, True])
def test_blocks_and_slabs_give_the_bits_of_the_whole(monkeypatch, smoothing):
    labels = np.kron(np.random.default_rng(1).integers(1, 7, (5, 2, 2)), np.ones((7, 5, 3), int))
    made, initial = simulation(labels.shape), InitialArray(labels, smoothing)
    whole = initial.phi(Block.whole(made.grid), made.rules)
    monkeypatch.setattr(checks, "SLAB_VALUES", 1)
    for (x, nx), (y, ny) in itertools.product([(0, 30), (30, 5)], [(0, 3), (3, 7), (0, 10)]):
        block = Block(made.grid, (x, y, 0), (nx, ny, 6))
        np.testing.assert_array_equal(initial.phi(block, made.rules), whole[(slice(None), *block.slices)])


def spoiled(value):
    phi = np.zeros((4, 32, 32))
    phi[0] = 1
    phi[1, 7, 9] = value
    return phi


@pytest.mark.parametrize(
    ("array", "words"),
    [
        (np.zeros((4, 32, 31)), r"must have the shape \(4, 32, 32\)"),
        (np.zeros((32, 32, 4)), "another order"),
        (spoiled(-0.1), r"variant 2 has -0.1 at \[7, 9\]"),
        (spoiled(np.nan), r"variant 2 has nan at \[7, 9\]"),
        (spoiled(0.01), r"sum is 1.01 at \[7, 9\]"),
        (np.zeros((32, 32), int), "count from 0"),
        (np.full((32, 32), 5), "from 1 to 4"),
        (np.full((32, 32), 1.5), "whole numbers"),
        (spoiled(0).astype(complex), "real numbers"),
        (spoiled(0).astype(object), "Python objects"),
    ],
)
def test_bad_arrays_are_refused(tmp_path, array, words):
    with pytest.raises(InputError, match=rf"initial\.file.*phi\.npy.*{words}"):
        start(tmp_path, array)


def test_files_that_are_no_arrays(tmp_path):
    np.save(tmp_path / "whole.npy", spoiled(0))
    np.savez(tmp_path / "zipped.npz", spoiled(0))
    (tmp_path / "cut.npy").write_bytes((tmp_path / "whole.npy").read_bytes()[:-8])
    for name, words in [("cut.npy", "cut short"), ("zipped.npz", "no .npy"), ("hole.npy", "Did you mean 'whole.npy'")]:
        (fault,) = faults({"initial": {"file": name}}, base=tmp_path)
        assert fault.startswith("initial.file")
        assert words in fault


def test_the_key_of_a_bad_file_is_free_of_its_path(tmp_path):
    np.save(tmp_path / "phi.v2.npy", spoiled(0.5))
    with pytest.raises(InputError) as caught:
        simulation((32, 32), InitialArray(tmp_path / "phi.v2.npy")).start()
    (fault,) = caught.value.faults
    assert fault.key == ("initial", "file")
    assert fault.startswith(f"initial.file: {tmp_path / 'phi.v2.npy'}: φ must sum to 1")


def test_bad_values_are_listed_with_the_other_faults(tmp_path):
    np.save(tmp_path / "phi.npy", spoiled(0.5))
    assert len(faults({"initial": {"file": "phi.npy"}, "time.end": 0}, base=tmp_path)) == 2


def test_a_pattern_and_a_file_together_are_refused():
    (fault,) = faults({"initial.file": "phi.npy"})
    assert "not both" in fault


def test_an_outside_pattern_is_checked_too():
    class Halves:
        def phi(self, block, rules):
            return np.full((4, *block.shape), 0.5)

    with pytest.raises(InputError, match=r"initial\.pattern.*sum is 2"):
        simulation((8, 8), Halves()).start()


@pytest.mark.parametrize("shape", [(16, 8, 1), (16, 1, 8), (16, 1, 1)])
def test_axes_of_one_cell_may_be_left_out(shape):
    labels = 1 + np.arange(np.prod(shape)).reshape(16, -1) // 3 % 6
    phi = np.stack([labels == number for number in range(1, 7)])
    made = simulation(shape)
    for array in (labels, phi):
        assert np.array_equal(InitialArray(array).phi(Block.whole(made.grid), made.rules), phi.reshape(6, *shape))
