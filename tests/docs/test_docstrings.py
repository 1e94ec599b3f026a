"""The examples in docstrings run, and give what they say. Those of the core run in tests/plugins/test_layers.py."""

import doctest
import importlib
import inspect
import shutil

import pytest
import tomli_w
from matplotlib import pyplot

import ferrokin
from support.pages import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")

SOURCES = sorted(path for path in ROOT.glob("*/ferrokin_*/**/*.py") if ">>>" in path.read_text(encoding="utf-8"))
PLUGINS = ["ferrokin_kinetics", "ferrokin_potentials", "ferrokin_ferro", "ferrokin_phases", "ferrokin_spectral"]
RESULTS = {"FlatWallSolution", "PermittedWall"}
"""Users read these, and do not make them."""
CASE = {
    "grid": {"shape": [48, 4], "spacing": 0.25},
    "material": {"coupling": "uniform"},
    "walls": {"z": 0.1},
    "kinetics": {"180": {"law": "linear"}},
    "initial": {"pattern": "flat-wall"},
    "load": {"field": {"waveform": "sine", "amplitude": [0.0, 0.2], "period": 1.0}},
    "time": {"end": 1.0},
    "output": {"frames": 2},
    "backend": {"name": "numpy"},
}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """The examples take for granted a case in `case.toml`, and its run in `out`."""
    folder = tmp_path_factory.mktemp("docstrings")
    (folder / "case.toml").write_text(tomli_w.dumps(CASE), encoding="utf-8")
    ferrokin.run_case(folder / "case.toml", folder / "out", pictures=False)
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("path", SOURCES, ids=lambda path: "/".join(path.relative_to(ROOT).parts[1:]))
def test_the_examples_of_a_plugin_are_right(path, stored, tmp_path, monkeypatch, capsys):
    name = ".".join(path.relative_to(ROOT).with_suffix("").parts[1:]).removesuffix(".__init__")
    tests = [test for test in doctest.DocTestFinder().find(importlib.import_module(name)) if test.examples]
    assert tests
    for test in tests:
        folder = shutil.copytree(stored, tmp_path / test.name)
        if test.name.endswith(".run_case"):
            shutil.rmtree(folder / "out")
        monkeypatch.chdir(folder)
        failed, _ = doctest.DocTestRunner().run(test)
        pyplot.close("all")
        assert not failed, capsys.readouterr().out


@pytest.mark.parametrize("name", PLUGINS)
def test_all_that_a_plugin_exports_has_an_example(name):
    module = importlib.import_module(name)
    exported = {name: getattr(module, name) for name in set(module.__all__) - RESULTS}
    assert [name for name, made in exported.items() if callable(made) and ">>>" not in inspect.getdoc(made)] == []
