"""Recognises lines that are not data: notes, repeated headers, totals and averages."""

import re
from collections.abc import Iterator

import numpy as np

from baranov.ingest.account import Account
from baranov.ingest.formats.sheet import ERROR_CELL, Row
from baranov.ingest.layout.words import AVERAGE, SUMMARY, TOTAL, has_letter, is_figure
from baranov.ingest.lines import Lines
from baranov.ingest.request import Request
from baranov.ingest.total_rows import AVERAGES, TOTALS, add_totals
from baranov.ingest.values import is_missing
from baranov.labels import trimmed

NOTE = "a note or a header, not data"
_ROW_WITH_OTHER_DELIMITER = re.compile(r"\W*\d.*[;\t|]\s*-?\d")


def asides_of(lines: Lines, request: Request, account: Account) -> dict[int, str]:
    """Return the reason for each row of `lines` that is not data."""
    found = dict.fromkeys(_notes(lines), NOTE)
    for (name, position), parsed in lines.figures.items():
        if request.type_of(name) not in ("number", "mass") and parsed.unreadable.any():
            rows = np.flatnonzero(parsed.unreadable)
            texts = map(trimmed, lines.cells.texts[position].take(rows).to_pylist())
            for row, text in zip(rows.tolist(), texts, strict=True):
                if TOTAL.fullmatch(text):
                    found.setdefault(row, TOTALS)
                elif AVERAGE.fullmatch(text) or SUMMARY.fullmatch(text):
                    found.setdefault(row, AVERAGES)
    add_totals(lines, request, found, account)
    return found


def _notes(lines: Lines) -> Iterator[int]:
    if len(lines) and lines.lacks_key[0] and _numbers_the_columns(lines.cells.rows([0])[0]):
        yield 0
    if not lines.lacks_figures.any():
        return
    hauls = [n for name, n in lines.labels if name == "haul"]
    has_key = lines.keys or hauls or any("year" in group.labels for group in lines.header.groups)
    positions = np.flatnonzero(lines.lacks_figures)
    for at, row in zip(positions.tolist(), lines.cells.rows(positions), strict=True):
        texts = [trimmed(row.cells[n]) for _, n in lines.figures]
        filled = [text for text in map(trimmed, row.cells) if text]
        is_sentence = len(filled) == 1 and len(filled[0].split()) > 3
        names_a_haul = any(re.fullmatch(r"\S*\d\S*", trimmed(row.cells[n])) for n in hauls)
        if (
            row.line in lines.cells.overflow
            and sum(map(is_figure, filled)) > 1
            and is_figure(filled[0])
        ):
            continue  # The cells of a row of data do not fit under the header.
        if (has_key or is_sentence) and not names_a_haul and not _is_mistyped_data(texts):
            yield at


def _numbers_the_columns(row: Row) -> bool:
    """Russian forms have a line 1, 2, 3 and so on under their header."""
    texts = [text for text in map(trimmed, row.cells) if text]
    return len(texts) > 1 and texts == [str(n) for n in range(1, len(texts) + 1)]


def _is_mistyped_data(texts: list[str]) -> bool:
    with_digits = [text for text in texts if re.search(r"\d", text)]
    return (
        len(with_digits) > 1
        or (bool(with_digits) and not any(map(has_letter, texts)))
        or any(map(_ROW_WITH_OTHER_DELIMITER.match, with_digits))
        or any(ERROR_CELL.fullmatch(t) and not is_missing(t) for t in texts)
    )
