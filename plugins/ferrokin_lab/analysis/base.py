"""What can be worked out from a stored run?"""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ferrokin.diagnostics import Diagnostic
    from ferrokin_lab.analysis.picture import Picture
    from ferrokin_lab.analysis.series import Series
    from ferrokin_lab.analysis.table import Table
    from ferrokin_lab.store import Run


class Analysis:
    """Adds to the folder, the report and the printed results of stored runs.

    A subclass overrides only what it needs, and is registered by the hook `ferrokin_analyses`. It is asked about every
    run, so each method must give nothing for a run that it does not concern.

    The run has at least one frame and one row of history, and `run.status` says how it ended. A method may be called
    several times and in another process, each time on a new object, so it should only read the run. If it raises,
    what it gave is left out, and a warning names it.

    Examples:
        A picture of the last frame's `pinning`, for each run that has such a quantity:

        >>> from ferrokin.reports import Picture
        >>> class PinningMap(Analysis):
        ...     def pictures(self, run):
        ...         if "pinning" in run.quantities:
        ...             yield Picture("pinning.png", "The pinning", lambda figure: run.plot(field="pinning", ax=figure))
    """

    def tables(self, run: "Run") -> Iterable["Table"]:
        """Its tables. One with a `title` is shown in the report, and one with a `file` is written into the folder."""
        return ()

    def pictures(self, run: "Run") -> Iterable["Picture"]:
        """Its pictures. They are drawn into the folder and shown in the report, unless the run wants no pictures."""
        return ()

    def warnings(self, run: "Run") -> Iterable["Diagnostic"]:
        """Why the results of a run that has just finished are doubtful. They are withdrawn if it is extended."""
        return ()

    def results(self, run: "Run") -> Mapping[str, tuple[float, str]]:
        """Single numbers by name, each with its SI unit or `""`. They become columns of a sweep."""
        return {}

    def summary(self, run: "Run") -> Iterable[str]:
        """The text that `ferrokin run` and `ferrokin resume` print at their end. `Table.to_text` gives a table's."""
        return ()

    def movie_curve(self, run: "Run") -> "tuple[Series, Series] | None":
        """The x and y of a curve for a movie to trace beside the domains, in place of the loop."""
        return None
