"""The FFTs down columns of the `cpu` backend, against NumPy's."""

import numpy as np
import pytest

from ferrokin_cpu.columns import Columns
from ferrokin_cpu.transform import AxisStage, SlabStage, aligned, unflattened


def random_modes(shape, dtype=np.complex64):
    values = aligned(shape, dtype)
    values.view(values.real.dtype)[...] = np.random.default_rng(1).normal(size=(*shape[:-1], 2 * shape[-1]))
    return values


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize(
    ("shape", "axis"), [((2, 128, 65), 1), ((2, 512, 25), 1), ((1, 1024, 3, 9), 1), ((2, 3, 256, 33), 2)]
)
@pytest.mark.parametrize(("dtype", "tolerance"), [(np.complex64, 2e-6), (np.complex128, 1e-14)])
def test_both_ways_agree_with_numpy(shape, axis, workers, dtype, tolerance):
    modes = random_modes(shape, dtype)
    assert Columns.suit(modes.reshape(*shape[: axis + 1], -1))
    start = modes.astype(complex)
    stage = AxisStage(modes, axis, workers)
    stage.forward()
    assert np.abs(modes - np.fft.fft(start, axis=axis)).max() < tolerance * shape[axis] ** 0.5
    stage.backward()
    assert np.abs(modes / shape[axis] - start).max() < tolerance


@pytest.mark.parametrize("shape", [(3, 128, 48), (2, 256, 64)])
@pytest.mark.parametrize(("dtype", "tolerance"), [(np.complex64, 3e-6), (np.complex128, 1e-14)])
def test_planes_whose_columns_borrow_the_buffer_of_their_rows(shape, dtype, tolerance):
    field = np.random.default_rng(1).normal(size=(1, *shape))
    exact = np.fft.rfft2(field)
    modes = aligned(exact.shape, dtype)
    assert Columns.suit(modes)
    stage = SlabStage(modes, shape, (2, 3), workers=1)
    stage.fill(lambda worker, slab, values: np.copyto(unflattened(values, shape), field))
    assert np.abs(modes - exact).max() < tolerance * np.abs(exact).max()
    seen = []
    stage.visit(lambda worker, slab, values: seen.append(unflattened(values, shape).copy()), and_back=False)
    assert np.abs(seen[0] / (shape[1] * shape[2]) - field).max() < tolerance


def test_other_columns_are_left_alone():
    modes = random_modes((1, 256, 60))
    start = modes.copy()
    Columns(modes, 8, 43).execute(True)
    assert np.array_equal(np.flatnonzero((modes != start).any(axis=(0, 1))), np.arange(8, 43))


@pytest.mark.parametrize("columns", [random_modes((1, 384, 64)), random_modes((1, 256, 64))[..., :40]])
def test_other_lengths_and_layouts_are_left_to_fftw(columns):
    assert not Columns.suit(columns)
