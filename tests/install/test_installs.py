"""Install into new virtual environments, outside the checkout.

They borrow this environment's third-party packages through a .pth file, so nothing is downloaded, and they run
on `numpy`, so nothing is compiled. `python -m benchmarks.installs` does it all from scratch.
"""

import json
import os
import shutil
import site
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from pathlib import Path

import numpy as np
import pytest

import ferrokin
from ferrokin_lab.cli.catalog import examples

pytestmark = pytest.mark.install

ROOT = Path(__file__).parents[2]
SOURCE_ROOTS = ("core", "plugins", "kinetics", "potentials")


class Environment:
    def __init__(self, folder):
        self.folder = folder
        venv.create(folder, symlinks=os.name != "nt")
        paths = sysconfig.get_paths("venv", vars={"base": folder, "platbase": folder})
        self.scripts = Path(paths["scripts"])
        # The .pth files of those folders are not read, so an editable ferrokin stays out of reach.
        (Path(paths["purelib"]) / "borrowed.pth").write_text("\n".join(site.getsitepackages()))

    def call(self, program, *arguments):
        variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        command = [self.scripts / program, *arguments]
        done = subprocess.run(command, cwd=self.folder, env=variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def install(self, *sources):
        offline = ["--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir", "--no-compile"]
        self.call("python", "-m", "pip", "install", "--ignore-installed", *offline, *sources)


def build(source, out, *options):
    command = [sys.executable, "-m", "build", "--no-isolation", "--outdir", out, *options, source]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    """The wheel is built from the sdist."""
    out = tmp_path_factory.mktemp("dist")
    build(ROOT, out)
    return {"wheel": next(out.glob("*.whl")), "sdist": next(out.glob("*.tar.gz")), "git": f"git+{ROOT.as_uri()}"}


def test_the_wheel_holds_every_source_file_and_entry_point(sources):
    with zipfile.ZipFile(sources["wheel"]) as wheel:
        names = {name for name in wheel.namelist() if ".dist-info/" not in name}
        points = wheel.read(f"ferrokin-{ferrokin.__version__}.dist-info/entry_points.txt").decode()
    files = {
        path.relative_to(ROOT / root) for root in SOURCE_ROOTS for path in (ROOT / root).rglob("*.*") if path.is_file()
    }
    assert names == {path.as_posix() for path in files if "__pycache__" not in path.parts}
    assert {f"{name.split('/')[0]}/py.typed" for name in names} <= names
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["entry-points"]["ferrokin"]
    assert all(f"{name} = {module}" in points for name, module in declared.items())


@pytest.mark.parametrize("kind", ["wheel", "sdist", "git"])
def test_an_install_runs_the_laminate(kind, sources, tmp_path):
    if kind == "git" and not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("this is no git checkout")
    environment = Environment(tmp_path)
    environment.install(sources[kind])
    assert Path(environment.call("python", "-c", "import ferrokin; print(ferrokin.__file__)")).is_relative_to(tmp_path)
    text = environment.call("ferrokin", "examples", "laminate")
    assert text == examples()["laminate"].read_text(encoding="utf-8")
    small = ferrokin.Case.from_dict(tomllib.loads(text)).replace({"grid.shape": [48, 48], "time.end": 0.2})
    environment.call("ferrokin", "run", small.save(tmp_path / "case"), "--out", "run", "--backend", "numpy")
    run = ferrokin.open_run(tmp_path / "run")
    assert run.status == "finished"
    assert run.history["fraction_2"][-1] > run.history["fraction_1"][-1] + 0.005
    assert list(run.directory.rglob("*.png")) and (run.directory / "report.html").exists()


@pytest.mark.parametrize(
    "folder",
    ["docs/example-plugin", "tests/release/data/example-plugin-0.1.0", "tests/release/data/example-plugin-6efba7b"],
)
def test_the_example_plugin_builds_installs_and_runs_by_name(folder, sources, tmp_path):
    example = ROOT / folder
    build(example, tmp_path / "dist", "--wheel")
    environment = Environment(tmp_path / "venv")
    environment.install(sources["wheel"], *(tmp_path / "dist").glob("*.whl"))
    names = {
        "law": "creep",
        "potential": "multi-well",
        "model": "martensite",
        "solver": "fixed-point",
        "backend": "counting",
    }
    rows = [line.split() for line in environment.call("ferrokin", "plugins").splitlines()]
    listed = [row[0] for row in rows if row[1:] == ["ferrokin-example", "1.0.0"]]
    assert set(names.values()) <= set(listed)

    script = (
        "import ferrokin, json, sys; case = ferrokin.read_case(sys.argv[1]); simulation = case.simulation();"
        "ferrokin.record(simulation, 'run', case.end, case.frames, pictures=False);"
        "print(json.dumps([simulation.backend.calls, simulation.counts]))"
    )
    calls, counts = json.loads(environment.call("python", "-c", script, example / "case.toml"))
    assert calls["advance"] == counts["steps"] > 0
    assert calls["descend"] >= counts["iterations"] > 0

    # The run opens here, where the plugin is not installed.
    run = ferrokin.open_run(tmp_path / "venv" / "run")
    outside = [row for row in run.plugins if (row["package"], row["version"]) == ("ferrokin-example", "1.0.0")]
    assert {row["kind"]: row["name"] for row in outside} == names
    assert np.all(np.diff(run.history["fraction_1"]) > 0)
    assert run.stress(-1).mean(axis=(1, 2)) == pytest.approx([1, -1, 0], abs=1e-6)
