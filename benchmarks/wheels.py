"""Check that a plain install needs no compiler.

    python -m benchmarks.wheels              resolve it for each kind of laptop, with uv, which must be on the path
    python -m benchmarks.wheels PLAN.json    check what `pip install --dry-run --report PLAN.json .` has chosen here

An installer takes the newest release, whether or not it has a wheel. So for other systems the dependencies are resolved
twice, with and without source releases, and both must give the same versions.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

PYPROJECT = Path(__file__).parents[1] / "pyproject.toml"
SYSTEMS = {
    "Windows, x64": ("x86_64-pc-windows-msvc", "", ("3.11", "3.12", "3.13", "3.14")),
    "Windows on ARM": ("aarch64-pc-windows-msvc", "", ("3.12", "3.13", "3.14")),
    "macOS 14, Apple silicon": ("aarch64-apple-darwin", "14.0", ("3.11", "3.12", "3.13", "3.14")),
    "macOS 13, Intel": ("x86_64-apple-darwin", "13.0", ("3.11", "3.12", "3.13")),
}
"""uv's name for each, the oldest macOS, and the versions of Python."""


def resolved(platform, macos, python, *options):
    command = ["uv", "pip", "compile", "--quiet", "--no-annotate", "--no-header", PYPROJECT, *options]
    command += ["--python-platform", platform, "--python-version", python]
    done = subprocess.run(command, env=os.environ | {"MACOSX_DEPLOYMENT_TARGET": macos}, capture_output=True, text=True)
    if done.returncode:
        return {done.stderr.strip()}
    return set(done.stdout.split())


def check_systems():
    faults = 0
    for name, (platform, macos, pythons) in SYSTEMS.items():
        for python in pythons:
            plain, wheels = (resolved(platform, macos, python, *more) for more in ([], ["--only-binary", ":all:"]))
            numba = [pin for pin in wheels if pin.startswith("numba==")]
            if plain == wheels and numba:
                print(f"{name}, Python {python}: {len(wheels)} wheels, with {numba[0]}", flush=True)
            else:
                faults += 1
                print(f"{name}, Python {python}: FAILS: {sorted(plain ^ wheels or plain)}", flush=True)
    return faults


def check_plan(path):
    sources = [each["download_info"] for each in json.loads(path.read_bytes())["install"]]
    built = [source["url"] for source in sources if "dir_info" not in source and not source["url"].endswith(".whl")]
    print("\n".join(built) or "All dependencies are wheels.")
    return len(built)


if __name__ == "__main__":
    sys.exit(check_plan(Path(sys.argv[1])) if sys.argv[1:] else check_systems())
