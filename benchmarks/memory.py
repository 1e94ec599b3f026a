"""The peak memory of `ferrokin run` against the bound that `describe` gives: python -m benchmarks.memory [WORD ...]

Words choose the cases whose names hold any of them. With `--cold` each run compiles its kernels, as the first one does.
It needs Linux and 2 GB, and exits with status 1 if a run takes more than its bound.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import ferrokin
from ferrokin.checks.memory import memory_needed

COMMAND = """
import json, re, resource, sys
from ferrokin_lab.cli.main import invoke
assert invoke(["run", sys.argv[1], "--out", sys.argv[2], "--quiet"]) == 0
own = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
print(json.dumps([1024 * own, 1024 * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss]))
"""
UNIFORM = {"material.coupling": "uniform"}
ELECTRIC = {"material.coupling": "electrostatic"}
THIN = {"numerics.scheme": "thin-wall"}
FILM = {"film": {}, "load": {"voltage": 0.5}}
GRAINS = {"material.grains": {"count": 20, "seed": 1}}


def domains(shape, *changes):
    """All variants of BaTiO3, with junctions, for some steps."""
    field = [0.0] * (len(shape) - 1) + [0.1]
    short = {"grid.shape": shape, "load.field": field, "time.end": 0.01, "output.frames": 2}
    return example("six-variants", short, *changes)


def example(name, *changes):
    case = ferrokin.read_case(name)
    for each in changes:
        case = case.replace(each)
    return case


def cases(large):
    """By their names. `large` is about how many cells the larger ones have, in units of 2¹⁶."""
    plane, box = [256 * large, 256], [64 * large, 32, 32]
    # Stripes of 16 cells, so that most cells lie in or beside a wall.
    fine = {"initial": {"pattern": "flat-wall", "variants": [1, 2], "tiles": plane[0] // 32}}
    yield "small plane, uniform", domains([64, 64], UNIFORM)
    yield "small plane, coupled", domains([64, 64])
    yield "small box, coupled, thin walls", domains([24, 24, 24], THIN)
    yield "small film, coupled", domains([32, 32, 16], FILM)
    yield "plane, uniform", domains(plane, UNIFORM)
    yield "plane, uniform, fine stripes", domains(plane, UNIFORM, fine)
    yield "plane, uniform, fine stripes, thin walls", domains(plane, UNIFORM, fine, THIN)
    yield "plane, electrostatic", domains(plane, ELECTRIC)
    yield "plane, coupled", domains(plane)
    yield "plane, coupled, thin walls", domains(plane, THIN)
    yield "plane, coupled, grains", domains(plane, GRAINS)
    yield "box, uniform", domains(box, UNIFORM)
    yield "box, uniform, thin walls", domains(box, UNIFORM, THIN)
    yield "box, coupled", domains(box)
    yield "box, coupled, thin walls", domains(box, THIN)
    yield "film, electrostatic", domains(box, FILM, ELECTRIC)
    yield "film, coupled", domains(box, FILM)
    yield "film, coupled, corrected", domains(box, FILM, {"numerics.scheme": "corrected"})
    few = {"output.frames": 2}
    yield "disorder", example("creep", few, {"grid.shape": [*plane, 1], "time.end": "0.002 us"})
    yield "nuclei", example("plate", few, {"grid.shape": [*plane, 1], "time.end": "0.15 s"})
    yield "30 phases", example("grain-growth", few, {"grid.shape": [plane[0], 64], "time.end": 0.01})


def peaks(case, cold):
    """The peak resident bytes of the run's own process, and of the one that draws its pictures."""
    with tempfile.TemporaryDirectory() as folder:
        environment = dict(os.environ)
        if cold:
            environment["NUMBA_CACHE_DIR"] = str(Path(folder, "cache"))
        command = [sys.executable, "-c", COMMAND, case.save(folder), Path(folder, "out")]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout.splitlines()[-1])


def main():
    words = [word for word in sys.argv[1:] if word != "--cold"]
    exceeded = False
    print(f"{'':50}{'cells':>9}{'run, MB':>9}{'pictures':>9}{'bound':>7}{'÷ peak':>8}")
    for backend, large in (("cpu", 8), ("numpy", 1)):
        for name, given in cases(large):
            name = f"{backend}, {name}"
            if words and not any(word in name for word in words):
                continue
            case = given.replace({"backend.name": backend})
            run, pictures = peaks(case, "--cold" in sys.argv)
            bound = memory_needed(case.setup)
            ratio = bound / max(run, pictures)
            exceeded |= ratio < 1
            sizes = f"{run / 1e6:9.0f}{pictures / 1e6:9.0f}{bound / 1e6:7.0f}"
            print(f"{name:50}{case.setup.grid.size:9}{sizes}{ratio:8.2f}", flush=True)
    sys.exit(exceeded)


if __name__ == "__main__":
    main()
