"""Windows on ARM has no pyFFTW, and Intel Macs have no new Numba."""

import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement

import ferrokin
from ferrokin_cpu import scipy_fftw
from support.stored_runs import run, small_case

PROJECT = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def required(name, system, machine):
    environment = {"sys_platform": system, "platform_machine": machine}
    found = [each for each in map(Requirement, PROJECT["dependencies"]) if each.name == name]
    return [each.specifier for each in found if each.marker is None or each.marker.evaluate(environment)]


@pytest.mark.parametrize(
    ("system", "machine"), [("darwin", "x86_64"), ("darwin", "arm64"), ("win32", "AMD64"), ("win32", "ARM64")]
)
def test_each_system_asks_only_for_what_has_wheels_there(system, machine):
    assert bool(required("pyfftw", system, machine)) == (machine != "ARM64")
    for name, last, later in (("numba", "0.62.1", "0.63.0"), ("llvmlite", "0.45.1", "0.46.0")):
        assert all(last in bounds for bounds in required(name, system, machine))
        assert all(later in bounds for bounds in required(name, system, machine)) == (machine != "x86_64")


@pytest.mark.parametrize("axes", [(2,), (1, 2)])
@pytest.mark.parametrize(("kind", "length"), [(np.float32, 7), (np.float64, 6), (np.complex128, 4)])
def test_the_stand_in_transforms_as_fftw_does(axes, kind, length):
    pyfftw = pytest.importorskip("pyfftw")
    values = np.random.default_rng(0).random((2, 5, length))
    found = []
    for library in (pyfftw, scipy_fftw):
        spatial = library.zeros_aligned(values.shape, kind, n=64)
        spectral = library.zeros_aligned((2, 5, 4), np.result_type(kind, np.complex64), n=64)
        assert spatial.ctypes.data % 64 == 0
        spatial[:] = values
        library.FFTW(spatial, spectral, axes, "FFTW_FORWARD", ["FFTW_ESTIMATE"], threads=1).execute()
        spectrum = spectral.copy()
        library.FFTW(spectral, spatial, axes, "FFTW_BACKWARD", ["FFTW_ESTIMATE"], threads=1).execute()
        found.append(np.append(spectrum, spatial))
    assert found[1] == pytest.approx(found[0], abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["corrected", "fourier"])
def test_the_cpu_backend_runs_without_it(tmp_path, scheme):
    case = small_case({"numerics.scheme": scheme, "time.end": 0.05, "time.step": 0.001})
    program = (
        "import sys; sys.modules['pyfftw'] = None; import ferrokin;"
        "ferrokin.run_case(*sys.argv[1:], backend='cpu', pictures=False)"
    )
    subprocess.run([sys.executable, "-c", program, case.save(tmp_path / "case"), tmp_path / "cpu"], check=True)
    plain = run(case, tmp_path / "plain", backend="numpy")
    change = plain.phi(-1) - plain.phi(0)
    assert abs(change).max() > 0.005
    assert ferrokin.open_run(tmp_path / "cpu").phi(-1) == pytest.approx(plain.phi(-1), abs=0.01 * abs(change).max())
