"""Lists the columns and lines that are not read, and warns of those that could change a number."""

import re
from collections.abc import Sequence

import numpy as np

from baranov.arrays import Bools, Floats
from baranov.errors import InputError
from baranov.ingest.account import Account
from baranov.ingest.formats.sheet import ERROR_CELL, Row, column_letters, is_blank
from baranov.ingest.ignored import lines_entry
from baranov.ingest.layout.header import means
from baranov.ingest.layout.side_by_side import as_setting, is_row_number_header
from baranov.ingest.layout.unit_words import without_unit
from baranov.ingest.layout.words import (
    AVERAGE,
    ERROR_COLUMNS,
    LIKE_ERROR,
    LIKE_TOTAL,
    OTHER_QUANTITY,
    REMARK,
    UNCOUNTED_REMOVALS,
    error_in,
    header_key,
    is_figure,
    is_no_catch,
)
from baranov.ingest.lines import Lines
from baranov.ingest.numbers import parse_numbers
from baranov.ingest.request import Request
from baranov.ingest.sums import is_sum
from baranov.ingest.values import Parsed, is_missing, year_in

_SAMPLE_ROWS = 2000
_CATCH_KINDS = ("catch", "catch_numbers")


def account_for_titles(
    titles: Sequence[Row], lines: Lines, request: Request, account: Account
) -> None:
    if not titles:
        return
    entry = lines_entry([row.line for row in titles])
    account.leave(entry, "the text stands above the header")
    keys = {n for _, n in lines.keys} or set(lines.header.positions.values())
    amounts = {n for name, n in lines.figures if name == request.wanted.amount}
    if _tells_columns_apart(titles[-1], lines.header.line, amounts):
        account.warnings.append(
            f"The text in {account.place(titles[-1].line)} seems to be a line of the header, and "
            f"is not read. If it changes nothing, set ignore: [{lines_entry([titles[-1].line])}]."
        )
    numeric = [
        (row.line, {n for n, cell in enumerate(row.cells) if is_figure(cell)}) for row in titles
    ]
    numeric = [(line, positions) for line, positions in numeric if len(positions) > 1]
    if len(numeric) > 1 or any(found & keys and found & amounts for _, found in numeric):
        account.warnings.append(
            f"Numbers stand above the header in {account.place(numeric[0][0])}, and are not read. "
            f"If that is right, set ignore: [{entry}]."
        )


def _tells_columns_apart(row: Row, header_line: int, amounts: set[int]) -> bool:
    """Tell whether the row has different texts over columns that are read as one quantity."""
    filled = [n for n, cell in enumerate(row.cells) if cell.strip()]
    if row.last_line + 1 != header_line or filled == list(range(len(filled))):
        return False
    over = {max((n for n in filled if n <= position), default=-1) for position in amounts}
    return len(over - {-1}) > 1


def account_for_columns(
    lines: Lines, is_data: Bools, used: set[int], request: Request, account: Account
) -> None:
    """`used` has the positions of the columns of units."""
    header, heading = lines.header, lines.header.heading
    taken = header.read_positions | used
    unread = [n for n in range(len(lines.cells.texts)) if n not in taken and _is_filled(lines, n)]
    doubtful: dict[int, Floats] = {}
    for n in unread:
        title = heading.titles[n] if n < len(heading.titles) else ""
        path = heading.paths[n] if title else ()
        reason = "it has none of the known headers" if title else "it has no header"
        if n in heading.ignored or request.wanted.ignored.column(n, path):
            reason = "the setting `ignore` names it"
        elif _is_read_by_sibling(path, request):
            reason = "another entry under `data` reads it"
        elif n in header.set_aside:
            reason = header.set_aside[n]
        elif _could_matter(title, "".join(path[-1:]), lines, request):
            if request.source.kind == "catch_numbers":
                _refuse_other_type(title, request, account)
            numbers = _numbers_in(lines, is_data, n, request)
            if numbers is not None:
                doubtful[n] = numbers
        name = f"'{title}'" if title else column_letters(n)
        account.leave(f"column {name}", reason)
    for n in _unexplained(doubtful, lines, is_data, request):
        name = heading.name_of(n)
        account.warnings.append(
            f"The column '{name.removeprefix('column ')}' of {account.place()} holds numbers, and "
            "is not read. Name it under `columns` or `headers`, or set "
            f"ignore: [{as_setting(name)}]."
        )


def _is_filled(lines: Lines, position: int) -> bool:
    heading = lines.header.heading
    if position < len(heading.paths) and heading.paths[position]:
        return True
    return not is_blank(lines.cells.texts[position]).all()


