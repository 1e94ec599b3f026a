"""Find the tables in a file by their shape: where rows of numbers start and end, and what stands above them."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ferrokin import InputError
from ferrokin_tables.header import MOST_TITLE_ROWS, Header, cells_of, is_comment, is_filler, split_rows
from ferrokin_tables.numbers import looks_numeric
from ferrokin_tables.titles import tidy_unit
from ferrokin_tables.unit_names import COUNTS, has_unit, is_unit

MOST_BLOCKS = 10_000
_MOST_TEXT_LINES = 10_000  # With no table among so many, the search ends. It keeps a refusal quick.
_HEADER_ROWS = 3  # Titles, units and notes.
_SAMPLES = 100  # Lines from each end of a file that settle its delimiter.
_DIGITS = frozenset("0123456789")
_STARTS_AS_NUMBER = re.compile(r"[-+−–]?[.,]?\d")
_FAILED_NUMBER = re.compile(r"#.*|[-+]?(?:nan|inf|infinity|∞)|n/?a|null|none|\*+", re.IGNORECASE)
_WIDE_GAP = re.compile(r"\s{2,}|\t")
_WHOLE_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,]*(?<!,)(?:[eEdD][-+]?\d+)?")


@dataclass(frozen=True)
class Block:
    """One table of a file.

    Attributes:
        header: Its header. Without one, the titles are empty and the line is that of the first row.
        end: How many lines of the file there are up to its last row.
        after: The same for the table before it.
    """

    header: Header
    end: int
    after: int = 0

    @property
    def titled(self) -> bool:
        return any(self.header.titles)

    @property
    def span(self) -> str:
        return f"line {self.header.line} to {self.end}"


def numbered_rows(lines: Sequence[str], start: int, end: int, delimiter: str) -> Iterator[tuple[int, list[str] | None]]:
    """The line and the cells of each row. The cells are None, and the rows end, where a quotation mark is not closed.

    Comments become empty rows before any quote in them can open a cell.
    """
    chosen = map(lines.__getitem__, range(start, end))
    body = ("" if "#" in line and is_comment(line) else line for line in chosen)
    if delimiter == " ":
        body = (line.replace("\t", " ").strip() for line in body)
    reader = split_rows(body, delimiter, strict=True)
    number = start + 1
    try:
        for row in reader:
            yield number, row
            number = start + reader.line_num + 1
    except csv.Error:
        yield number, None


def is_word(cell: str) -> bool:
    if cell.endswith(":"):
        return True
    return bool(cell) and not (looks_numeric(cell) or _STARTS_AS_NUMBER.match(cell) or _FAILED_NUMBER.fullmatch(cell))


@dataclass(frozen=True)
class _Shape:
    """What the rows of a table look like.

    Attributes:
        columns: Those that are to be read, in rising order.
        numbered: Whether the first column holds numbers, so that a word there is the label of a footer.
    """

    columns: Sequence[int]
    numbered: bool

    @classmethod
    def of(cls, first: Sequence[str], columns: Sequence[int]) -> "_Shape":
        return cls(columns, bool(first) and looks_numeric(first[0]))

    def holds(self, row: Sequence[str]) -> bool:
        """Whether this is a row of the table. A damaged row is one, so that it is refused and not passed over."""
        cells = [row[index].strip() for index in self.columns if index < len(row) and row[index].strip()]
        label = row[0].strip()
        complete = len(cells) == len(self.columns) and all(map(looks_numeric, cells))
        if self.numbered and is_word(label):
            return complete and not label.endswith((":", "="))
        if not cells:
            return len(row) > 1
        if looks_numeric(cells[0]) or _FAILED_NUMBER.fullmatch(cells[0]):
            return True
        return len(cells) > 1 and not any(map(is_word, cells))


def _end(lines: Sequence[str], start: int, delimiter: str, shape: _Shape) -> int:
    """How many lines come before the footer of the table whose rows begin at `start`."""
    probe = shape.columns[0]
    if shape.numbered:
        probe = 0
    last = shape.columns[-1]
    end = len(lines)
    for number, row in numbered_rows(lines, start, end, delimiter):
        if row is None:
            if not shape.holds(cells_of(lines[number - 1], delimiter) or [""]):
                end = number - 1
            break
        # Nearly every row passes this quick test.
        if len(row) > last and row[probe].lstrip("+-−")[:1] in _DIGITS and row[probe][-1] != ":":
            continue
        if "".join(row).strip() and not shape.holds(row):
            end = number - 1
            break
    while end > start + 1 and (not lines[end - 1].strip(f" \t{delimiter}") or is_comment(lines[end - 1])):
        end -= 1
    return end


def block_under(lines: Sequence[str], header: Header, columns: Sequence[int]) -> Block:
    """The table under a header that is known."""
    return Block(header, _end(lines, header.body, header.delimiter, _Shape.of(header.first, columns)))


def _row_cells(line: str, delimiter: str) -> list[str]:
    if is_filler(line) or line.startswith("%"):
        return []
    # The space keeps the # of a spreadsheet's error, which a header would lose.
    return cells_of(" " + line, delimiter)


def _first_row_shape(cells: list[str], columns: Sequence[int], before: _Shape | None) -> _Shape | None:
    """The shape of the table that this row starts. None if it starts none."""
    numbers = [index for index, cell in enumerate(cells) if looks_numeric(cell)]
    has_words = any(map(is_word, cells))
    if not numbers or (has_words and len(numbers) < 2):
        return None
    # Settings may stand beside a table, to its left.
    shape = _Shape.of(cells, columns or numbers[-2:])
    if not has_words:
        return shape
    if not shape.holds(cells) or not set(shape.columns) <= set(numbers):
        return None
    if before and not before.holds(cells):
        return None
    return shape


def find_blocks(
    lines: Sequence[str], delimiter: str, columns: Sequence[int], path: str, first: Block | None = None
) -> list[Block]:
    """Every table, or every one from `first` on. `columns` are those to be read, as far as that is known."""
    blocks: list[Block] = []
    index = after = text_lines = 0
    known = None
    if first:
        blocks.append(first)
        index = after = first.end
        known = _Shape.of(first.header.first, columns)
    while index < len(lines) and text_lines < _MOST_TEXT_LINES:
        cells = _row_cells(lines[index], delimiter)
        shape = _first_row_shape(cells, columns, known)
        text_lines += bool(cells)
        if shape is None:
            index += 1
            continue
        end = max(_end(lines, index, delimiter, shape), index + 1)
        below = end - index - 1
        if below and cells == [str(below)] and len(_row_cells(lines[index + 1], delimiter)) > 1:
            # A lone number that counts the rows below it is no row itself.
            index += 1
            continue
        # One row with words in it is a row of settings, or of units.
        if end > index + 1 or not any(map(is_word, cells)) or first or (blocks and index <= after + 1):
            blocks.append(Block(_header_above(lines, after, index, delimiter, cells), end, after))
            after = end
            text_lines = 0
        if len(blocks) > MOST_BLOCKS:
            raise InputError(f"{path}, line {end}: text divides the rows into more than {MOST_BLOCKS:,} tables.")
        index = end
    return blocks


def filled(cells: Sequence[str]) -> int:
    """The number of cells up to the last that is not empty."""
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def _is_row_of_units(cells: Sequence[str]) -> bool:
    """Whether each word is a unit, stands in brackets, or marks a column that has no unit."""
    words = [cell for cell in cells if tidy_unit(cell) and not looks_numeric(cell)]
    units = [word for word in words if word[0] in "([" or is_unit(tidy_unit(word) or "")]
    if not words:
        return True
    return bool(units) and all(word in units or word.casefold() in (*COUNTS, "value", "a.u.") for word in words)


def _fits(titles: Sequence[str], first: Sequence[str], delimiter: str) -> bool:
    """Whether a row of text has a title for each column."""
    if not any(map(is_word, titles)):
        return False
    if filled(titles) == 1 < filled(first):
        return False
    if delimiter == " ":
        return len(titles) == len(first)
    if delimiter == "," and len(titles) > 1 and "." not in "".join(first):
        # Too few titles may show that commas are decimal marks too, which is refused later.
        return True
    return len(titles) >= filled(first)


def _is_note_under_units(upper: str, lower: str, delimiter: str) -> bool:
    """Whether a row of units has one of notes below it, such as `300 K`, which could not pass for titles."""
    units = cells_of(upper, delimiter)
    notes = cells_of(lower, delimiter)
    if any(map(looks_numeric, notes)) or any(map(is_word, notes)):
        return False
    return any(map(is_unit, units)) and _is_row_of_units(units)


def _header_above(lines: Sequence[str], after: int, body: int, delimiter: str, first: list[str]) -> Header:
    """The titles and units just above a row of numbers."""
    above = [index for index in range(max(after, body - MOST_TITLE_ROWS), body) if not is_filler(lines[index])]
    comments = [index for index in range(max([after - 1, *above]) + 1, body) if is_comment(lines[index])]
    comments = comments[-_HEADER_ROWS:]
    if len(above) > 1 and _is_note_under_units(lines[above[-2]], lines[above[-1]], delimiter):
        above.pop()
    with_units = [index for index in comments if has_unit(lines[index])]
    for indices in (with_units, above, comments):
        rows: list[tuple[int, list[str]]] = []
        for index in reversed(indices[-_HEADER_ROWS:]):
            cells = cells_of(lines[index], delimiter)
            if delimiter == " " and len(cells) != len(first):
                # Titles of several words may stand further apart than their words do.
                cells = _WIDE_GAP.split(lines[index].lstrip("#%").strip())
            if not _fits(cells, first, delimiter):
                break
            rows.append((index + 1, cells))
        if rows:
            return _header_from(rows, body, delimiter, first)
    return Header(delimiter, body + 1, [""] * len(first), [], body, first)


def _is_damaged_row(cells: Sequence[str], above: Sequence[str]) -> bool:
    """Whether these are numbers and words, under titles with units."""
    titled = any(map(has_unit, above)) and not any(map(looks_numeric, above))
    return titled and len(cells) == len(above) and any(map(looks_numeric, cells))


def _header_from(rows: list[tuple[int, list[str]]], body: int, delimiter: str, first: list[str]) -> Header:
    """`rows` are the lines and cells of the rows of text, from the lowest up."""
    for level, (_, cells) in enumerate(rows[:2]):
        if _is_row_of_units(cells):
            line, titles = rows[min(level + 1, len(rows) - 1)]
            if titles is not cells or level == 0:
                return Header(delimiter, line, titles, cells, body, first)
        if any("(" in cell or "[" in cell for cell in cells):
            # These titles have their own units, so the rows above them are settings.
            break
    line, titles = rows[0]
    if len(rows) > 1 and _is_damaged_row(titles, rows[1][1]):
        # It stays in the table, to be refused. As a header it would hide the true one's units.
        return Header(delimiter, rows[1][0], rows[1][1], [], line - 1, first)
    return Header(delimiter, line, titles, [], body, first)


def split_at_gaps(lines: Sequence[str], block: Block) -> list[Block]:
    """The parts of a table that empty rows or comments divide. They share its header."""
    header = block.header
    gaps = [index for index in range(header.body, block.end) if is_filler(lines[index])]
    parts = []
    for before, end in zip([header.body - 1, *gaps], [*gaps, block.end], strict=True):
        if end > before + 1:
            parts.append(Block(replace(header, line=before + 2, body=before + 1), end, block.after))
    return parts


def guess_delimiter(lines: Sequence[str], decimal: str | None, delimiters: Sequence[str]) -> str:
    """The delimiter that makes the most lines into rows of two or more numbers, or else the last one."""
    middle = len(lines) // 2
    sample = [line for line in (*lines[middle : middle + _SAMPLES], *lines[-_SAMPLES:]) if not is_filler(line)]
    best = delimiters[-1]
    most = (0, 0)
    for delimiter in delimiters:
        if delimiter == decimal and '"' not in "".join(sample):
            continue
        rows = whole = 0
        for line in sample:
            numeric = [bool(_WHOLE_NUMBER.fullmatch(cell)) for cell in cells_of(line, delimiter) if cell]
            if sum(numeric) > 1 or (numeric == [True] and delimiter in line.strip(" ")):
                rows += 1
                whole += all(numeric)
        if delimiter == " " and most[1] >= max(whole, 1):
            # Spaces also divide the rows of a table between tabs, and find numbers in the prose around it.
            continue
        if (rows, whole) > most:
            best = delimiter
            most = (rows, whole)
    return best
