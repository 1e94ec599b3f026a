"""Whole processes, with their pictures and reports: python -m benchmarks.speed [NAME ...] [--against COMMAND]

It needs a quiet machine. Each time is the median of several runs with a warm cache, and the unit, an FFT pair, is timed
before each. COMMAND is the `ferrokin` of another install. The two then take turns, and the ratio is the median over the
turns. A case that the other install may lack is set beside its laminate.
"""

import argparse
import contextlib
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

import ferrokin
from ferrokin_lab.cli.bench.timing import fft_pair_seconds, timed

FERROKIN = Path(sys.executable).with_name("ferrokin")
CASES = Path(__file__).parent / "cases"
RUNS = {
    "laminate": "laminate",
    "merz": CASES / "merz-laminate.toml",
    "small": CASES / "small-laminate.toml",
    "thin": CASES / "thin-laminate.toml",
    "capacitor": "capacitor",
    "real-ceramic": "real-ceramic",
    "stack": CASES / "stack.toml",
    "plate": CASES / "large-plate.toml",
    "disorder": CASES / "disordered-plate.toml",
    "ceramic": "ceramic-loop",
    "forc": "reversal-curves",
}
LATER_RUNS = ("ceramic", "forc")
"""An earlier release may lack these, so they are set beside its laminate."""
MOBILITIES = "0.65,0.7,0.75,0.8,0.85,0.9,0.95,1"
SWEEP_ENDS = (2.0, 13.3)


def launch(command, out, cores=None, **environment):
    shutil.rmtree(out, ignore_errors=True)

    def confine():
        if cores:
            os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])

    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    return psutil.Popen([*command, "--out", out], env=os.environ | environment, preexec_fn=confine, **streams)


def seconds(command, out, cores=None, **environment):
    start = time.perf_counter()
    process = launch(command, out, cores, **environment)
    messages = process.communicate()[1].decode()
    if process.returncode:
        raise SystemExit(messages)
    return time.perf_counter() - start


def peak_memory(command, out):
    """The largest sum of resident memory over the command and its children, sampled every 10 ms, in MB."""
    process, peak = launch([*command, "--quiet"], out), 0
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children(recursive=True)]))
        time.sleep(0.01)
    return peak / 1e6


def spread(values):
    return f"{statistics.median(values):.2f} (from {min(values):.2f} to {max(values):.2f})"


def final_fractions(out):
    history = ferrokin.open_run(out).history
    return [column[-1] for name, column in history.items() if name.startswith("fraction_")]


def time_run(name, folder, against, repeats):
    other_case = "laminate" if name in LATER_RUNS else RUNS[name]
    ours, theirs = [FERROKIN, "run", RUNS[name]], [against, "run", other_case]
    out, other_out = folder / "ours", folder / "theirs"
    memory = peak_memory(ours, out)
    other_memory = against and peak_memory(theirs, other_out)
    times, pairs, ratios = [], [], []
    for _ in range(repeats):
        pair = fft_pair_seconds()
        times.append(seconds(ours, out))
        pairs.append(times[-1] / pair)
        if against:
            ratios.append(seconds(theirs, other_out) / times[-1])
    print(f"{name}: {spread(times)} s, {statistics.median(pairs):.0f} FFT pairs, {memory:.0f} MB")
    if against:
        print(f"    the other's {Path(other_case).stem} takes {spread(ratios)} times as long, {other_memory:.0f} MB")
    if against and name not in LATER_RUNS:
        gaps = [abs(a - b) for a, b in zip(final_fractions(out), final_fractions(other_out), strict=True)]
        print(f"    final fractions differ by {max(gaps):.5f}")


def time_sweeps(folder, repeats):
    """64 small laminates, by a process that may use one core and by one that may use two."""
    varied = [f"--vary=kinetics.{wall}.mobility={MOBILITIES}" for wall in ("180", "90")]
    for end in SWEEP_ENDS:
        command = [FERROKIN, "sweep", RUNS["small"], *varied, f"--set=time.end={end}"]
        turns = [[seconds(command, folder / "sweep", cores) for cores in (1, 2)] for _ in range(repeats)]
        gain = spread([one / two for one, two in turns])
        print(f"sweep to t = {end}: {spread([two for _, two in turns])} s on two cores, {gain} times as fast as one")


def time_start(folder):
    first = seconds([FERROKIN, "run", "laminate"], folder / "cold", NUMBA_CACHE_DIR=str(folder / "cache"))
    helping = timed(lambda: subprocess.run([FERROKIN, "--help"], check=True, capture_output=True), 11)
    print(f"the laminate with an empty cache: {first:.0f} s; ferrokin --help: {helping['median']:.2f} s")


def main():
    everything = [*RUNS, "sweep", "start"]
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(everything))
    parser.add_argument("--against", metavar="COMMAND")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in options.names or everything:
            if name in RUNS:
                # This fills the caches.
                seconds([FERROKIN, "run", RUNS[name]], Path(folder, "ours"))
                time_run(name, Path(folder), options.against, options.repeats)
            elif name == "sweep":
                time_sweeps(Path(folder), options.repeats)
            elif name == "start":
                time_start(Path(folder))
            else:
                parser.error(f"no case is named {name}")


if __name__ == "__main__":
    main()