def _is_read_by_sibling(path: Sequence[str], request: Request) -> bool:
    texts = [*path, " ".join(path), *map(without_unit, path)]
    return bool(path) and (
        not request.headers_of_siblings.isdisjoint(map(header_key, texts))
        or any(
            wanted.kind_name != request.source.kind
            and wanted.amount not in wanted.given
            and means(path, wanted.amount, wanted)
            for _, wanted in request.wanted_by_siblings
        )
    )


def _could_matter(title: str, last_line: str, lines: Lines, request: Request) -> bool:
    """Tell whether numbers under that header could belong to the table's own figures."""
    kind = request.source.kind
    if not title or ERROR_CELL.fullmatch(title):
        return True
    if REMARK.search(title) or is_row_number_header(title):
        return False
    if kind in _CATCH_KINDS:
        has_fleets = any("fleet" in group.labels for group in lines.header.groups)
        return not (is_no_catch(title, has_fleets) or is_no_catch(last_line, has_fleets))
    axes = set(request.wanted.kind.wide_axes) | {"species"}
    if any(axes & set(group.labels) for group in lines.header.groups) and kind != "daily_reports":
        is_summary = LIKE_TOTAL.search(title) or AVERAGE.fullmatch(title)
        is_count = re.fullmatch(r"(?i)n|n[ _].*|sample.*|no\.? .*|проб\w*", title)
        return not (is_summary or is_count or OTHER_QUANTITY.fullmatch(without_unit(title)))
    if "cv" in request.wanted.names:
        is_error = error_in(title) or LIKE_ERROR.search(title)
        return bool(is_error) and lines.header.names.isdisjoint(ERROR_COLUMNS)
    return request.wanted.amount == "catch" and bool(UNCOUNTED_REMOVALS.search(title))


def _refuse_other_type(title: str, request: Request, account: Account) -> None:
    is_type = any(means([title], name, request.wanted) for name in ("discards", "unreported"))
    if is_type and "value" not in request.source.columns:
        raise InputError(
            account.place(),
            f"the column '{title}' would not be read, since a table in numbers holds only landings",
            "Give the rest as a mass in a table of kind catch, and name the landings under columns",
        )


def _numbers_in(lines: Lines, is_data: Bools, position: int, request: Request) -> Floats | None:
    """Return the numbers on the lines of data, or None for text or a count of the rows."""
    texts = lines.cells.texts[position].filter(is_data)
    filled = texts.filter(~is_blank(texts))[:_SAMPLE_ROWS].to_pylist()
    filled = [text for text in filled if not is_missing(text)]
    figures = [text for text in filled if is_figure(text) or ERROR_CELL.fullmatch(text.strip())]
    if not figures or 2 * len(figures) < len(filled):
        return None
    parsed = parse_numbers({"": (texts, None)}, request.source.decimal, ",")[""]
    if not isinstance(parsed, Parsed):
        return np.full(len(texts), np.nan)
    numbers = parsed.values
    is_serial = position == 0 and (numbers % 1 == 0).all() and len(set(numbers)) == len(numbers)
    is_year = all(year_in(text.strip()) for text in figures) and any(
        np.ptp(numbers - lines.figures[key].values[is_data]) == 0 for key in lines.keys
    )
    is_nil = not parsed.unreadable.any() and not np.nan_to_num(numbers).any()
    is_date = parsed.unreadable.any() and all(re.search(r"\d[-./]\d+[-./]\d", t) for t in figures)
    is_untitled = (
        position >= len(lines.header.heading.paths) or not lines.header.heading.paths[position]
    )
    return None if (is_serial and is_untitled) or is_year or is_nil or is_date else numbers


def _unexplained(
    doubtful: dict[int, Floats], lines: Lines, is_data: Bools, request: Request
) -> list[int]:
    """Return the columns that are neither the sum of what is read, nor its parts."""
    if not doubtful or request.source.kind not in _CATCH_KINDS:
        return list(doubtful)
    groups, amount = lines.header.groups, request.wanted.amount
    whole = lines.amounts(amount)[is_data]
    candidates = [whole, *(p.values[is_data] for c, p in lines.figures.items() if c[0] == amount)]

    def agrees(total: Floats, parts: Sequence[Floats]) -> bool:
        is_known = ~np.isnan(total) & ~np.isnan(parts).all(axis=0)
        sums = np.nansum(parts, axis=0)
        return bool(is_known.any() and is_sum(total, sums, len(parts))[is_known].all())

    left = [n for n, numbers in doubtful.items() if not agrees(numbers, [whole]) or len(groups) < 2]
    left = [
        n
        for n in left
        if not (LIKE_TOTAL.search(lines.header.heading.name_of(n)) and agrees(doubtful[n], [whole]))
    ]
    are_parts = len(left) > 1 and any(agrees(c, [doubtful[n] for n in left]) for c in candidates)
    return [] if are_parts else left
