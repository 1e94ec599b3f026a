"""How a run ended. Its report is made before the manifest says so, and is told."""

from dataclasses import dataclass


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
