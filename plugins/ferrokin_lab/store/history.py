"""`history.csv`: the means over the box, a row at a time."""

import contextlib
import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from ferrokin_lab.store.files import DamagedFile
from ferrokin_lab.store.manifest import Manifest
from ferrokin_lab.store.results import ResultUnits

HISTORY = "history.csv"
_FORMULA_STARTS = tuple("=+-@\t\r")
"""A spreadsheet takes text that starts with one of these for a formula."""
_END_TOLERANCE = 1e-5
"""The last row may fall short of the end by this share, as when a spreadsheet has saved it with fewer digits."""


def column_name(name: str, component: str) -> str:
    if component:
        return f"{name}_{component}"
    return name


def quantities(manifest: Manifest) -> Iterator[tuple[str, list[str]]]:
    """The name and components of each mean that follows the fractions."""
    return ((entry["name"], entry["components"]) for entry in manifest.quantities if not entry["rate_of"])


def rates(manifest: Manifest) -> Iterator[tuple[str, list[str]]]:
    """The name and components of each rate of change, such as the current. They follow the means."""
    return ((entry["name"], entry["components"]) for entry in manifest.quantities if entry["rate_of"])


def history_columns(manifest: Manifest) -> list[str]:
    """The header of `history.csv`."""
    names = ["time"]
    names += [f"fraction_{number + 1}" for number in range(len(manifest.variants))]
    for name, components in [*quantities(manifest), *rates(manifest)]:
        names += [column_name(name, component) for component in components]
    return names


def _escaped(cell: object) -> object:
    if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS):
        return f"'{cell}"
    return cell


def csv_lines(rows: Iterable[Sequence[object]]) -> bytes:
    """Rows as UTF-8. Numbers keep every digit, and text that a spreadsheet would take for a formula stays text."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in rows:
        writer.writerow([_escaped(cell) for cell in row])
    return text.getvalue().encode()


def write_history(path: Path, manifest: Manifest, rows: Iterable[np.ndarray]) -> None:
    """Write a new file with the header and these rows."""
    with path.open("wb") as file:
        file.write(csv_lines([history_columns(manifest)]))
        for row in rows:
            file.write(csv_lines([row.tolist()]))


def append_row(path: Path, row: Sequence[float]) -> None:
    """Add a row whole, or not at all."""
    line = csv_lines([row])
    with path.open("ab", buffering=0) as file:
        length = file.tell()
        try:
            while line:
                line = line[file.write(line) :]
        except OSError as error:
            with contextlib.suppress(OSError):
                file.truncate(length)
            error.filename = str(path)
            raise


def read_history(path: Path, manifest: Manifest) -> dict[str, np.ndarray]:
    """The columns by name. If the file is still growing, a last row that is not whole is left out."""
    names = history_columns(manifest)
    text = _read_text(path, growing=manifest.status == "unfinished")
    reader = csv.reader(io.StringIO(text, newline=""))
    try:
        rows = _parse_rows(reader, names)
        _check_complete(rows, manifest)
    except (ValueError, csv.Error) as error:
        raise DamagedFile(
            f"{path}, line {reader.line_num}: damaged, or saved again by another program: {error}."
        ) from error
    columns = np.array(rows).reshape(-1, len(names)).T.copy()
    return dict(zip(names, columns, strict=True))


def _read_text(path: Path, growing: bool) -> str:
    try:
        content = path.read_bytes()
        if growing:
            content = content[: content.rfind(b"\n") + 1]
        return content.decode("utf-8-sig")
    except OSError as error:
        raise DamagedFile(f"{path}: cannot be read: {error.strerror}.") from error
    except UnicodeDecodeError as error:
        raise DamagedFile(f"{path}: damaged, or saved again by another program: it is not UTF-8.") from error


def _parse_rows(reader: Iterator[list[str]], names: list[str]) -> list[list[float]]:
    """The numbers below the header, which must be `names`. Blank lines are skipped."""
    header = [title.strip().removeprefix("'") for title in next(reader, [])]
    if header != names:
        raise ValueError(f"the header is not the run's own: {','.join(names[:3])},..")
    rows = []
    for row in reader:
        if not row:
            continue
        if len(row) != len(names):
            raise ValueError(f"it has {len(row)} values for {len(names)} columns")
        rows.append([float(cell) for cell in row])
    return rows


def _check_complete(rows: list[list[float]], manifest: Manifest) -> None:
    end = manifest.ends[-1] * ResultUnits.stored(manifest.scales).factor("time")
    reaches_end = bool(rows) and rows[-1][0] > end * (1 - _END_TOLERANCE)
    if manifest.status == "finished" and not reaches_end:
        raise ValueError("its rows stop before the end of the run")
