"""The report of a study, which takes many runs."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ferrokin.diagnostics import Diagnostic
from ferrokin.errors import FerrokinWarning
from ferrokin.files import replacing, unless_in_use
from ferrokin_lab.analysis.picture import Picture
from ferrokin_lab.analysis.table import Table
from ferrokin_lab.case import Case
from ferrokin_lab.pictures.drawing import spread_frames
from ferrokin_lab.pictures.readable import ReadableFrames
from ferrokin_lab.plots.canvas import png_bytes
from ferrokin_lab.report.case_text import case_text
from ferrokin_lab.report.images import curve_pictures, domain_picture
from ferrokin_lab.report.page import Page, Slider
from ferrokin_lab.report.render import render
from ferrokin_lab.report.run_page import box_facts, frame_label, opening_place
from ferrokin_lab.report.run_tables import page_table, plugin_table
from ferrokin_lab.store import Run
from ferrokin_lab.store.report_file import REPORT, is_taken

_MOST_FRAMES = 21


@dataclass(frozen=True, kw_only=True)
class StudyReport:
    """The `report.html` of a study, from top to bottom. All text is plain, and the page is cut to under 10 MB.

    Attributes:
        kind: Such as `"Sweep"`.
        record: The name of the file that holds all the failures and warnings, for a page that must leave some out.
        case: The case that was studied.
        status: A word or two on how it ended.
        sound: Whether that status is the one hoped for.
        facts: Short phrases below the title.
        failures: Why results are missing or in doubt.
        warnings: They follow the failures.
        run: A run whose box is described, and whose frames are shown on a slider.
        slides: In place of such frames, a label and the contents of a PNG file for each of a few cases.
        cases: How many cases those were chosen from.
        domains_note: Stands below the slider.
        pictures: Those whose files the study's folder holds are shown.
        findings: Sentences above the tables.
        tables: They are shown in a laboratory's units. None is written to its file here.
        case_note: Stands above the case.
        plugins: Those that were used, as `Run.plugins` gives them. Repeats are left out.
    """

    kind: str
    record: str
    case: Case
    status: str = "finished"
    sound: bool = True
    facts: Sequence[str] = ()
    failures: Sequence[str] = ()
    warnings: Sequence[str] = ()
    run: Run | None = None
    slides: Iterable[tuple[str, bytes]] = ()
    cases: int = 0
    domains_note: str = ""
    pictures: Iterable[Picture] = ()
    findings: Sequence[str] = ()
    tables: Iterable[Table] = ()
    case_note: str = ""
    plugins: Iterable[Mapping[str, str]] = ()

    def write(self, directory: str | os.PathLike[str]) -> None:
        """Put the page into a study's folder, in place of an earlier report but of no other file.

        The results are whole by then, so any failure, even within a generator that was given, is only a warning.
        """
        path = Path(directory) / REPORT
        if is_taken(path):
            _warn(f"{path} is not ferrokin's. Rename it before the study is repeated.")
            return
        try:
            # That of an earlier study in this folder would show other results.
            with unless_in_use():
                path.unlink(missing_ok=True)
            with replacing(path, durable=False) as temporary:
                temporary.write_bytes(render(self._page(path.parent)))
        except Exception as error:
            _warn(str(error))

    def _page(self, directory: Path) -> Page:
        facts = list(self.facts)
        if self.run is not None:
            facts += box_facts(self.run)
        return Page(
            kind=self.kind,
            name=directory.resolve().name,
            status=self.status,
            sound=self.sound,
            facts=facts,
            failures=list(self.failures),
            warnings=list(self.warnings),
            record=self.record,
            domains=self._slider(),
            curves=curve_pictures({directory / picture.file: picture.caption for picture in self.pictures}),
            findings=list(self.findings),
            tables=[page_table(table) for table in self.tables],
            case=case_text(self.case.to_dict()),
            case_note=self.case_note,
            versions=[plugin_table(self.plugins)],
        )

    def _slider(self) -> Slider:
        run = self.run
        if run is None:
            slides = list(self.slides)
            pictures = [domain_picture(png, label, len(slides)) for label, png in slides]
            return Slider(pictures, self.cases, "cases", self.domains_note)
        chosen = spread_frames(len(run.times), _MOST_FRAMES)
        frames = {}
        for frame, image in ReadableFrames(run, chosen):
            frames[frame] = domain_picture(png_bytes(image), frame_label(run, frame), len(chosen))
        opening = opening_place(run, list(frames))
        return Slider(list(frames.values()), len(run.times), note=self.domains_note, opening=opening)


def _warn(cause: str) -> None:
    warnings.warn(FerrokinWarning(Diagnostic("report", f"no report was written: {cause}")), stacklevel=4)
