"""Splits a sheet where a header stands again, or where another table starts."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from baranov.arrays import Bools
from baranov.errors import InputError, listing
from baranov.ingest.account import Account
from baranov.ingest.formats.sheet import ERROR_CELL, HEAD_ROWS, Row, Sheet
from baranov.ingest.ignored import lines_entry
from baranov.ingest.kinds import Wanted
from baranov.ingest.layout.header import Header, means
from baranov.ingest.layout.heading import heading_of
from baranov.ingest.layout.search import (
    header_at,
    header_of,
    may_start_with_title,
    refuse_bad_header,
)
from baranov.ingest.layout.unit_words import is_unit, without_unit
from baranov.ingest.layout.words import AVERAGE, TOTAL, has_letter, header_key, is_figure
from baranov.ingest.lines import Lines, read_lines
from baranov.ingest.request import Request
from baranov.ingest.values import is_missing, month_in
from baranov.labels import trimmed

_ROWS_IN_A_BATCH = 10_000
_MOST_SECTIONS = 500
# After so many rows that proved to be no header, only those with a known word are looked at.
_MOST_TRIES = 300
_LONGEST_HEADER = 60
_PAGE_WORDS = r"(?i)page|of|cont\w*|table|стр\w*|из|продолж\w+|таблиц\w+|табл|лист|год|г"


@dataclass
class Section:
    """The lines under one header."""

    lines: Lines
    # The rows above the header, which may state a unit.
    titles: list[Row]
    # The rows of `lines` that only repeat the header.
    repeated_header: list[int] = field(default_factory=list)
    # The lines at which a table starts that has the same columns under another title.
    further_tables: list[int] = field(default_factory=list)


def sections_of(lines: Lines, sheet: Sheet, request: Request, account: Account) -> list[Section]:
    titles = [row for row in sheet.head if row.line < lines.header.line and row.filled()]
    sections, starts = [Section(lines, titles)], [(0, 0)]
    header, next_row = lines.header, 0
    misses, wanted = 0, request.wanted
    for at, row in _possible_headers(lines, request):
        if at < next_row or (misses > _MOST_TRIES and not _has_known_word(row, header, wanted)):
            continue
        above = _titles_above(lines, at, next_row)
        rows = lines.cells.rows(np.arange(at, min(at + HEAD_ROWS, len(lines))))
        if (count := _repeated_rows(rows, header)) and not header.missing:
            next_row = at + count
            sections[-1].repeated_header += range(at - starts[-1][1], next_row - starts[-1][1])
            if _differ(above, titles):
                sections[-1].further_tables.append(row.line)
            continue
        found = header_at(above + rows, len(above), sheet.merged, request.wanted)
        if found.missing and (mended := _over_last_header(rows, header, found, request)):
            found = mended
        rows = above + rows
        if may_start_with_title(found) and len(rows) > len(above) + 1:
            below = header_at(rows, len(above) + 1, sheet.merged, request.wanted)
            if below.is_plain and below.line > found.line:
                continue
        if "year" in lines.header.names and not {"year", "date"} & found.names:
            found.missing.append(["year"])
        if not _is_header(found, at, lines):
            misses += 1
            continue
        header = found
        above = [one for one in above if one.line < header.line]
        first, last = np.searchsorted(
            lines.cells.lines,
            [(above or header.heading.rows)[0].line, header.heading.rows[-1].line],
        )
        next_row = int(last) + 1
        starts.append((int(first), next_row))
        sections.append(Section(Lines(header, lines.cells), above))
        if _differ(above, titles) or not _has_same_headers(header, lines.header):
            sections[-1].further_tables.append(header.line)
        if len(sections) > _MOST_SECTIONS:
            cause = f"the header changes more than {_MOST_SECTIONS:,} times"
            raise InputError(account.place(), cause, "Save the rows under one header")
    if len(sections) == 1:
        return sections
    ends = [first for first, _ in starts[1:]] + [len(lines)]
    kept: list[Section] = []
    for section, (_, start), end in zip(sections, starts, ends, strict=True):
        header = section.lines.header
        cells = lines.cells.take(np.arange(start, end)).widened(len(header.heading.paths))
        if start == end:
            account.leave(lines_entry([header.line]), "the header has no rows under it")
        elif header.is_plain:
            section.lines = read_lines(header, cells, request, sheet.delimiter)
            kept.append(section)
        else:
            _leave_table(section, lines, slice(start, end), request, account)
    if not kept:
        raise InputError(
            account.place(), "there are no rows of data under the header", "Add the data"
        )
    return kept


def _has_known_word(row: Row, header: Header, wanted: Wanted) -> bool:
    texts = [text for text in row.cells if has_letter(text)]
    is_repeated = any(trimmed(text) in header.heading.spans for text in texts)
    return is_repeated or any(means(texts, name, wanted) for name in ("year", wanted.amount))


def _possible_headers(lines: Lines, request: Request) -> Iterator[tuple[int, Row]]:
    """Yield the rows that are no data, and that have at least two cells and a word."""
    is_across = _has_years_across(lines)
    is_odd = lines.lacks_key | lines.lacks_figures | is_across
    if not lines.keys:
        titles = pa.array(lines.header.heading.titles)
        for labels in lines.labels.values():
            is_title = pc.is_in(labels.dictionary, titles)
            if is_title.true_count:
                is_odd |= is_title.take(labels.indices).fill_null(False).to_numpy(False)
    positions, is_wide = np.flatnonzero(is_odd), _is_wide(lines.header, request)
    for start in range(0, len(positions), _ROWS_IN_A_BATCH):
        batch = positions[start : start + _ROWS_IN_A_BATCH]
        for at, row in zip(batch.tolist(), lines.cells.rows(batch), strict=True):
            if not is_wide and any(map(is_figure, row.cells)):
                continue
            texts = [text for text in row.filled().values() if not is_missing(text)]
            words = [text for text in texts if has_letter(text) and not ERROR_CELL.fullmatch(text)]
            is_summary = any(TOTAL.fullmatch(t) or AVERAGE.fullmatch(t) for t in texts[:1])
            if len(texts) > 1 and (words or is_wide) and not is_summary:
                yield at, row


def _is_wide(header: Header, request: Request) -> bool:
    return any(set(group.labels) & set(request.wanted.kind.wide_axes) for group in header.groups)


def _has_years_across(lines: Lines) -> Bools:
    """Find the lines that hold a run of years, in a table whose headers are years."""
    groups = [group for group in lines.header.groups if "year" in group.labels]
    columns = [lines.figures.get(column) for group in groups for column in group.positions.items()]
    if len(columns) < 2 or not all(columns):
        return np.zeros(len(lines), dtype=bool)
    years = np.array([parsed.values for parsed in columns if parsed])
    steps = np.diff(years, axis=0)
    is_run = ((np.abs(steps) == 1) | np.isnan(steps)).all(axis=0) & ~np.isnan(steps[0])
    return np.asarray(is_run & (years[0] > 1900) & (years[0] < 2100))


def _titles_above(lines: Lines, at: int, first: int) -> list[Row]:
    start = at
    while start > max(first, at - 3) and lines.lacks_figures[start - 1]:
        start -= 1
    rows = lines.cells.rows(np.arange(start, at))
    while any(any(map(is_figure, row.cells)) for row in rows):
        rows.pop(0)
    return rows


def _repeated_rows(rows: list[Row], header: Header) -> int:
    """Return how many of the rows repeat the header, or 0 if they are another."""
    above = header.heading.rows
    same = [one.filled() == other.filled() for one, other in zip(above, rows, strict=False)]
    count = [*same, False].index(False)
    is_followed_by_data = count >= len(rows) or any(map(is_figure, rows[count].cells))
    has_only_units = all(is_unit(text) for row in above[count:] for text in row.filled().values())
    return count if count == len(above) or (is_followed_by_data and has_only_units) else 0


def _over_last_header(
    rows: list[Row], header: Header, alone: Header, request: Request
) -> Header | None:
    """Read a line that gives new headers to some columns, and leaves the others as they were."""
    *upper, last = header.heading.rows
    new, old = rows[0].filled(), last.filled()
    is_known = bool(upper) or len(alone.matches) > 1
    if not (is_known and set(new) <= set(old) and min(new) > 0) or header.missing:
        return None
    cells = [new.get(n, text) for n, text in enumerate(last.cells)]
    lines = [
        Row(rows[0].line, rows[0].last_line, one) for one in [*(r.cells for r in upper), cells]
    ]
    found = header_of(
        heading_of(lines + rows[1:], 0, len(upper), [], request.wanted), request.wanted
    )
    return found if found.is_plain else None


def title_words(rows: Sequence[Row]) -> set[str]:
    words = re.findall(r"[^\W\d_]+", " ".join(cell for row in rows for cell in row.cells))
    return {w.lower() for w in words if not re.fullmatch(_PAGE_WORDS, w) and not month_in(w)}


def _differ(titles: Sequence[Row], first_titles: Sequence[Row]) -> bool:
    """A title that stands on every page differs only in its numbers and months."""
    return bool(title_words(titles) - title_words(first_titles))


def _has_same_headers(header: Header, first: Header) -> bool:
    """Columns of other fleets, types, series or classes say for themselves what they hold."""
    if header.groups:
        return True
    keys = [
        {name: header_key(without_unit(one.heading.titles[n])) for name, n in one.positions.items()}
        for one in (header, first)
    ]
    return all(keys[1].get(name, key) == key for name, key in keys[0].items())


def _is_header(header: Header, at: int, lines: Lines) -> bool:
    texts = [text for text in header.heading.titles if text] or [""]
    if header.groups and not any(map(has_letter, texts)):
        # A line of data that has lost its year could pass for a header of ages.
        return not header.missing and bool(header.heading.sample) and _follows_gap(lines, at)
    if any("year" in group.labels for group in header.groups) and not _follows_gap(lines, at):
        return texts[0] == lines.header.heading.titles[0]  # A fleet may catch 2001 and 2002 t.
    if not header.missing:
        return True
    if not header.heading.sample or any(len(text) > _LONGEST_HEADER for text in texts):
        return False
    if any(map(is_figure, texts)):
        return bool(header.groups) and _follows_gap(lines, at)
    first = header.heading.sample[0]
    is_next = first.line == header.heading.rows[-1].last_line + 1
    is_over_numbers = is_next and all(n in header.heading.rows[-1].filled() for n in first.filled())
    is_worded = not all(map(is_unit, texts))
    return is_worded and (bool(header.matches) or (is_over_numbers and _follows_gap(lines, at)))


def _follows_gap(lines: Lines, at: int) -> bool:
    numbers = lines.cells.lines
    return at > 0 and bool(numbers[at] > numbers[at - 1] + 1 or lines.lacks_figures[at - 1])


def _leave_table(
    section: Section, lines: Lines, rows: slice, request: Request, account: Account
) -> None:
    """Stop if its rows would pass for data of the first table, and otherwise warn."""
    header = section.lines.header
    first = (section.titles or header.heading.rows)[0].line
    entry = lines_entry([first, header.line, *lines.cells.lines[rows][-1:]])
    where, titles = account.place(header.line), listing(filter(None, header.heading.titles), 6)
    amounts = [p.values[rows] for c, p in lines.figures.items() if c[0] == request.wanted.amount]
    if (~lines.lacks_key[rows] & ~np.isnan(amounts).all(axis=0)).any():
        try:
            refuse_bad_header(header, request.wanted, where)
        except InputError as error:
            raise InputError(
                where,
                f"a second table starts here, in which {error.cause}",
                f"If it is no part of the data, set ignore: [{entry}]; if it is, give its columns "
                "the headers of the first table with the setting `headers`",
            ) from None
    account.leave(entry, "they are a second table, with other columns")
    account.warnings.append(
        f"A second table starts in {where}, with the headers {titles}, and is not read. "
        f"If that is right, set ignore: [{entry}]."
    )
