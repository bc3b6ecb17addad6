"""Reads the sheets of xlsx, xls and ods workbooks."""

import datetime
import io
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from baranov.ingest.formats.sheet import Cells, MergedRange, Row, Sheet
from baranov.ingest.formats.workbook_scan import Scan, scan_workbook
from baranov.labels import number_label


def workbook_sheets(raw: bytes, file: str) -> list[Sheet]:
    scans = scan_workbook(raw, file)
    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    return [
        WorkbookSheet(
            book.get_sheet_by_name(about.name),
            about.visible != SheetVisibleEnum.Visible,
            scans.get(about.name, Scan()),
        )
        for about in book.sheets_metadata
        if about.typ == SheetTypeEnum.WorkSheet
    ]


class WorkbookSheet(Sheet):
    def __init__(self, sheet: CalamineSheet, is_hidden: bool, scan: Scan) -> None:
        super().__init__()
        self.name, self.is_hidden, self.errors = sheet.name, is_hidden, scan.errors
        self.merged = scan.merged or [
            MergedRange(top + 1, bottom + 1, left, right)
            for (top, left), (bottom, right) in sheet.merged_cell_ranges or []
        ]
        # Only rows with something in them are kept, each without its empty end.
        self._values: dict[int, list[Any]] = {}
        if sheet.start:
            margin = [""] * sheet.start[1]
            for line, values in enumerate(sheet.iter_rows(), 1):
                if values.count("") < len(values):
                    self._values[line] = margin + _without_empty_end(values)
        for (line, position), text in scan.errors.items():
            values = self._values.setdefault(line, [])
            values += [""] * (position + 1 - len(values))
            values[position] = text
        self._values = dict(sorted(self._values.items()))

    def rows(self) -> Iterator[Row]:
        for line, values in self._values.items():
            yield Row(line, line, list(map(_cell_text, values)))

    def below(self, line: int, width: int) -> Cells:
        rows = {number: values for number, values in self._values.items() if number > line}
        # A workbook's columns are never in doubt, so cells beyond the header make further ones.
        width = max(width, *map(len, rows.values()), 1)
        filled = {n for values in rows.values() for n, value in enumerate(values) if value != ""}
        empty = pa.chunked_array([pa.repeat("", len(rows))])
        cells = Cells([empty] * width, np.array(list(rows), dtype=np.int64))
        for position in filled:
            column = [
                values[position] if position < len(values) else "" for values in rows.values()
            ]
            cells.texts[position] = pa.chunked_array([list(map(_cell_text, column))], pa.string())
            numbers = [value if type(value) in (int, float) else np.nan for value in column]
            cells.numbers[position] = np.array(numbers, dtype=float)
        return cells


def _without_empty_end(values: list[Any]) -> list[Any]:
    left, end = len(values) - values.count(""), 0
    while left:
        left -= values[end] != ""
        end += 1
    return values[:end]


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return number_label(cell)
    return cell.isoformat() if isinstance(cell, datetime.date) else str(cell)
