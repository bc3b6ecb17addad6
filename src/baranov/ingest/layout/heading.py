"""Joins the lines of a header, and gives each column the texts that stand above it."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from baranov.ingest.formats.sheet import ERROR_CELL, MergedRange, Row, column_letters
from baranov.ingest.kinds import Wanted
from baranov.ingest.layout.unit_words import is_unit
from baranov.ingest.layout.words import has_letter, header_key, is_figure
from baranov.ingest.numbers import number_in
from baranov.ingest.values import class_in, is_missing, year_in
from baranov.labels import trimmed

MOST_HEADER_LINES = 5


@dataclass(frozen=True)
class Heading:
    rows: list[Row]
    # For each column, its texts from the top line down, such as ("Catch, t", "Norway").
    paths: list[tuple[str, ...]]
    # The first rows under the header, which show what the columns hold.
    sample: list[Row]
    # The columns that the setting `ignore` names.
    ignored: frozenset[int]
    _numbers: dict[int, list[float]] = field(default_factory=dict)

    @cached_property
    def titles(self) -> list[str]:
        return [" ".join(path) for path in self.paths]

    @cached_property
    def spans(self) -> Counter[str]:
        """How many columns each text stands over."""
        return Counter(text for path in self.paths for text in {*path, " ".join(path)})

    def name_of(self, position: int) -> str:
        """Return the shortest name by which a setting can point to the column."""
        path = self.paths[position] if position < len(self.paths) else ()
        for text in (*path[-1:], " ".join(path)):
            if text and self.spans[text] == 1:
                return text
        return f"column {column_letters(position)}"

    def samples(self, position: int) -> list[str]:
        cells = (row.cells[position] for row in self.sample if position < len(row.cells))
        return [trimmed(cell) for cell in cells if not is_missing(cell)]

    def holds_numbers(self, position: int) -> bool:
        """A column that is empty in the first rows may still hold numbers further down."""
        cells = self.samples(position)
        if not cells:
            return bool(self.paths[position])
        return 2 * sum(map(is_figure, cells)) >= len(cells)

    def numbers(self, position: int) -> list[float]:
        """Return the first numbers of a column roughly, with 0 for every other cell."""
        if position not in self._numbers:
            self._numbers[position] = self._rough_numbers(position)
        return self._numbers[position]

    def _rough_numbers(self, position: int) -> list[float]:
        texts = [
            trimmed(row.cells[position]) if position < len(row.cells) else "" for row in self.sample
        ]
        texts = [text.rstrip("*") for text in texts]
        marks = ",." if any(re.search(r",(\d\d?|\d{4,})$", text) for text in texts) else ".,"
        found = (number_in(text, marks[0]) or number_in(text, marks[1]) or 0.0 for text in texts)
        return [number if math.isfinite(number) else 0.0 for number in found]


def last_header_row(rows: Sequence[Row], first: int, merged: Sequence[MergedRange]) -> int:
    last = first
    while last + 1 < len(rows) and last + 1 - first < MOST_HEADER_LINES:
        if not _continues(
            rows[first : last + 1], rows[last + 1], rows[last + 2 : last + 3], merged
        ):
            break
        last += 1
    return last


def _continues(
    header: Sequence[Row], row: Row, next_rows: Sequence[Row], merged: Sequence[MergedRange]
) -> bool:
    """Tell whether a row is a further line of the header above it."""
    above, cells = header[-1].filled(), row.filled()
    cells = {n: text for n, text in cells.items() if not is_missing(text)}
    if not cells or not above or row.line != header[-1].last_line + 1:
        return False
    if any(ERROR_CELL.fullmatch(text) for text in cells.values()):
        return False
    key = min(n for earlier in header for n in earlier.filled())
    is_under_key = key in cells and cells[key] != above.get(key)
    if is_under_key and is_figure(cells[key]) and not _is_multiple(cells[key]):
        return False
    figures = {
        n: text
        for n, text in cells.items()
        if (is_figure(text) or year_in(text)) and not _is_multiple(text)
    }
    if figures:
        # Ages, lengths or years may stand under one cell that spans them all.
        spanning = [above.get(n, "") for n in figures]
        is_spanned = has_letter("".join(spanning)) and (
            len(set(filter(None, spanning))) == 1 or 2 * sum(map(bool, spanning)) <= len(spanning)
        )
        values = [year_in(text) or class_in(text) for text in figures.values()]
        known = [(v, text) for v, text in zip(values, spanning, strict=True) if v is not None]
        is_rising = len(known) > 1 and all(
            a < b or (text and text != spanning[0]) for (a, _), (b, text) in pairwise(known)
        )
        is_keyless = not is_under_key or (
            key not in figures and not year_in(cells[key]) and all(map(year_in, figures.values()))
        )
        return is_spanned and is_rising and is_keyless
    if len(header) == len(above) == 1 and len(cells) > 1 and min(cells) >= key and is_under_key:
        return False  # One cell over the start of a header is its title.
    if not is_under_key or any(map(is_unit, cells.values())):
        return True
    if any(span.first_line < row.line <= span.last_line for span in merged):
        return True
    width = max((len(later.cells) for later in next_rows), default=0)
    return len(cells) > 1 and any(n not in above and key < n < width for n in cells)


def _is_multiple(figure: str) -> bool:
    """Tell whether a figure is a unit, such as '000 or 10^3."""
    return not re.fullmatch(r"[-\d.:]+", figure) and is_unit(figure)


