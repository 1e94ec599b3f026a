"""Cut a page to a size that can be mailed, and say in it what was left out.

Each part has its own allowance. Together they leave room for the template within 10 MB.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ferrokin_lab.analysis.numbers import cell_text
from ferrokin_lab.pictures.drawing import spread_frames
from ferrokin_lab.report.page import Page, PagePicture, PageTable, Slider

DOMAIN_BYTES = 5_000_000
CURVE_BYTES = 1_500_000
_TABLE_BYTES = 1_500_000
"""For all tables together."""
_MESSAGE_BYTES = 250_000
"""For each of the failures, the warnings and the findings."""
_CASE_LETTERS = 100_000

_LETTER_BYTES = 6
"""The most that one character takes, once it is escaped."""
_CELL_BYTES = 30
"""The tags round a cell or a message."""
_MOST_MESSAGES = 200
_MOST_ROWS = 1000
_MOST_COLUMNS = 40
_MESSAGE_LETTERS = 2000
_LABEL_LETTERS = 200
_MOST_FACTS = 12


def limited(page: Page) -> Page:
    """The page with each part within its allowance."""
    allowance = _TABLE_BYTES // max(len(page.tables) + len(page.versions), 1)
    curves = _curves(page.curves)
    findings = _messages(page.findings, page.record)
    if len(curves) < len(page.curves):
        findings.append(f"Only {len(curves)} of the {len(page.curves)} curves fit this page. Its folder has all.")
    case_note = page.case_note
    if len(page.case) > _CASE_LETTERS:
        case_note = _joined(case_note, f"Only the first {_CASE_LETTERS:,} of {len(page.case):,} characters are shown.")
    return replace(
        page,
        name=_cut(page.name, _LABEL_LETTERS),
        facts=[_cut(fact, _LABEL_LETTERS) for fact in page.facts[:_MOST_FACTS]],
        failures=_messages(page.failures, page.record),
        warnings=_messages(page.warnings, page.record),
        domains=_slider(page.domains),
        curves=curves,
        findings=findings,
        tables=[_table(table, allowance) for table in page.tables],
        case=page.case[:_CASE_LETTERS],
        case_note=case_note,
        versions=[_table(table, allowance) for table in page.versions],
    )


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def _cut(text: str, letters: int) -> str:
    if len(text) <= letters:
        return text
    return f"{text[:letters]}… ({len(text) - letters:,} more characters)"


def _text_bytes(text: str) -> int:
    return _LETTER_BYTES * len(text) + _CELL_BYTES


def _messages(messages: Sequence[str], record: str) -> list[str]:
    """The first ones, and the number of the others."""
    kept = []
    room = _MESSAGE_BYTES
    for message in messages[:_MOST_MESSAGES]:
        text = _cut(message, _MESSAGE_LETTERS)
        room -= _text_bytes(text)
        if room < 0:
            break
        kept.append(text)
    if len(kept) < len(messages):
        kept.append(f"{len(messages) - len(kept):,} more are left out here. {record} has all.")
    return kept


def _picture_bytes(pictures: Sequence[PagePicture]) -> int:
    return sum(len(picture.address) for picture in pictures)


def _curves(pictures: list[PagePicture]) -> list[PagePicture]:
    kept = list(pictures)
    while _picture_bytes(kept) > CURVE_BYTES:
        kept.pop()
    return kept


def _slider(slider: Slider) -> Slider:
    """As many pictures as fit, evenly spread back from the last."""
    count = len(slider.pictures)
    places = list(range(count))
    kept = slider.pictures
    while _picture_bytes(kept) > DOMAIN_BYTES:
        places = sorted(count - 1 - place for place in spread_frames(count, len(kept) - 1))
        kept = [slider.pictures[place] for place in places]
    opening = 0
    if kept:
        opening = int(np.abs(np.array(places) - slider.opening % count).argmin())
    note = _cut(slider.note, _MESSAGE_LETTERS)
    if len(kept) < slider.total:
        note = _joined(note, f"{len(kept):,} of the {slider.total:,} {slider.noun} are shown.")
    if any(picture.lossy for picture in kept):
        note = _joined(note, "The pictures are compressed, and have lost some fine detail.")
    labelled = [replace(picture, label=_cut(picture.label, _LABEL_LETTERS)) for picture in kept]
    return replace(slider, pictures=labelled, note=note, opening=opening)


def _cells(row: Sequence[str | float]) -> list[str | float]:
    cells = list(row[:_MOST_COLUMNS])
    for column, cell in enumerate(cells):
        if isinstance(cell, str):
            cells[column] = _cut(cell, _LABEL_LETTERS)
    return cells


def _row_bytes(row: Sequence[str | float]) -> int:
    return _CELL_BYTES + sum(_text_bytes(cell_text(cell)) for cell in row)


def _extreme_rows(rows: Sequence[Sequence[str | float]]) -> set[int]:
    """The rows that hold the least or the greatest number of a column."""
    extremes = set()
    for column in zip(*rows, strict=True):
        values = np.full(len(column), math.nan)
        for row, cell in enumerate(column):
            if not isinstance(cell, str):
                values[row] = cell
        if not np.isnan(values).all():
            extremes |= {int(np.nanargmin(values)), int(np.nanargmax(values))}
    return extremes


def _table(table: PageTable, allowance: int) -> PageTable:
    header = [_cut(title, _LABEL_LETTERS) for title in table.header[:_MOST_COLUMNS]]
    rows = [_cells(row) for row in table.rows]
    cuts = []
    if len(header) < len(table.header):
        cuts.append(f"The first {len(header)} of {len(table.header):,} columns are shown.")
    widest = max([_row_bytes(header), *map(_row_bytes, rows)])
    # The header takes the room of one row.
    most = min(max(allowance // widest - 1, 0), _MOST_ROWS)
    if len(rows) > most:
        extremes = _extreme_rows(rows)
        choice = "evenly spread, and with the least and greatest of each column"
        if len(extremes) + 2 > most:
            extremes = set()
            choice = "evenly spread"
        kept = sorted(extremes | set(spread_frames(len(rows), most - len(extremes))))
        cuts.append(f"{len(kept):,} of {len(rows):,} rows are shown, {choice}.")
        rows = [rows[row] for row in kept]
    if cuts and table.source:
        cuts.append(f"{table.source} has all.")
    return replace(table, header=header, rows=rows, note=_joined(_cut(table.note, _MESSAGE_LETTERS), *cuts))
