"""`RawModule` and `RawKernel`, by g++. Where CuPy would pass an argument of the wrong type, these refuse it."""

import ctypes
import functools
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from support.host_cuda.arrays import DeviceArray
from support.host_cuda.machine import machine
from support.host_cuda.signatures import imitates

# NVRTC fuses multiplications and additions too. Without -Bsymbolic, a kernel could resolve to libc's namesake.
_FLAGS = ["-std=c++17", "-O2", "-march=native", "-ffp-contract=fast", "-shared", "-fPIC", "-Wl,-Bsymbolic"]
_BY_WARPS = ("list_walls", "list_junctions", "begin_search", "refine_search")
"""The kernels whose threads exchange values. Any other that tries to ends the process."""
_PROMOTED = {bool: np.bool_, int: np.int64, float: np.float64}


def kernel_names(code):
    return re.findall(r"^KERNEL (\w+)\(", code, re.MULTILINE)


@functools.cache
def _library(code):
    exports = "".join(f"\nEXPORT({name}, {int(name in _BY_WARPS)})" for name in kernel_names(code))
    with tempfile.TemporaryDirectory() as folder:
        output = f"{folder}/kernels.so"
        command = ["g++", *_FLAGS, "-include", Path(__file__).with_name("threads.h"), "-x", "c++", "-", "-o", output]
        compiled = subprocess.run(command, input=code + exports, text=True, capture_output=True)
        assert compiled.returncode == 0, compiled.stderr
        return ctypes.CDLL(output)


def _packed(argument):
    """The bytes that CuPy would pass, and whether they are a pointer, with the kind and size of the data."""
    if isinstance(argument, DeviceArray):
        if not argument.flags.c_contiguous:
            raise TypeError("a kernel sees only an array's pointer, so the array must be contiguous")
        if argument.data.ptr % argument.dtype.itemsize:
            raise TypeError("misaligned address")
        return np.array([argument.data.ptr], np.uintp), (1, ord(argument.dtype.kind), argument.dtype.itemsize)
    if type(argument) in _PROMOTED:
        argument = _PROMOTED[type(argument)](argument)
    if not isinstance(argument, np.number | np.bool_ | np.ndarray):
        raise TypeError(f"Unsupported type {type(argument)}")
    if argument.size != 1:
        raise TypeError("Only numpy.ndarrays of size one can be passed by value")
    return np.array(argument), (0, ord(argument.dtype.kind), argument.dtype.itemsize)


def _spelled(facts):
    return f"{chr(facts[1])}{facts[2]}{'*' * facts[0]}"


class RawKernel:
    def __init__(self, library, name):
        self._name, self._run = name, getattr(library, f"run_{name}")
        self._additions = ctypes.c_longlong.in_dll(library, "atomic_additions")
        self._run.argtypes = ctypes.c_void_p, ctypes.c_void_p, ctypes.c_longlong, ctypes.c_int
        facts = np.zeros((64, 3), np.intc)
        count = getattr(library, f"describe_{name}")(ctypes.c_void_p(facts.ctypes.data))
        self._parameters = list(map(tuple, facts[:count].tolist()))

    @imitates("RawKernel.__call__")
    def __call__(self, grid, block, args):
        if not (type(grid) is type(block) is type(args) is tuple and len(grid) == len(block) == 1):
            raise TypeError("grid, block and args must be tuples, and the launch one-dimensional")
        if not (0 < grid[0] < 2**31 and 0 < block[0] <= 1024):
            raise ValueError(f"invalid launch of {grid} blocks of {block} threads")
        values, given = zip(*map(_packed, args), strict=True)
        if list(given) != self._parameters:
            wanted, found = (" ".join(map(_spelled, facts)) for facts in (self._parameters, given))
            raise TypeError(f"{self._name} takes ({wanted}), and was given ({found})")
        if sum(value.nbytes for value in values) > 4096:
            raise ValueError("a kernel's arguments may take 4096 bytes")
        pointers = (ctypes.c_void_p * len(values))(*(value.ctypes.data for value in values))
        order = machine.order(grid[0] * block[0])
        self._additions.value = 0
        self._run(pointers, order.ctypes.data, len(order), block[0])
        machine.counts["kernels"] += 1
        machine.launched[self._name] += 1
        machine.atomic_additions += self._additions.value
        guards = b"".join(g.tobytes() for a in args if isinstance(a, DeviceArray) for g in a.guards)
        assert guards == b"\xff" * len(guards), f"{self._name} wrote outside an array"


class RawModule:
    @imitates("RawModule", skip=1)
    def __init__(self, code):
        self._code = code

    @imitates("RawModule.get_function")
    def get_function(self, name):
        return RawKernel(_library(self._code), name)
