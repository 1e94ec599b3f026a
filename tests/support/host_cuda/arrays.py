"""A host array that behaves as CuPy's does, and refuses what CuPy's refuses."""

import inspect
import types

import cupy
import numpy as np

from support.host_cuda.machine import machine
from support.host_cuda.signatures import imitates, real

_SCALARS = (bool, int, float, complex, np.number, np.bool_)
_CREATORS = (np.array, np.asarray, np.ascontiguousarray)
_WAITS = {np.flatnonzero: 1, np.nonzero: 1, np.unique: 1, np.bincount: 2, np.unravel_index: 2}
"""How often these make CuPy fetch a number, to size their result or to check their input."""
_BY_CUBLAS = (np.matmul, np.dot, np.einsum, np.tensordot, np.inner)
"""The extras do not install that library."""


def on_device(values):
    """A new device array with these values. Nothing is counted."""
    array = DeviceArray(*machine.allocate(np.shape(values), np.asarray(values).dtype))
    array.memory[...] = values
    return array


def _unwrapped(value):
    if isinstance(value, DeviceArray):
        return value.memory
    if isinstance(value, np.ndarray):
        raise TypeError("Unsupported type <class 'numpy.ndarray'>")
    if isinstance(value, list | tuple):
        return type(value)(map(_unwrapped, value))
    return value


def _computed(function, arguments, keywords):
    if function in _BY_CUBLAS:
        raise ImportError("libcublas.so: cannot open shared object file")
    for _ in range(_WAITS.get(function, 0)):
        machine.crossed("down", 8)
    machine.counts["array_operations"] += 1
    with np.errstate(all="ignore"):
        result = function(*_unwrapped(arguments), **{name: _unwrapped(value) for name, value in keywords.items()})
    if keywords.get("out") is not None:
        return keywords["out"][0] if isinstance(keywords["out"], tuple) else keywords["out"]
    if isinstance(result, tuple):
        return tuple(on_device(part) if isinstance(part, np.ndarray) else part for part in result)
    return on_device(result) if isinstance(result, np.ndarray | np.generic) else result


def _reduction(name):
    @imitates(f"ndarray.{name}")
    def method(self, axis=None):
        return _computed(getattr(np.ndarray, name), (self, axis), {})

    return method


