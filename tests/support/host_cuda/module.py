"""Put the stand-in where `import cupy` finds it. It has only what the backend uses."""

import sys
from types import SimpleNamespace

import cupy
import cupyx.scipy.fftpack

from support.host_cuda import arrays, cufft, kernels, streams
from support.host_cuda.machine import machine
from support.host_cuda.signatures import imitates


class _Pool:
    @imitates("cuda.MemoryPool.free_bytes")
    def free_bytes(self):
        return 0

    @imitates("cuda.MemoryPool.used_bytes")
    def used_bytes(self):
        return machine.used

    @imitates("cuda.MemoryPool.get_limit")
    def get_limit(self):
        return machine.limit


def _answer(path, function):
    return imitates(path)(function)


def stand_in():
    runtime = SimpleNamespace(
        CUDARuntimeError=cupy.cuda.runtime.CUDARuntimeError,
        driverGetVersion=_answer("cuda.runtime.driverGetVersion", lambda: 13000),
        getDeviceCount=_answer("cuda.runtime.getDeviceCount", lambda: 1),
        memGetInfo=_answer("cuda.runtime.memGetInfo", lambda: (machine.capacity - machine.used, machine.capacity)),
    )
    nvrtc = SimpleNamespace(getSupportedArchs=_answer("cuda.nvrtc.getSupportedArchs", lambda: (75, 80, 90)))
    device = _answer("cuda.Device", lambda: SimpleNamespace(compute_capability="80"))
    return SimpleNamespace(
        ndarray=arrays.DeviceArray,
        zeros=arrays.zeros,
        asnumpy=arrays.asnumpy,
        RawModule=kernels.RawModule,
        get_default_memory_pool=_answer("get_default_memory_pool", lambda: _Pool()),
        cuda=SimpleNamespace(
            runtime=runtime,
            nvrtc=nvrtc,
            cufft=cufft,
            Device=device,
            Stream=streams.Stream,
            get_current_stream=streams.get_current_stream,
            alloc_pinned_memory=streams.alloc_pinned_memory,
        ),
    )


def install(monkeypatch):
    """Returns the machine, with its counts at zero."""
    monkeypatch.setitem(sys.modules, "cupy", stand_in())
    monkeypatch.setattr(cupyx.scipy.fftpack, "get_fft_plan", cufft.get_fft_plan)
    machine.reset()
    return machine
