"""A table that has been read."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ferrokin import InputError
from ferrokin.interfaces import Diagnostic, Fault, spelling, suggest
from ferrokin.units import Scales
from ferrokin_tables.even_times import even_spacing, repeats_by_rounding
from ferrokin_tables.scaling import Scaling
from ferrokin_tables.time_base import TimeBase

_OVERLOAD = 9e37
"""Instruments write 9.9e37, the infinity of the SCPI standard, or a larger number for a reading beyond their range."""


@dataclass(frozen=True, eq=False)
class Table:
    """The wanted columns that a file has. There is at least one row, and every number is finite.

    Attributes:
        path: The file, as messages name it.
        values: The numbers of each column, as written. One that is derived, as with `area`, is in SI.
        units: The unit in each column's header, or None.
        lines: The line of the file, counted from 1, on which each row stands.
        stated: The entries of the key `units`.
        titles: The file's own title for each column, which may be empty.
        origins: Where in the file each column comes from, in words.
        block: Which of the file's tables this is, and how many there are.
        remarks: The warnings about how it was read, such as of rows that were left out.
        time_base: The start and increment in the file's settings, if the time column only counts rows.
        left_out: How many rows at its ends have no value.
        thickness: That of the sample in metres, if the settings above the table give it.
    """

    path: str
    values: dict[str, np.ndarray]
    units: dict[str, str | None]
    lines: np.ndarray
    stated: Mapping[str, object] = field(default_factory=dict)
    titles: Mapping[str, str] = field(default_factory=dict)
    origins: Mapping[str, str] = field(default_factory=dict)
    block: tuple[int, int] = (1, 1)
    remarks: tuple[Diagnostic, ...] = ()
    time_base: TimeBase | None = None
    left_out: int = 0
    thickness: float | None = None

    def where(self, row: int) -> str:
        """The start of a message about a row, such as `load.csv, line 12`."""
        return f"{self.path}, line {self.lines[row]}"

    def overloads(self, name: str) -> np.ndarray:
        """The rows in which a column has an instrument's mark for a reading beyond its range."""
        return np.flatnonzero(np.abs(self.values[name]) > _OVERLOAD)

    def with_units(self, units: object) -> Self:
        """This table with the key `units`, such as `{"time": "ms"}` or None, checked against its columns."""
        if units is None:
            return self
        if not isinstance(units, Mapping):
            raise InputError('must give a unit for each column that it names, such as { time = "ms" }.', key="units")
        stated = {spelling(name, self.values) or name: unit for name, unit in units.items()}
        faults = [
            Fault(("units", str(name)), f"the table has no such column. {suggest(name, self.values)}")
            for name in stated
            if name not in self.values
        ]
        if faults:
            raise InputError(*faults)
        return replace(self, stated=stated)

    def with_column(self, name: str, values: np.ndarray, unit: str | None, origin: str) -> Self:
        """This table with a derived column, in a unit of its own, for which `units` no longer counts."""
        return replace(
            self,
            values=self.values | {name: values},
            units=self.units | {name: unit},
            stated={other: entry for other, entry in self.stated.items() if other != name},
            origins={**self.origins, name: origin},
        )

    def with_remark(self, warning: Diagnostic) -> Self:
        """This table with one more warning, which is given the file's name."""
        named = Diagnostic(warning.code, f"{os.path.basename(self.path)}: {warning.text}")
        return replace(self, remarks=(*self.remarks, named))

    def with_even_times(self) -> Self:
        """This table with its times evenly spaced again, and a warning, if rounding has made them repeat.

        It is for rows that were taken one after another, and not for the widths of pulses, which repeat by right.
        """
        times = self.values.get("time")
        signals = [column for name, column in self.values.items() if name != "time"]
        if times is None or not repeats_by_rounding(times, signals):
            return self
        spacing = even_spacing(times)
        if spacing is None:
            return self
        start, interval = spacing
        apart = f"{interval:.6g} {self.units['time'] or ''}".strip()
        text = (
            f"its times repeat, as if they were rounded, so the rows are read as evenly spaced, {apart} apart. "
            "If you know the time between rows, give it as `interval`."
        )
        even = replace(self, values=self.values | {"time": start + interval * np.arange(len(times))})
        return even.with_remark(Diagnostic("rounded-times", text))

    def scaled(
        self, quantities: Mapping[str, str], scales: Scales | None, key: str = "units"
    ) -> tuple[dict[str, np.ndarray], list[str]]:
        """Columns made dimensionless, by their headers and by `units`, and every warning, as a `Diagnostic`.

        Args:
            quantities: For each column, the name of its scale, such as `"electric_field"`.
            scales: None in a dimensionless case. With factors of 1, the columns come in SI.
            key: How advice names `units`, such as `"load.units"`.

        Raises:
            InputError: A fault with a key is about `units`, and one with none is about the file.
        """
        values = {}
        warnings: list[str] = list(self.remarks)
        faults: list[Fault] = []
        for name, quantity in quantities.items():
            column = self.values[name]
            unit = self.units[name]
            stated = self.stated.get(name)
            if unit is None and stated is None and scales is not None:
                if name == "time" and self.time_base:
                    column = self.time_base.start + column * self.time_base.increment
                    unit = "s"
                    text = f"{self.path}: the time column counts rows, so the times are from {self.time_base}."
                    warnings.append(Diagnostic("implied-times", f"{text} If it holds times, give their unit."))
                elif not column.any():
                    # Zero needs no unit.
                    values[name] = column
                    continue
            scaling = Scaling(
                name, os.path.basename(self.path), self.titles.get(name, ""), unit, stated, quantity, scales, key
            )
            try:
                factor, about_units = scaling.factor()
            except InputError as error:
                faults += error.faults
                continue
            with np.errstate(over="ignore"):
                values[name] = column * factor
            warnings += about_units
        if faults:
            if not any(self.units.values()):
                # These may say why no unit was found.
                faults += [Fault((), warning) for warning in self.remarks]
            raise InputError(*faults)
        return values, warnings

    def summary(self, ranges: Mapping[str, str]) -> list[tuple[str, str]]:
        """The rows that were read, and each column's range, which the caller gives in its own units."""
        rows = f"{len(self.lines):,}, from line {self.lines.min()} to {self.lines.max()}"
        if self.block[1] > 1:
            rows += f", in block {self.block[0]} of {self.block[1]}"
        summary = [("file", os.path.basename(self.path)), ("rows", rows)]
        for name, text in ranges.items():
            if name in self.origins:
                text += f", from {self.origins[name]}"
            summary.append((name, text))
        return summary


@contextlib.contextmanager
def keyed(options_key: str, file_key: str) -> Iterator[None]:
    """Put the faults of reading a table under their keys in a case, as in `with keyed("load", "load.table")`.

    A fault with a key is about an option such as `columns`, and one with none is about the file.

    Args:
        options_key: The key of the table in the case that holds the options.
        file_key: The key that names the file.
    """
    try:
        yield
    except InputError as error:
        faults = []
        for fault in error.faults:
            if fault.key:
                faults.append(fault.under(options_key))
            else:
                faults.append(fault.under(file_key))
        raise InputError(*faults) from None
