"""The real FFTs of the `cpu` backend, against NumPy's."""

import numpy as np
import pytest

from ferrokin_cpu.real_transform import real_transform
from ferrokin_cpu.transform import aligned

CASES = [
    ((3, 5, 32), (2,)),
    ((2, 3, 512), (2,)),
    ((2, 3, 6, 48), (2, 3)),
    ((2, 3, 6, 48), (3,)),
    ((2, 4, 1, 64), (2, 3)),
    ((2, 3, 33), (2,)),
    ((2, 3, 4, 16), (2, 3)),
]


def transforms(shape, axes, precision):
    """The spectrum is part of a larger array, as a slab is. All that lies round it is NaN."""
    modes = (*shape[:-1], shape[-1] // 2 + 1)
    whole = aligned((shape[0], shape[1] + 3, *modes[2:]), np.result_type(precision, 1j))
    spectrum, values = whole[:, 1:-2], aligned(shape, precision)
    buffer = aligned((values.size + 2,), precision)
    backward, forward = real_transform(spectrum, values, axes, buffer)
    whole[...] = buffer[...] = np.nan
    return whole, spectrum, values, backward, forward


@pytest.mark.parametrize("precision", [np.float32, np.float64])
@pytest.mark.parametrize(("shape", "axes"), CASES)
def test_both_ways_agree_with_numpy(shape, axes, precision):
    whole, spectrum, values, backward, forward = transforms(shape, axes, precision)
    field = np.random.default_rng(1).normal(size=shape)
    cells = np.prod([shape[axis] for axis in axes])
    tolerance = 30 * np.finfo(precision).eps

    values[...] = field
    forward()
    np.testing.assert_allclose(spectrum, np.fft.rfftn(field, axes=axes), rtol=0, atol=tolerance * np.sqrt(cells))

    values[...] = 0
    backward()
    np.testing.assert_allclose(values / cells, field, rtol=0, atol=tolerance)
    assert np.isnan(whole[:, [0, -2, -1]]).all()


def test_the_imaginary_parts_of_the_mean_and_the_last_mode_are_ignored():
    _, spectrum, values, backward, _ = transforms((2, 3, 64), (2,), np.float64)
    parts = np.random.default_rng(2).normal(size=(2, *spectrum.shape))
    spectrum[...] = parts[0] + 1j * parts[1]
    backward()
    np.testing.assert_allclose(values / 64, np.fft.irfft(parts[0] + 1j * parts[1]), rtol=0, atol=1e-14)