class DeviceArray(np.lib.mixins.NDArrayOperatorsMixin):
    def __init__(self, memory, guards):
        self.memory, self.guards = memory, guards

    shape = property(lambda self: self.memory.shape)
    dtype = property(lambda self: self.memory.dtype)
    size = property(lambda self: self.memory.size)
    nbytes = property(lambda self: self.memory.nbytes)
    ndim = property(lambda self: self.memory.ndim)
    flags = property(lambda self: self.memory.flags)
    real = property(lambda self: DeviceArray(self.memory.real, self.guards))
    data = property(lambda self: types.SimpleNamespace(ptr=self.memory.ctypes.data))
    sum, max, min, any, all, argmax = map(_reduction, ("sum", "max", "min", "any", "all", "argmax"))

    def __len__(self):
        return len(self.memory)

    def __array__(self, dtype=None, copy=None):
        raise TypeError("Implicit conversion to a NumPy array is not allowed. Please use `.get()`.")

    def __array_ufunc__(self, ufunc, method, *inputs, **keywords):
        if method != "__call__" or not hasattr(cupy, ufunc.__name__):
            return NotImplemented
        if set(keywords) - {"out", "dtype", "casting"}:
            raise TypeError(f"Wrong arguments {keywords}")
        for value in inputs:
            if not isinstance(value, (DeviceArray, *_SCALARS)):
                raise TypeError(f"Unsupported type {type(value)}")
        return _computed(ufunc, inputs, keywords)

    def __array_function__(self, function, kinds, arguments, keywords):
        try:
            counterpart = real(".".join([*function.__module__.split(".")[1:], function.__name__]))
        except AttributeError:
            return NotImplemented
        if counterpart is function:
            return NotImplemented
        if function in _CREATORS and not isinstance(arguments[0], DeviceArray):
            values = function(*arguments, **keywords)
            machine.crossed("up", values.nbytes)
            return on_device(values)
        if inspect.isfunction(counterpart):
            inspect.signature(counterpart).bind(*arguments, **keywords)
        # Many of CuPy's functions want device arrays where NumPy's also take lists. The stand-in takes none.
        if any(isinstance(v, list | tuple) and any(isinstance(x, float) for x in v) for v in arguments):
            raise TypeError(f"{function.__name__} needs device arrays")
        return _computed(function, arguments, keywords)

    def _waited_for(self, index):
        """The index on the host. A mask makes CuPy fetch the number of elements that it selects."""
        parts = index if isinstance(index, tuple) else (index,)
        # CuPy uploads an index that is a NumPy array.
        for part in parts:
            if isinstance(part, np.ndarray):
                machine.crossed("up", part.nbytes)
        index = parts = tuple(part if isinstance(part, np.ndarray) else _unwrapped(part) for part in parts)
        arrays = [part for part in parts if isinstance(part, np.ndarray)]
        if any(part.dtype == bool for part in arrays):
            machine.crossed("down", 8)
        return index, bool(arrays)

    def __getitem__(self, index):
        index, copies = self._waited_for(index)
        if copies:
            machine.counts["array_operations"] += 1
            return on_device(self.memory[index])
        index = index if isinstance(index, tuple) else (index,)
        return DeviceArray(self.memory[index if ... in index else (*index, ...)], self.guards)

    def __setitem__(self, index, value):
        if isinstance(value, np.ndarray):
            raise ValueError("non-scalar numpy.ndarray cannot be used for fill")
        machine.counts["array_operations"] += 1
        self.memory[self._waited_for(index)[0]] = _unwrapped(value)

    def __bool__(self):
        return bool(self.get())

    def __float__(self):
        return float(self.get())

    def __int__(self):
        return int(self.get())

    @imitates("ndarray.tolist")
    def tolist(self):
        return self.get().tolist()

    @imitates("ndarray.ravel")
    def ravel(self):
        return self.reshape(-1)

    @imitates("ndarray.get")
    def get(self, stream=None, order="C", out=None):
        if stream is None:
            assert out is None
            machine.crossed("down", self.memory.nbytes)
            return self.memory.copy()
        # CuPy would make any other array contiguous with a kernel.
        assert (out.shape, out.dtype) == (self.shape, self.dtype) and self.flags.c_contiguous
        stream.carry(self, out)
        return out

    @imitates("ndarray.copy")
    def copy(self):
        return _computed(np.copy, (self,), {})

    @imitates("ndarray.set")
    def set(self, arr):
        if not isinstance(arr, np.ndarray):
            raise TypeError("Only numpy.ndarray can be set to cupy.ndarray")
        if arr.dtype != self.dtype:
            raise TypeError(f"{arr.dtype} array cannot be set to {self.dtype} array")
        if arr.shape != self.shape:
            raise ValueError(f"Shape mismatch. Old shape: {self.shape}, new shape: {arr.shape}")
        if not (self.flags.c_contiguous or self.flags.f_contiguous):
            raise RuntimeError("Cannot set to non-contiguous array")
        machine.crossed("up", arr.nbytes)
        self.memory[...] = arr

    @imitates("ndarray.fill")
    def fill(self, value):
        self[...] = value

    def reshape(self, *shape):
        reshaped = self.memory.reshape(*shape)
        return DeviceArray(reshaped, self.guards) if np.may_share_memory(reshaped, self.memory) else on_device(reshaped)

    @imitates("ndarray.view")
    def view(self, dtype):
        return DeviceArray(self.memory.view(dtype), self.guards)

    @imitates("ndarray.astype")
    def astype(self, dtype):
        return _computed(np.ndarray.astype, (self, dtype), {})


@imitates("zeros")
def zeros(shape, dtype=float):
    machine.counts["allocations"] += 1
    array = DeviceArray(*machine.allocate(np.atleast_1d(shape).tolist(), dtype))
    array.memory[...] = 0
    return array


@imitates("asnumpy")
def asnumpy(a):
    return a.get() if isinstance(a, DeviceArray) else np.asarray(a)
