"""Start a run in a new folder."""

import numbers
import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ferrokin.errors import Fault, InputError
from ferrokin.simulation import Simulation, stepper_of
from ferrokin.units import as_text
from ferrokin_lab.examples import case_path
from ferrokin_lab.plots.progress import reporting
from ferrokin_lab.runner.access import holding_lock, prepare_folder, shared_team
from ferrokin_lab.runner.archive import Archive
from ferrokin_lab.runner.describing import describe, disk_needed, note_start
from ferrokin_lab.runner.disk import check_disk
from ferrokin_lab.runner.options import Progress, RunOptions
from ferrokin_lab.runner.picture_writer import default_writer
from ferrokin_lab.runner.recorder import Recorder
from ferrokin_lab.runner.times import Time, as_list, as_optional_time, as_time, as_times
from ferrokin_lab.schedule import DEFAULT_FRAMES, MOST_FRAMES, Schedule, plan_frames
from ferrokin_lab.store import Run, folder
from ferrokin_lab.store.frames import FRAMES, MATERIAL, write_material
from ferrokin_lab.store.history import HISTORY, write_history
from ferrokin_lab.store.manifest import Manifest
from ferrokin_lab.store.results import ResultUnits

if TYPE_CHECKING:
    from ferrokin.units import Scales
    from ferrokin_lab.case import Case


@dataclass(frozen=True)
class _Plan:
    """What a new run stores: the times of its frames, its units, and its case if it has one."""

    schedule: Schedule
    units: ResultUnits
    case: "Case | None" = None


class _Default(int):
    """A default that can be told from the same number given by the caller."""


_FRAMES_NOT_GIVEN = _Default(DEFAULT_FRAMES)


def run_case(
    case: "Case | str | os.PathLike[str]",
    out: str | os.PathLike[str],
    *,
    backend: str | None = None,
    threads: int | None = None,
    overwrite: bool = False,
    pictures: bool = True,
    checkpoint_every: float | None = None,
    progress: Progress | None = None,
) -> Run:
    """Run a case into the folder `out`, as `ferrokin run` does.

    Args:
        case: A case, the path of a case file, or an example's name.
        out: A folder that is new or empty. It appears only once the case has passed every check.
        backend: A backend's name, in place of the case's.
        threads: The number of threads, for a backend that has that key.
        overwrite: Replace a run that `out` holds. No other file is ever replaced.
        pictures: Draw the PNG pictures and write `report.html` at the end.
        checkpoint_every: The seconds between checkpoints. By default a minute, or longer if they are slow to write.
        progress: Is called after each step with the time and the end time. Without it, a notebook shows a bar.

    Raises:
        InputError: Before anything is written.
        RunError: The run failed, or the disk is full. Its frames are kept.
        KeyboardInterrupt: After Ctrl-C or SIGTERM, once a checkpoint is written.

    Examples:
        >>> import ferrokin
        >>> run = ferrokin.run_case("case.toml", "out")
        >>> run.status
        'finished'
    """
    options = RunOptions(
        backend=backend,
        threads=threads,
        overwrite=overwrite,
        picture_writer=default_writer(pictures),
        checkpoint_every=checkpoint_every,
        progress=progress,
    )
    return start_case(case, Path(out), options)


def record(
    simulation: Simulation,
    out: str | os.PathLike[str],
    until: Time,
    frames: int = _FRAMES_NOT_GIVEN,
    *,
    times: Iterable[Time] | None = None,
    spacing: Literal["linear", "log"] = "linear",
    first: Time | None = None,
    scales: "Scales | None" = None,
    overwrite: bool = False,
    pictures: bool = True,
    checkpoint_every: float | None = None,
    progress: Progress | None = None,
) -> Run:
    """Run a simulation that was composed in Python into the folder `out`.

    No code is stored, so `resume` needs the simulation to be composed again. The arguments that are not listed
    here, and the errors, are those of `run_case`.

    Args:
        simulation: It goes on from the time that it has reached.
        out: A folder that is new or empty.
        until: The end time. A number is dimensionless. With `scales`, or for a simulation with units,
            any time may be a quantity such as `"1 ms"`, and the results are then in SI.
        frames: The number of intervals between regular frames. There is a frame at each end too.
        times: Times at which to store a frame. Unless `frames` is given too, there are no regular frames.
        spacing: With `"log"`, the regular frames are even in the logarithm of time, from `first` to `until`.
        first: The time of the first such frame.
        scales: If given, the results are in SI. So are those of a simulation that was composed with units.

    Examples:
        >>> import ferrokin
        >>> simulation = ferrokin.read_case("case.toml").simulation()
        >>> run = ferrokin.record(simulation, "recorded", until=1.0, frames=2)
        >>> run.times
        array([0. , 0.5, 1. ])
    """
    listed = as_list(times)
    stepper = stepper_of(simulation)
    given = [("until", until), ("first", first), *(("times", time) for time in listed or ())]
    if scales is None and (stepper.expects_units or any(isinstance(as_text(time), str) for _, time in given)):
        scales = stepper.log.scales
    end = as_time(until, "until", scales)
    _check_span(simulation, end, frames, scales)
    schedule = plan_frames(
        simulation.time,
        end,
        frames=_if_given(frames),
        spacing=spacing,
        first=as_optional_time(first, "first", scales),
        times=as_times(listed, scales),
        scales=scales,
    )
    for key, time in given:
        stepper.warn_of_bare_time(time, key)
    plan = _Plan(schedule, ResultUnits(scales))
    options = RunOptions(
        overwrite=overwrite,
        picture_writer=default_writer(pictures),
        checkpoint_every=checkpoint_every,
        progress=progress,
    )
    return _start(simulation, plan, Path(out), options)


