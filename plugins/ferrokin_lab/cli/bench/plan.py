"""Decide what to time, and start a process for each job."""

import itertools
import json
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import ferrokin
from ferrokin import InputError
from ferrokin.interfaces.abilities import Threaded, has
from ferrokin.launcher import launched
from ferrokin.registry import registry
from ferrokin_lab.cli.bench.timing import fft_pair_seconds
from ferrokin_lab.cli.console import complain

FORMAT_VERSION = 1


def _shape(text: str) -> list[int]:
    shape = [int(n) for n in re.findall(r"\d+", text)] if re.fullmatch(r"\d{1,7}([xX×]\d{1,7}){0,2}", text) else [0]
    shape = shape * 2 if len(shape) == 1 else shape
    if shape[0] != shape[1] or shape[0] < 26 or min(shape) < 1:
        raise InputError(
            f"'{text}' is no grid for the laminate. Give N, NxN or NxNxM, with N at least 26.", key="--size"
        )
    return shape


def _mpiexec() -> str | None:
    return shutil.which("mpiexec", path=os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()]))


def make_jobs(
    names: list[str] | None, sizes: list[str] | None, threads: list[int] | None, ranks: list[int] | None
) -> tuple[list[dict[str, Any]], dict[str, str]]:
    """The jobs, and the reason for each backend that cannot run."""
    if launched()[1] > 1:
        raise InputError("bench starts mpiexec itself. Run it alone, with --ranks.")
    for option, counts in (("--threads", threads), ("--ranks", ranks)):
        if counts and min(counts) < 1:
            raise InputError(f"must be at least 1, not {min(counts)}.", key=option)
    if max(ranks or [1]) > 1 and not _mpiexec():
        raise InputError("there is no mpiexec on the PATH.", key="--ranks")
    shapes = [_shape(text) for text in sizes or ["128", "256"]]
    skipped = {} if names else {f"plugin {i + 1}": str(failure) for i, failure in enumerate(registry().failures)}
    chosen = [registry().find("backend", name).name for name in names or []]
    jobs = []
    for name in dict.fromkeys(chosen or sorted(entry.name for entry in registry().entries if entry.kind == "backend")):
        try:
            backend = ferrokin.create("backend", name)
            reason = backend.unavailable()
        except Exception as error:
            reason = str(error)
        if reason:
            skipped[name] = reason
            continue
        counts = [0]
        if has(backend, Threaded):
            counts = threads or [1, backend.threads]
        for shape, size, count in itertools.product(shapes, dict.fromkeys(ranks or [1]), dict.fromkeys(counts)):
            jobs.append({"backend": name, "shape": shape, "threads": count or None, "ranks": size})
    return sorted(jobs, key=lambda job: shapes.index(job["shape"])), skipped


def label(job: dict[str, Any]) -> str:
    return f"{job['backend']} on {'x'.join(map(str, job['shape']))}" + "".join(
        f", {job[key]} {key}" for key in ("threads", "ranks") if (job[key] or 1) > 1
    )


def _run(job: dict[str, Any], repeats: int, cold: bool) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        result = Path(folder, "figures.json")
        launcher = [str(_mpiexec()), "-n", str(job["ranks"])] if job["ranks"] > 1 else []
        worker = [sys.executable, "-m", "ferrokin_lab.cli.bench.worker", json.dumps(job), str(repeats), str(result)]
        caches = {"NUMBA_CACHE_DIR": folder, "CUPY_CACHE_DIR": folder} if cold else {}
        done = subprocess.run([*launcher, *worker], env=os.environ | caches, capture_output=True, errors="replace")
        if done.returncode or not result.exists():
            return {"failed": (done.stderr.strip().splitlines() or [f"exit status {done.returncode}"])[-1]}
        return dict(json.loads(result.read_text()))


def run_jobs(jobs: list[dict[str, Any]], skipped: dict[str, str], repeats: int, cold: bool) -> dict[str, Any]:
    """All figures, as they are written to JSON. Times are in seconds and memory in bytes."""
    results: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "ferrokin": ferrokin.__version__,
        "machine": f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores",
        "fft_pair": fft_pair_seconds(),
        "cold": cold,
        "rows": [],
        "skipped": dict(skipped),
        "failed": {},
    }
    for number, job in enumerate(jobs, 1):
        complain(f"[{number}/{len(jobs)}] {label(job)}")
        figures = _run(job, repeats, cold)
        if kind := next((key for key in ("skipped", "failed") if key in figures), None):
            results[kind][label(job)] = figures[kind]
        else:
            results["rows"].append(job | figures)
    return results
