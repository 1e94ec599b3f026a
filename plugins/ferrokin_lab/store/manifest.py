"""`run.json`: what a run is, when its frames fall, and how far it has come."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, TypedDict

from ferrokin.diagnostics import Diagnostic, details_of, from_stored
from ferrokin.errors import InputError
from ferrokin.files import patiently
from ferrokin_lab.schedule import MOST_FRAMES, Schedule
from ferrokin_lab.store.files import FORMAT_VERSION, DamagedFile, check_version, to_json, write_whole
from ferrokin_lab.store.migrations import migrated_manifest
from ferrokin_lab.store.results import QuantityEntry

MANIFEST = "run.json"
_FORMAT = "ferrokin run"


class FieldEntry(TypedDict):
    """A field of the energy model, such as the stress, with its conjugate, such as the strain."""

    name: str
    conjugate: str
    components: list[str]


class StartEntry(TypedDict):
    """When and with what the run was started, or resumed. `ferrokin` is the version."""

    time: float
    date: str
    ferrokin: str
    backend: str
    threads: int | None
    processes: int


@dataclass
class Manifest:
    """The keys of `run.json`, which docs/format.md describes. Its numbers are dimensionless."""

    shape: list[int]
    spacing: float
    variants: list[str]
    fields: list[FieldEntry]
    properties: dict[str, list[str]]
    polycrystal: bool
    scales: dict[str, Any] | None
    period: float | None
    start: float
    interval: float | None
    ends: list[float]
    quantities: list[QuantityEntry]
    periodic: list[bool]
    processes: list[str] | None
    first: float | None = None
    ratio: float | None = None
    times: list[float] = field(default_factory=list)
    film: dict[str, Any] | None = None
    imposed: list[str] = field(default_factory=list)
    status: str = "unfinished"
    failure: str | None = None
    warnings: dict[str, Diagnostic] = field(default_factory=dict)
    plugins: list[dict[str, str]] = field(default_factory=list)
    starts: list[StartEntry] = field(default_factory=list)
    checkpoint_every: float | None = None
    case: dict[str, object] | None = None
    inputs: dict[str, int] = field(default_factory=dict)
    pictures: list[str] = field(default_factory=list)
    tables: list[str] = field(default_factory=list)
    analysis_warnings: list[str] = field(default_factory=list)
    nucleates: bool | None = None
    draws_walls: bool = True
    load_axis: int = -1
    inert: list[int] = field(default_factory=list)
    sources: dict[str, str] = field(default_factory=dict)

    @property
    def has_grain_map(self) -> bool:
        """Whether frames hold `grain`, in which each inert region has a number too."""
        return self.polycrystal or bool(self.inert)

    @property
    def rates(self) -> dict[str, str]:
        """The name of each quantity that is a rate of change, and that of the quantity that changes."""
        return {entry["name"]: entry["rate_of"] for entry in self.quantities if entry["rate_of"]}

    @property
    def schedule(self) -> Schedule:
        return Schedule(self.start, self.ends, self.interval, self.first, self.ratio, self.times)

    def frame_times(self) -> list[float]:
        """The time of every frame, written or not."""
        return self.schedule.frame_times()

    def write(self, directory: Path) -> None:
        content = {"format": _FORMAT, "format_version": FORMAT_VERSION, **asdict(self)}
        content["diagnostics"] = details_of(self.warnings)
        write_whole(directory / MANIFEST, to_json(content, indent=1) + b"\n")

    @classmethod
    def read(cls, directory: Path) -> "Manifest":
        """The manifest of the run in a folder. Raises `InputError` if there is none, or it is damaged."""
        path = directory / MANIFEST
        content = _read_json(directory)
        if not isinstance(content, dict) or content.pop("format", None) != _FORMAT:
            raise InputError(f"{directory}: not a ferrokin run: its {MANIFEST} is another program's.")
        version = check_version(path, content.pop("format_version", None))
        try:
            if version < 3:
                content = migrated_manifest(content)
            content["warnings"] = from_stored(content.get("warnings", {}), content.pop("diagnostics", {}))
            manifest = cls(**content)
            end = manifest.ends[-1]
            if not (manifest.start < end and 0 < manifest.schedule.reach(end) <= MOST_FRAMES + 1):
                raise ValueError("its times make no sense")
        except (AttributeError, TypeError, ValueError, ArithmeticError, LookupError) as error:
            raise DamagedFile(f"{path}: damaged: {error}.") from error
        return manifest


def _read_json(directory: Path) -> object:
    path = directory / MANIFEST
    if not directory.exists():
        raise InputError(f"{directory}: no such folder.")
    if not directory.is_dir():
        raise InputError(f"{directory}: not a folder.")
    try:
        return json.loads(patiently(path.read_bytes))
    except FileNotFoundError:
        raise InputError(f"{directory}: not a ferrokin run: it has no {MANIFEST}.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise DamagedFile(f"{path}: damaged, or not ferrokin's: {error}.") from error
