"""Clocks and memory."""

import statistics
import sys
import time
from collections.abc import Callable

from ferrokin.errors import InputError


def timed(work: Callable[[], object], repeats: int, count: int = 1) -> dict[str, float]:
    """The median, least and most seconds for one call, over `repeats` timings of `count` calls."""
    samples = []
    for _ in range(repeats):
        start = time.perf_counter()
        for _ in range(count):
            work()
        samples.append((time.perf_counter() - start) / count)
    return {"median": statistics.median(samples), "least": min(samples), "most": max(samples)}


def fft_pair_seconds() -> float:
    """The unit of cost: one forward and inverse 512² real FFT in double precision, by FFTW's measured plan."""
    import numpy as np

    try:
        import pyfftw
    except ModuleNotFoundError:
        raise InputError("the timings are given in units of an FFT by pyFFTW, which is not installed.") from None
    wisdom = pyfftw.export_wisdom()
    real, spectrum = pyfftw.empty_aligned((512, 512)), pyfftw.empty_aligned((512, 257), complex)
    forward = pyfftw.FFTW(real, spectrum, (0, 1), threads=1)
    backward = pyfftw.FFTW(spectrum, real, (0, 1), "FFTW_BACKWARD", threads=1)
    # What FFTW has measured would change the plans of later simulations in this process.
    pyfftw.forget_wisdom()
    pyfftw.import_wisdom(wisdom)
    values = np.random.default_rng(0).random(real.shape)
    samples = []
    for _ in range(100):
        real[:] = values
        samples.append(timed(lambda: (forward.execute(), backward.execute()), 1)["median"])
    return statistics.median(samples)


def peak_memory() -> int:
    """The most bytes that this process has held."""
    if sys.platform == "win32":
        import psutil

        return int(psutil.Process().memory_info().peak_wset)
    if sys.platform == "linux":
        # getrusage would include the peak of the process that started this one.
        with open("/proc/self/status") as status:
            return next(1024 * int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
