"""The `[fit]` table."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from annotated_types import Ge, Le, Len

from ferrokin import Case, InputError
from ferrokin.parameters import BAD, Checker


@dataclass(frozen=True)
class FitTable:
    """What to fit, and to which data.

    Attributes:
        data: The file of measurements.
        kind: With `"pulses"` each row is one pulse from the case's start. With `"loop"` the rows follow one another.
        free: The keys of the case to fit, and `"amplitude"` and `"offset"`.
        columns: The file's own title, or the position, of any column.
        units: The unit of any column.
        ignore: Titles of columns to leave out.
        decimal: The file's decimal mark, where its numbers leave that open.
        block: Which of several tables in the file.
        amplitude: The data are compared with offset + amplitude × the simulated polarisation. The default is 1, or −1
            for data that fall as the load rises.
        offset: See `amplitude`.
        evaluations: The most sets of values that the least squares may try.
    """

    data: Path
    kind: Literal["pulses", "loop"]
    free: Annotated[tuple[str, ...], Len(1, 50)]
    columns: dict[str, str | int] | None = None
    units: dict[str, str | float] | None = None
    ignore: tuple[str, ...] = ()
    decimal: str | None = None
    block: int | None = None
    amplitude: float | None = None
    offset: float | str = 0.0
    evaluations: Annotated[int, Ge(1), Le(10_000)] = 40


def read_fit_table(case: Case) -> FitTable:
    table = case.get("fit")
    if table is None:
        raise InputError("missing. This table names the data, their kind, and the keys that are free.", key="fit")
    check = Checker(case.base, case.scales)
    settings = check.build(FitTable, table, ("fit",))
    if settings is BAD:
        raise InputError(*check.faults)
    if settings.amplitude == 0:
        raise InputError("must not be 0.", key="fit.amplitude")
    return settings
