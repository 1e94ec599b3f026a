"""The six experiments of Cheng and Kochmann, with their figures and a summary."""

import io
import json
import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import ferrokin
from ferrokin import InputError
from ferrokin.commands import launched
from ferrokin.store import write_whole
from ferrokin_studies.paper.laminates import anisotropy, frozen_walls, junctions
from ferrokin_studies.paper.nucleus import relaxing_nucleus
from ferrokin_studies.paper.profiles import wall_profiles
from ferrokin_studies.paper.speeds import wall_speeds
from ferrokin_studies.paper.study import Outcome, Study

FORMAT_VERSION = 1
SUMMARY = "summary.json"
EXPERIMENTS: dict[int, Callable[[Study], Outcome]] = dict(
    enumerate((wall_speeds, frozen_walls, junctions, anisotropy, relaxing_nucleus, wall_profiles), start=1)
)


def _figure_name(number: int) -> str:
    return f"experiment-{number}.png"


def _plain(value: Any) -> Any:
    """Data that strict JSON can hold: what is not finite becomes null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _prepare(numbers: Sequence[int], out: Path, study: Study, overwrite: bool) -> None:
    """Check all the input, and only then touch the folder."""
    if unknown := [number for number in numbers if number not in EXPERIMENTS]:
        raise InputError(*(f"{number}: there is no such experiment. They run from 1 to 6." for number in unknown))
    if launched()[1] > 1:
        raise InputError("paper: runs in one process. Start it without mpiexec.")
    # This checks the backend.
    study.case("paper-6-holds").simulation()
    ours = [out / name for name in (SUMMARY, *map(_figure_name, EXPERIMENTS))]
    try:
        if (taken := [path.name for path in ours if path.exists()]) and not overwrite:
            raise InputError(f"--out: {out} holds {', '.join(taken)}. Choose another folder, or add --overwrite.")
        out.mkdir(parents=True, exist_ok=True)
        # An old figure beside a new summary would pass for part of it.
        for path in ours:
            path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"--out: cannot write to {out}: {error.strerror}.") from error


def reproduce(
    numbers: Sequence[int], out: Path, study: Study, overwrite: bool = False
) -> Iterator[tuple[int, Outcome]]:
    """Run these experiments, or all, and yield each once its figure and the summary so far are on the disk."""
    _prepare(numbers, out, study, overwrite)
    done: dict[str, Any] = {}
    summary = {"format_version": FORMAT_VERSION, "ferrokin": ferrokin.__version__, "quick": study.shrink > 1}
    for number in sorted(set(numbers or EXPERIMENTS)):
        outcome = EXPERIMENTS[number](study)
        picture = io.BytesIO()
        outcome.figure.savefig(picture, format="png", dpi=100)
        write_whole(out / _figure_name(number), picture.getvalue())
        done[str(number)] = {"figure": _figure_name(number), "findings": outcome.findings, "cases": outcome.cases}
        write_whole(out / SUMMARY, json.dumps(_plain({**summary, "experiments": done}), indent=1).encode())
        yield number, outcome
