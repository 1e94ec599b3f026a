"""NVIDIA's own compiler takes every kernel to machine code."""

import re
from importlib import metadata, resources
from pathlib import Path

import numpy as np
import pytest

import ferrokin
from ferrokin.testing.scenes import Scene
from ferrokin_cuda import fusion, source
from ferrokin_ferro import Piezoelectric
from ferrokin_film.parts import FilmProblem
from support.films import film

pytestmark = pytest.mark.cuda

# The oldest that CUDA 13 supports (T4), and Hopper (H100).
ARCHITECTURES = ["sm_75", "sm_90"]


def compiled(cupy, code, architecture, *options):
    """The binary and the log. The options are those that `RawModule` adds."""
    nvrtc = cupy.cuda.nvrtc
    options = (f"-arch={architecture}", "--std=c++17", "-ftz=true", "--device-as-default-execution-space", *options)
    program = nvrtc.createProgram(code, "kernels.cu", (), ())
    try:
        nvrtc.compileProgram(program, options)
        return nvrtc.getCUBIN(program), nvrtc.getProgramLog(program)
    except nvrtc.NVRTCError:
        pytest.fail(nvrtc.getProgramLog(program))
    finally:
        nvrtc.destroyProgram(program)


def sources(medium, precision):
    fields = [source.field_source(medium, precision)] if medium.solved.size else []
    if medium.ndim == 3:
        fields.append(source.film_source(medium, np.arange(6, 9), np.arange(6), precision))
    walls = source.wall_source(medium, 2, precision), source.thin_wall_source(medium, 2, precision)
    return [*walls, source.share_source(medium), source.place_source(medium), *fields]


def entry_points(cupy, codes, architecture):
    """The kernels in the binaries, each of which has a section of its own."""
    names = set()
    for code in codes:
        binary, log = compiled(cupy, code, architecture)
        assert binary.startswith(b"\x7fELF")
        assert "warning" not in log, log
        names |= {name.decode() for name in re.findall(rb"\0\.nv\.constant0\.(\w+)", binary)}
    return names


@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize("ndim", [2, 3])
def test_every_kernel_compiles(cupy, ndim, precision, architecture):
    medium = ferrokin.create("model", "piezoelectric").medium(ferrokin.Grid((8,) * ndim, 0.25))
    files = (resources.files("ferrokin_cuda") / "kernels").iterdir()
    declared = {name for file in files for name in re.findall(r"^KERNEL (\w+)", file.read_text(), re.MULTILINE)}
    if ndim == 2:
        declared = {name for name in declared if not name.startswith("film_")}
    assert len(declared) > 10
    assert entry_points(cupy, sources(medium, precision), architecture) == declared


@pytest.mark.parametrize(
    ("model", "parameters"),
    [
        ("piezoelectric", {"coupling": "electrostatic"}),
        ("piezoelectric", {"coupling": "uniform"}),
        ("constant-energy", {"phases": 70}),
    ],
)
def test_other_models_compile(cupy, model, parameters):
    medium = ferrokin.create("model", model, **parameters).medium(ferrokin.Grid((8, 8), 0.25))
    assert "pair_forces" in entry_points(cupy, sources(medium, "double"), ARCHITECTURES[-1])


@pytest.mark.parametrize("coupling", ["electrostatic", "elastic"])
def test_a_film_with_one_solved_field_compiles(cupy, coupling):
    problem = FilmProblem(film((4, 4, 4), material=Piezoelectric("PbTiO3", coupling=coupling), backend="numpy").medium)
    code = source.film_source(problem.boundaries.medium, problem.electric_rows, problem.stress_rows, "double")
    assert "film_relax" in entry_points(cupy, [code], ARCHITECTURES[-1])


@pytest.mark.parametrize("ndim", [2, 3])
def test_walls_that_end_at_inert_cells_compile(cupy, ndim):
    medium = Scene((8,) * ndim, grains=2, inert=True).tables
    codes = source.thin_wall_source(medium, 2, "double"), source.place_source(medium)
    assert {"thin_line", "read_cells"} <= entry_points(cupy, codes, ARCHITECTURES[-1])


def test_every_function_of_a_fused_law_compiles(cupy):
    texts = (fusion._NUMBERS | fusion._COMPARISONS).values()
    lines = [f"speed[i] += {text.format('x0', 'numbers.of[0]')};" for text in texts]
    assert entry_points(cupy, [source.law_source(lines, 1)], ARCHITECTURES[0]) == {"law"}


def test_the_extra_has_what_cupy_needs_for_a_law(cupy):
    """A law's NumPy functions become kernels that CuPy compiles against its own and NVIDIA's headers."""
    if not {"nvidia-cuda-runtime", "nvidia-cufft"} <= {package.name for package in metadata.distributions()}:
        pytest.skip('only a part of the cuda extra is installed: pip install ".[cuda]"')
    from cuda.pathfinder import find_nvidia_header_directory

    # CuPy has no public way to name its headers, so they are found by a file of each library: its own, and CCCL's.
    package = Path(cupy.__file__).parent
    headers = ("cupy/carray.cuh", "cub/cub.cuh", "thrust/version.h", "cuda/std/type_traits")
    folders = [str(path).removesuffix(header) for header in headers for path in package.rglob(header)]
    options = [f"-I{folder}" for folder in (*folders, find_nvidia_header_directory("cudart"))]
    code = "".join(f"#include <cupy/{name}.cuh>\n" for name in ("carray", "complex", "atomics", "float16"))
    code += 'extern "C" __global__ void law(CArray<double, 1, 1, 1> f) { f[0] = exp(f[0]); }'
    assert b"law" in compiled(cupy, code, ARCHITECTURES[-1], *options)[0]
    assert cupy.cuda.cufft.getVersion() > 0
