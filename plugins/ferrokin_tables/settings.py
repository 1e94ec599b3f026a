"""Find the start and increment of the time, and the sample's thickness, among the settings in and above a header."""

import contextlib
import re
from collections.abc import Sequence

from ferrokin import InputError
from ferrokin.units import to_si
from ferrokin_tables.blocks import Block
from ferrokin_tables.header import MOST_TITLE_ROWS, Header, cells_of
from ferrokin_tables.time_base import TimeBase, find_time_base

_THICKNESS = re.compile(
    r"[#\s]*(?:sample |film )?thickness ?[(\[](\w{1,3})[)\]][:=,;\s]+(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)", re.IGNORECASE
)


def time_base_in(header: Header) -> TimeBase | None:
    """From titles such as `t0 = 0`, or from the row of units."""
    in_titles = _pairs([title for title in header.titles if "=" in title])
    return find_time_base([*in_titles, *zip(header.titles, header.units, strict=False)])


def time_base_above(lines: Sequence[str], block: Block) -> TimeBase | None:
    return find_time_base(
        pair for line in _above(lines, block) for pair in _pairs(_cells(line, block.header.delimiter))
    )


def thickness_above(lines: Sequence[str], block: Block) -> float | None:
    """In metres, from a line such as `Thickness [nm]: 10` or `Sample Thickness (µm): 0.01`."""
    for match in filter(None, map(_THICKNESS.match, _above(lines, block))):
        with contextlib.suppress(InputError):
            return to_si(f"{match[2].replace(',', '.')} {match[1]}", "m")
    return None


def _above(lines: Sequence[str], block: Block) -> Sequence[str]:
    return lines[max(block.after, block.header.line - MOST_TITLE_ROWS) : block.header.line]


def _cells(line: str, delimiter: str) -> list[str]:
    """A setting is often written with another delimiter than the table, and its label may have spaces."""
    if delimiter != " ":
        return cells_of(line, delimiter)
    return [cell.strip() for cell in re.split(r"[,;\t]", line[:200].lstrip("#% "))]


def _pairs(cells: list[str]) -> list[tuple[str, str]]:
    """The labels and values in a row: in one cell, as in `dt = 1e-6`, or in two neighbours."""
    pairs = []
    for cell, following in zip(cells, [*cells[1:], ""], strict=False):
        label, _, value = cell.replace(":", "=", 1).partition("=")
        pairs.append((label.strip(), value.strip() or following))
    return pairs