def _if_given(frames: int) -> int | None:
    if frames is _FRAMES_NOT_GIVEN:
        return None
    return int(frames)


def _check_span(simulation: Simulation, end: float, frames: int, scales: "Scales | None") -> None:
    faults = []
    if not simulation.time < end:
        units = ResultUnits(scales)
        text = f"must be a time after the simulation's t = {units.time(simulation.time)}, not {units.time(end)}."
        faults.append(Fault("until", text))
    if not (isinstance(frames, numbers.Integral) and 1 <= frames <= MOST_FRAMES):
        faults.append(Fault("frames", f"must be a whole number from 1 to {MOST_FRAMES}, not {frames!r}."))
    if faults:
        raise InputError(*faults)


def start_case(source: "Case | str | os.PathLike[str]", out: Path, options: RunOptions) -> Run:
    """`run_case`, for a caller that has its own `PictureWriter`."""
    from ferrokin_lab.case import Case
    from ferrokin_lab.runner.cases import edited, read_edited

    if isinstance(source, Case):
        case = edited(source, options)
    else:
        case = read_edited(case_path(source), options)
    return start_edited_case(case, out, options)


def start_edited_case(case: "Case", out: Path, options: RunOptions) -> Run:
    """`start_case`, for a case that has the backend and the threads of the options already."""
    plan = _Plan(case._schedule, ResultUnits(case.scales), case)
    if case.objects:
        # No code is stored, so `resume` needs the simulation again, as after `record`.
        plan = replace(plan, case=None)
    return _start(case.simulation(), plan, out, options)


def _start(simulation: Simulation, plan: _Plan, directory: Path, options: RunOptions) -> Run:
    """Make every check, and only then create the folder and run."""
    options.check()
    team = shared_team(simulation)
    # An observer may change the working directory.
    directory = directory.absolute()
    manifest = describe(simulation, plan.schedule, plan.units)
    manifest.checkpoint_every = options.checkpoint_every
    stepper_of(simulation).use_scales(plan.units.scales)

    def check_folder() -> None:
        folder.check_vacant(directory, options.overwrite)
        freed = sum(path.stat().st_size for path in directory.glob(f"{FRAMES}/**/*.h5"))
        check_disk(directory, disk_needed(manifest, len(manifest.frame_times())) - freed)

    def fill(staging: Path) -> None:
        _write_first_files(staging, manifest, simulation, plan)

    prepare_folder(team, directory, check_folder)
    simulation.start()
    with holding_lock(simulation, directory, lambda: folder.create(directory, options.overwrite, fill)) as held:
        # Only rank 0 has completed its manifest, so all ranks take that one.
        shared_manifest = team.gather(manifest)[0]
        archive = Archive(held, shared_manifest, simulation, restored=None, picture_writer=options.picture_writer)
        with reporting(options.progress, plan.units.scales, in_si=True) as progress:
            Recorder(archive, progress).run()
        return Run(held.name)


def _write_first_files(staging: Path, manifest: Manifest, simulation: Simulation, plan: _Plan) -> None:
    """Write all that `resume` needs to compute the run from its start."""
    if plan.case is not None:
        _save_case(staging, manifest, plan.case)
    write_material(staging / MATERIAL, simulation.medium, plan.units.factor)
    write_history(staging / HISTORY, manifest, [])
    note_start(manifest, simulation)
    manifest.write(staging)


def _save_case(staging: Path, manifest: Manifest, case: "Case") -> None:
    """Save the case and its input files, and note them in the manifest, so that `resume` can see what was edited."""
    from ferrokin_lab.runner.cases import file_checksum, flat_keys

    saved = case.save(staging)
    manifest.case = flat_keys(saved)
    for path in sorted(staging.rglob("*")):
        if path.is_file() and path != saved:
            manifest.inputs[path.relative_to(staging).as_posix()] = file_checksum(path)
