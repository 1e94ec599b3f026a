"""The folder of a study. It is new or empty, or holds the same study, and nothing else is ever written over."""

import contextlib
import hashlib
import json
import math
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from ferrokin import Case, InputError, read_case
from ferrokin.reports import Picture
from ferrokin.store import differing_laws, lock_folder, names_in, sample_laws, write_whole
from ferrokin_studies.disk import is_disk_full
from ferrokin_studies.inputs import COPIES, Inputs
from ferrokin_studies.members import stored_status
from ferrokin_studies.values import value_text

FORMAT_VERSION = 1

Progress = Callable[[str], object]
"""Is given a line of text whenever a study has got further."""


def as_case(source: Case | str | os.PathLike[str]) -> Case:
    """A case, or that of a file."""
    if isinstance(source, Case):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError("must be a `Case`, as from `Case.from_dict`, or the path of a case file.", key="case")
    return read_case(source)


def fingerprint(case: Case, inputs: Inputs, *more: object) -> str | None:
    """Differs if a key of the case does, or what one of its files holds, or any of `more`.

    A case that holds Python objects has none, because nothing that can be stored would show a change in their code.
    """
    if case.objects:
        return None
    checksums = [inputs.checksum(path) for _, path in sorted(case.files.items())]
    text = json.dumps([case.to_dict(), checksums, more], sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()


def law_speeds(case: Case, end: float) -> dict[str, list[float | None]]:
    """The speeds that stand for the code of each law. If one asks for the time, they are read at `end` as well."""
    speeds = sample_laws(case.setup)
    if any("time" in group.asks for group in case.setup.rules.groups):
        late = sample_laws(case.setup, end)
        speeds = {key: early + late[key] for key, early in speeds.items()}
    return speeds


def _strict(value: object) -> object:
    """JSON has no NaN or infinity, so they become null."""
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


class StudyFolder:
    """A folder whose file `KIND.json` says which study it holds.

    `identity` is the study's fingerprint. A study that has none takes up no earlier results, and no study takes up its.

    Attributes:
        path: The folder.
        stored: What that file held when the folder was claimed. It is empty for a new study.
    """

    def __init__(self, path: str | os.PathLike[str], kind: str, identity: str | None, inputs: Inputs) -> None:
        self.path = Path(path).absolute()
        self.stored: dict[str, object] = {}
        self._laws: dict[str, object] = {}
        self._kind = kind
        self._identity = identity
        self._inputs = inputs
        self._file = self.path / f"{kind}.json"

    @contextlib.contextmanager
    def claimed(self) -> Iterator["StudyFolder"]:
        """Make the folder if need be, keep other processes out of it, and copy the inputs into it."""
        with contextlib.ExitStack() as stack:
            try:
                self._read()
                self.path.mkdir(parents=True, exist_ok=True)
                stack.enter_context(lock_folder(self.path))
            except OSError as error:
                if is_disk_full(error):
                    raise
                raise InputError(f"{self.path}: cannot hold the results: {error.strerror}.") from error
            # Another process may have written between the first look and the lock.
            self.stored = self._read()
            if not self.stored:
                self.write({"status": "unfinished"})
            self._inputs.copy()
            yield self

    def keep_laws(self, samples: Mapping[str, Mapping[str, object]], *, of_readings: bool = False) -> None:
        """Record the laws of these runs, and refuse one whose code has changed since its run was made.

        Args:
            samples: The result of `law_speeds` for each run, by its folder within the study's. A run that a study of
                the first releases made has no record, and is taken as it is.
            of_readings: Whether the runs have no folders and leave only readings, as those of a fit do. The samples
                may then have any names.
        """
        known = self.stored.get("laws", {})
        if not isinstance(known, dict) or not all(isinstance(each, dict) for each in known.values()):
            raise InputError(f"{self.path}: its {self._file.name} is damaged. Name a new folder.")
        for run, present in samples.items():
            key = next(differing_laws(known.get(run, present), present), None)
            # A run that has failed is made again from its start.
            if key and (of_readings or stored_status(self.path / run) in ("finished", "unfinished")):
                made = f"{run} was made"
                if of_readings:
                    made = f"this {self._kind} began"
                raise InputError(
                    f"{self.path}: the law of kinetics.{key} gives other speeds than it did when {made}, so "
                    "its code has changed. Old and new runs are never mixed. Name a new folder, or put the law back."
                )
        self._laws = known | dict(samples)
        self.write(self.stored or {"status": "unfinished"})

    def write(self, content: Mapping[str, object]) -> None:
        """Replace the study's JSON file."""
        whole = {"format_version": FORMAT_VERSION, "study": self._kind, "fingerprint": self._identity, **content}
        if self._laws:
            whole["laws"] = self._laws
        write_whole(self._file, json.dumps(_strict(whole), indent=1, default=value_text).encode() + b"\n")

    def draw(self, picture: Picture) -> None:
        """Replace the study's picture."""
        write_whole(self.path / picture.file, picture.to_png())

    def _read(self) -> dict[str, object]:
        if not os.path.lexists(self.path):
            return {}
        if not self.path.is_dir():
            raise InputError(f"{self.path}: exists, and is not a folder.")
        names = names_in(self.path) - {f".{self._file.name}.partial"}
        if not names:
            return {}
        stored = None
        with contextlib.suppress(OSError, ValueError):
            stored = json.loads(self._file.read_bytes())
        if not isinstance(stored, dict) or stored.get("study") != self._kind:
            raise InputError(f"{self.path}: holds other work, which is never overwritten. Name a new folder.")
        if stored.get("format_version") != FORMAT_VERSION:
            raise InputError(
                f"{self._file}: has format version {stored.get('format_version')}, and this ferrokin reads version "
                f"{FORMAT_VERSION}. Upgrade ferrokin, or name a new folder."
            )
        if names <= {self._file.name, COPIES} and stored.get("status") == "unfinished":
            # That study failed before it had any result.
            return {}
        if self._identity is None:
            raise InputError(
                f"{self.path}: holds results already, which are never overwritten. A study with Python objects cannot "
                "take them up, because no code is stored to show that they are its own. Name a new folder."
            )
        if stored.get("fingerprint") != self._identity:
            text = (
                f"{self.path}: holds a study of another case, other keys or other input files, which is never "
                "overwritten."
            )
            changed = self._inputs.changed()
            if changed:
                raise InputError(" ".join([text, *changed, "Put that copy back to go on, or name a new folder."]))
            raise InputError(f"{text} Name a new folder.")
        return stored
