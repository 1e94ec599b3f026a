"""What the backend uses of pyFFTW, done by SciPy's slower FFTs. pyFFTW has no build for Windows on ARM."""

import math
from collections.abc import Sequence

import numpy as np
import scipy.fft
from numpy.typing import DTypeLike


def zeros_aligned(shape: int | tuple[int, ...], dtype: DTypeLike, n: int) -> np.ndarray:
    """Zeros that start at a multiple of `n` bytes."""
    size = math.prod(np.atleast_1d(shape).tolist()) * np.dtype(dtype).itemsize
    room = np.zeros(size + n, np.uint8)
    start = -room.ctypes.data % n
    return room[start : start + size].view(dtype).reshape(shape)


class FFTW:
    """A transform from one array to another, which may be the same. As in FFTW, neither direction is normalised."""

    def __init__(
        self, source: np.ndarray, target: np.ndarray, axes: Sequence[int], direction: str, flags: object, threads: int
    ) -> None:
        self._source, self._target, self._axes = source, target, axes
        self._is_forward = direction == "FFTW_FORWARD"

    def execute(self) -> None:
        source, target, axes = self._source, self._target, self._axes
        if self._is_forward and np.isrealobj(source):
            target[...] = scipy.fft.rfftn(source, axes=axes)
        elif self._is_forward:
            target[...] = scipy.fft.fftn(source, axes=axes)
        elif np.isrealobj(target):
            target[...] = scipy.fft.irfftn(source, [target.shape[axis] for axis in axes], axes, norm="forward")
        else:
            target[...] = scipy.fft.ifftn(source, axes=axes, norm="forward")
