import importlib
import sys
import textwrap
from pathlib import Path

import pytest

import ferrokin
from ferrokin.registry import registry
from ferrokin_lab.cli.main import invoke

EXAMPLE = Path(__file__).parents[2] / "docs" / "example-plugin"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a package with one entry point on the path, as pip would, and makes ferrokin look again."""
    site = tmp_path / "site"
    site.mkdir()
    monkeypatch.syspath_prepend(site)
    modules = []

    def install(package, source, version="1.2"):
        module = package.replace("-", "_")
        info = site / f"{module}-{version}.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: {version}\n")
        (info / "entry_points.txt").write_text(f"[ferrokin]\nextra = {module}\n")
        if source is not None:
            header = "import dataclasses\nimport numpy as np\nimport ferrokin\n"
            (site / f"{module}.py").write_text(header + textwrap.dedent(source), encoding="utf-8")
        modules.append(module)
        importlib.invalidate_caches()
        registry.cache_clear()
        return info

    yield install
    for module in modules:
        sys.modules.pop(module, None)
    registry.cache_clear()


@pytest.fixture
def example(monkeypatch):
    """The example plugin's module, not registered."""
    monkeypatch.syspath_prepend(EXAMPLE)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    return importlib.import_module("ferrokin_example")


@pytest.fixture
def stripes():
    """Makes two phases with flat boundaries, under a force that grows the first."""

    def stripes(kinetics="linear", force=0.4, g=1.0, shape=(64, 2), **changes):
        parts = {
            "material": ferrokin.create("model", "constant-energy", energies=[0.0, force]),
            "potential": ferrokin.create("potential", "multi-obstacle", z=0.7, g=g),
            "initial": ferrokin.create("pattern", "flat-wall", variants=[1, 2]),
        }
        return ferrokin.Simulation(ferrokin.Grid(shape, 0.25), kinetics=kinetics, **parts | changes)

    return stripes


@pytest.fixture
def cli(capsys):
    """Runs the command in this process, and gives its exit status, its output and its errors."""
    return lambda *arguments: (invoke([str(argument) for argument in arguments]), *capsys.readouterr())
