"""Kernels run and are cached, whatever becomes of the cache's files or of the private parts of Numba's cache."""

import errno
import importlib.util
import inspect
import os
import struct
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from numba.core import caching, dispatcher

import ferrokin

FACTOR = 1234.5
SOURCE = f"""
from ferrokin_cpu.compiler import kernel


@kernel
def scale(x):
    return {FACTOR} * x
"""
COMPILED = (2 * FACTOR, 0)
LOADED = (2 * FACTOR, 1)


@pytest.fixture(scope="module", autouse=True)
def finished_imports():
    """Let Numba's own modules import a name before a test takes it away."""
    numba.njit(lambda: 0)()


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Defines the kernel afresh, as a new process would, and gives its result and the number of cache hits."""
    source = tmp_path / "tiny.py"
    source.write_text(SOURCE)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))

    def call(argument=2.0):
        spec = importlib.util.spec_from_file_location("tiny", source)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "tiny", module)
        spec.loader.exec_module(module)
        return module.scale(argument), sum(module.scale.stats.cache_hits.values())

    return call


def rename(monkeypatch, old, new, *classes):
    """Rename an attribute and its uses in these classes, as a release of Numba might, so that Numba still works."""
    for cls in classes:
        members = [getattr(member, "fget", member) for member in vars(cls).values()]
        for method in filter(inspect.isfunction, members):
            names = tuple(new if name == old else name for name in method.__code__.co_names)
            monkeypatch.setattr(method, "__code__", method.__code__.replace(co_names=names))
        if old in vars(cls):
            monkeypatch.setattr(cls, new, vars(cls)[old], raising=False)
            monkeypatch.delattr(cls, old)


def change_private_loader(monkeypatch):
    rename(monkeypatch, "_load_overload", "_load", caching.Cache)
    monkeypatch.setattr(caching.Cache, "_load_overload", lambda self, signature, context, flags: None, raising=False)


def change_loader(monkeypatch):
    rename(monkeypatch, "load_overload", "load", caching.Cache, dispatcher.Dispatcher)
    usual = caching.Cache.load
    monkeypatch.setattr(caching.Cache, "load_overload", lambda self, flags, *rest: usual(self, *rest))
    monkeypatch.setattr(caching.Cache, "load", lambda self, *rest: self.load_overload(0, *rest))


CHANGES = {
    "nothing": lambda patch: None,
    "no FunctionCache": lambda patch: patch.delattr(caching, "FunctionCache"),
    "no _cache": lambda patch: rename(patch, "_cache", "_store", dispatcher.Dispatcher),
    "no _cache_file": lambda patch: rename(patch, "_cache_file", "_files", caching.Cache),
    "no save": lambda patch: rename(patch, "save", "store", caching.Cache, caching.IndexDataCacheFile),
    "no save_overload": lambda patch: rename(patch, "save_overload", "store", caching.Cache, dispatcher.Dispatcher),
    "no load_overload": lambda patch: rename(patch, "load_overload", "load", caching.Cache, dispatcher.Dispatcher),
    "no _load_overload": lambda patch: rename(patch, "_load_overload", "_load", caching.Cache),
    "other arguments of _load_overload": change_private_loader,
    "other arguments of load_overload": change_loader,
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_kernel_is_cached_when_private_names_change(run, tmp_path, monkeypatch, change):
    CHANGES[change](monkeypatch)
    assert run() == COMPILED
    assert list((tmp_path / "cache").rglob("*scale*.nbi"))
    assert run() == LOADED


def test_a_new_process_loads_a_cached_kernel_without_the_usual_loader(run, tmp_path):
    assert run() == COMPILED
    script = (
        "from numba.core import caching; caching.Cache.load_overload = None;"
        "from tiny import scale; print((scale(2.0), sum(scale.stats.cache_hits.values())))"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout.strip() == str(LOADED), done.stderr


@pytest.mark.slow
def test_kernels_call_nothing_in_the_runtime_that_loading_leaves_out():
    from ferrokin_cpu import forces, spectrum, update

    ferrokin.read_case("laminate").replace({"grid.shape": [64, 64]}).simulation().step()
    for kernel in (forces.find_forces, spectrum.project, update.advance_band):
        files = list(Path(kernel.stats.cache_path).glob(f"*.{kernel.py_func.__qualname__}-*.nbc"))
        assert files
        assert not any(b"NRT_" in path.read_bytes() for path in files)


DAMAGE = {
    "empty": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "zeroed": lambda content: bytes(len(content)),
    "reversed": lambda content: content[::-1],
    "another pickle": lambda content: b"I7\n.",
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"], ids=["index", "data"])
def test_a_damaged_file_is_a_miss_and_is_mended(run, tmp_path, pattern, damage):
    run()
    (path,) = tmp_path.rglob(pattern)
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert run() == COMPILED
    assert run() == LOADED


@pytest.mark.parametrize(
    ("pattern", "old", "new"),
    [("*.nbc", struct.pack("d", FACTOR), struct.pack("d", 1.0)), ("*.nbi", b".nbc", b"/nbc")],
    ids=["a constant in the machine code", "a name in the index"],
)
def test_damage_that_still_unpickles_is_a_miss_and_is_mended(run, tmp_path, pattern, old, new):
    run()
    (path,) = tmp_path.rglob(pattern)
    content = path.read_bytes()
    if old not in content:
        pytest.skip("this processor's code holds the constant in pieces")
    path.write_bytes(content.replace(old, new))
    assert run() == COMPILED
    assert run() == LOADED


def test_the_code_for_another_signature_is_a_miss(run, tmp_path):
    run(2.0)
    run(2)
    for_floats, for_integers = sorted(tmp_path.rglob("*.nbc"))
    for_floats.write_bytes(for_integers.read_bytes())
    assert run(2.5) == (2.5 * FACTOR, 0)


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EACCES], ids=errno.errorcode.get)
@pytest.mark.parametrize("suffix", [".nbi", ".nbc"], ids=["index", "data"])
def test_a_failed_write_is_no_error(run, monkeypatch, suffix, number):
    replace = os.replace

    def fail(source, target):
        if str(target).endswith(suffix):
            raise OSError(number, os.strerror(number))
        replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", fail)
        assert run() == COMPILED
    assert run() == COMPILED
    assert run() == LOADED


def test_a_full_disk_keeps_what_is_cached(run, monkeypatch):
    def fail(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    run(2.0)
    monkeypatch.setattr(caching.IndexDataCacheFile, "_save_data", fail)
    assert run(2) == COMPILED
    assert run(2.0) == LOADED


@pytest.mark.parametrize("change", ["nothing", "no _cache"])
def test_a_kernel_runs_where_no_folder_is_writable(run, tmp_path, monkeypatch, change):
    # A file in the place of a folder stops root too, as permissions would not.
    (tmp_path / "cache").touch()
    (tmp_path / "__pycache__").touch()
    CHANGES[change](monkeypatch)
    assert run() == COMPILED
    assert not list(tmp_path.rglob("*.nbi"))
