"""Any file as sheets of cells, before anything is known of its columns."""

import csv
import datetime
import io
import zipfile
import zlib
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Protocol

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
from python_calamine import CalamineError, CalamineWorkbook

from baranov.arrays import Floats, Ints
from baranov.errors import InputError
from baranov.ingest.encodings import as_utf8
from baranov.ingest.limits import refuse_large_table, refuse_large_workbook, unpacked_bytes
from baranov.labels import number_label

HEAD_ROWS = 50
_DELIMITERS = ",;\t|"


@dataclass
class Cells:
    """The rows under a header, column by column."""

    texts: list[pa.ChunkedArray]
    lines: Ints
    # Where the file itself says that a cell is a number; NaN elsewhere.
    numbers: dict[int, Floats] = field(default_factory=dict)
    overlong_lines: list[int] = field(default_factory=list)


class Sheet(Protocol):
    name: str
    head: list[list[str]]
    delimiter: str
    encoding: str

    def below(self, header_row: int) -> Cells: ...


def sheets_of(file: str, encoding: str | None) -> list[Sheet]:
    """A workbook's sheets, or a text file as split by each possible delimiter."""
    raw = unpacked_bytes(file)
    try:
        if raw.startswith(b"PAR1"):
            return [ParquetSheet(raw, file)]
        if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            if raw.startswith(b"PK"):
                refuse_large_workbook(raw, file)
            book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
            return [WorkbookSheet(book, name) for name in book.sheet_names]
    except (CalamineError, zipfile.BadZipFile, zlib.error, pa.ArrowException, OSError) as error:
        remedy = "Open it and save it again, as CSV or xlsx and without a password"
        raise InputError(file, f"the file cannot be read ({error})", remedy) from None
    text, encoding = as_utf8(raw, file, encoding)
    return [TextSheet(file, text, delimiter, encoding) for delimiter in _DELIMITERS]


class TextSheet:
    name = ""

    def __init__(self, file: str, text: bytes, delimiter: str, encoding: str) -> None:
        self._file, self._text = file, text
        self.delimiter, self.encoding = delimiter, encoding
        self.head: list[list[str]] = []
        self._head_end_lines: list[int] = []
        reader = self._reader(strict=False)
        try:
            for row in islice(reader, HEAD_ROWS):
                refuse_large_table(1, len(row), file)
                self.head.append(row)
                self._head_end_lines.append(reader.line_num)
        except csv.Error:
            pass  # Under the right delimiter, `below` meets the same fault and names it.

    def _reader(self, strict: bool) -> Any:
        stream = io.TextIOWrapper(io.BytesIO(self._text), encoding="utf-8", newline="")
        return csv.reader(stream, delimiter=self.delimiter, skipinitialspace=True, strict=strict)

    def below(self, header_row: int) -> Cells:
        return self._regular_rows(header_row) or self._irregular_rows(header_row)

    def _regular_rows(self, header_row: int) -> Cells | None:
        """The fast way, for a file with one full row on each line."""
        names = [str(position) for position in range(len(self.head[header_row]))]
        skipped = self._head_end_lines[header_row]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(self._text),
                pyarrow.csv.ReadOptions(column_names=names, skip_rows=skipped),
                pyarrow.csv.ParseOptions(delimiter=self.delimiter, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()), check_utf8=False
                ),
            )
        except pa.ArrowInvalid:
            return None
        line_count = self._text.count(b"\n") + (not self._text.endswith(b"\n"))
        padded_quotes = b'"' in self._text and f'{self.delimiter} "'.encode() in self._text
        if len(table) != line_count - skipped or padded_quotes:
            return None
        return Cells(table.columns, np.arange(skipped + 1, line_count + 1))

    def _irregular_rows(self, header_row: int) -> Cells:
        width = len(self.head[header_row])
        rows, lines, overlong = [], [], []
        reader = self._reader(strict=False)
        line = 1
        try:
            for position, row in enumerate(reader):
                if position > header_row:
                    if reader.line_num > line and self._swallows_rows(row, width):
                        raise csv.Error
                    if any(cell.strip() for cell in row[width:]):
                        overlong.append(line)
                    rows.append((row + [""] * width)[:width])
                    lines.append(line)
                line = reader.line_num + 1
        except csv.Error:
            where = f"{self._file}, line {line}"
            raise InputError(where, "a quotation mark is never closed", "Close it") from None
        texts = [pa.chunked_array([[row[n] for row in rows]], pa.string()) for n in range(width)]
        return Cells(texts, np.array(lines, dtype=np.int64), overlong_lines=overlong)

    def _swallows_rows(self, row: list[str], width: int) -> bool:
        return any("\n" in cell and cell.count(self.delimiter) >= max(width - 1, 1) for cell in row)


class WorkbookSheet:
    delimiter = encoding = ""

    def __init__(self, book: CalamineWorkbook, name: str) -> None:
        self.name, self._sheet = name, book.get_sheet_by_name(name)
        rows = self._sheet.to_python(skip_empty_area=False, nrows=HEAD_ROWS)
        self.head = [[_cell_text(cell) for cell in row] for row in rows]

    def below(self, header_row: int) -> Cells:
        rows = self._sheet.to_python(skip_empty_area=False)[header_row + 1 :]
        columns = [[row[n] for row in rows] for n in range(len(self.head[header_row]))]
        return Cells(
            [pa.chunked_array([list(map(_cell_text, cells))], pa.string()) for cells in columns],
            np.arange(len(rows)) + header_row + 2,
            {
                position: np.array([c if type(c) in (int, float) else np.nan for c in cells], float)
                for position, cells in enumerate(columns)
            },
        )


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return number_label(cell)
    return cell.isoformat() if isinstance(cell, datetime.date) else str(cell)


class ParquetSheet:
    name = delimiter = encoding = ""

    def __init__(self, raw: bytes, file: str) -> None:
        stored = pq.ParquetFile(pa.BufferReader(raw))
        refuse_large_table(stored.metadata.num_rows, stored.metadata.num_columns, file)
        self._table = stored.read()
        self.head = [self._table.column_names]

    def below(self, header_row: int) -> Cells:
        cells = Cells([], np.arange(len(self._table)) + 1)
        for position, column in enumerate(self._table.columns):
            kind = column.type
            if pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind):
                cells.numbers[position] = column.cast(pa.float64(), safe=False).to_numpy()
            try:
                cells.texts.append(column.cast(pa.string()).fill_null(""))
            except pa.ArrowException:
                cells.texts.append(pa.chunked_array([list(map(str, column.to_pylist()))]))
        return cells
