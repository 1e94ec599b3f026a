"""pyFFTW's compiled module, without the rest of its package, and how its plans are made.

`import pyfftw` also imports SciPy's FFTs, and Dask if that is installed. They take longer than a small run does.
"""

import importlib
import importlib.machinery
import importlib.util
import sys
from types import ModuleType
from typing import Any

import numpy as np

_NAME = "pyfftw.pyfftw"


def _load() -> ModuleType:
    package = importlib.util.find_spec("pyfftw")
    if package is None:
        return importlib.import_module("ferrokin_cpu.scipy_fftw")
    if _NAME not in sys.modules:
        spec = importlib.machinery.PathFinder.find_spec(_NAME, package.submodule_search_locations)
        if spec is not None and spec.loader is not None:
            try:
                module = importlib.util.module_from_spec(spec)
                spec.loader.exec_module(module)
            except ImportError:
                # On some systems the package must first say where its libraries are.
                return importlib.import_module("pyfftw")
            # A later `import pyfftw` must import it in the usual way, to make it an attribute of the package.
            sys.modules.pop(_NAME, None)
            return module
    return importlib.import_module("pyfftw")


pyfftw = _load()


def numpy_fft() -> ModuleType:
    """FFTs with the interface of `numpy.fft`."""
    if importlib.util.find_spec("pyfftw") is None:
        return np.fft
    return importlib.import_module("pyfftw.interfaces.numpy_fft")


def plan_pair(spectral: np.ndarray, spatial: np.ndarray, axes: tuple[int, ...]) -> tuple[Any, Any]:
    """The backward and the forward transform between two arrays, which may be the same one.

    Plans are estimated, never measured. Measured plans are somewhat faster, but differ from run to run, and so
    would the last bits of every result.
    """
    flags = "FFTW_ESTIMATE", "FFTW_DESTROY_INPUT"
    return (
        pyfftw.FFTW(spectral, spatial, axes, "FFTW_BACKWARD", flags, threads=1),
        pyfftw.FFTW(spatial, spectral, axes, "FFTW_FORWARD", flags, threads=1),
    )
