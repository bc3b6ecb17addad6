"""Cells as numbers, whichever marks they use for decimals and thousands."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from baranov.arrays import Floats
from baranov.ingest.values import AmbiguousCellError, Parsed, distinct, is_missing, without_mark
from baranov.labels import trimmed

_MISSING_NUMBERS = (-999.0, -9999.0)
_BLANKS = pa.array(["", "NA"])
Key = TypeVar("Key", bound=Hashable)
_OTHER = {".": ",", ",": "."}
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?=[.,]?\d)(?:\d*|[1-9]\d{{0,2}}(?:[ '’{other}]\d{{3}})+)"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in _OTHER.items()
}


def number_in(text: str, mark: str) -> float | None:
    """The value of `text` if `mark` is the decimal mark."""
    text = text.replace("−", "-")
    if not _NUMBER[mark].fullmatch(text):
        return None
    return float(re.sub(f"[ '’{_OTHER[mark]}]", "", text).replace(",", "."))


@dataclass
class NumberColumn:
    """A column as far as it can be read alone. 1,234 waits for what the other cells show."""

    parsed: Parsed
    undecided: dict[int, str] = field(default_factory=dict)
    decimal_marks: set[str] = field(default_factory=set)
    thousands_marks: set[str] = field(default_factory=set)


def parse_numbers(
    columns: dict[Key, tuple[pa.ChunkedArray, Floats | None]], decimal: str | None, delimiter: str
) -> dict[Key, Parsed | AmbiguousCellError]:
    """Reads the numeric columns of one file together: (texts, cells known to be numbers)."""
    mark = {"point": ".", "comma": ","}.get(decimal or "")
    texts = {
        name: cells if known is None else pc.if_else(np.isnan(known), cells, "")
        for name, (cells, known) in columns.items()
    }
    commas_likely = mark == "," or (mark is None and delimiter == ";")
    plain = {name: None if commas_likely else _plain(cells) for name, cells in texts.items()}
    read = {name: plain[name] or _scanned(cells, mark) for name, cells in texts.items()}
    if any("," in column.decimal_marks for column in read.values()):
        read |= {name: _scanned(texts[name], mark) for name in texts if plain[name]}
    file_marks = {mark for column in read.values() for mark in column.decimal_marks}
    file_thousands = {mark for column in read.values() for mark in column.thousands_marks}
    results: dict[Key, Parsed | AmbiguousCellError] = {}
    for name, column in read.items():
        column.thousands_marks |= file_thousands - file_marks
        try:
            results[name] = _settled(column, file_marks, delimiter, columns[name][1])
        except AmbiguousCellError as error:
            results[name] = error
    return results


def _plain(texts: pa.ChunkedArray) -> NumberColumn | None:
    try:
        numbers = texts.cast(pa.float64())
    except pa.ArrowInvalid:
        try:
            numbers = pc.if_else(pc.is_in(texts, _BLANKS), None, texts).cast(pa.float64())
        except pa.ArrowInvalid:
            return None
    values = np.concatenate([np.empty(0), *(chunk.to_numpy(False) for chunk in numbers.chunks)])
    return NumberColumn(Parsed(values, np.zeros(len(values), dtype=bool)))


def _scanned(texts: pa.ChunkedArray, mark: str | None) -> NumberColumn:
    codes, spellings = distinct(texts)
    values = np.full(len(spellings), np.nan)
    unreadable = np.zeros(len(spellings), dtype=bool)
    column, undecided = NumberColumn(Parsed(values, unreadable)), {}
    marked = np.zeros(len(spellings), dtype=bool)
    for code, typed in enumerate(map(trimmed, spellings)):
        text = typed if typed[-1:] in "0123456789" else without_mark(typed)
        marked[code] = text != typed
        tried = {one: number_in(text, one) for one in mark or ".,"}
        readings = {one: value for one, value in tried.items() if value is not None}
        if len(set(readings.values())) > 1:
            undecided[code] = text
        elif not readings:
            unreadable[code] = not is_missing(typed)
        else:
            one, values[code] = readings.popitem()
            if not readings:
                column.decimal_marks.add(one)
                column.thousands_marks |= {_OTHER[one]} & set(text)
    marked &= ~unreadable
    column.parsed = Parsed(
        values[codes], unreadable[codes], marked[codes] if marked.any() else None
    )
    rows = np.flatnonzero(np.isin(codes, list(undecided)))
    column.undecided = {int(row): undecided[codes[row]] for row in rows}
    return column


def _settled(
    column: NumberColumn, file_marks: set[str], delimiter: str, known: Floats | None
) -> Parsed:
    values = column.parsed.values
    evidence = column.decimal_marks or file_marks
    for row, text in column.undecided.items():
        seen = "," if "," in text else "."
        if seen in column.thousands_marks:
            mark = _OTHER[seen]
        elif evidence == {seen} or (not evidence and seen == "." and delimiter != ";"):
            mark = seen
        else:
            raise AmbiguousCellError(
                row,
                f"{text} may mean {number_in(text, seen):g} or {number_in(text, _OTHER[seen]):g}",
                "Set decimal: point or decimal: comma for this table",
            )
        values[row] = number_in(text, mark)
    if known is not None:
        values = np.where(np.isnan(known), values, known)
    infinite = np.isinf(values)
    values[infinite | (values == _MISSING_NUMBERS[0]) | (values == _MISSING_NUMBERS[1])] = np.nan
    return Parsed(values, column.parsed.unreadable | infinite, column.parsed.marked)
