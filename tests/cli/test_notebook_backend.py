"""Pictures are drawn when a notebook has set MPLBACKEND to a backend that is not installed here.

matplotlib reads that variable as it is imported, so each test needs a new process.
"""

import os
import subprocess
import sys

import pytest

from support.stored_runs import small_case

# No package provides this. matplotlib refuses a notebook's own value in the same way where IPython is missing.
MISSING = "notebook-inline"
PICTURES = {"domains_0000.png", "domains_0001.png", "domains_0002.png", "fractions.png"}


def python(folder, backend, *arguments):
    environment = os.environ | {"MPLBACKEND": backend}
    done = subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_command_draws_pictures(tmp_path):
    case = small_case({"backend.name": "numpy"}).save(tmp_path / "case")
    python(tmp_path, "module://matplotlib_inline.backend_inline", "-m", "ferrokin", "run", case, "--out", "run")
    assert {path.name for path in tmp_path.glob("run/*.png")} == PICTURES


def test_the_command_loads_the_experiments_which_import_matplotlib_themselves(tmp_path):
    command = [sys.executable, "-m", "ferrokin", "paper", "7", "--out", tmp_path]
    done = subprocess.run(command, env=os.environ | {"MPLBACKEND": MISSING}, capture_output=True, text=True)
    assert "no such experiment" in done.stderr


@pytest.mark.slow
def test_a_script_draws_pictures_and_a_movie(tmp_path):
    case = small_case({"backend.name": "numpy"}).save(tmp_path / "case")
    script = (
        "import os, sys, ferrokin; from ferrokin.plotting.movie import write_movie;"
        "write_movie(ferrokin.run_case(sys.argv[1], 'run'), 'movie.gif'); print(os.environ['MPLBACKEND'])"
    )
    assert python(tmp_path, MISSING, "-c", script, case).strip() == MISSING
    assert {path.name for path in tmp_path.glob("run/*.png")} == PICTURES
    assert (tmp_path / "movie.gif").read_bytes().startswith(b"GIF")


def test_a_backend_that_is_installed_stays_chosen(tmp_path):
    script = "from ferrokin_lab.plots.canvas import new_axes; print(type(new_axes().figure.canvas).__name__)"
    assert python(tmp_path, "svg", "-c", script).strip() == "FigureCanvasSVG"
