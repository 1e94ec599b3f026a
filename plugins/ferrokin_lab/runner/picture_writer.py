"""Have a run's pictures drawn and its report written, and move them into its folder once they are whole."""

import contextlib
import secrets
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from ferrokin.diagnostics import Diagnostic
from ferrokin.errors import FerrokinWarning
from ferrokin.files import TEMPORARY, publish
from ferrokin_lab.analysis.calling import FAILED
from ferrokin_lab.report.outcome import Outcome
from ferrokin_lab.store import Run
from ferrokin_lab.store.folder import is_users, kept_text, remove
from ferrokin_lab.store.held_folder import HeldFolder
from ferrokin_lab.store.manifest import Manifest
from ferrokin_lab.store.report_file import REPORT, is_taken


class PictureWriter(Protocol):
    """Draws the run in the folder `directory` as picture files in the folder `into`."""

    def follow(self, directory: Path, into: Path) -> None:
        """The run has begun. Its frames may be drawn as they come."""

    def finish(self, directory: Path, into: Path, outcome: Outcome) -> None:
        """The run has ended. Return once all its pictures are there. A writer may add the report, if it is quicker."""

    def close(self) -> None:
        """Draw no more."""


class InProcessPictureWriter:
    """Draws in this process, once the run has ended."""

    def follow(self, directory: Path, into: Path) -> None:
        pass

    def close(self) -> None:
        pass

    def finish(self, directory: Path, into: Path, outcome: Outcome) -> None:
        draw_all(outcome.mark(Run(directory)), into)


def draw_all(run: Run, into: Path) -> None:
    """Draw what can be drawn. If a frame or an analysis had to be left out, then raise the warning that says so."""
    from ferrokin_lab.pictures.drawing import draw_run

    # `draw_run` would make the folder, though the run that it belongs to is gone.
    into.stat()
    with warnings.catch_warnings():
        warnings.simplefilter("error", FerrokinWarning)
        draw_run(run, into)


def default_writer(pictures: bool) -> PictureWriter | None:
    """The writer for the `pictures` argument of `run_case`, `record` and `resume`."""
    if pictures:
        return InProcessPictureWriter()
    return None


class StagedPictures:
    """Has a run drawn into a temporary folder, so that each picture appears whole, and is listed in the manifest.

    The report is made there too, from those pictures.
    """

    def __init__(self, folder: HeldFolder, manifest: Manifest, writer: PictureWriter) -> None:
        self._folder = folder
        self._directory = folder.path
        self._manifest = manifest
        self._writer = writer
        # No other run has a folder of this name, so a picture cannot land in one.
        self._staging = folder.path / f".pictures-{secrets.token_hex(6)}{TEMPORARY}"

    def begin(self) -> None:
        self._staging.mkdir(exist_ok=True)
        self._writer.follow(self._directory, self._staging)

    def finish(self, status: str, failure: str | None) -> None:
        """The run has ended so. An unfinished one gets only its report, since more frames would change its pictures."""
        self._manifest.warnings.pop("pictures", None)
        self._manifest.warnings.pop("report", None)
        self._manifest.warnings.pop("picture-kept", None)
        outcome = Outcome(self._folder.name.resolve().name, status, failure, list(self._manifest.warnings.values()))
        self._draw(outcome)
        self._report(replace(outcome, warnings=list(self._manifest.warnings.values())))
        if status != "unfinished":
            self._move_into_run()

    def _warn(self, code: str, text: str) -> None:
        self._manifest.warnings[code] = Diagnostic(code, self._folder.readable(text))

    def _draw(self, outcome: Outcome) -> None:
        try:
            self._writer.finish(self._directory, self._staging, outcome)
        except OSError as error:
            error.filename = str(self._directory / Path(error.filename or "*.png").name)
            raise
        except Exception as error:
            # The results are whole, so a picture is no reason to fail the run.
            from ferrokin_lab.pictures.drawing import drawing_warning

            # An analysis that failed in its tables too has been named already.
            if isinstance(error, FerrokinWarning) and self._has_said(str(error)):
                return
            found = drawing_warning(error)
            warning = self._manifest.warnings["pictures"] = Diagnostic(found.code, self._folder.readable(found))
            if warning.code == FAILED:
                warnings.warn(FerrokinWarning(warning), stacklevel=2)

    def _has_said(self, text: str) -> bool:
        return any(self._folder.readable(text) in known for known in self._manifest.warnings.values())

    def _report(self, outcome: Outcome) -> None:
        target = self._directory / REPORT
        if is_taken(target):
            remedy = "Rename it, and make the report with `ferrokin report`."
            self._warn("report", f"no report was written: the {REPORT} in its folder is not ferrokin's. {remedy}")
            return
        staged = self._staging / REPORT
        try:
            if not staged.exists():
                from ferrokin_lab.report.run_page import RunReport

                staged.write_bytes(RunReport(Run(self._directory), self._staging).html(outcome))
        except OSError as error:
            error.filename = str(target)
            raise
        except Exception as error:
            remedy = "The results are whole, and `ferrokin report` tries again."
            self._warn("report", f"no report was written: {str(error).rstrip('.')}. {remedy}")
            return
        self._folder.check()
        publish(staged, target)

    def _move_into_run(self) -> None:
        """List the pictures first, so that a kill leaves none that the manifest does not know."""
        self._folder.check()
        names = sorted(path.name for path in self._staging.glob("[!.]*") if path.name != REPORT)
        kept = [name for name in names if is_users(self._directory, name, self._manifest.pictures)]
        if kept:
            names = [name for name in names if name not in kept]
            self._warn("picture-kept", " Also, ".join(map(kept_text, kept)))
        self._manifest.pictures = sorted({*self._manifest.pictures, *names})
        self._manifest.write(self._directory)
        for name in names:
            publish(self._staging / name, self._directory / name)

    def close(self) -> None:
        self._writer.close()
        with contextlib.suppress(OSError):
            remove(self._staging)
