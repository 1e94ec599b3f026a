"""Turn cells into numbers, without guessing what a point or a comma means.

A column is handled as one string with a cell on each line, so that a million cells take a few passes in C.
"""

import contextlib
import re
from collections.abc import Callable, Mapping

import numpy as np

from ferrokin import InputError

_SIGNS = str.maketrans(
    "−–‐‑＋－．，０１２３４５６７８９\xa0\u202f\u2009\t’", "----+-.,0123456789    '", "\u200b\u200e\u200f"
)
_FOREIGN = re.compile(r"[^0-9eE+\-.,\n]")
_NUMERIC = re.compile(r"[+-]?[.,]?\d[\d.,' ]*(?:[eEdD][+-]?\d+)?")
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[' ]\d{3})+(?:[.,]\d*)?")
_OTHER = {".": ",", ",": "."}
_NAME = {".": "point", ",": "comma"}


def _by_mark(pattern: str) -> dict[str, re.Pattern[str]]:
    """A pattern for whole cells, compiled for each choice of the mark M. O is the other mark."""
    return {
        mark: re.compile("^[+-]?" + pattern.replace("M", f"[{mark}]").replace("O", f"[{other}]") + "$", re.MULTILINE)
        for mark, other in _OTHER.items()
    }


# 1,234: M is a decimal mark, or it groups thousands.
_EITHER = _by_mark(r"[1-9]\d{0,2}M\d{3}")
# 0,234 or 1,25: M can only be a decimal mark.
_DECIMAL = _by_mark(r"(?![1-9]\d{0,2}M\d{3}$)\d*M\d*(?:[eE][+-]?\d+)?")
# 1.234,5 or 1.234.567: O groups thousands, so M is the decimal mark.
_GROUPED = _by_mark(r"[1-9]\d{0,2}(?:(?:O\d{3})+M\d*|(?:O\d{3}){2,})")
# A cell with an O that does not group thousands.
_MISGROUPED = _by_mark(r"(?![+-]?[1-9]\d{0,2}(?:O\d{3})+(?:M\d*)?$).*O.*")

Locate = Callable[[str, int], str]
"""Gives the start of a message about a column's row."""


def quote(text: str) -> str:
    """A user's text, short and printable, for a message."""
    if len(text) > 60:
        text = text[:57] + "..."
    return repr(text)


def looks_numeric(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(_tidy_cell(cell)))


def _tidy_cell(cell: str) -> str:
    cell = cell.translate(_SIGNS).strip()
    if _SPACED.fullmatch(cell):
        return cell.replace(" ", "").replace("'", "")
    if _NUMERIC.fullmatch(cell):
        # Fortran writes a D before the exponent.
        return cell.replace("D", "e").replace("d", "e")
    return cell


def _tidy(column: str) -> str:
    return "\n".join(map(_tidy_cell, column.split("\n"))) if _FOREIGN.search(column) else column


def _first(pattern: re.Pattern[str], columns: Mapping[str, str], locate: Locate) -> tuple[str, str] | None:
    """Where the pattern first matches, and the cell."""
    hits = []
    for name, text in columns.items():
        match = pattern.search(text)
        if match:
            hits.append((text.count("\n", 0, match.start()), name, match[0]))
    if not hits:
        return None
    row, name, cell = min(hits)
    return locate(name, row), quote(cell)


def _decimal_mark(columns: Mapping[str, str], usual: str | None, locate: Locate) -> str:
    """The decimal mark that the numbers themselves prove. `usual` is the one that the delimiter implies."""
    holding = {mark: {name: text for name, text in columns.items() if mark in text} for mark in _OTHER}
    if usual and not holding[_OTHER[usual]]:
        return usual
    for mark, other in _OTHER.items():
        if _first(_GROUPED[mark], holding[other], locate):
            return mark
    proof = {mark: _first(_DECIMAL[mark], holding[mark], locate) for mark in _OTHER}
    point, comma = proof["."], proof[","]
    if point and comma:
        raise InputError(
            f"{comma[0]}: {comma[1]} has a decimal comma, but {point[1]} has a decimal point ({point[0]}). "
            "Use one of them throughout."
        )
    for mark, other in _OTHER.items():
        if proof[mark]:
            continue
        hit = _first(_EITHER[mark], holding[mark], locate)
        if hit:
            raise InputError(
                f'{hit[0]}: {hit[1]} is ambiguous. Give decimal = "{mark}" if the {_NAME[mark]} is a decimal mark, '
                f'or decimal = "{other}" if it separates thousands.'
            )
    return "," if comma else "."


def _fault(cell: str) -> str | None:
    """What is wrong with a cell, with {} in the place of its text. None if it is a finite number."""
    if not cell:
        return "the cell is empty."
    # Python's float also takes words such as "nan", and digits with underscores.
    if not _FOREIGN.search(cell):
        with contextlib.suppress(ValueError):
            if np.isfinite(float(cell)):
                return None
            return "{} is too large."
    return "{} is not a number."


def parse_columns(
    columns: Mapping[str, str], decimal: str | None, usual: str | None, locate: Locate
) -> dict[str, np.ndarray]:
    """The numbers in each column. All columns share one decimal mark."""
    columns = {name: _tidy(text) for name, text in columns.items()}
    mark = decimal or _decimal_mark(columns, usual, locate)
    other = _OTHER[mark]
    hit = _first(_MISGROUPED[mark], {name: text for name, text in columns.items() if other in text}, locate)
    if hit:
        raise InputError(f"{hit[0]}: {hit[1]} is not a number with a decimal {_NAME[mark]}.")
    values = {}
    faults = []
    for name, text in columns.items():
        plain = text.replace(other, "").replace(mark, ".")
        cells = plain.split("\n")
        with contextlib.suppress(ValueError):
            values[name] = np.array(cells, float)
            if not _FOREIGN.search(plain) and np.isfinite(values[name]).all():
                continue
        for row, fault in enumerate(map(_fault, cells)):
            if fault:
                faults.append(f"{locate(name, row)}: " + fault.format(quote(text.split("\n")[row])))
                break
    if faults:
        raise InputError(*faults)
    return values
