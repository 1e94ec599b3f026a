"""One stored run of a study: make it, finish it, or find it done."""

import contextlib
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from ferrokin.errors import FerrokinWarning, InputError
from ferrokin_lab.case import Case
from ferrokin_lab.runner import resume, run_case
from ferrokin_lab.store import Run
from ferrokin_studies.analyses.hysteresis import columns, summarise, units

RUNS = "runs"
"""The folder, within that of a study, of its runs."""


@dataclass(frozen=True)
class Member:
    """A case with some changes, and the folder of its run."""

    case: Case
    changes: Mapping[str, object]
    directory: Path


@contextlib.contextmanager
def warnings_held() -> Iterator[None]:
    """A study reports the warnings of its runs itself, each with the run that it belongs to."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FerrokinWarning)
        yield


def stored_status(directory: Path) -> str | None:
    """That of the run in a folder. None if it holds none."""
    try:
        return Run(directory).status
    except InputError:
        return None


def complete(member: Member) -> None:
    """Go on with a run that was cut off. Start one that is absent or has failed."""
    with warnings_held():
        if stored_status(member.directory) == "unfinished":
            resume(member.directory, pictures=False)
        else:
            run_case(member.case.replace(member.changes), member.directory, overwrite=True, pictures=False)


def open_member(directory: Path) -> Run:
    """The run of a member, unless it now ends later than its case does."""
    run = Run(directory)
    if len(run._manifest.ends) > 1:
        raise InputError(f"{directory}: was made longer by `resume`. Move that folder away, and repeat the study.")
    return run


def fraction_changes(run: Run) -> np.ndarray:
    """Each variant's fraction less that at the start, (variants, rows)."""
    return np.array([fraction - fraction[0] for fraction in columns(run.history, "fraction").values()])


def switched_share(run: Run) -> np.ndarray:
    """The least share of the box that has changed its variant since the start, for each row."""
    return np.abs(fraction_changes(run)).sum(axis=0) / 2


def last_cycle(run: Run) -> dict[str, tuple[float, str]]:
    """The value and the unit of each figure of a run's last whole cycle. It is empty if there is none."""
    cycles = summarise(run)
    if not cycles:
        return {}
    unit_of = units(run)
    figures = asdict(cycles[-1])
    return {name: (value, unit_of[name]) for name, value in figures.items() if name not in ("cycle", "start")}
