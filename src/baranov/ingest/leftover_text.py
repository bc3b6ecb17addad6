"""Lists the titles and notes of a table, and warns of those that could change a number."""

import re
from collections.abc import Sequence

import numpy as np

from baranov.arrays import Bools
from baranov.ingest.account import Account
from baranov.ingest.column_units import Remark
from baranov.ingest.formats.sheet import Row
from baranov.ingest.ignored import lines_entry
from baranov.ingest.layout.words import (
    PART_OF_A_YEAR,
    SPECIES,
    UNCOUNTED_REMOVALS,
    is_figure,
)
from baranov.ingest.lines import Lines
from baranov.ingest.request import Request
from baranov.ingest.sections import title_words
from baranov.labels import trimmed

_MOST_HEADINGS = 2000
_LOGS = re.compile(
    r"(?i)^(log|ln)[ _(](?!book|normal|se\b|sd\b)|(index|cpue),? (on (the )?)?log scale"
)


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


def account_for_headings(
    lines: Lines, notes: list[int], is_data: Bools, request: Request, account: Account
) -> None:
    """Warn of a short note between rows of data, which may say that other things follow."""
    data = np.flatnonzero(is_data if notes else [])
    between = [row for row in notes if len(data) and data[0] < row < data[-1] and is_data[row + 1]]
    is_long_table = request.wanted.kind.takes_extras or "haul" in request.wanted.names
    for row in lines.cells.rows(between[:_MOST_HEADINGS]):
        text = ", ".join(filter(None, map(trimmed, row.cells)))
        is_telling = SPECIES.search(text) or UNCOUNTED_REMOVALS.search(text) or not is_long_table
        if is_telling and text[0].isalpha() and 0 < len(title_words([row])) < 5:
            account.warnings.append(
                f"The heading '{text}' stands between the rows in {account.place(row.line)}, and "
                "the rows below it are read with those above. If it changes nothing, set "
                f"ignore: [{lines_entry([row.line])}]."
            )
            return


def account_for_remarks(
    remarks: Sequence[Remark], lines: Lines, request: Request, account: Account
) -> None:
    """Warn of a text by which a catch is of part of a year, or an index is a logarithm."""
    kind = request.source.kind
    titles = [lines.header.heading.titles[n] for name, n in lines.figures if name == "value"]
    for role, text, line in [*remarks, *(Remark("header", title, None) for title in titles)]:
        if kind in ("catch", "catch_numbers") and role != "title" and PART_OF_A_YEAR.search(text):
            account.warnings.append(
                f"The text '{text[:120]}' in {account.place(line)} suggests that a year is not "
                "whole."
            )
        elif kind == "index" and role in ("title", "header") and _LOGS.search(text):
            account.warnings.append(
                f"The text '{text[:120]}' in {account.place(line)} suggests logarithms, but the "
                "values are used as they are."
            )
