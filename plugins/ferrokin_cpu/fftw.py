"""pyFFTW's compiled module, without the rest of its package.

`import pyfftw` also imports SciPy's FFTs, and Dask if that is installed. They take longer than a small run does.
"""

import importlib
import importlib.machinery
import importlib.util
import sys
from types import ModuleType

_NAME = "pyfftw.pyfftw"


def _load() -> ModuleType:
    package = importlib.util.find_spec("pyfftw")
    if package is not None and _NAME not in sys.modules:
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
