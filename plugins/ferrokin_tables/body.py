"""Collect the cells of a table's columns."""

import array
from collections.abc import Sequence

import numpy as np

from ferrokin import InputError
from ferrokin_tables.blocks import Block, numbered_rows

_BATCH = 512  # Rows are joined into text this many at a time, since a string for each cell takes far more memory.


def read_body(lines: Sequence[str], block: Block, indices: list[int], path: str) -> tuple[dict[int, str], np.ndarray]:
    """The cells of some columns, as one string each with a cell on each line, and the line of each row."""
    header = block.header
    width = len(header.titles)
    pieces: dict[int, list[str]] = {index: [] for index in indices}
    numbers = array.array("q")
    batch: list[list[str]] = []

    def flush() -> None:
        for index in indices:
            cells = [row[index] for row in batch]
            text = "\n".join(cells)
            if text.count("\n") >= len(cells):
                text = "\n".join(cell.replace("\n", "␤") for cell in cells)
            pieces[index].append(text)
        batch.clear()

    for number, row in numbered_rows(lines, header.body, block.end, header.delimiter):
        if row is None:
            raise InputError(f"{path}, line {number}: a quotation mark is not closed, or a cell is too long.")
        if len(row) != width or not row[0] or row[0].isspace():
            if not "".join(row).strip():
                continue
            if "".join(row[width:]).strip():
                hint = ""
                if header.delimiter == ",":
                    hint = " With decimal commas, separate cells by semicolons."
                raise InputError(f"{path}, line {number}: there are {len(row)} cells, but {width} columns.{hint}")
            if header.delimiter == " " and len(row) < width:
                # Spaces do not show which cell is missing, so the others may have moved.
                raise InputError(f"{path}, line {number}: a cell is missing.")
            row += [""] * (width - len(row))
        batch.append(row)
        numbers.append(number)
        if len(batch) == _BATCH:
            flush()
    if batch:
        flush()
    return {index: "\n".join(texts) for index, texts in pieces.items()}, np.array(numbers, np.int64)


def _empty_at_end(column: str) -> int:
    return column[len(column.rstrip()) :].count("\n")


def rows_with_values(columns: Sequence[str], count: int) -> slice:
    """The rows that are left without those at either end that have no value beside the first column.

    An oscilloscope writes times before and after its record, and tables side by side may differ in length. But a
    lone last row with only its first cell is more likely a file that was cut short, so it stays, to be refused.
    """
    values = columns[1:] or columns
    leading = min(text[: len(text) - len(text.lstrip())].count("\n") for text in values)
    trailing = min(map(_empty_at_end, values))
    shorter_than_neighbour = len(columns) > 1 and _empty_at_end(columns[0]) > 0
    if trailing == 1 and not leading and not shorter_than_neighbour:
        trailing = 0
    if count - leading - trailing < 2:
        return slice(0, count)
    return slice(leading, count - trailing)
