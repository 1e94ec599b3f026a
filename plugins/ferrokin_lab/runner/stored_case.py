"""Read the case of a stored run again, and decide which of the edits to it a resumed run can follow."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, cast

from ferrokin.errors import Fault, InputError
from ferrokin.launcher import launched
from ferrokin_lab.runner.options import RunOptions
from ferrokin_lab.runner.times import Time
from ferrokin_lab.schedule import DEFAULT_FRAMES, MOST_FRAMES, time_faults, without
from ferrokin_lab.store import folder
from ferrokin_lab.store.files import write_whole
from ferrokin_lab.store.manifest import Manifest
from ferrokin_lab.store.results import ResultUnits

if TYPE_CHECKING:
    from ferrokin_lab.case import Case

_SETTINGS = ("solver.", "numerics.", "time.step")
"""Keys that say how to compute, not what. The remedy for a failure is often to change one."""
_DURATIONS = ("time.end", "time.cycles")
_PLAN = ("backend.", *_DURATIONS, "output.frames", "output.times")
"""Keys that say where the run is computed and how far. They may change without a warning."""
_SAME_END = 1e-12
"""Two end times within this relative distance are one, apart from the round-off of converting units."""


def end_was_edited(directory: Path, manifest: Manifest) -> bool:
    """Whether `time.end` or `time.cycles` in the run's case file is no longer what the manifest says."""
    if manifest.case is None or not (directory / folder.CASE).exists():
        return False
    from ferrokin_lab.runner.cases import flat_keys

    keys = flat_keys(directory / folder.CASE)
    return any(keys.get(key) != manifest.case.get(key) for key in _DURATIONS)


def extend(manifest: Manifest, end: float, key: str) -> None:
    """Give the run a later end. An error names `key` as the place where `end` was given."""
    if math.isclose(end, manifest.ends[-1], rel_tol=_SAME_END):
        return
    if end < manifest.ends[-1]:
        present_end = ResultUnits.stored(manifest.scales).time(manifest.ends[-1])
        raise InputError(f"the run goes to t = {present_end} already, and can only be made longer.", key=key)
    if manifest.schedule.reach(end) > MOST_FRAMES:
        raise InputError(f"at this run's interval that makes over {MOST_FRAMES} frames.", key=key)
    manifest.ends.append(end)


def add_times(manifest: Manifest, times: Sequence[float], old_end: float, key: str) -> None:
    """Add frames to an extension. Before `old_end` the frames are settled, because they are numbered in order."""
    new = without(times, manifest.frame_times())
    faults = time_faults(new, old_end, manifest.ends[-1], ResultUnits.stored(manifest.scales).scales)
    if faults:
        raise InputError(f"{faults[0].text} Frames can be added only where the run is made longer.", key=key)
    manifest.times = [*manifest.times, *new]


def read_stored_case(
    directory: Path, manifest: Manifest, options: RunOptions, until: Time | None, times: list[Time] | None
) -> tuple["Case", list[str]]:
    """The case as it will now run, and notes on its changed settings. The manifest is brought up to date."""
    from ferrokin_lab.runner.cases import flat_keys, read_edited

    _check_inputs(directory, manifest)
    # The backend of a serial run cannot be shared, and that of a distributed one may be absent here.
    _, processes = launched()
    is_distributed = processes > 1
    was_distributed = manifest.starts[-1]["processes"] > 1
    case = read_edited(directory / folder.CASE, options, until=until, drop_backend=is_distributed != was_distributed)
    keys = flat_keys(case)
    changes = _differences(manifest.case or {}, keys)
    if times:
        case = case.replace({"output.times": [*cast(list[Time], keys.get("output.times", [])), *times]})

    old_end = manifest.ends[-1]
    if until is None:
        extend(manifest, case.end, "time.cycles" if "time.cycles" in keys else "time.end")
    else:
        extend(manifest, case.end, "until")
    listed = case._schedule.times
    frames = len(manifest.schedule.regular_times()) - 1
    has_regular_frames = manifest.schedule.has_regular_frames
    _check_changes(
        changes,
        frames_agree=has_regular_frames and keys.get("output.frames", DEFAULT_FRAMES) == frames,
        times_kept=not without(manifest.times, listed),
    )
    add_times(manifest, listed, old_end, "output.times")
    if has_regular_frames and not _has_frames(case, frames):
        case = case.replace({"output.frames": frames})
    manifest.case = flat_keys(case)
    notes = [
        f"{key} was changed {change}, but not for the frames so far. To have it throughout, run the case anew."
        for key, change in changes.items()
        if key.startswith(_SETTINGS)
    ]
    return case, notes


def _has_frames(case: "Case", frames: int) -> bool:
    """Whether a case asks for this many intervals between regular frames."""
    schedule = case._schedule
    return schedule.has_regular_frames and len(schedule.regular_times()) - 1 == frames


def _check_inputs(directory: Path, manifest: Manifest) -> None:
    from ferrokin_lab.runner.cases import file_checksum

    for name, checksum in manifest.inputs.items():
        path = directory / name
        if not path.is_file() or file_checksum(path) != checksum:
            raise InputError(f"{path}: is missing, or has changed since the run began. Put it back.")


def _differences(old: dict[str, object], new: dict[str, object]) -> dict[str, str]:
    """A phrase such as "from 1 to 2" for each key whose value differs."""
    changes = {}
    for key in old | new:
        if old.get(key) != new.get(key):
            changes[key] = f"from {old.get(key, 'its default')} to {new.get(key, 'its default')}"
    return changes


def _check_changes(changes: dict[str, str], frames_agree: bool, times_kept: bool) -> None:
    """Refuse edits that would make the rest of the run belong to another problem than its beginning."""
    refused = [key for key in changes if not key.startswith(_SETTINGS + _PLAN)]
    if "output.frames" in changes and not frames_agree:
        refused.append("output.frames")
    if "output.times" in changes and not times_kept:
        refused.append("output.times")
    if not refused:
        return
    faults = [
        Fault(key, f"was changed {changes[key]} in {folder.CASE}. Change it back, or start anew.") for key in refused
    ]
    raise InputError(*faults, "Within a run only [solver], [numerics], [backend] and [time] may change.")


def rewrite_case(directory: Path, case: "Case") -> None:
    """Replace the run's case file with the case that now runs."""
    write_whole(directory / folder.CASE, case.to_toml().encode())
