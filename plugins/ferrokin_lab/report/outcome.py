"""How a run ended. Its report is made before the manifest says so, and is told."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ferrokin_lab.store import Run


@dataclass(frozen=True)
class Outcome:
    """What a report says of a run that its frames and history do not.

    Attributes:
        name: That of the run's folder.
        status: `"finished"`, `"failed"` or `"unfinished"`.
        failure: Why it failed, or None.
        warnings: The warnings of the run.
    """

    name: str
    status: str
    failure: str | None
    warnings: list[str]

    def mark(self, run: "Run") -> "Run":
        """Give a run the status that its manifest is about to have, for analyses to see."""
        run.status, run.failure = self.status, self.failure
        return run
