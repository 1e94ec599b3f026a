"""One stored run of a study: make it, finish it, or find it done."""

import contextlib
import itertools
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np

from ferrokin import Case, Diagnostic, FerrokinWarning, InputError, Process, Run, open_run, resume, run_case
from ferrokin_studies.analyses.hysteresis import columns
from ferrokin_studies.disk import disk_full_error
from ferrokin_studies.inputs import file_checksum
from ferrokin_studies.workers import Failure, Workers

RUNS = "runs"
"""The folder, within that of a study, of its runs."""


@dataclass(frozen=True)
class Member:
    """A case with some changes, and the folder of its run."""

    case: Case
    changes: Mapping[str, object]
    directory: Path


@contextlib.contextmanager
def warnings_held(run: str | None = None) -> Iterator[None]:
    """A study reports the warnings of its runs itself, each with the run that it belongs to.

    A run whose step has collapsed never gets that far. If `run` names it, that warning is shown at once.
    """
    show = warnings.showwarning

    def show_if_urgent(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if not isinstance(message, FerrokinWarning):
            show(message, category, *place)
        elif run and message.code == "collapsed-step":
            show(FerrokinWarning(Diagnostic(message.code, f"in {run}, {message}")), category, *place)

    with warnings.catch_warnings():
        warnings.simplefilter("always", FerrokinWarning)
        warnings.showwarning = show_if_urgent  # type: ignore[assignment]
        yield


def stored_status(directory: Path) -> str | None:
    """That of the run in a folder. None if it holds none."""
    try:
        return open_run(directory).status
    except InputError:
        return None


def processes_of(case: Case) -> dict[str, Process]:
    """The processes of a case, by the names of their tables."""
    return {name: table for name, table in case.setup.tables.items() if isinstance(table, Process)}


def _receive(parts: object) -> None:
    """Does nothing with what a worker was sent."""


def check_sendable(pool: Workers, parts: object) -> None:
    """Refuse Python objects that cannot reach the workers. `parts` holds the case, and any values to try."""
    try:
        _, outcome = next(pool.run(_receive, [parts]))
    except Exception as error:
        outcome = Failure(f"{type(error).__name__}: {error}")
    if isinstance(outcome, Failure):
        text = f"the case's Python objects cannot be sent to other processes ({outcome.message}). Give workers=1."
        raise InputError(text, key="workers")


def complete(member: Member) -> None:
    """Go on with a run that was cut off. Start one that is absent, has failed, or stores no case to go on from."""
    with warnings_held(f"the run {member.directory}"):
        case = member.case.replace(member.changes)
        if stored_status(member.directory) == "unfinished" and not case.objects:
            resume(member.directory, pictures=False)
        else:
            run_case(case, member.directory, overwrite=True, pictures=False)


def complete_all(pool: Workers, members: Sequence[Member]) -> Iterator[tuple[int, str | None]]:
    """The number of each member as it ends, and why it failed if it did. A full disk stops them all."""
    for number, outcome in pool.run(complete, members):
        if not isinstance(outcome, Failure):
            yield number, None
        elif outcome.disk_full:
            raise disk_full_error(members[number].directory)
        else:
            yield number, outcome.message


def check_inputs(directory: Path, copies: Iterable[Path]) -> None:
    """Refuse a stored run that was made from another version of one of these files.

    Studies of release 6efba7b read the originals for each run, so one that was saved meanwhile left such runs.
    """
    for name, alike in itertools.groupby(sorted(copies, key=attrgetter("name")), attrgetter("name")):
        own = directory / "inputs" / name
        # A frame in parts is joined when it is copied, and the bytes of that depend on the release.
        if own.suffix != ".h5" and own.exists() and file_checksum(own) not in map(file_checksum, alike):
            raise InputError(
                f"{directory}: was made from another version of {name}. Move that folder away, and repeat the study."
            )


def open_member(directory: Path) -> Run:
    """The run of a member, unless it now ends later than its case does."""
    run = open_run(directory)
    if len(run.ends) > 1:
        raise InputError(f"{directory}: was made longer by `resume`. Move that folder away, and repeat the study.")
    return run


def fraction_changes(run: Run) -> np.ndarray:
    """Each variant's fraction less that at the start, (variants, rows)."""
    return np.array([fraction - fraction[0] for fraction in columns(run.history, "fraction").values()])


def switched_share(run: Run) -> np.ndarray:
    """The least share of the box that has changed its variant since the start, for each row."""
    return np.abs(fraction_changes(run)).sum(axis=0) / 2
