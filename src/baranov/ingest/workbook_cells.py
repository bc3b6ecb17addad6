"""Deals with what only a workbook can hold: merged cells, and cells that are errors."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from baranov.ingest.account import Account
from baranov.ingest.formats.sheet import ERROR_CELL, NO_STORED_VALUE, Cells, Sheet, column_letters
from baranov.ingest.ignored import ERROR_CELLS
from baranov.ingest.layout.header import Header
from baranov.ingest.lines import columns_of
from baranov.ingest.records import Records
from baranov.ingest.request import Request
from baranov.ingest.values import is_missing
from baranov.tables import is_label

# One such figure cannot stand for several rows, since they are added up or weighted.
_AMOUNTS = ("catch", "value", "number", "area", "effort", "hours", "operations")


def fill_merged_cells(
    cells: Cells, sheet: Sheet, header: Header, request: Request, account: Account
) -> None:
    """Give a year or a label to each of the rows that its cell is merged over."""
    amounts = {
        n
        for name, n in columns_of(header)
        if name in _AMOUNTS and request.type_of(name) in ("number", "mass")
    }
    is_catch = request.wanted.amount == "catch"
    sources: dict[int, np.ndarray] = {}
    for span in sheet.merged:
        first, end = np.searchsorted(cells.lines, [span.first_line, span.last_line + 1])
        position = span.first_column
        if first == end or cells.lines[first] != span.first_line or position >= len(cells.texts):
            continue
        if position not in amounts:
            if end - first > 1:
                sources.setdefault(position, np.arange(len(cells.lines)))[first:end] = first
        elif (end - first > 1 or (not is_catch and span.last_column in amounts - {position})) and (
            not np.isnan(cells.numbers[position][first])
        ):
            account.warnings.append(
                f"The figure in column {column_letters(position)} of "
                f"{account.place(span.first_line)} is merged over several cells, and counts "
                "for the first alone."
            )
    for position, rows in sources.items():
        cells.texts[position] = cells.texts[position].take(rows)
        if position in cells.numbers:
            cells.numbers[position] = cells.numbers[position][rows]


def account_for_error_cells(
    cells: Cells, sheet: Sheet, header: Header, request: Request, account: Account
) -> None:
    """Other errors than #N/A stay in their cells, where they are unreadable as they are in text."""
    read = header.read_positions
    if request.wanted.ignored.error_cells():
        pattern, count = rf"^\s*(?:{ERROR_CELL.pattern})\s*$", 0
        for position in read:
            is_error = pc.match_substring_regex(cells.texts[position], pattern)
            count += pc.sum(is_error).as_py() or 0
            cells.texts[position] = pc.if_else(is_error, pa.scalar("NA"), cells.texts[position])
        if count:
            account.leave(f"{count:,} error cells", "the setting `ignore` makes them empty")
        return
    kept = set(cells.lines.tolist()) if sheet.errors else set()
    gaps = [
        line
        for (line, position), text in sheet.errors.items()
        if position in read and line in kept and is_missing(text)
    ]
    if gaps:
        account.warnings.append(
            f"The error #N/A stands in {len(gaps):,} of the cells, first in "
            f"{account.place(min(gaps))}, and counts as empty. If that is right, set "
            f"ignore: [{ERROR_CELLS}]."
        )


def refuse_error_cells(records: Records, kind: str) -> None:
    """Stop at a formula without a value, and at an error among the labels of a short table."""
    for name, texts in records.unreadable.items():
        records.refuse(
            records.mask(row for row, text in texts.items() if text == NO_STORED_VALUE),
            f"{name} is a formula whose value is not stored",
            "Open the workbook in a spreadsheet program and save it, so that it is calculated; or, "
            f"to take such cells as empty, set ignore: [{ERROR_CELLS}]",
        )
        if texts and is_label(records.rows[name]) and kind not in ("daily_reports", "hauls"):
            records.refuse(records.mask(texts), records.lack_of(name), "Correct the cell")
    records.stop_if_refused()
