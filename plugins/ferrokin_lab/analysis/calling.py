"""Ask the installed analyses about a run, so that no fault in one of them harms the run or another analysis."""

import copy
import warnings
from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np

from ferrokin.diagnostics import Diagnostic, with_codes
from ferrokin.discovery import Entry
from ferrokin.errors import FerrokinWarning, InputError
from ferrokin.registry import registry
from ferrokin_lab.analysis.base import Analysis
from ferrokin_lab.analysis.names import FRACTIONS_PICTURE, FRAME_PICTURE, check_file_name
from ferrokin_lab.analysis.picture import Picture
from ferrokin_lab.analysis.series import Series
from ferrokin_lab.analysis.table import Table
from ferrokin_lab.store import Run
from ferrokin_lab.store.history import HISTORY

Item = TypeVar("Item")

FAILED = "analysis-failed"
"""The code of the warning that names an analysis with a fault."""


def installed() -> list[Entry]:
    """The analyses in the order in which they are asked: ours, and then the others by name."""
    entries = registry().of_kind("analysis")
    others = [entry for entry in entries if not entry.is_built_in]
    return [*(entry for entry in entries if entry.is_built_in), *sorted(others, key=lambda entry: entry.name)]


class Analyses:
    """What all analyses give for one run. Each method raises `InputError` only if the run's history is damaged.

    Attributes:
        failures: A warning for each fault so far.
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self.failures = [Diagnostic(FAILED, str(failure)) for failure in registry().failures_of("analysis")]

    def _ask(self, question: Callable[[Analysis, Run], None]) -> None:
        """Put a question to each analysis. It must keep the answer only once nothing more can go wrong."""
        if not (len(self._run.times) and len(self._run.history["time"])):
            return
        for entry in installed():
            run = _own_copy(self._run)
            try:
                if not issubclass(entry.factory, Analysis):
                    raise TypeError(f"{entry.factory.__name__} is no subclass of ferrokin.reports.Analysis")
                question(entry.factory(), run)
            except (Exception, SystemExit) as error:
                cause = f"{type(error).__name__}: {error}".rstrip(".")
                text = f"the analysis '{entry.name}' of {entry.package} {entry.version} is left out. It raised {cause}."
                if text not in self.failures:
                    self.failures.append(Diagnostic(FAILED, text))

    def warn(self) -> None:
        """Issue the failures so far, as one warning."""
        if self.failures:
            warnings.warn(FerrokinWarning(Diagnostic(FAILED, " Also, ".join(self.failures))), stacklevel=3)

    def titled_tables(self) -> list[Table]:
        """The tables that a report shows."""
        found: list[Table] = []

        def ask(analysis: Analysis, run: Run) -> None:
            found.extend([table for table in _listed(analysis.tables(run), Table) if table.title])

        self._ask(ask)
        return found

    def csv_files(self) -> dict[str, bytes]:
        """The contents of each table that has a file, by the file's name."""
        files: dict[str, bytes] = {}

        def ask(analysis: Analysis, run: Run) -> None:
            tables = [table for table in _listed(analysis.tables(run), Table) if table.file]
            for table in tables:
                check_file_name(table.file, ".csv")
            _check_free([table.file for table in tables], [HISTORY, *files])
            files.update({table.file: table.to_csv() for table in tables})

        self._ask(ask)
        return files

    def _pictures(self, content: Callable[[Picture], Item]) -> dict[str, Item]:
        found: dict[str, Item] = {}

        def ask(analysis: Analysis, run: Run) -> None:
            pictures = _listed(analysis.pictures(run), Picture)
            names = [picture.file for picture in pictures]
            of_frames = [name for name in names if FRAME_PICTURE.fullmatch(name.casefold())]
            _check_free(names, [FRACTIONS_PICTURE, *of_frames, *found])
            found.update({picture.file: content(picture) for picture in pictures})

        self._ask(ask)
        return found

    def png_files(self) -> dict[str, bytes]:
        """The contents of each picture, by its file's name."""
        return self._pictures(Picture.to_png)

    def captions(self) -> dict[str, str]:
        """The caption of each picture, by its file's name. Nothing is drawn."""
        return self._pictures(lambda picture: picture.caption)

    def diagnostics(self) -> list[Diagnostic]:
        """Their own warnings. One that is plain text gets the code `analysis`."""
        found: list[Diagnostic] = []

        def ask(analysis: Analysis, run: Run) -> None:
            given = with_codes(_listed(analysis.warnings(run), str), "analysis")
            found.extend([Diagnostic(str(warning.code), warning.text, str(warning.key)) for warning in given])

        self._ask(ask)
        return found

    def results(self) -> dict[str, tuple[float, str]]:
        found: dict[str, tuple[float, str]] = {}

        def ask(analysis: Analysis, run: Run) -> None:
            given = analysis.results(run) or {}
            results = {str(name): (float(value), str(unit)) for name, (value, unit) in given.items()}
            _check_free(list(results), [*self._run.history, *found])
            found.update(results)

        self._ask(ask)
        return found

    def summary(self) -> list[str]:
        found: list[str] = []
        self._ask(lambda analysis, run: found.extend(_listed(analysis.summary(run), str)))
        return found

    def movie_curve(self) -> tuple[Series, Series]:
        """The last that is given, so that an outside one wins. If none is, a variant's fraction against time."""
        curves = [(Series.of(self._run, "time"), Series.of(self._run, "fraction"))]

        def ask(analysis: Analysis, run: Run) -> None:
            given = _listed(analysis.movie_curve(run), Series)
            if given:
                x, y = (Series(np.asarray(one.values, float), str(one.label)) for one in given)
                if not x.values.shape == y.values.shape == self._run.history["time"].shape:
                    raise InputError("a movie's curve needs a value for each row of the history.")
                curves.append((x, y))

        self._ask(ask)
        return curves[-1]


def collect_results(run: Run) -> dict[str, tuple[float, str]]:
    """The `results` of all installed analyses for a run: each value with its unit, by name.

    An analysis that fails is left out, with a warning.

    Args:
        run: A stored run. The values are in SI if its case has units.

    Examples:
        >>> import ferrokin
        >>> value, unit = collect_results(ferrokin.open_run("out"))["loss"]
    """
    analyses = Analyses(run)
    results = analyses.results()
    analyses.warn()
    return results


def _own_copy(run: Run) -> Run:
    """The run with a history of its own, so that an analysis which scales a column in place spoils nothing."""
    own = copy.copy(run)
    for name, value in vars(run).items():
        if isinstance(value, dict | list | np.ndarray):
            setattr(own, name, copy.deepcopy(value))
    return own


def _listed(given: Iterable[Item] | Item | None, kind: type[Item]) -> list[Item]:
    """What a method gave, which may also be a single item or None."""
    if given is None:
        return []
    items: list[object] = [given]
    if isinstance(given, Iterable) and not isinstance(given, kind):
        items = list(given)
    checked = []
    for item in items:
        if not isinstance(item, kind):
            raise TypeError(f"it gave a {type(item).__name__} in place of a {kind.__name__}")
        checked.append(item)
    return checked


def _check_free(names: list[str], taken: Iterable[str]) -> None:
    """Letter case does not count, because some file systems ignore it."""
    used = {name.casefold() for name in taken}
    for name in names:
        if name.casefold() in used:
            raise InputError(f"the name '{name}' is in use already. Choose another.")
        used.add(name.casefold())
