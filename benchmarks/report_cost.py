"""What `report.html` costs the laminate, and how large it gets.

    python -m benchmarks.report_cost                  the share of one `ferrokin run laminate`
    python -m benchmarks.report_cost frames sweep     the size for some of the large cases, or for `all`

The report's cost has two parts. The time from the last picture to the written page is read from the files of the timed
run. Loading Jinja and the template is timed apart, and is counted in full, though it goes on beside the run's start.
"""

import argparse
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import ferrokin
from benchmarks.many_frames import CASE

REPEATS = 3
LOADING = """
import time
import ferrokin_lab.plots.frames, ferrokin_lab.pictures.drawing, ferrokin_lab.runner.picture_writer
ferrokin_lab.plots.frames.warm_up()
began = time.process_time()
import ferrokin_lab.cli.follower
ferrokin_lab.cli.follower.template()
print(time.process_time() - began)
"""


def laminate(out):
    """The seconds of the whole command, and those between its last picture and its report."""
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "ferrokin", "run", "laminate", "--out", out, "--quiet"], check=True)
    whole = time.perf_counter() - began
    drawn = max(path.stat().st_mtime for path in out.glob("*.png"))
    return whole, (out / "report.html").stat().st_mtime - drawn


def share(folder):
    for repeat in range(REPEATS):
        out = folder / f"laminate-{repeat}"
        whole, after = laminate(out)
        loading = float(subprocess.check_output([sys.executable, "-c", LOADING]))
        print(
            f"{whole:.2f} s in all; {1e3 * after:.0f} ms after the last picture ({after / whole:.2%}); with "
            f"{1e3 * loading:.0f} ms of loading, at most {(after + loading) / whole:.2%}; {megabytes(out)}"
        )


def megabytes(out):
    return f"{(out / 'report.html').stat().st_size / 1e6:.2f} MB"


def walls(changes):
    return ferrokin.Case.from_dict(CASE).replace({"output.frames": 1, **changes})


def frames(out):
    """10,000 frames"""
    ferrokin.run_case(walls({"output.frames": 10_000}), out)


def busy(out):
    """101 frames of 512² that are full of walls"""
    changes = {"grid.shape": [512, 512], "initial": {"pattern": "voronoi", "grains": 1500, "seed": 1}, "time.end": 0.1}
    ferrokin.run_case(walls({**changes, "output.frames": 100}), out)


def plane(out):
    """4096² cells"""
    ferrokin.run_case(walls({"grid.shape": [4096, 4096], "time.end": 0.01}), out)


def cube(out):
    """256³ cells"""
    ferrokin.run_case(walls({"grid.shape": [256, 256, 256], "load.field": [0, 0.1, 0], "time.end": 0.01}), out)


def rows(out):
    """A million rows of history, made by adding noise to those of a short run"""
    history = ferrokin.run_case(walls({}), out, pictures=False).history
    times = np.linspace(0, history["time"][-1], 1_000_000)
    table = np.column_stack([np.interp(times, history["time"], column) for column in history.values()])
    table[:, 1:] += 0.01 * np.random.default_rng(0).normal(size=table[:, 1:].shape)
    np.savetxt(out / "history.csv", table, "%.8g", ",", header=",".join(history), comments="")
    ferrokin.write_report(out)


def sweep(out):
    """A sweep of 2,000 cases"""
    vary = {"kinetics.180.mobility": np.linspace(0.5, 1, 200), "load.field[2]": np.linspace(0.01, 0.1, 10)}
    ferrokin.sweep(walls({"time.end": 0.01}), vary, out, workers=1)


LARGE = {case.__name__: case for case in (frames, busy, plane, cube, rows, sweep)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("large", nargs="*", help=f"all, or any of {', '.join(LARGE)}")
    names = parser.parse_args().large
    if names == ["all"]:
        names = list(LARGE)
    if not set(names) <= set(LARGE):
        parser.error(f"the large cases are {', '.join(LARGE)}")
    warnings.simplefilter("ignore", ferrokin.FerrokinWarning)
    if not names:
        with tempfile.TemporaryDirectory() as folder:
            share(Path(folder))
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            LARGE[name](Path(folder) / name)
            print(f"{LARGE[name].__doc__}: {megabytes(Path(folder) / name)}", flush=True)


if __name__ == "__main__":
    main()
