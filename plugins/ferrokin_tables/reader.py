"""Read the wanted columns of a table."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ferrokin import InputError
from ferrokin.interfaces import Diagnostic, Fault, shown, suggest
from ferrokin_tables.blocks import Block
from ferrokin_tables.body import read_body, rows_with_values
from ferrokin_tables.choice import Source
from ferrokin_tables.derived import positive, with_densities, with_interval
from ferrokin_tables.dimensions import dimensions_of
from ferrokin_tables.evidence import columns_of
from ferrokin_tables.numbers import looks_numeric, parse_columns, quote
from ferrokin_tables.opening import open_source
from ferrokin_tables.settings import thickness_above, time_base_above, time_base_in
from ferrokin_tables.side_by_side import columns_in, joined, later_groups, without
from ferrokin_tables.table import Table
from ferrokin_tables.testers import tester_columns
from ferrokin_tables.titles import Names, assign_columns, fold, is_position, name_and_unit, signs, unknown_column
from ferrokin_tables.unit_names import COUNTS, POWER_OF_TEN, factor_and_symbols, is_unit

_LOGARITHM = re.compile(r"(?:ln|lg|log|log10|log₁₀)(?:$|[\s_(])", re.IGNORECASE)
_FACTOR = re.compile(rf"(?:^|[x×*·])\s*(?:{POWER_OF_TEN}|1e[-+]?\d)|[x×*·]\s*100+\b")


def read_table(
    path: str | os.PathLike[str],
    wanted: Iterable[str] | Mapping[str, Iterable[str]],
    columns: Mapping[str, str | int] | None = None,
    *,
    ignore: Sequence[str] = (),
    decimal: str | None = None,
    block: int | None = None,
    units: Mapping[str, str | float] | None = None,
    needed: Sequence[Sequence[str]] = (),
    sheet: str | int | None = None,
    area: str | None = None,
    interval: str | float | None = None,
    dimensions: Mapping[str, str] | None = None,
) -> Table:
    """Read a table of numbers. `Table.scaled` then applies the units.

    A column of numbers that is not wanted is refused, so that a misspelt name cannot pass for an absent one. If
    `columns` names every column that is read, or gives a position, only those that resemble a wanted name are.
    With `needed`, columns are also chosen and left out by their titles and units, with a warning, if those allow
    only one reading.

    Args:
        path: The file. It is read as text, unless a plugin's `TableReader` claims its suffix.
        wanted: The names of the columns that may be there, or a mapping from each to its other spellings. Letter
            case, spaces and punctuation do not count. `"time"` may also come from a start and an increment.
        columns: For any wanted name, the file's own title, or the column's position, counted from 1.
        ignore: Titles of columns to leave out.
        decimal: `"."` or `","`. It is needed only where the numbers leave it open.
        block: Which of the tables with these columns to read, counted from 1.
        units: For any column, what 1 in it stands for, such as `"ms"` or `"0.2 kV/cm per V"`.
        needed: Lists of names, of which the table must have one in full. A refusal suggests columns for the first
            that suits. Without this, the caller checks that the columns it needs are there.
        sheet: A workbook's sheet, by its name or its position from 1. The default is the only one with these columns.
        area: The electrode's, such as `"400 um^2"`. With it a charge or a current serves where a density is wanted.
            A current is integrated over time where a polarisation or a displacement is wanted.
        interval: The time between rows, such as `"2.5 us"`, or a bare number where times have no unit.
        dimensions: The SI unit of any wanted name, such as `{"height": "m"}`. Those of time, voltage, field,
            polarization, displacement, current, stress, force, speed and radius are known, and of their components.

    Raises:
        InputError: With the line at fault. A fault with a key is about that argument.

    Examples:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "load.csv")
        ...     _ = path.write_text("Time (ms);Field\\n0;0,5\\n1;1,5\\n")
        ...     table = read_table(path, ["time", "field"])
        >>> table.values["field"], table.units["time"]
        (array([0.5, 1.5]), 'ms')
    """
    names = _names(wanted, columns, ignore, needed, dimensions)
    _check_options(decimal, block)
    if interval is not None:
        if "time" not in names.spellings.values():
            raise InputError("serves only for a table that has times.", key="interval")
        names = replace(names, usual=[[name for name in group if name != "time"] for group in needed])
    square_metres = None if area is None else positive(area, "m^2", "area", "400 um^2")
    source, inferred = open_source(path, replace(names, has_area=area is not None), decimal, sheet).settled()
    choice = source.choose(block)
    table = _read_groups(source, choice.block)
    if interval is None and "time" in names.spellings.values():
        table = _with_time_base(table, source, choice.block)
    if not names.suffice(table.values):
        raise InputError(
            f"{table.path}: {_needs(needed)}, but has only {' and '.join(table.values)}.{source.advice(choice.block)}"
        )
    warnings = (*inferred, *choice.warnings, *table.remarks)
    table, assumed = _with_usual_units(table.with_units(units), choice.block, names)
    thickness = thickness_above(source.lines, choice.block)
    table = replace(table, block=(choice.number, choice.count), remarks=(), thickness=thickness)
    for warning in (*warnings, *assumed):
        table = table.with_remark(warning)
    if interval is not None:
        table = with_interval(table, interval)
    return with_densities(table, names.dimensions, square_metres)


def _needs(needed: Sequence[Sequence[str]]) -> str:
    common = [name for name in needed[0] if all(name in group for group in needed)]
    choices = " or ".join(" + ".join(name for name in group if name not in common) for group in needed)
    if not common:
        return f"needs the columns {choices}"
    if len(needed) == 1:
        return f"needs the columns {', '.join(common)}"
    return f"needs the column {', '.join(common)}, and {choices}"


def _names(
    wanted: Iterable[str] | Mapping[str, Iterable[str]],
    columns: object,
    ignore: Sequence[str],
    needed: Sequence[Sequence[str]],
    dimensions: Mapping[str, str] | None,
) -> Names:
    """Check the arguments of `read_table`, which may come straight from a case file."""
    if not isinstance(wanted, Mapping):
        wanted = dict.fromkeys(wanted, ())
    spellings = {fold(spelling): name for name in wanted for spelling in (name, *wanted[name])}
    if columns is None:
        columns = {}
    if not isinstance(columns, Mapping) or not all(isinstance(c, str) or is_position(c) for c in columns.values()):
        raise InputError(
            'must give each column as a title or a position from 1, such as { name = "Channel 1" } or { name = 2 }.',
            key="columns",
        )
    faults = [
        Fault(f"columns.{name}", f"unknown name. {suggest(name, wanted)}") for name in columns if name not in wanted
    ]
    if not isinstance(ignore, list | tuple) or not all(isinstance(title, str) for title in ignore):
        faults.append(Fault("ignore", 'must be a list of titles, such as ["Temperature"].'))
    if faults:
        raise InputError(*faults)
    titles = {name: given for name, given in columns.items() if isinstance(given, str)}
    positions = {name: int(given) - 1 for name, given in columns.items() if name not in titles}
    return Names(spellings, titles, positions, ignore, needed, dimensions_of(wanted, dimensions))


def _check_options(decimal: object, block: object) -> None:
    if decimal not in (None, ".", ","):
        raise InputError(f'must be "." or ",", not {decimal!r}.', key="decimal")
    if block is not None and not is_position(block):
        raise InputError(f"must be a whole number from 1 up, not {shown(block)}.", key="block")


def _read_groups(source: Source, block: Block) -> Table:
    """The wanted columns of a table, joined with those of any groups beside them that go on in time."""
    groups = later_groups(block.header.titles, source.names)
    found, texts, lines = _wanted_cells(source, block, columns_in(groups))
    table = _parsed(source, block, found, texts, lines)
    if not groups:
        return table
    lacking = [block.header.titles[index] for index in found.values() if index not in groups[0]]
    if any(block.header.titles.count(title) == 1 for title in lacking):
        # Each channel has its own times, and what is wanted is there only once.
        return table
    text = f"it has {len(groups) + 1} groups of columns side by side, "
    if lacking:
        text += f"but not all have {quote(lacking[0])}."
    else:
        parts = [table]
        for group in groups:
            moved = {name: group[index] for name, index in found.items()}
            cells, _ = read_body(source.lines, block, sorted(set(moved.values())), source.path)
            parts.append(_parsed(source, block, moved, {name: cells[moved[name]] for name in texts}, lines))
        whole = joined(parts)
        if whole is not None:
            return whole
        text += "whose times do not follow one another."
    if not source.names.positions:
        raise InputError(f"{source.path}: {text} Choose one with `columns`.{source.advice(block)}")
    if min(groups[0].values()) < max(groups[0]):
        # Their columns alternate, as an instrument's channels do.
        return table
    return replace(table, remarks=(*table.remarks, Diagnostic("columns-left-out", f"{text} Only the first is read.")))


def _with_usual_units(table: Table, block: Block, names: Names) -> tuple[Table, list[Diagnostic]]:
    """The table with the units that a known tester leaves out of its titles, and a warning that gives them."""
    maker, usual = tester_columns(block.header.titles)
    assumed = {
        name: column.unit
        for column in columns_of(block.header, usual)
        for name, title in table.titles.items()
        if title == column.title and column.directness(name, names) is not None
        if table.units[name] is None and name not in table.stated
    }
    if not assumed:
        return table, []
    listed = ", ".join(f"{quote(table.titles[name])} in {unit}" for name, unit in assumed.items())
    text = f"these have no unit, and are read as {maker} saves them: {listed}. To confirm or change that, give `units`."
    return replace(table, units=table.units | assumed), [Diagnostic("assumed-units", text)]


def _parsed(
    source: Source, block: Block, found: dict[str, int], texts: dict[str, str], every_line: np.ndarray
) -> Table:
    """The table of the columns at these indices, from their cells."""
    header = block.header
    where = f"{source.path}, line {header.line}"
    texts, lines, warnings = _without_empty_ends(texts, every_line)
    titles = {name: header.titles[index] for name, index in found.items()}

    def locate(name: str, row: int) -> str:
        if titles[name]:
            return f"{source.path}, line {lines[row]}, column {quote(titles[name])}"
        return f"{source.path}, line {lines[row]}, column {found[name] + 1}"

    usual = None
    if header.delimiter in ", ":
        usual = "."
    values = parse_columns(texts, source.decimal, usual, locate)
    units = {name: header.unit(index, where) for name, index in found.items()}
    origins = {name: f"column {index + 1}" for name, index in found.items()}
    for name, title in titles.items():
        if title:
            origins[name] += f", {quote(title)}"
        warnings += _title_warnings(title, source.names.columns.get(name, title))
    return Table(
        source.path,
        values,
        units,
        lines,
        titles=titles,
        origins=origins,
        remarks=tuple(warnings),
        left_out=len(every_line) - len(lines),
    )


def _wanted_cells(source: Source, block: Block, hidden: set[int]) -> tuple[dict[str, int], dict[str, str], np.ndarray]:
    """The index and the cells of each wanted column that is there and not hidden, and the line of each row."""
    titles = block.header.titles
    where = f"{source.path}, line {block.header.line}"
    found, unknown, faults = assign_columns(without(titles, hidden), source.names, where)
    unknown = [index for index in unknown if index not in hidden]
    if not faults:
        texts, lines = read_body(source.lines, block, sorted({*found.values(), *unknown}), source.path)
        if not lines.size:
            raise InputError(f"{where}: there are no rows of numbers below the header.")
        for index in unknown:
            if not _holds_data(texts[index], titles[index]) or block.header.counts_rows(index):
                continue
            if titles[index]:
                faults.append(unknown_column(titles[index], source.names, where))
            else:
                faults.append(f"{where}: column {index + 1} holds numbers, but has no name.")
    if not faults and not found:
        faults.append(unknown_column(titles[0], source.names, where))
    if faults:
        raise InputError(*faults[:-1], faults[-1] + source.advice(block))
    # The first of the wanted names, such as the time, is the one that rows with no value still have.
    order = dict.fromkeys(source.names.spellings.values())
    leading = next(name for name in order if name in found)
    return found, {name: texts[found[name]] for name in (leading, *found)}, lines


def _without_empty_ends(
    texts: dict[str, str], lines: np.ndarray
) -> tuple[dict[str, str], np.ndarray, list[Diagnostic]]:
    kept = rows_with_values(list(texts.values()), len(lines))
    warnings = []
    for left_out in (lines[: kept.start], lines[kept.stop :]):
        if left_out.size == 1:
            text = f"the row on line {left_out[0]} has no value, and is left out. Fill it in, or delete it."
            warnings.append(Diagnostic("empty-rows", text))
        elif left_out.size:
            text = f"the rows from line {left_out[0]} to {left_out[-1]} have no value, and are left out. Delete them."
            warnings.append(Diagnostic("empty-rows", text))
    if warnings:
        texts = {name: "\n".join(text.split("\n")[kept]) for name, text in texts.items()}
    return texts, lines[kept], warnings


def _title_warnings(title: str, given: str) -> Iterator[Diagnostic]:
    if signs(given) != signs(title):
        text = f"no column is called {quote(given)}, so {quote(title)} is read. If that is right, give that title."
        yield Diagnostic("inexact-title", text)
    name, unit = name_and_unit(title)
    if _LOGARITHM.match(name):
        text = f"{quote(title)} seems to be a logarithm, but its numbers are read as they stand. Save the plain values."
        yield Diagnostic("logarithmic-column", text)
    elif _FACTOR.search(title[:200]) and factor_and_symbols(unit or "")[0] == 1:
        text = f"the power of ten in {quote(title)} is not applied. Put it in the unit, as in (10^3 V/m)."
        yield Diagnostic("unapplied-factor", text)


def _may_count_rows(column: np.ndarray, unit: str | None) -> bool:
    if is_unit(unit or "") or len(column) < 2:
        return False
    return bool(np.all(column % 1 == 0) and np.all(np.diff(column) > 0))


def _with_time_base(table: Table, source: Source, block: Block) -> Table:
    """The table with its times worked out, if it gives them as a start and an increment."""
    header = block.header
    counts = table.values.get("time")
    if counts is not None and not _may_count_rows(counts, table.units["time"]):
        return table
    own = time_base_in(header)
    base = own or time_base_above(source.lines, block)
    if base is None:
        return table
    warnings = table.remarks
    if counts is None:
        counts = table.lines - (header.body + 1.0)
        if np.any(np.diff(counts) != 1):
            raise InputError(f"{table.path}: its rows have no times, so there may be no empty lines among them.")
        if own is None or np.any([header.counts_rows(i) and cell != "0" for i, cell in enumerate(header.first)]):
            text = f"it has no time column, so the times are from {base}."
            warnings += (Diagnostic("implied-times", f"{text} If they are wrong, add a column of times."),)
    elif own is None and (table.units["time"] or "").casefold() not in COUNTS:
        # Whole numbers may be times in their own right, in a unit that the case gives.
        return replace(table, time_base=base)
    return replace(table, remarks=warnings).with_column("time", base.start + counts * base.increment, "s", str(base))


def _holds_data(column: str, title: str) -> bool:
    """False for notes, and for the unnamed row numbers that pandas and R write."""
    cells = column.split("\n")
    if not title and any(cells == [str(start + row) for row in range(len(cells))] for start in (0, 1)):
        return False
    return any(map(looks_numeric, cells))
