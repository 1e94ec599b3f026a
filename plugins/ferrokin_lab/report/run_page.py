"""Gather a run, and the pictures that `draw_run` has drawn of it, into a page."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ferrokin.errors import InputError
from ferrokin_lab.analysis.calling import Analyses
from ferrokin_lab.analysis.names import FRACTIONS_PICTURE, FRAME_PICTURE
from ferrokin_lab.analysis.numbers import cell_text, counted, laboratory_unit, quantity_text
from ferrokin_lab.report.case_text import stored_case
from ferrokin_lab.report.images import curve_pictures, domain_picture
from ferrokin_lab.report.outcome import Outcome
from ferrokin_lab.report.page import Page, PagePicture, Slider
from ferrokin_lab.report.render import render
from ferrokin_lab.report.run_tables import result_tables, version_tables
from ferrokin_lab.store import Run
from ferrokin_lab.store.manifest import MANIFEST

_MOST_FRAMES = 101
"""As many as `draw_run` draws."""
_SINGLE_DOMAIN = 0.99
"""A frame in which one variant holds this share of the box has nothing to show."""


def frame_label(run: Run, frame: int) -> str:
    return f"t = {quantity_text(float(run.times[frame]), run.unit('time'))}"


def opening_place(run: Run, frames: Sequence[int]) -> int:
    """The place of the frame to show first: the last, or if that is a single domain, the furthest from being one."""
    history = run.history
    if not frames or not len(history["time"]):
        return -1
    times = run.times[list(frames)]
    shares = [np.interp(times, history["time"], history[f"fraction_{k + 1}"]) for k in range(len(run.variants))]
    largest = np.max(shares, axis=0)
    if largest[-1] > _SINGLE_DOMAIN > largest.min():
        return int(largest.argmin())
    return -1


def box_facts(run: Run) -> list[str]:
    """The grid, and the kind and size of the sample, which has no size along a periodic axis of one cell."""
    grid = run.grid
    divisor, unit = laboratory_unit(run.sides, run.unit("length"))
    sizes = [cell_text(side / divisor) for side in run.sides]
    periodic = [axis for axis in range(grid.ndim) if grid.periodic[axis]]
    sides = [sizes[axis] for axis in periodic if grid.shape[axis] > 1]
    uniform = ["xyz"[axis] for axis in periodic if grid.shape[axis] == 1]
    phrases = ["box"]
    if run.film:
        phrases = ["film", f"{sizes[-1]} {unit}".strip() + " thick"]
    elif not grid.periodic[-1]:
        sides.append(sizes[-1])
    if sides:
        phrases[0] += f" of {' × '.join(sides)} {unit}".rstrip()
    if uniform:
        phrases.append(f"uniform along {' and '.join(uniform)}")
    facts = [f"{' × '.join(map(str, grid.shape))} cells", ", ".join(phrases)]
    if not run.draws_walls:
        facts.append("domains finer than a cell")
    if run.scales is None:
        facts.append("dimensionless")
    return facts


def _note(run: Run) -> str:
    """What the pictures of a mixture show."""
    if run.draws_walls:
        return ""
    note = "Each cell holds a fine mixture of variants, whose domains are not drawn."
    if run._manifest.polycrystal:
        note += " Each grain has the colour of its mean."
    return f"{note} Switching is the net change since the first frame."


class RunReport:
    """The report of a run whose pictures are in the folder `pictures`, or are being drawn there."""

    def __init__(self, run: Run, pictures: Path) -> None:
        self._run = run
        self._folder = pictures
        self._frames: dict[int, PagePicture] = {}

    def take_frames(self) -> None:
        """Encode the pictures of the frames that have been drawn since the last call."""
        count = min(len(self._run.times), _MOST_FRAMES)
        for path in self._folder.iterdir():
            match = FRAME_PICTURE.fullmatch(path.name)
            if match and int(match[1]) not in self._frames:
                frame = int(match[1])
                self._frames[frame] = domain_picture(path.read_bytes(), frame_label(self._run, frame), count)

    def html(self, outcome: Outcome) -> bytes:
        """The contents of `report.html`, once all pictures are drawn."""
        run = outcome.mark(self._run)
        self.take_frames()
        failures = self._failures(outcome)
        frames = sorted(self._frames)
        analyses = Analyses(run)
        try:
            tables = result_tables(run, analyses.titled_tables())
            captions = analyses.captions()
            opening = opening_place(run, frames)
        except InputError as error:
            tables = []
            captions = {}
            opening = -1
            failures.append(f"The results cannot be shown. {error}")
        # The run itself has warned of an analysis that failed at its end too.
        new_warnings = [text for text in analyses.failures if not any(text in known for known in outcome.warnings)]
        case, case_note = stored_case(run)
        page = Page(
            kind="Run",
            name=outcome.name,
            status=outcome.status,
            sound=outcome.status == "finished",
            facts=[*box_facts(run), counted(len(run.variants), "variant"), self._frames_fact()],
            failures=failures,
            warnings=[*outcome.warnings, *new_warnings],
            record=MANIFEST,
            domains=Slider([self._frames[frame] for frame in frames], len(run.times), note=_note(run), opening=opening),
            curves=self._curves(captions),
            tables=tables,
            case=case,
            case_note=case_note,
            versions=version_tables(run),
        )
        return render(page)

    def _frames_fact(self) -> str:
        count = len(self._run.times)
        if not count:
            return "no frames"
        return f"{counted(count, 'frame')}, to {frame_label(self._run, -1)}"

    def _failures(self, outcome: Outcome) -> list[str]:
        if outcome.status == "finished":
            return []
        run = self._run
        end = quantity_text(run.ends[-1], run.unit("time"))
        if outcome.status == "failed":
            return [f"The run was to go to t = {end}, but failed: {outcome.failure}"]
        return [f"The run is to go to t = {end}, and is not finished. This page shows it as far as it got."]

    def _curves(self, captions: dict[str, str]) -> list[PagePicture]:
        """The pictures of the analyses, and then that of the fractions."""
        captions = captions | {FRACTIONS_PICTURE: "The share of the box that each variant holds"}
        return curve_pictures({self._folder / name: caption for name, caption in captions.items()})
