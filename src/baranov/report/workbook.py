"""tables.xlsx: all of a stock's tables, a sheet each."""

import re
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from baranov.report.language import say
from baranov.report.wording import printable

MOST_ROWS = 100_000
_LONGEST_NAME = 31
# Every text is written as text, so no label can become a formula or a link.
_OPTIONS = {
    "strings_to_formulas": False,
    "strings_to_urls": False,
    "nan_inf_to_errors": True,
    "default_date_format": "yyyy-mm-dd",
    "constant_memory": True,
}


def _sheet_name(table: str, taken: set[str]) -> str:
    """From a path such as models/fox/series.csv. Excel ignores case, and reserves `History`."""
    parts = re.sub(r"\.(csv|json|parquet)$", "", table).split("/")
    owner = "".join(parts[1:2] if len(parts) > 2 else parts[:-1])
    base = f"{owner[: max(_LONGEST_NAME - len(parts[-1]) - 1, 8)]} {parts[-1]}".strip()
    name, count = base[:_LONGEST_NAME], 1
    while name.casefold() in {*taken, "history"}:
        count += 1
        name = f"{base[: _LONGEST_NAME - 4]} {count}"
    taken.add(name.casefold())
    return name


def _fill(sheet: Any, rows: pd.DataFrame, bold: Any) -> None:
    sheet.freeze_panes(1, 0)
    for place, name in enumerate(rows):
        longest = max(
            map(len, [str(name), *(own for own in rows[name][:200] if isinstance(own, str))])
        )
        sheet.set_column(place, place, min(max(longest + 2, 11), 80))
    cells = rows.astype(object).where(rows.notna(), None).to_numpy().tolist()
    for number, line in enumerate([list(map(str, rows.columns)), *cells]):
        for place, value in enumerate(line):
            # XlsxWriter would still take {=...} for a formula.
            write = sheet.write_string if isinstance(value, str) and value else sheet.write
            write(number, place, value, None if number else bold)


def write_workbook(path: Path, title: str, tables: Mapping[str, pd.DataFrame]) -> None:
    """`tables` are by their paths among the stock's results."""
    with xlsxwriter.Workbook(path, _OPTIONS | {"tmpdir": path.parent}) as book:
        book.set_properties({"title": printable(title), "created": datetime(2000, 1, 1)})
        bold, contents = book.add_format({"bold": True}), book.add_worksheet(say("Contents"))
        for place, width in enumerate((34, 56, 9, 50)):
            contents.set_column(place, place, width)
        contents.write_string(0, 0, title, bold)
        contents.write_row(2, 0, map(say, ("Sheet", "Table", "Rows", "Note")), bold)
        taken = {say("Contents").casefold()}
        for number, (table, rows) in enumerate(tables.items(), 3):
            name, note = _sheet_name(table, taken), ""
            if len(rows):
                _fill(book.add_worksheet(name), rows[:MOST_ROWS], bold)
                contents.write_url(number, 0, f"internal:'{name}'!A1", string=name)
            if len(rows) > MOST_ROWS:
                note = say("The sheet holds the first {n}; the file has all.", n=MOST_ROWS)
            contents.write_row(number, 1, (table, len(rows), note))
