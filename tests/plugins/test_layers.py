import ast
import collections
import configparser
import doctest
import importlib
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from ferrokin.forwarding import HOMES

ROOT = Path(__file__).parents[2]
CORE = sorted((ROOT / "core").rglob("*.py"))
CONTRACTS = configparser.ConfigParser()
CONTRACTS.read(ROOT / ".importlinter")


def test_the_import_contracts_hold_and_cover_every_package():
    command = [Path(sysconfig.get_path("scripts")) / "lint-imports", "--no-cache"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    packages = {path.parent.name for path in ROOT.glob("*/ferrokin*/__init__.py")}
    assert set(CONTRACTS["importlinter"]["root_packages"].split()) == packages


def test_the_example_plugin_imports_only_public_names():
    public = {"ferrokin", *CONTRACTS["importlinter:contract:public"]["ignored_imports"].split()}
    names = set()
    for path in (ROOT / "docs" / "example-plugin").glob("*/*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names |= {node.module} if isinstance(node, ast.ImportFrom) else {alias.name for alias in node.names}
    ours = {name for name in names if name.startswith("ferrokin") and not name.startswith("ferrokin_example")}
    assert ours
    assert ours <= public


@pytest.mark.parametrize("module", HOMES)
def test_type_checkers_are_told_of_exactly_the_forwarded_names(module):
    stub = Path(importlib.import_module(module).__file__).with_suffix(".pyi")
    imports = [node for node in ast.parse(stub.read_text(encoding="utf-8")).body if isinstance(node, ast.ImportFrom)]
    told = {(node.module, alias.asname) for node in imports for alias in node.names}
    assert told == {(home, name) for home, names in HOMES[module].items() for name in names}


def test_no_package_uses_a_private_member_of_another():
    defined, used = collections.defaultdict(set), collections.defaultdict(set)
    for path in ROOT.glob("*/ferrokin*/**/*.py"):
        package = path.relative_to(ROOT).parts[1]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            name = getattr(node, "attr", getattr(node, "name", getattr(node, "id", None))) or ""
            if re.match("_[a-zA-Z]", name):
                is_definition = isinstance(node, ast.FunctionDef | ast.ClassDef) or isinstance(
                    getattr(node, "ctx", None), ast.Store
                )
                (defined if is_definition else used)[package].add(name)
    assert "_stepper" in defined["ferrokin"]
    ours = set().union(*defined.values())
    assert [(package, name) for package in used for name in (used[package] - defined[package]) & ours] == []


def test_importing_the_loop_loads_no_other_package_of_ours():
    script = "import sys, ferrokin.simulation; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "ferrokin.engine.loop" in loaded
    assert [name for name in loaded if name.startswith("ferrokin_")] == []


def forwarded_homes(path):
    """The modules that a file reaches through the forwarding modules, where import-linter does not look."""
    homes = set()
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            module, names = node.module, {alias.name for alias in node.names}
        elif isinstance(node, ast.Attribute):
            module, names = ast.unparse(node.value), {node.attr}
        else:
            continue
        homes |= {home for home, offered in HOMES.get(module, {}).items() if names & set(offered)}
    return homes


def test_the_workbench_reaches_no_plugin_through_a_forwarding_module():
    homes = set().union(*map(forwarded_homes, (ROOT / "plugins" / "ferrokin_lab").rglob("*.py")))
    assert "ferrokin_lab.store" in homes
    assert not any(home.startswith("ferrokin_studies") for home in homes)


def test_the_studies_use_no_private_member_of_another_object():
    uses = []
    for path in (ROOT / "plugins" / "ferrokin_studies").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Attribute) and re.fullmatch(r"_[^_].*|__class__", node.attr):
                uses.append((path.name, ast.unparse(node.value)))
    assert uses
    assert [(name, owner) for name, owner in uses if owner not in ("self", "os")] == []


def test_loading_every_plugin_imports_nothing_heavy():
    script = "import sys, ferrokin.testing; ferrokin.create('law', 'linear'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "ferrokin_cpu" in loaded
    assert {"cupy", "h5py", "matplotlib", "mpi4py", "numba", "pint", "pyfftw", "pytest", "scipy"}.isdisjoint(loaded)


def test_a_plugin_can_import_what_an_analysis_needs_at_every_start():
    script = "import sys; from ferrokin.reports import Analysis, Picture, Series, Table; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert {"h5py", "jinja2", "matplotlib", "typer"}.isdisjoint(loaded)


def test_the_core_knows_no_ferroelectric():
    texts = {path: path.read_text(encoding="utf-8") for path in CORE}
    assert [path for path, text in texts.items() if re.search("polari|coercive|needle", text, re.IGNORECASE)] == []


@pytest.mark.parametrize(
    "path",
    [path for path in CORE if ">>>" in path.read_text(encoding="utf-8")],
    ids=lambda path: path.stem,
)
def test_the_examples_in_docstrings_are_right(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = ".".join(path.relative_to(ROOT).with_suffix("").parts[1:]).removesuffix(".__init__")
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert attempted and not failed