def may_stand_above(row: Row, header: Row) -> bool:
    """Tell whether a row could be an upper line of a header, and not just a title."""
    cells = row.filled()
    if not cells or row.last_line + 1 != header.line:
        return False
    return max(cells) > min(header.filled(), default=0) or not trimmed(header.cells[0])


def heading_of(
    rows: Sequence[Row], first: int, last: int, merged: Sequence[MergedRange], wanted: Wanted
) -> Heading:
    lines = list(rows[first : last + 1])
    sample = [row for row in rows[last + 1 :] if any(map(is_figure, row.cells))]
    width = max(len(row.cells) for row in lines)
    grid = [[*map(trimmed, row.cells), *[""] * (width - len(row.cells))] for row in lines]
    for level in range(len(grid) - 1):
        _spread_rightwards(grid, level, lines[level].line, merged)
    for span in (span for span in merged if span.first_line == lines[-1].line and len(grid) > 1):
        # On the last line, only a unit can serve several columns.
        if span.first_column < width and is_unit(text := grid[-1][span.first_column]):
            for n in range(span.first_column, min(span.last_column + 1, width)):
                grid[-1][n] = text
    paths = [tuple(dict.fromkeys(filter(None, column))) for column in zip(*grid, strict=True)]
    if _lacks_header_of_row_names(paths, sample):
        paths.insert(0, ())
    _rename(paths, wanted)
    ignored = frozenset(n for n, path in enumerate(paths) if wanted.ignored.column(n, path))
    return Heading(lines, paths, sample, ignored)


def _spread_rightwards(
    grid: list[list[str]], level: int, line: int, merged: Sequence[MergedRange]
) -> None:
    """A merged cell saved as text is its first cell followed by empty ones."""
    texts = grid[level]
    spans = [span for span in merged if span.first_line <= line <= span.last_line]
    ends = {span.last_column for span in spans}
    for n in range(1, len(texts)):
        is_merged = any(span.first_column < n <= span.last_column for span in spans)
        has_lower = all(any(lower[m] for lower in grid[level + 1 :]) for m in (n - 1, n))
        has_same_upper = all(upper[n] == upper[n - 1] for upper in grid[:level])
        if not texts[n] and (is_merged or (has_lower and has_same_upper and n - 1 not in ends)):
            texts[n] = texts[n - 1]


def _lacks_header_of_row_names(paths: list[tuple[str, ...]], sample: list[Row]) -> bool:
    """R's write.table numbers the rows, and gives that column no header."""
    return bool(sample) and all(
        len(row.cells) == len(paths) + 1 and row.cells[0] == str(number) and row.cells[-1]
        for number, row in enumerate(sample, 1)
    )


def _rename(paths: list[tuple[str, ...]], wanted: Wanted) -> None:
    for n, path in enumerate(list(paths)):
        for old, new in wanted.renamed.items():
            key = header_key(old)
            if key in (header_key(f"column {column_letters(n)}"), header_key(" ".join(path))):
                paths[n] = (new,)
            elif key in map(header_key, path):
                paths[n] = tuple(new if header_key(text) == key else text for text in paths[n])
            else:
                continue
            wanted.met_headers.add(old)
