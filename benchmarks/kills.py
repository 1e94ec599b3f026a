"""Kill `ferrokin run` and `ferrokin resume` at random moments, and compare the end with an uninterrupted run.

    python -m benchmarks.kills [--kills 200] [--seed 0]

The case is coupled, under a triangle wave. It writes frames and checkpoints so often that many kills land in a write.
"""

import argparse
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import h5py

import ferrokin

CASE = """
grid = { shape = [48, 48], spacing = 0.25 }
walls = { z = 1.0, g = 0.5 }
kinetics = { 180 = { law = "linear" }, 90 = { law = "linear" } }
initial = { pattern = "rank2-laminate" }
load.field = { waveform = "triangle", amplitude = [-0.1, 0.1], period = 0.8 }
time.end = 0.8
output.frames = 8
material.name = "BaTiO3"
"""


def launch(case: Path, out: Path) -> subprocess.Popen:
    """Start the run, or go on with it."""
    verb = ["resume", out] if out.exists() else ["run", case, "--out", out]
    return subprocess.Popen([sys.executable, "-m", "ferrokin", *verb, "--quiet", "--checkpoint-every", "0.05"])


def stamp(out: Path) -> int | None:
    return (out / "run.json").stat().st_mtime_ns if out.exists() else None


def wait_for_writing(process: subprocess.Popen, out: Path, before: int | None) -> None:
    """Return once the folder has appeared, or its manifest has been written again."""
    while process.poll() is None and stamp(out) == before:
        time.sleep(0.001)


def stored(out: Path) -> dict[str, bytes]:
    """The frames, the tables and the pictures."""
    patterns = ("frames/*.h5", "*.csv", "*.png")
    return {path.name: path.read_bytes() for pattern in patterns for path in sorted(out.glob(pattern))}


def check_after_kill(out: Path, expected: dict[str, bytes], frames_before: int) -> int:
    """The run opens, no frame is lost or wrong, and the history is whole rows from the true one's start."""
    found = stored(out)
    frames = [name for name in found if name.endswith(".h5")]
    assert len(ferrokin.open_run(out).times) == len(frames) >= frames_before, "a frame was lost"
    assert all(found[name] == expected[name] for name in frames), "a frame differs"
    history = found["history.csv"]
    assert history.endswith(b"\n") and expected["history.csv"].startswith(history), "a row is torn, doubled or wrong"
    return len(frames)


def kill_at_random(folder: Path, kills: int, seed: int, case_text: str = CASE) -> Counter:
    """Raises AssertionError at the first difference. Otherwise returns what happened, and how often."""
    case, chance, tally = folder / "case.toml", random.Random(seed), Counter()
    case.write_text(case_text)
    process = launch(case, folder / "whole")
    wait_for_writing(process, folder / "whole", None)
    began = time.monotonic()
    assert process.wait() == 0
    seconds, expected = time.monotonic() - began, stored(folder / "whole")
    while tally["kills"] < kills:
        out, frames = folder / f"run-{tally['runs']}", 0
        while True:
            before, process = stamp(out), launch(case, out)
            if tally["kills"] < kills:
                # One kill in ten lands as the folder appears, and one in ten while `resume` is starting up.
                kind = chance.random()
                if before is None or kind > 0.1:
                    wait_for_writing(process, out, before)
                time.sleep(0 if kind > 0.9 else chance.uniform(0, seconds / 2))
                process.kill()
            if process.wait() == 0:
                break
            assert process.returncode == -signal.SIGKILL, f"the command exited with {process.returncode}"
            frames = check_after_kill(out, expected, frames)
            tally.update(["kills", *["kills within a write"] * any(p.is_file() for p in out.rglob("*.partial"))])
        assert stored(out) == expected, "the result differs from the uninterrupted run's"
        with h5py.File(out / "run.vtkhdf") as index:
            assert list(index["VTKHDF/Steps/Values"]) == list(ferrokin.open_run(out).times), "ParaView misses a frame"
        tally["runs"] += 1
        print(f"{tally['kills']} of {kills} kills", file=sys.stderr)
    return tally


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        tally = kill_at_random(Path(folder), options.kills, options.seed)
    print(f"{tally['kills']} kills of {tally['runs']} runs; {tally['kills within a write']} left a file half written.")
    print("After each kill the run opened, with every frame. Each finished run equals the uninterrupted one in bytes.")


if __name__ == "__main__":
    main()
